"""A shaft well: a wide, shallow well in an unconfined aquifer.

The shaft stores much water, so its level recovers slowly after the pump stops.
"""

from dataclasses import dataclass
from math import exp, log, pi

from wellwatt.hydraulics.drawdown import Drawdown


def inflow_factor_m_h(
    conductivity_m_day: float, influence_radius_m: float, diameter_m: float, resistance: float
) -> float:
    """Return the factor A of a shaft well's inflow, in m/h.

    A = π·k/(ln(1.65·R/r) + ξ)

    Parameters
    ----------
    conductivity_m_day
        Hydraulic conductivity k, m/day. It is converted to m/h here.
    influence_radius_m
        Radius of influence R, m.
    diameter_m
        Diameter 2·r of the shaft, m.
    resistance
        Resistance ξ of the screen, which has no unit.

    References
    ----------
    Khomutetska (2011). The source equates an inflow in m³/day with a flow in m³/h.
    """
    log_term = log(1.65 * influence_radius_m / (diameter_m / 2))
    return pi * conductivity_m_day / 24 / (log_term + resistance)


@dataclass(frozen=True)
class ShaftWell:
    """A shaft well, whose inflow Q in m³/h depends on its drawdown s in m.

    Q = A·(2·h − s)·s

    Parameters
    ----------
    inflow_factor_m_h
        Inflow factor A, m/h.
    water_depth_m
        Depth h of the water in the shaft at rest, m.
    diameter_m
        Diameter of the shaft, m.

    References
    ----------
    Khomutetska (2011).
    """

    inflow_factor_m_h: float
    water_depth_m: float
    diameter_m: float

    @property
    def drawdown(self) -> Drawdown:
        """The steady drawdown, which is reached when the inflow equals the pump's flow."""
        linear = 1 / (2 * self.water_depth_m * self.inflow_factor_m_h)
        return Drawdown(linear, saturated_thickness_m=self.water_depth_m)

    @property
    def yield_m3h(self) -> float:
        """The greatest possible inflow, A·h², which is reached when the shaft is empty."""
        return self.inflow_factor_m_h * self.water_depth_m**2

    @property
    def response_hours(self) -> float:
        """The time constant of the level, τ = ω/(2·h·A), where ω is the area of the shaft."""
        return pi * self.diameter_m**2 / 4 * self.drawdown.linear

    def recovered_m(self, drawdown_m: float, hours: float) -> float:
        """Return the drawdown that is left after a rest, in m.

        s/(2·h − s) = s₀/(2·h − s₀)·exp(−t/τ), where τ is `response_hours`

        Parameters
        ----------
        drawdown_m
            Drawdown s₀ when the pump stops, m.
        hours
            Length t of the rest, h.

        References
        ----------
        The differential equation of Khomutetska (2011), solved again. The closed forms printed
        there do not satisfy it.
        """
        twice_depth_m = 2 * self.water_depth_m
        ratio = drawdown_m / (twice_depth_m - drawdown_m) * exp(-hours / self.response_hours)
        return twice_depth_m * ratio / (1 + ratio)
