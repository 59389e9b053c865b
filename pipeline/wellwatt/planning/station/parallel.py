"""Finds the head of pumps that give a flow in parallel, and the flow of each pump."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from itertools import combinations

import numpy as np

from wellwatt.arrays import Floats, Ints
from wellwatt.hydraulics.drive import low_speed_penalty
from wellwatt.hydraulics.inverse_curve import InverseCurve
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.planning.station.model import Drive

# A pump or a station that gives less than this is taken to give nothing.
NEGLIGIBLE_FLOW_M3H = 1e-3
# A flow may pass a bound by this much, which allows for rounding.
_FLOW_TOLERANCE_M3H = 1e-5
# This many halvings narrow the head to about the precision of a floating-point number.
_BISECTION_STEPS = 50
# Two pumps on drives try these ways to split their flow. Power changes little near its minimum, so
# steps of 2.5 % are fine enough.
_TRIAL_SPLITS = np.linspace(0, 1, 41)[:, None]
# With three or more kinds of pump on drives, improving one pair changes the best split of another.
# So all pairs are gone through this many times.
_PASSES_OVER_PAIRS = 3
# A range of flow that is used as a divisor is held above this, to avoid dividing by zero.
_TINY_FLOW_M3H = 1e-12


class OperatingRange(IntEnum):
    """The narrowest range of flow that every running pump is within. A lower value is better.

    `OUTSIDE` is outside the allowable range. `IMPOSSIBLE` means that the pumps cannot give the
    flow.
    """

    PREFERRED = 0
    ALLOWABLE = 1
    OUTSIDE = 2
    IMPOSSIBLE = 3


class InstalledPump:
    """A pump with its impeller and, if it has one, its drive.

    `trim` is the impeller's diameter as a share of the full one. It scales the curves just as speed
    does (Khomutetska, Chernihiv study).
    """

    def __init__(self, curve: PumpCurve, trim: float, drive: Drive | None) -> None:
        self.curve, self.trim, self.drive = curve, trim, drive
        self.inverse = InverseCurve(curve)
        self._slowest = trim * (drive.min_speed_pct / 100 if drive else 1)
        possible = (NEGLIGIBLE_FLOW_M3H, self.inverse.runout_m3h)
        allowable = _overlap(possible, curve.stated_allowable_m3h)
        self._ranges = (_overlap(allowable, curve.preferred_m3h), allowable, possible)

    def least_m3h(self, head_m: Floats) -> Floats:
        """Return the flow against this head at the lowest speed."""
        return self.inverse.flow_m3h(head_m, self._slowest)

    def most_m3h(self, head_m: Floats) -> Floats:
        """Return the flow against this head at full speed."""
        return self.inverse.flow_m3h(head_m, self.trim)

    def bounds_m3h(self, head_m: Floats, operating_range: OperatingRange) -> Floats:
        """Return the least and the greatest flow against this head that stay within a range."""
        low, high = (
            self.inverse.corresponding_flow_m3h(end, head_m)
            for end in self._ranges[operating_range]
        )
        least, most = self.least_m3h(head_m), self.most_m3h(head_m)
        return np.array([np.maximum(low, least), np.minimum(high, most)])

    def speed(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        """Return the speed for a duty point, as a share of rated speed. It is 1 without a drive."""
        if self.drive is None:
            return np.ones_like(flow_m3h)
        return self.inverse.speed(flow_m3h, head_m) / self.trim

    def power_kw(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        """Return the electrical power at a duty point, including the losses of any drive."""
        speed = self.speed(flow_m3h, head_m)
        power_kw = self.curve.power_kw(flow_m3h, speed * self.trim)
        if self.drive is None:
            return power_kw
        if self.drive.has_low_speed_loss:
            efficiency_pct = self.curve.efficiency_pct(flow_m3h, speed * self.trim)
            power_kw = power_kw * low_speed_penalty(efficiency_pct, speed)
        return power_kw * 100 / self.drive.efficiency_pct


Running = Mapping[InstalledPump, int]  # the number of running units of each kind


@dataclass(frozen=True)
class ParallelOperation:
    """How a set of pumps runs in parallel. Each array has a value for each total flow.

    `each_m3h` is the flow of one unit of each kind. The power is infinite where the pumps cannot
    give the flow.
    """

    head_m: Floats
    operating_range: Ints
    power_kw: Floats
    each_m3h: dict[InstalledPump, Floats]


def in_parallel(running: Running, flow_m3h: Floats, target_m: Floats) -> ParallelOperation:
    """Work out how a set of pumps gives each total flow.

    All pumps work at one head, and their flows add up to the total. Drives hold that head at the
    target where they can. Identical pumps give equal flows, and different pumps on drives split the
    flow so that the power is least.

    Parameters
    ----------
    running
        The number of running units of each kind.
    flow_m3h
        Total flows, m³/h.
    target_m
        The head to hold at each of those flows, m.

    References
    ----------
    Khomutetska (Chernihiv study). The split between different pumps is Wellwatt's own rule.
    """
    head_m = _head_m(running, flow_m3h, target_m)
    counts = np.array(list(running.values()))[:, None]
    operating_range = np.full(len(flow_m3h), OperatingRange.IMPOSSIBLE, dtype=np.int64)
    bounds = np.zeros((2, len(running), len(flow_m3h)))
    for trial in (OperatingRange.OUTSIDE, OperatingRange.ALLOWABLE, OperatingRange.PREFERRED):
        low, high = counts * np.stack([it.bounds_m3h(head_m, trial) for it in running], axis=1)
        is_within = (low <= high + _FLOW_TOLERANCE_M3H).all(axis=0)
        is_within &= low.sum(axis=0) <= flow_m3h + _FLOW_TOLERANCE_M3H
        is_within &= high.sum(axis=0) >= flow_m3h - _FLOW_TOLERANCE_M3H
        operating_range[is_within], bounds = trial, np.where(is_within, [low, high], bounds)

    works = operating_range < OperatingRange.IMPOSSIBLE
    each_m3h, power_kw = np.zeros(bounds.shape[1:]), np.where(works, 0.0, np.inf)
    low, high = bounds[:, :, works]
    each_m3h[:, works] = _split(running, flow_m3h[works], head_m[works], low, high) / counts
    for (installed, count), flow in zip(running.items(), each_m3h, strict=True):
        power_kw[works] += count * installed.power_kw(flow[works], head_m[works])
    return ParallelOperation(
        head_m, operating_range, power_kw, dict(zip(running, each_m3h, strict=True))
    )


def _head_m(running: Running, flow_m3h: Floats, target_m: Floats) -> Floats:
    """Return the common head. It is above the target if even the slowest speeds give too much."""
    low_m = target_m
    high_m = np.maximum(target_m, max(installed.inverse.shutoff_m for installed in running))
    for _ in range(_BISECTION_STEPS):
        middle_m = (low_m + high_m) / 2
        is_over = sum(count * it.least_m3h(middle_m) for it, count in running.items()) > flow_m3h
        low_m, high_m = np.where(is_over, middle_m, low_m), np.where(is_over, high_m, middle_m)
    return high_m


def _split(running: Running, flow_m3h: Floats, head_m: Floats, low: Floats, high: Floats) -> Floats:
    """Return the flow of each kind of pump. Each pair on drives is split for the least power."""
    room = np.maximum(high - low, _TINY_FLOW_M3H)
    flows: Floats = low + room * (flow_m3h - low.sum(axis=0)) / room.sum(axis=0)
    kinds = list(running.items())
    pairs = list(combinations([row for row, (it, _) in enumerate(kinds) if it.drive], 2))

    def power_kw(row: int, total_m3h: Floats) -> Floats:
        installed, count = kinds[row]
        return count * installed.power_kw(total_m3h / count, head_m)

    for one, other in pairs * (_PASSES_OVER_PAIRS if len(pairs) > 1 else 1):
        both = flows[one] + flows[other]
        least = np.maximum(low[one], both - high[other])
        trials = least + _TRIAL_SPLITS * (np.minimum(high[one], both - low[other]) - least)
        best = (power_kw(one, trials) + power_kw(other, both - trials)).argmin(axis=0)
        flows[one] = trials[best, np.arange(len(both))]
        flows[other] = both - flows[one]
    return flows


def _overlap(one: tuple[float, float], other: tuple[float, float] | None) -> tuple[float, float]:
    return (max(one[0], other[0]), min(one[1], other[1])) if other else one
