"""Pumps in parallel at a given flow: the head that they come to, and each one's part."""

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

TRICKLE_M3H = 1e-3
_ROUNDING_M3H = 1e-5
_HALVINGS = 50
_TRIALS = np.linspace(0, 1, 41)[:, None]
_SWEEPS = 3


class Fit(IntEnum):
    """The best range that every running pump is within. Lower is better."""

    PREFERRED = 0
    ALLOWABLE = 1
    OUTSIDE = 2
    IMPOSSIBLE = 3


class Machine:
    """A pump as it is installed. A trimmed impeller scales its curves just as speed does."""

    def __init__(self, curve: PumpCurve, trim: float, drive: Drive | None) -> None:
        self.curve, self.trim, self.drive = curve, trim, drive
        self.inverse = InverseCurve(curve)
        self._slowest = trim * (drive.min_speed_pct / 100 if drive else 1)
        possible = (TRICKLE_M3H, self.inverse.runout_m3h)
        allowable = _overlap(possible, curve.stated_allowable_m3h)
        self._ranges = (_overlap(allowable, curve.preferred_m3h), allowable, possible)

    def least_m3h(self, head_m: Floats) -> Floats:
        return self.inverse.flow_m3h(head_m, self._slowest)

    def most_m3h(self, head_m: Floats) -> Floats:
        return self.inverse.flow_m3h(head_m, self.trim)

    def bounds_m3h(self, head_m: Floats, fit: Fit) -> Floats:
        """The least and the most that it can give within a range, which moves with its speed."""
        low, high = (self.inverse.corresponding_flow_m3h(end, head_m) for end in self._ranges[fit])
        least, most = self.least_m3h(head_m), self.most_m3h(head_m)
        return np.array([np.maximum(low, least), np.minimum(high, most)])

    def speed(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        if self.drive is None:
            return np.ones_like(flow_m3h)
        return self.inverse.speed(flow_m3h, head_m) / self.trim

    def power_kw(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        speed = self.speed(flow_m3h, head_m)
        power_kw = self.curve.power_kw(flow_m3h, speed * self.trim)
        if self.drive is None:
            return power_kw
        if self.drive.has_low_speed_loss:
            efficiency_pct = self.curve.efficiency_pct(flow_m3h, speed * self.trim)
            power_kw = power_kw * low_speed_penalty(efficiency_pct, speed)
        return power_kw * 100 / self.drive.efficiency_pct


Running = Mapping[Machine, int]  # how many of each run


@dataclass(frozen=True)
class Sharing:
    """A value for each flow asked. Where the fit is impossible, the power is infinite."""

    head_m: Floats
    fit: Ints
    power_kw: Floats
    each_m3h: dict[Machine, Floats]


def in_parallel(running: Running, flow_m3h: Floats, target_m: Floats) -> Sharing:
    """Drives hold the target head. Like pumps share alike, and unlike ones for the least power."""
    head_m = _head_m(running, flow_m3h, target_m)
    counts = np.array(list(running.values()))[:, None]
    fit = np.full(len(flow_m3h), Fit.IMPOSSIBLE, dtype=np.int64)
    bounds = np.zeros((2, len(running), len(flow_m3h)))
    for trial in (Fit.OUTSIDE, Fit.ALLOWABLE, Fit.PREFERRED):
        low, high = counts * np.stack([it.bounds_m3h(head_m, trial) for it in running], axis=1)
        is_within = (low <= high + _ROUNDING_M3H).all(axis=0)
        is_within &= low.sum(axis=0) <= flow_m3h + _ROUNDING_M3H
        is_within &= high.sum(axis=0) >= flow_m3h - _ROUNDING_M3H
        fit[is_within], bounds = trial, np.where(is_within, [low, high], bounds)

    works = fit < Fit.IMPOSSIBLE
    each_m3h, power_kw = np.zeros(bounds.shape[1:]), np.where(works, 0.0, np.inf)
    low, high = bounds[:, :, works]
    each_m3h[:, works] = _split(running, flow_m3h[works], head_m[works], low, high) / counts
    for (machine, count), flow in zip(running.items(), each_m3h, strict=True):
        power_kw[works] += count * machine.power_kw(flow[works], head_m[works])
    return Sharing(head_m, fit, power_kw, dict(zip(running, each_m3h, strict=True)))


def _head_m(running: Running, flow_m3h: Floats, target_m: Floats) -> Floats:
    """The target, unless the pumps give too much even at their slowest. Then the head rises."""
    low_m = target_m
    high_m = np.maximum(target_m, max(machine.inverse.shutoff_m for machine in running))
    for _ in range(_HALVINGS):
        middle_m = (low_m + high_m) / 2
        is_over = sum(count * it.least_m3h(middle_m) for it, count in running.items()) > flow_m3h
        low_m, high_m = np.where(is_over, middle_m, low_m), np.where(is_over, high_m, middle_m)
    return high_m


def _split(running: Running, flow_m3h: Floats, head_m: Floats, low: Floats, high: Floats) -> Floats:
    """The flow of each kind of pump. Pairs on drives trade flow for as long as that saves power."""
    room = np.maximum(high - low, 1e-12)
    flows: Floats = low + room * (flow_m3h - low.sum(axis=0)) / room.sum(axis=0)
    kinds = list(running.items())
    pairs = list(combinations([row for row, (it, _) in enumerate(kinds) if it.drive], 2))

    def power_kw(row: int, total_m3h: Floats) -> Floats:
        machine, count = kinds[row]
        return count * machine.power_kw(total_m3h / count, head_m)

    for one, other in pairs * (_SWEEPS if len(pairs) > 1 else 1):
        both = flows[one] + flows[other]
        least = np.maximum(low[one], both - high[other])
        trials = least + _TRIALS * (np.minimum(high[one], both - low[other]) - least)
        best = (power_kw(one, trials) + power_kw(other, both - trials)).argmin(axis=0)
        flows[one] = trials[best, np.arange(len(both))]
        flows[other] = both - flows[one]
    return flows


def _overlap(one: tuple[float, float], other: tuple[float, float] | None) -> tuple[float, float]:
    return (max(one[0], other[0]), min(one[1], other[1])) if other else one
