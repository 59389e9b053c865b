"""Synthetic catalogue pumps, each defined by its best-efficiency point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Steps = NDArray[np.intp]

GRAVITY_M_S2 = 9.81
KPA_PER_M = GRAVITY_M_S2
RATED_FREQUENCY_HZ = 50.0

# The catalogue prints a point at each of these multiples of the best-efficiency flow.
_CATALOGUE_FLOW_RATIOS = (0.4, 0.55, 0.7, 0.85, 1.0, 1.2, 1.35, 1.5)
# The usual preferred operating range, as multiples of the best-efficiency flow.
_PREFERRED_FLOW_RATIOS = (0.7, 1.2)
# With a higher ratio of shut-off head to best head, the power would fall as the flow rises.
_MAX_SHUTOFF_RATIO = 1.5


def hydraulic_power_kw(flow_m3h: float, head_m: float) -> float:
    """Return the useful power that a pump gives to the water, in kW.

    P = ρ·g·Q·H, with ρ = 1000 kg/m³

    Parameters
    ----------
    flow_m3h
        Flow Q, m³/h.
    head_m
        Total head H, m.

    Examples
    --------
    >>> round(hydraulic_power_kw(36, 100), 2)
    9.81
    """
    return GRAVITY_M_S2 * flow_m3h / 3600 * head_m


@dataclass(frozen=True)
class Pump:
    """A synthetic catalogue pump, whose head is a parabola and whose power is linear in flow.

    Parameters
    ----------
    name
        The model's name in the site file.
    best_flow_m3h, best_head_m, best_efficiency_pct
        The flow, m³/h, head, m, and wire-to-water efficiency, %, at the best-efficiency point.
    shutoff_ratio
        The shut-off head divided by `best_head_m`.
    price
        The price of a new pump, in the field's currency.
    """

    name: str
    best_flow_m3h: float
    best_head_m: float
    best_efficiency_pct: float = 62.0
    shutoff_ratio: float = 1.3
    price: float = 2500.0

    def __post_init__(self) -> None:
        if not 1 < self.shutoff_ratio <= _MAX_SHUTOFF_RATIO:
            raise ValueError(
                f"{self.name}: shutoff_ratio must be above 1 and at most {_MAX_SHUTOFF_RATIO}"
            )

    @property
    def shutoff_head_m(self) -> float:
        """The head H₀ at zero flow."""
        return self.shutoff_ratio * self.best_head_m

    @property
    def resistance(self) -> float:
        """The resistance S in H = H₀ − S·Q², in m per (m³/h)²."""
        return (self.shutoff_head_m - self.best_head_m) / self.best_flow_m3h**2

    @property
    def preferred_range_m3h(self) -> tuple[float, float]:
        """The preferred range, which is 70 to 120 % of the best-efficiency flow."""
        low, high = _PREFERRED_FLOW_RATIOS
        return round(low * self.best_flow_m3h, 1), round(high * self.best_flow_m3h, 1)

    @property
    def catalogue_flows_m3h(self) -> Floats:
        """The flows at which the catalogue prints a point."""
        return np.array([round(ratio * self.best_flow_m3h, 1) for ratio in _CATALOGUE_FLOW_RATIOS])

    def head_m(self, flow_m3h: Floats) -> Floats:
        """Return the catalogue head H = H₀ − S·Q² at rated speed, in m, at a flow Q in m³/h."""
        return self.shutoff_head_m - self.resistance * flow_m3h**2

    def power_kw(self, flow_m3h: Floats, speed: Floats | float = 1.0) -> Floats:
        """Return the electrical power that the pump takes, in kW.

        P = P_best·K³·(a + (1 − a)·Q/(K·Q_best)), with a = 2·(H₀/H_best − 1)

        This value of a puts the peak of efficiency at the best-efficiency flow Q_best.

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.
        speed
            Speed K, as a share of rated speed.

        References
        ----------
        The affinity laws. The straight line is the simulator's own model.
        """
        useful_kw = hydraulic_power_kw(self.best_flow_m3h, self.best_head_m)
        best_kw = useful_kw * 100 / self.best_efficiency_pct
        shutoff_share = 2 * (self.shutoff_ratio - 1)
        flow_term = (1 - shutoff_share) * flow_m3h / self.best_flow_m3h
        return best_kw * (shutoff_share * speed + flow_term) * speed**2
