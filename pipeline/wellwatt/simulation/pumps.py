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
    """A synthetic catalogue pump. By default its head is a parabola, and its power is linear.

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
    linear_share, cubic_share
        The shares of the fall from shut-off head to best head that go with Q and with Q³. The rest
        goes with Q². The first makes the curve straighter, and the second gives it a knee.
    power_bend
        How far the power curve bends down on both sides of the best-efficiency flow.
    """

    name: str
    best_flow_m3h: float
    best_head_m: float
    best_efficiency_pct: float = 62.0
    shutoff_ratio: float = 1.3
    price: float = 2500.0
    linear_share: float = 0.0
    cubic_share: float = 0.0
    power_bend: float = 0.0

    def __post_init__(self) -> None:
        if min(self.linear_share, self.cubic_share, self._square_share) < 0:
            raise ValueError(f"{self.name}: linear_share and cubic_share must add up to 1 or less")
        if not 1 < self.shutoff_ratio <= _MAX_SHUTOFF_RATIO:
            raise ValueError(
                f"{self.name}: shutoff_ratio must be above 1 and at most {_MAX_SHUTOFF_RATIO}"
            )

    @property
    def shutoff_head_m(self) -> float:
        """The head H₀ at zero flow."""
        return self.shutoff_ratio * self.best_head_m

    @property
    def _square_share(self) -> float:
        return 1 - self.linear_share - self.cubic_share

    @property
    def slope(self) -> float:
        """The term a in H = H₀ − a·Q − S·Q² − c·Q³, in m per m³/h."""
        return self.linear_share * (self.shutoff_head_m - self.best_head_m) / self.best_flow_m3h

    @property
    def resistance(self) -> float:
        """The resistance S in H = H₀ − a·Q − S·Q² − c·Q³, in m per (m³/h)²."""
        return self._square_share * (self.shutoff_head_m - self.best_head_m) / self.best_flow_m3h**2

    @property
    def cubic(self) -> float:
        """The term c in H = H₀ − a·Q − S·Q² − c·Q³, in m per (m³/h)³."""
        return self.cubic_share * (self.shutoff_head_m - self.best_head_m) / self.best_flow_m3h**3

    @property
    def preferred_range_m3h(self) -> tuple[float, float]:
        """The preferred range, which is 70 to 120 % of the best-efficiency flow."""
        low, high = _PREFERRED_FLOW_RATIOS
        return round(low * self.best_flow_m3h, 1), round(high * self.best_flow_m3h, 1)

    @property
    def catalogue_flows_m3h(self) -> Floats:
        """The flows at which the catalogue prints a point."""
        flows = np.array([round(ratio * self.best_flow_m3h, 1) for ratio in _CATALOGUE_FLOW_RATIOS])
        return flows[self.head_m(flows) > 0]

    def head_m(self, flow_m3h: Floats) -> Floats:
        """Return the catalogue head at rated speed, in m, at a flow in m³/h."""
        resistance = self.resistance + self.cubic * flow_m3h
        return self.shutoff_head_m - self.slope * flow_m3h - resistance * flow_m3h**2

    def power_kw(self, flow_m3h: Floats, speed: Floats | float = 1.0) -> Floats:
        """Return the electrical power that the pump takes, in kW.

        P = P_best·K³·(a + (1 − a)·x − b·(x − 1)²), with x = Q/(K·Q_best)

        Here b is `power_bend`. The term a is −dH/dQ·Q_best/H_best at the best-efficiency flow
        Q_best, which puts the peak of efficiency there.

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.
        speed
            Speed K, as a share of rated speed.

        References
        ----------
        The affinity laws. The shape is the simulator's own model.
        """
        useful_kw = hydraulic_power_kw(self.best_flow_m3h, self.best_head_m)
        best_kw = useful_kw * 100 / self.best_efficiency_pct
        shutoff_share = (2 - self.linear_share + self.cubic_share) * (self.shutoff_ratio - 1)
        flow_term = (1 - shutoff_share) * flow_m3h / self.best_flow_m3h
        bend = self.power_bend * (flow_m3h / self.best_flow_m3h - speed) ** 2 / speed
        return best_kw * (shutoff_share * speed + flow_term - bend) * speed**2
