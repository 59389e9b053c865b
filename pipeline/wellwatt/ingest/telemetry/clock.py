"""Wall-clock times to UTC, through the clock changes."""

from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np
import pandas as pd

from wellwatt.arrays import Ints, Mask
from wellwatt.tabular.times.arithmetic import NO_TIME, Times
from wellwatt.tabular.times.columns import WallTimes

_HOUR = np.timedelta64(1, "h")
_LEAST_TURN_US = 60e6  # a smaller step back is only rows written out of order


@dataclass(frozen=True)
class UtcTimes:
    times: Times  # NaT where a row is one of the next two
    is_skipped: Mask  # in the hour that the clock skips in spring
    is_undecided: Mask  # in the hour that it repeats in autumn, in no order that tells which


@dataclass
class Clock:
    """Converts the chunks of one table, in their order. A written offset outranks the zone."""

    zone: tzinfo
    has_earlier_rows: bool = False
    has_guessed: bool = False  # the log lies wholly within the repeated hour
    has_used_zone: bool = False
    is_in_repeated_hour: bool = False  # the last time so far is
    _steps_forward: int = 0  # less those back: below zero in a log with the newest row first
    _repeated: pd.DataFrame = field(default_factory=pd.DataFrame)

    def to_utc(self, wall: WallTimes, series: Ints) -> UtcTimes:
        """`series` tells apart the wells or tags whose rows share the table."""
        has_offset = np.isfinite(wall.offset_s)
        is_undecided = np.zeros(len(series), dtype=bool)
        utc = wall.times
        if has_offset.any():
            utc = utc - np.nan_to_num(wall.offset_s).astype("timedelta64[s]")
        if has_offset.all():
            self.has_earlier_rows |= len(series) > 0
            return UtcTimes(utc, is_undecided, is_undecided)

        local = pd.DatetimeIndex(wall.times)
        offset = self._steady_offset(local)
        plain = self._in_utc(local, "NaT") if offset is None else wall.times - offset
        self._steps_forward += np.sign(np.diff(plain[~np.isnat(plain)]).astype(np.int64)).sum()
        utc = np.where(has_offset, utc, plain)
        odd = np.flatnonzero(np.isnat(utc) & ~np.isnat(wall.times))
        first = self._in_utc(local[odd], np.ones(len(odd), dtype=bool))
        second = self._in_utc(local[odd], np.zeros(len(odd), dtype=bool))
        is_skipped = np.zeros(len(series), dtype=bool)
        is_skipped[odd] = np.isnat(first)
        if (is_repeated := ~np.isnat(first)).any():
            rows = odd[is_repeated]
            passes = self._passes(wall.times, series, rows, ~np.isnat(plain))
            utc[rows] = np.choose(passes + 1, [NO_TIME, first[is_repeated], second[is_repeated]])
            is_undecided[rows] = passes < 0
        if (dated := np.flatnonzero(~np.isnat(wall.times))).size:
            self.has_earlier_rows = True
            self.has_used_zone |= not has_offset[dated].all()
            self.is_in_repeated_hour = dated[-1] in odd[is_repeated]
        return UtcTimes(utc, is_skipped, is_undecided)

    def _steady_offset(self, local: pd.DatetimeIndex) -> np.timedelta64 | None:
        """The zone's one offset through a long, dense run of times; much quicker than each's."""
        first, last = local.min(), local.max()
        if not (last - first) / _HOUR < len(local) / 10:
            return None
        hours = pd.date_range(first - _HOUR, last + 2 * _HOUR, freq="h", unit="us")
        offsets = hours.to_numpy() - self._in_utc(hours, "NaT")
        return offsets[0] if (offsets == offsets[0]).all() else None

    def _in_utc(self, local: pd.DatetimeIndex, is_summer: Mask | str) -> Times:
        zoned = local.tz_localize(self.zone, ambiguous=is_summer, nonexistent="NaT")  # type: ignore[arg-type]
        return zoned.tz_convert(None).to_numpy(dtype="datetime64[us]", copy=True)

    def _passes(self, times: Times, series: Ints, rows: Ints, is_plain: Mask) -> Ints:
        """For each of `rows`: 0 in the hour's first pass, 1 in its second, -1 if nothing tells."""
        direction = -1 if self._steps_forward < 0 else 1
        plain = pd.DataFrame({"time": times[is_plain], "series": series[is_plain]})
        copies = round(len(plain) / len(plain.drop_duplicates())) if len(plain) else 1
        news = pd.DataFrame({"time": times[rows], "series": series[rows]})
        seen = self._repeated = pd.concat([self._repeated, news], ignore_index=True)

        passes = np.zeros(len(seen), dtype=np.int64)
        for _, night in seen.groupby(seen["time"].dt.floor("D")):
            met = _met_in_order(night, direction, copies)
            if met.any():
                passes[night.index] = met if direction > 0 else np.where(met < 0, -1, 1 - met)
            elif direction < 0 and not is_plain[rows[-1] :].any():
                passes[night.index] = 1  # its first pass is yet to come
            elif not self.has_earlier_rows:
                # Logged once. If the log starts within the hour and runs on, this is its last pass.
                start = night["time"].min()
                passes[night.index] = len(plain) > 0 and _starts_within(plain["time"], start)
                self.has_guessed |= plain.empty
        return passes[-len(rows) :]


def _starts_within(plain: "pd.Series[pd.Timestamp]", start: pd.Timestamp) -> bool:
    return bool(start < plain.min() <= start + 2 * _HOUR)


def _met_in_order(night: pd.DataFrame, direction: int, copies: int) -> Ints:
    """0 for the rows of the pass that the file holds first, 1 for the other, -1 if unclear."""

    def turns(rows: pd.DataFrame) -> Ints:
        steps = np.diff(rows["time"].to_numpy()).astype(np.int64) * direction
        return np.flatnonzero(steps < -_LEAST_TURN_US) + 1

    met = pd.Series(0, index=night.index)
    if len(shared := turns(night)) == 1:
        before, after = np.split(night["series"].to_numpy(), shared)
        if np.isin(after, before).any():
            met.iloc[shared[0] :] = 1
            return np.asarray(met, dtype=np.int64)
    for _, rows in night.groupby("series"):
        own = turns(rows)
        occurrence = rows.groupby("time").cumcount()
        if len(own) == 1:
            met[rows.index[own[0] :]] = 1
        elif len(own) == 0:  # hourly, or sorted by the wall clock
            met[rows.index] = (occurrence >= copies).astype(int)
        else:
            met[rows.index] = -1
    return np.asarray(met, dtype=np.int64)
