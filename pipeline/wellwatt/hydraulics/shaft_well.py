"""A wide, shallow well in an unconfined aquifer, whose own storage makes it slow to recover."""

from dataclasses import dataclass
from math import exp, log, pi

from wellwatt.hydraulics.drawdown import Drawdown


def inflow_factor_m_h(
    conductivity_m_day: float, influence_radius_m: float, diameter_m: float, resistance: float
) -> float:
    """A = π·k/(ln(1.65·R/r) + ξ), by the hour."""
    reach = log(1.65 * influence_radius_m / (diameter_m / 2))
    return pi * conductivity_m_day / 24 / (reach + resistance)


@dataclass(frozen=True)
class ShaftWell:
    """Inflow is A·(2h − s)·s in m³/h, at a drawdown s in a depth of water h."""

    inflow_factor_m_h: float
    water_depth_m: float
    diameter_m: float

    @property
    def drawdown(self) -> Drawdown:
        """Once the inflow has caught up with the pump."""
        linear = 1 / (2 * self.water_depth_m * self.inflow_factor_m_h)
        return Drawdown(linear, saturated_thickness_m=self.water_depth_m)

    @property
    def yield_m3h(self) -> float:
        """The inflow to an empty shaft."""
        return self.inflow_factor_m_h * self.water_depth_m**2

    @property
    def response_hours(self) -> float:
        """The time in which a small drawdown recovers by a factor of e."""
        return pi * self.diameter_m**2 / 4 * self.drawdown.linear

    def recovered_m(self, drawdown_m: float, hours: float) -> float:
        """The drawdown left after a rest: s/(2h − s) decays exponentially."""
        twice_m = 2 * self.water_depth_m
        left = drawdown_m / (twice_m - drawdown_m) * exp(-hours / self.response_hours)
        return twice_m * left / (1 + left)
