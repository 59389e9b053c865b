"""One signal on its own clock: how long each value stands, and where the gaps are."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.quality import gaps


class Origin(IntEnum):
    LOGGED = 0
    TOTALISER = 1  # a mean until the next sample, not a reading at an instant
    TOTALISER_GAP = 2  # the same across a gap: right in total, but it describes no moment
    CURRENT = 3  # power worked out from the motor's current


class Knot(NamedTuple):
    """A long stretch of a record that can be read only as a whole, and the values that tie it."""

    start_s: float
    end_s: float
    values: tuple[float, ...]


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
        held_s = gaps.held_s(time_s, max_gap_minutes)
        return cls(time_s, values, held_s, np.zeros(len(time_s), dtype=np.int8))

    def __len__(self) -> int:
        return len(self.time_s)

    def has_origin(self, origin: Origin) -> Mask:
        mask: Mask = self.origin == origin.value  # the member itself would widen the whole array
        return mask

    @cached_property
    def is_mean(self) -> Mask:
        return self.has_origin(Origin.TOTALISER) | self.has_origin(Origin.TOTALISER_GAP)

    @cached_property
    def follows_gap(self) -> Mask:
        """The first sample does not: a record that starts in mid-run has missed nothing."""
        follows = np.zeros(len(self), dtype=bool)
        follows[1:] = gaps.is_gap(self.time_s, self.held_s)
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
        last = self.last_by(time_s)
        total: Floats = before[last] + values[last] * np.clip(
            time_s - self.time_s[last], 0, self.held_s[last]
        )
        return total

    def totals(self, edges_s: Floats, values: Floats | Mask) -> Floats:
        """`values` on this clock × hours, between each edge and the next. NaN adds nothing."""
        if not values.any():
            return np.zeros(len(edges_s) - 1)
        if (is_missing := np.isnan(values)).any():
            values = np.where(is_missing, 0.0, values)
        first = np.searchsorted(self.time_s, edges_s)
        # The last sample before an edge may stand beyond it.
        last = first - 1
        beyond_s = np.maximum(self.time_s[last] + self.held_s[last] - edges_s, 0) * (first > 0)
        sums: Floats = sums_between(values * self.held_s, first) - np.diff(values[last] * beyond_s)
        return sums / 3600

    def around(self, time_s: Floats) -> tuple[Ints, Ints]:
        """The samples just before and just after each time; the same one where it is on time."""
        before = self.last_by(time_s)
        return before, np.minimum(before + (self.time_s[before] < time_s), len(self) - 1)

    def last_by(self, time_s: Floats) -> Ints:
        """The last sample at or before each time; failing that, the first."""
        if 10 * len(time_s) < len(self):
            return np.maximum(np.searchsorted(self.time_s, time_s, "right") - 1, 0)
        # Interpolation walks sorted times in step, which is much quicker than a search for each.
        position: Floats = np.interp(time_s, self.time_s, np.arange(len(self), dtype=float))
        return position.astype(np.int64)


def sums_between(values: Floats, bounds: Ints) -> Floats:
    """The sum from each bound up to the next.

    >>> sums_between(np.array([1.0, 2, 4, 8]), np.array([0, 2, 2, 3]))
    array([3., 0., 4.])
    """
    sums, is_filled = np.zeros(len(bounds) - 1), np.diff(bounds) > 0
    sums[is_filled] = np.add.reduceat(values[: bounds[-1]], bounds[:-1][is_filled])
    return sums


def in_steps(value: float) -> float:
    """To the nearest of steps a tenth apart, for a learnt figure that is to stay put.

    >>> in_steps(61) == in_steps(59), round(in_steps(60)), in_steps(0)
    (True, 60, 0.0)
    """
    return float(1.1 ** np.round(np.log(value) / np.log(1.1))) if value > 0 else 0.0


def to_seconds(times: ArrayLike | pd.Index) -> Floats:
    return np.asarray(times, dtype="datetime64[us]").view(np.int64) / 1e6


def to_times(time_s: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(time_s * 1e6).astype(np.int64).astype("datetime64[us]"))
