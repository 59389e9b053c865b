"""Made-up catalogue pumps, each drawn through its best-efficiency point."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Steps = NDArray[np.intp]

GRAVITY_M_S2 = 9.81
KPA_PER_M = GRAVITY_M_S2
RATED_FREQUENCY_HZ = 50.0

_CATALOGUE_FLOW_RATIOS = (0.4, 0.55, 0.7, 0.85, 1.0, 1.2, 1.35, 1.5)


def hydraulic_power_kw(flow_m3h: float, head_m: float) -> float:
    """Power given to the water.

    >>> round(hydraulic_power_kw(36, 100), 2)
    9.81
    """
    return GRAVITY_M_S2 * flow_m3h / 3600 * head_m


@dataclass(frozen=True)
class Pump:
    """A catalogue pump at rated speed: head H₀ − S·Q², electrical power linear in flow.

    The slope of the power line is the one that puts peak wire-to-water efficiency at
    `best_flow_m3h`. `shutoff_ratio` is H₀ over `best_head_m`.
    """

    name: str
    best_flow_m3h: float
    best_head_m: float
    best_efficiency_pct: float = 62.0
    shutoff_ratio: float = 1.3
    price: float = 2500.0

    def __post_init__(self) -> None:
        if not 1 < self.shutoff_ratio <= 1.5:
            raise ValueError(f"{self.name}: shutoff_ratio must be above 1 and at most 1.5")

    @property
    def shutoff_head_m(self) -> float:
        """H₀, the head at no flow."""
        return self.shutoff_ratio * self.best_head_m

    @property
    def resistance(self) -> float:
        """S, in m per (m³/h)²."""
        return (self.shutoff_head_m - self.best_head_m) / self.best_flow_m3h**2

    @property
    def preferred_range_m3h(self) -> tuple[float, float]:
        """70 to 120 % of the best-efficiency flow."""
        return round(0.7 * self.best_flow_m3h, 1), round(1.2 * self.best_flow_m3h, 1)

    @property
    def catalogue_flows_m3h(self) -> Floats:
        """The flows at which the catalogue prints a point."""
        return np.array([round(ratio * self.best_flow_m3h, 1) for ratio in _CATALOGUE_FLOW_RATIOS])

    def head_m(self, flow_m3h: Floats) -> Floats:
        """Catalogue head at rated speed."""
        return self.shutoff_head_m - self.resistance * flow_m3h**2

    def power_kw(self, flow_m3h: Floats, speed: Floats | float = 1.0) -> Floats:
        """Electrical input at a relative speed, by the affinity laws."""
        useful_kw = hydraulic_power_kw(self.best_flow_m3h, self.best_head_m)
        best_kw = useful_kw * 100 / self.best_efficiency_pct
        shutoff_share = 2 * (self.shutoff_ratio - 1)
        flow_term = (1 - shutoff_share) * flow_m3h / self.best_flow_m3h
        return best_kw * (shutoff_share * speed + flow_term) * speed**2
