"""One signal on its own clock: how long each value stands, and where the gaps are."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from wellwatt.arrays import Floats, Ints, Mask

# A pause is a gap when it is this many of the usual intervals long, within the two limits.
_GAP_INTERVALS = 3
_GAP_LIMITS_S = (600.0, 26 * 3600.0)


class Origin(IntEnum):
    LOGGED = 0
    TOTALISER = 1  # a mean until the next sample, not a reading at an instant
    TOTALISER_GAP = 2  # the same across a gap: right in total, but it describes no moment
    CURRENT = 3  # power worked out from the motor's current


@dataclass(frozen=True)
class Series:
    """Times are seconds since 1970 in UTC. A value stands for `held_s`, never across a gap."""

    time_s: Floats
    values: Floats
    held_s: Floats
    origin: NDArray[np.int8]

    @classmethod
    def logged(cls, time_s: Floats, values: Floats, max_gap_minutes: float | None) -> "Series":
        """The finite ones among `values`.

        >>> hours = np.array([0, 1, 2, 3, 9, 10.0])
        >>> Series.logged(hours * 3600, np.ones(6), None).held_s / 3600
        array([1., 1., 1., 1., 1., 1.])
        """
        known = np.isfinite(values)
        if not known.all():
            time_s, values = time_s[known], values[known]
        held_s = np.zeros(len(time_s))
        if len(time_s) > 1:
            pause_s = np.diff(time_s)
            usual_s = _usual(pause_s)
            limit_s = (
                np.clip(_GAP_INTERVALS * usual_s, *_GAP_LIMITS_S)
                if max_gap_minutes is None
                else np.full_like(usual_s, 60 * max_gap_minutes)
            )
            before_gap_s = np.minimum(usual_s, limit_s)
            held_s = np.append(np.where(pause_s > limit_s, before_gap_s, pause_s), before_gap_s[-1])
        return cls(time_s, values, held_s, np.zeros(len(time_s), dtype=np.int8))

    def __len__(self) -> int:
        return len(self.time_s)

    @cached_property
    def is_mean(self) -> Mask:
        mask: Mask = (self.origin == Origin.TOTALISER) | (self.origin == Origin.TOTALISER_GAP)
        return mask

    @property
    def follows_gap(self) -> Mask:
        """The first sample does not: a record that starts in mid-run has missed nothing."""
        follows = np.zeros(len(self), dtype=bool)
        follows[1:] = np.diff(self.time_s) > self.held_s[:-1] + 1e-3
        return follows

    def with_values(self, values: Floats) -> "Series":
        return replace(self, values=values)

    def only(self, rows: Mask | Ints) -> "Series":
        return Series(*(getattr(self, part.name)[rows] for part in fields(self)))

    def filled_from(self, other: "Series") -> "Series":
        """This series, and `other` wherever this one says nothing."""
        if not len(self) or not len(other):
            return self if len(self) else other
        ones = self.with_values(np.ones(len(self)))
        covered_s = ones.integral_at(other.time_s + other.held_s) - ones.integral_at(other.time_s)
        extra = other.only((covered_s < 1e-3) & (other.held_s > 0))
        parts = (np.append(getattr(self, p.name), getattr(extra, p.name)) for p in fields(self))
        merged = Series(*parts)
        return merged.only(np.argsort(merged.time_s, kind="stable"))

    def integral_at(self, time_s: Floats) -> Floats:
        """Value × seconds from the start up to each time. Gaps and NaN add nothing."""
        if not len(self):
            return np.zeros(len(time_s))
        values = np.nan_to_num(self.values)
        before = np.concatenate([[0.0], np.cumsum(values * self.held_s)])
        last = np.maximum(np.searchsorted(self.time_s, time_s, side="right") - 1, 0)
        total: Floats = before[last] + values[last] * np.clip(
            time_s - self.time_s[last], 0, self.held_s[last]
        )
        return total

    def totals(self, edges_s: Floats) -> Floats:
        """Value × hours between each edge and the next."""
        if not len(self):
            return np.zeros(len(edges_s) - 1)
        values = np.where(np.isnan(self.values), 0.0, self.values)
        first = np.searchsorted(self.time_s, edges_s)
        sums = np.add.reduceat(np.append(values * self.held_s, 0.0), first)[:-1]
        # The last sample before an edge may stand beyond it.
        last = first - 1
        beyond_s = np.maximum(self.time_s[last] + self.held_s[last] - edges_s, 0) * (first > 0)
        totals: Floats = np.where(np.diff(first) > 0, sums, 0.0) - np.diff(values[last] * beyond_s)
        return totals / 3600

    def around(self, time_s: Floats) -> tuple[Ints, Ints]:
        """The samples just before and just after each time; the same one where it is on time."""
        # Interpolation walks sorted times in step, which is much quicker than a search for each.
        position = np.interp(time_s, self.time_s, np.arange(len(self), dtype=float))
        return position.astype(np.int64), np.ceil(position).astype(np.int64)


def _usual(pause_s: Floats) -> Floats:
    """The median of the nine pauses around each. One that is like both beside it is usual."""
    usual_s = pause_s.copy()
    differs = np.concatenate([[True], pause_s[1:] != pause_s[:-1], [True]])
    rows = np.flatnonzero(differs[1:] | differs[:-1])
    windows = sliding_window_view(np.pad(pause_s, 4, mode="reflect"), 9)
    usual_s[rows] = np.sort(windows[rows], axis=1)[:, 4]
    return usual_s


def to_seconds(times: ArrayLike | pd.Index) -> Floats:
    return np.asarray(times, dtype="datetime64[us]").astype(np.int64) / 1e6


def to_times(time_s: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(time_s * 1e6).astype(np.int64).astype("datetime64[us]"))
