"""Holds one signal's values with their times, their durations and the gaps between them."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.quality import gaps

_ROUNDING_S = 1e-3  # a shorter overlap of two readings is only an error of rounding
# Below one time in this many samples, a binary search for each time beats one pass over them all.
_SAMPLES_PER_SEARCH = 10
# Steps of 10 % are fine enough for a limit, and coarse enough that new readings seldom cross one.
_COARSE_STEP = 1.1


class Origin(IntEnum):
    """Where a value comes from."""

    LOGGED = 0
    TOTALISER = 1  # a mean until the next sample, not a reading at an instant
    TOTALISER_GAP = (
        2  # such a mean across a gap, which is good for totals but is no operating point
    )
    CURRENT = 3  # power worked out from the motor's current


class IndivisibleSpan(NamedTuple):
    """A long stretch of a record that gives the right results only when it is read whole.

    An example is a long pause in a totaliser's log, whose rise is spread over the whole pause.
    `values` are the readings that the stretch depends on. They are kept so that a change in them
    changes the record's profile, which makes the stored results stale.
    """

    start_s: float
    end_s: float
    values: tuple[float, ...]


@dataclass(frozen=True)
class Series:
    """The values of one signal at sorted times, in seconds since 1970 UTC.

    Each value is valid for its `held_s` seconds, which never reach across a gap.
    """

    time_s: Floats
    values: Floats
    held_s: Floats
    origin: NDArray[np.int8]

    @classmethod
    def logged(cls, time_s: Floats, values: Floats, max_gap_minutes: float | None) -> "Series":
        """Make a series from the values that are finite.

        >>> hours = np.array([0, 1, 2, 3, 9, 10.0])
        >>> Series.logged(hours * 3600, np.ones(6), None).held_s / 3600
        array([1., 1., 1., 1., 1., 1.])
        """
        known = np.isfinite(values)
        if not known.all():
            time_s, values = time_s[known], values[known]
        held_s = gaps.held_s(time_s, max_gap_minutes)
        return cls(time_s, values, held_s, np.zeros(len(time_s), dtype=np.int8))

    def __len__(self) -> int:
        return len(self.time_s)

    def has_origin(self, origin: Origin) -> Mask:
        mask: Mask = self.origin == origin.value  # without `.value`, numpy would cast to int64
        return mask

    @cached_property
    def is_mean(self) -> Mask:
        """Mark the values that are means over their duration, and not readings at an instant."""
        return self.has_origin(Origin.TOTALISER) | self.has_origin(Origin.TOTALISER_GAP)

    @cached_property
    def follows_gap(self) -> Mask:
        """Mark the first value after each gap. The start of the record does not count as a gap."""
        follows = np.zeros(len(self), dtype=bool)
        follows[1:] = gaps.is_gap(self.time_s, self.held_s)
        return follows

    def with_values(self, values: Floats) -> "Series":
        return replace(self, values=values)

    def only(self, rows: Mask | Ints) -> "Series":
        """Return the series with only these rows. Their durations do not change."""
        return Series(*(getattr(self, part.name)[rows] for part in fields(self)))

    def filled_from(self, other: "Series") -> "Series":
        """Return this series, with the values of `other` added for times that it does not cover."""
        if not len(self) or not len(other):
            return self if len(self) else other
        ones = self.with_values(np.ones(len(self)))
        covered_s = ones.integral_at(other.time_s + other.held_s) - ones.integral_at(other.time_s)
        extra = other.only((covered_s < _ROUNDING_S) & (other.held_s > 0))
        parts = (np.append(getattr(self, p.name), getattr(extra, p.name)) for p in fields(self))
        merged = Series(*parts)
        return merged.only(np.argsort(merged.time_s, kind="stable"))

    def integral_at(self, time_s: Floats) -> Floats:
        """Return the sum of value × seconds up to each time. Gaps and NaN add nothing."""
        if not len(self):
            return np.zeros(len(time_s))
        values = np.nan_to_num(self.values)
        before = np.concatenate([[0.0], np.cumsum(values * self.held_s)])
        last = self.last_by(time_s)
        total: Floats = before[last] + values[last] * np.clip(
            time_s - self.time_s[last], 0, self.held_s[last]
        )
        return total

    def totals(self, edges_s: Floats, values: Floats | Mask) -> Floats:
        """Return the sum of value × hours between each edge and the next. NaN adds nothing.

        `values` has an entry for each time of this series. So a flow in m³/h gives a volume in m³.
        """
        if not values.any():
            return np.zeros(len(edges_s) - 1)
        if (is_missing := np.isnan(values)).any():
            values = np.where(is_missing, 0.0, values)
        first = np.searchsorted(self.time_s, edges_s)
        # The last sample before an edge may last beyond it. That part moves to the next period.
        last = first - 1
        beyond_s = np.maximum(self.time_s[last] + self.held_s[last] - edges_s, 0) * (first > 0)
        sums: Floats = sums_between(values * self.held_s, first) - np.diff(values[last] * beyond_s)
        return sums / 3600

    def around(self, time_s: Floats) -> tuple[Ints, Ints]:
        """Return the rows just before and just after each time. An exact match is both of them."""
        before = self.last_by(time_s)
        return before, np.minimum(before + (self.time_s[before] < time_s), len(self) - 1)

    def last_by(self, time_s: Floats) -> Ints:
        """Return the last row at or before each time, or row 0 for a time before the start."""
        if _SAMPLES_PER_SEARCH * len(time_s) < len(self):
            return np.maximum(np.searchsorted(self.time_s, time_s, "right") - 1, 0)
        # Interpolation walks sorted times in step, which is much quicker than a search for each.
        position: Floats = np.interp(time_s, self.time_s, np.arange(len(self), dtype=float))
        return position.astype(np.int64)


def sums_between(values: Floats, bounds: Ints) -> Floats:
    """Return the sum of the values from each bound up to the next.

    >>> sums_between(np.array([1.0, 2, 4, 8]), np.array([0, 2, 2, 3]))
    array([3., 0., 4.])
    """
    sums, is_filled = np.zeros(len(bounds) - 1), np.diff(bounds) > 0
    sums[is_filled] = np.add.reduceat(values[: bounds[-1]], bounds[:-1][is_filled])
    return sums


def round_coarsely(value: float) -> float:
    """Round to the nearest power of 1.1, so that a small change seldom changes the result.

    >>> round_coarsely(61) == round_coarsely(59), round(round_coarsely(60)), round_coarsely(0)
    (True, 60, 0.0)
    """
    step = _COARSE_STEP
    return float(step ** np.round(np.log(value) / np.log(step))) if value > 0 else 0.0


def to_seconds(times: ArrayLike | pd.Index) -> Floats:
    """Convert times to seconds since 1970."""
    return np.asarray(times, dtype="datetime64[us]").view(np.int64) / 1e6


def to_times(time_s: Floats) -> pd.DatetimeIndex:
    """Convert seconds since 1970 to times, to the nearest microsecond."""
    return pd.DatetimeIndex(np.round(time_s * 1e6).astype(np.int64).astype("datetime64[us]"))
