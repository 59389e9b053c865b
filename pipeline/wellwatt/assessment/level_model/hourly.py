"""Flows and levels as means over each hour, which is the clock of the level model."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.collector import HourlyFlow
from wellwatt.assessment.periods import Periods, ratio
from wellwatt.assessment.runs import Runs
from wellwatt.assessment.series import Series

# So many neighbours get a response of their own, and the others share one. The work on a well then
# does not grow with the size of its field.
_SEPARATE_NEIGHBOURS = 6
_LONGEST_PERIOD_H = 170  # a week in which the clocks go back, in a zone that is off the full hour


@dataclass(frozen=True)
class Hours:
    """`count` hours, from `first` hours after 1970."""

    first: int
    count: int

    @classmethod
    def covering(cls, start_s: float, end_s: float) -> "Hours":
        return cls(int(start_s // 3600), int(end_s // 3600 - start_s // 3600) + 1)

    def mean(self, clock: Series, values: Floats, is_used: Mask | bool = True) -> Floats:
        """Return the time-weighted mean of the samples in each hour, or NaN."""
        rows = np.flatnonzero(np.isfinite(values) & is_used)
        hour = (clock.time_s[rows] / 3600).astype(np.int64) - self.first
        weight_s = np.clip(clock.held_s[rows], 1e-3, 3600)
        totals = np.bincount(hour, values[rows] * weight_s, self.count).astype(float)
        return ratio(totals, np.bincount(hour, weight_s, self.count).astype(float))

    def flow_m3h(self, clock: Series, values: Floats) -> Floats:
        """As `mean`, but an hour with no sample has the value that still stands."""
        means = self.mean(clock, values)
        empty = np.flatnonzero(np.isnan(means))
        time_s = (self.first + empty) * 3600.0
        rows = np.searchsorted(clock.time_s, time_s, "right") - 1
        stands = (rows >= 0) & (time_s - clock.time_s[rows] < clock.held_s[rows])
        means[empty[stands]] = values[rows[stands]]
        return means

    def cut(self, flow: HourlyFlow) -> Floats:
        """Return a flow in these hours; zero where it is not logged."""
        rows = np.arange(self.count) + self.first - flow.first_hour
        is_logged = (rows >= 0) & (rows < len(flow.flow_m3h))
        return np.append(flow.flow_m3h, 0.0)[np.where(is_logged, rows, -1)]


class HoursByPeriod:
    """Lays hourly values out with a row for each period, so that all are worked on together."""

    def __init__(self, periods: Periods) -> None:
        self.hours = Hours.covering(periods.edges_s[0], periods.edges_s[-1])
        edges = (periods.edges_s // 3600).astype(np.int64) - self.hours.first
        rows = edges[:-1, None] + np.arange(_LONGEST_PERIOD_H)
        self._rows = np.where(rows < edges[1:, None], rows, self.hours.count)

    def split(self, values: Floats | Mask) -> Floats:
        """The first axis of `values` is the hours. A period's row is filled up with NaN."""
        filled: Floats = np.concatenate([values, np.full((1, *values.shape[1:]), np.nan)])
        return filled[self._rows]


def mean_flow(runs: Runs) -> HourlyFlow:
    """Return a well's mean flow in each hour, as its neighbours feel it."""
    clock = runs.flow_m3h
    if not len(clock):
        return HourlyFlow.of_all([])
    hours = Hours.covering(clock.time_s[0], clock.time_s[-1] + clock.held_s[-1])
    flow_m3h = hours.flow_m3h(clock, np.where(runs.is_flowing, clock.values, 0.0))
    return HourlyFlow(hours.first, np.nan_to_num(flow_m3h))


class FieldFlows:
    """The hourly mean flows of all the wells on a collector."""

    def __init__(self, flows: Mapping[str, HourlyFlow]) -> None:
        self._names = sorted(flows, key=_as_numbered)
        self._flows = [flows[name] for name in self._names]
        self._total = HourlyFlow.of_all(self._flows)

    def around(self, well: str) -> tuple[HourlyFlow, ...]:
        """Return the flow of each neighbour that has its own response, and then that of the rest.

        The site file holds no distances. Wells are mostly numbered along their line, so those with
        the nearest names are taken.
        """
        own, size = self._names.index(well), _SEPARATE_NEIGHBOURS + 1
        first = max(min(own - size // 2, len(self._names) - size), 0)
        near = self._flows[first : first + size]
        neighbours = (*near[: own - first], *near[own - first + 1 :])
        if len(near) == len(self._flows):
            return neighbours
        hours = Hours(self._total.first_hour, len(self._total.flow_m3h))
        rest_m3h = self._total.flow_m3h - sum(hours.cut(flow) for flow in near)
        return (*neighbours, HourlyFlow(hours.first, rest_m3h))


def _as_numbered(name: str) -> tuple[str, str]:
    """A key that sorts W9 before W10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name
