"""Reporting periods, and time-weighted statistics over them."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.series import sums_between, to_seconds
from wellwatt.site.wells import Well

_SPREAD = (np.arange(301) + 0.5) / 301


@dataclass(frozen=True)
class Periods:
    """Weeks from Monday 00:00 site time, split where a pump was changed."""

    local_edges: pd.DatetimeIndex
    edges_s: Floats
    pumps: list[str | None]

    @classmethod
    def covering(cls, times_utc: pd.Index, well: Well, zone: tzinfo) -> "Periods":
        first, last = to_local(pd.DatetimeIndex(times_utc[[0, -1]]), zone)
        monday = first.normalize() - pd.Timedelta(days=first.day_of_week)
        mondays = pd.date_range(monday, last + pd.Timedelta(weeks=1), freq="7D", unit="us")
        changes = pd.DatetimeIndex([each.installed for each in well.history]).as_unit("us")
        edges = mondays.union(changes[(changes > mondays[0]) & (changes < mondays[-1])])
        edges = edges[
            edges.searchsorted(first, "right") - 1 : edges.searchsorted(last, "right") + 1
        ]
        names = [None, *(each.pump for each in well.history)]
        pumps = [names[count] for count in changes.searchsorted(edges[:-1], "right")]
        return cls(edges, to_seconds(to_utc(edges, zone)), pumps)

    def __len__(self) -> int:
        return len(self.pumps)

    @property
    def hours(self) -> Floats:
        return np.diff(self.edges_s) / 3600

    def selection_of(self, time_s: Floats, hours: Floats) -> "Selection":
        """All of these samples."""
        return Selection(np.searchsorted(time_s, self.edges_s), hours, np.ones(len(hours), bool))


def to_local(times_utc: pd.DatetimeIndex, zone: tzinfo) -> pd.DatetimeIndex:
    return times_utc.tz_localize("UTC").tz_convert(zone).tz_localize(None)


def to_utc(local: pd.DatetimeIndex, zone: tzinfo) -> pd.DatetimeIndex:
    """A time that the clock repeats is the first; one that it skips is the moment after."""
    first = np.ones(len(local), dtype=bool)
    return local.tz_localize(zone, ambiguous=first, nonexistent="shift_forward").tz_convert(None)


class Selection:
    """Some of a well's samples, grouped by period and weighted by the time that each stands for.

    The methods take an array over all the samples and give one over the periods. They pass over
    NaN, and give NaN for a period with no value.

    >>> chosen = Selection(np.array([0, 2, 3, 3]), np.array([1.0, 3.0, 1.0]), np.ones(3, bool))
    >>> chosen.mean(np.array([10.0, 20.0, 5.0]))
    array([17.5,  5. ,  nan])
    """

    def __init__(self, bounds: Ints, hours: Floats, mask: Mask) -> None:
        """`bounds` are the first sample of each period, and the end of the last."""
        self._all_bounds, self._all_hours, self.mask = bounds, hours, mask
        self._rows = np.flatnonzero(mask)
        self._bounds = np.searchsorted(self._rows, bounds)

    @cached_property
    def _hours(self) -> Floats:
        return np.maximum(self._all_hours[self._rows], 1e-9)

    def where(self, mask: Mask) -> "Selection":
        both = self.mask & mask
        is_same = np.count_nonzero(both) == len(self._rows)
        return self if is_same else Selection(self._all_bounds, self._all_hours, both)

    def preferring(self, mask: Mask, least: int) -> "Selection":
        """Only the samples in `mask`, in the periods that have at least `least` of them."""
        return self.where(mask | self.spread(self.where(mask).count < least))

    def spread(self, by_period: np.ndarray) -> np.ndarray:
        """A value for each period, repeated for each of the well's samples."""
        return np.repeat(by_period, np.diff(self._all_bounds))

    def rows_in(self, period: int) -> Ints:
        return self._rows[self._bounds[period] : self._bounds[period + 1]]

    @cached_property
    def count(self) -> Ints:
        return np.diff(self._bounds)

    @cached_property
    def hours(self) -> Floats:
        return sums_between(self._hours, self._bounds)

    def mean(self, values: Floats | Mask) -> Floats:
        chosen = values[self._rows]
        is_known = np.isfinite(chosen)
        if is_known.all():
            return ratio(sums_between(chosen * self._hours, self._bounds), self.hours)
        weighted = sums_between(np.where(is_known, chosen, 0.0) * self._hours, self._bounds)
        return ratio(weighted, sums_between(self._hours * is_known, self._bounds))

    def quantiles(self, values: Floats, *shares: float) -> Floats:
        """A row for each share. A sample stands at the middle of the time that it weighs."""
        known = self.where(np.isfinite(values))
        chosen, wanted = values[known._rows], np.array(shares)
        result = np.full((len(shares), len(self.count)), np.nan)
        for period, (first, end) in enumerate(pairwise(known._bounds.tolist())):
            if end > first:
                ordered, hours = _in_order(chosen[first:end], known._hours[first:end])
                elapsed = hours.cumsum()
                result[:, period] = np.interp(wanted * elapsed[-1], elapsed - hours / 2, ordered)
        return result

    def highest(self, values: Floats) -> Floats:
        highest = np.fmax.reduceat(np.append(values[self._rows], np.nan), self._bounds[:-1])
        return np.where(self.count > 0, highest, np.nan)

    def median(self, values: Floats) -> Floats:
        """Not weighted, and of 301 samples spread over each period."""
        known = self.where(np.isfinite(values))
        picks = known._bounds[:-1, None] + (known.count[:, None] * _SPREAD).astype(np.int64)
        medians, is_filled = np.full(len(picks), np.nan), known.count > 0
        medians[is_filled] = np.median(values[known._rows[picks[is_filled]]], axis=1)
        return medians


def _in_order(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Both, by value. Most weights are alike, and sorting values alone is five times as quick.

    >>> _in_order(np.array([7.0, 5, 6, 5]), np.array([2.0, 3, 1, 1]))
    (array([5., 5., 6., 7.]), array([3., 1., 1., 2.]))
    """
    usual = weights[len(weights) // 2]
    odd = np.flatnonzero(weights != usual)
    odd = odd[np.argsort(values[odd], kind="stable")]
    ordered, weighed = np.sort(values), np.full(len(values), usual)
    earlier_equals = np.arange(len(odd)) - np.searchsorted(values[odd], values[odd])
    weighed[np.searchsorted(ordered, values[odd]) + earlier_equals] = weights[odd]
    return ordered, weighed


def ratio(above: Floats, below: Floats) -> Floats:
    """NaN where `below` is not positive."""
    return above / np.where(below > 0, below, np.nan)
