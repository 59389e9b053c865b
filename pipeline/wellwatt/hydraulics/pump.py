"""A pump's curves, at any speed and state of wear."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats, Mask
from wellwatt.hydraulics.water import hydraulic_power_kw

PREFERRED_SHARE_OF_BEST = (0.7, 1.2)
_GRID_POINTS = 401


class _Spline:
    """A shape-preserving spline, continued beyond its ends as a + b·Q^order at the end's slope."""

    def __init__(self, flow_m3h: Floats, values: Floats, order: int) -> None:
        from scipy.interpolate import PchipInterpolator  # slow to load, and ingestion needs none

        if len(flow_m3h) == 2:
            # Two points fix a + b·Q^order itself, which for head is H₀ − S·Q².
            between = np.linspace(flow_m3h[0], flow_m3h[1], 41)
            flow_m3h, values = between, np.interp(between**order, flow_m3h**order, values)
        self._spline = PchipInterpolator(flow_m3h, values)
        self._ends = flow_m3h[[0, -1]]
        self._order = order
        growth = order * np.maximum(self._ends, 1e-9) ** (order - 1)
        self._slopes = self._spline.derivative()(self._ends) / growth

    def __call__(self, flow_m3h: Floats) -> Floats:
        flow = np.maximum(flow_m3h, 0.0)
        within = np.clip(flow, *self._ends)
        values: Floats = self._spline(within)
        if (flow != within).any():
            slope = np.where(flow < within, *self._slopes)
            values = values + slope * (flow**self._order - within**self._order)
        return values


@dataclass(frozen=True)
class PumpCurve:
    """Head and electrical input against flow, through points taken at rated speed.

    `speed` is relative to rated: Q ∝ K, H ∝ K², P ∝ K³. `deficit_m` lowers the rated-speed head
    at every flow, as wear does, and leaves the power as it is. Beyond the points the curves are
    extrapolated, which `is_beyond_points` tells. Power is NaN where the points have none.

    >>> pump = PumpCurve((30, 60, 90), (103.3, 83.0, 49.3), (16.8, 21.6, 26.4))
    >>> round(float(pump.efficiency_pct(60)), 1), round(float(pump.head_m(48, speed=0.8)), 2)
    (62.8, 53.12)
    """

    points_flow_m3h: tuple[float, ...]
    points_head_m: tuple[float, ...]
    points_power_kw: tuple[float, ...] | None = None  # NaN at a point that has none
    stated_preferred_m3h: tuple[float, float] | None = None
    stated_allowable_m3h: tuple[float, float] | None = None

    def head_m(
        self, flow_m3h: ArrayLike, speed: ArrayLike = 1.0, deficit_m: ArrayLike = 0.0
    ) -> Floats:
        rated_head_m = self._head(_rated(flow_m3h, speed)) - np.asarray(deficit_m, dtype=float)
        head_m: Floats = rated_head_m * np.asarray(speed, dtype=float) ** 2
        return head_m

    def power_kw(self, flow_m3h: ArrayLike, speed: ArrayLike = 1.0) -> Floats:
        rated_flow_m3h = _rated(flow_m3h, speed)
        if self._power is None:
            return np.full_like(rated_flow_m3h, np.nan)
        power_kw: Floats = self._power(rated_flow_m3h) * np.asarray(speed, dtype=float) ** 3
        return power_kw

    def efficiency_pct(
        self, flow_m3h: ArrayLike, speed: ArrayLike = 1.0, deficit_m: ArrayLike = 0.0
    ) -> Floats:
        """Wire to water."""
        flow = np.asarray(flow_m3h, dtype=float)
        useful_kw = hydraulic_power_kw(flow, self.head_m(flow, speed, deficit_m))
        return 100 * useful_kw / self.power_kw(flow, speed)

    def operating_flow_m3h(
        self, required_head_m: Callable[[Floats], Floats], speed: float = 1, deficit_m: float = 0
    ) -> float:
        """Where the pump's head meets the required head.

        Of two crossings on a humped curve this is the stable one, at the higher flow. It is 0
        where the pump cannot open its check valve, and NaN past 1.5 times the last point's flow.
        """
        rated_flow_m3h, rated_head_m = self._grid
        flow = rated_flow_m3h * speed
        surplus_m = (rated_head_m - deficit_m) * speed**2 - required_head_m(flow)
        if not surplus_m[-1] <= 0:
            return float("nan")
        delivering = np.flatnonzero(surplus_m > 0)
        if not delivering.size:
            return 0.0
        last = delivering[-1]
        share = surplus_m[last] / (surplus_m[last] - surplus_m[last + 1])
        return float(flow[last] + share * (flow[last + 1] - flow[last]))

    def is_beyond_points(self, flow_m3h: ArrayLike, speed: ArrayLike = 1.0) -> Mask:
        rated_flow_m3h = _rated(flow_m3h, speed)
        return (rated_flow_m3h < self.span_m3h[0]) | (rated_flow_m3h > self.span_m3h[1])

    @property
    def has_power(self) -> bool:
        return self._power is not None

    @property
    def span_m3h(self) -> tuple[float, float]:
        return self.points_flow_m3h[0], self.points_flow_m3h[-1]

    @cached_property
    def best_flow_m3h(self) -> float | None:
        """The flow of peak efficiency within the points."""
        if not self.has_power:
            return None
        flow = np.linspace(*self.span_m3h, _GRID_POINTS)
        return float(flow[np.argmax(self.efficiency_pct(flow))])

    @property
    def preferred_m3h(self) -> tuple[float, float] | None:
        """The high-efficiency range: as stated, else 70-120 % of the best flow."""
        if self.stated_preferred_m3h or self.best_flow_m3h is None:
            return self.stated_preferred_m3h
        low, high = PREFERRED_SHARE_OF_BEST
        return low * self.best_flow_m3h, high * self.best_flow_m3h

    @property
    def allowable_m3h(self) -> tuple[float, float]:
        """The range that the maker permits: as stated, else the span of the points."""
        return self.stated_allowable_m3h or self.span_m3h

    @cached_property
    def _head(self) -> _Spline:
        flow = np.array(self.points_flow_m3h, dtype=float)
        return _Spline(flow, np.array(self.points_head_m, dtype=float), order=2)

    @cached_property
    def _power(self) -> _Spline | None:
        if self.points_power_kw is None:
            return None
        power = np.array(self.points_power_kw, dtype=float)
        known = np.isfinite(power)
        return _Spline(np.array(self.points_flow_m3h, dtype=float)[known], power[known], order=1)

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        flow = np.linspace(0, 1.5 * self.span_m3h[1], _GRID_POINTS)
        return flow, self._head(flow)


def _rated(flow_m3h: ArrayLike, speed: ArrayLike) -> Floats:
    return np.asarray(np.asarray(flow_m3h, dtype=float) / np.asarray(speed, dtype=float))
