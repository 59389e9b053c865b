"""Time cells to wall-clock times, with the order of day and month decided from the whole file."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Floats, Mask
from wellwatt.errors import InputError
from wellwatt.tabular.evidence import Evidence
from wellwatt.tabular.table import Chunk
from wellwatt.tabular.times.lookalikes import (
    SOME_YEARS,
    are_dates_with_clocks,
    may_be_year_first,
    travel,
)
from wellwatt.tabular.times.moments import NO_TIME, Times, after, as_span, dates_of
from wellwatt.tabular.times.stamps import Fields, split_stamps

_EARLIEST, _LATEST = np.datetime64("1980-01-01"), np.datetime64("2100-01-01")
_DAY_S = 86400
_WESTMOST_OFFSET_S = 12 * 3600
_OLDEST_UNIX_TIME = np.timedelta64(15 * 365, "D")  # a count from 1990 reads 20 years early
_SPREADSHEET_EPOCH = "1899-12-30"
_DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = "day first", "month first", "year first"
_ORDERS = {"dmy": _DAY_FIRST, "mdy": _MONTH_FIRST, "ymd": _YEAR_FIRST}
_USUAL_FORMAT = re.compile(r"%([dmYy])[-./]%([dm])[-./]%([dYy])(?:[ T,]+%[HI]:%M.*)?")


@dataclass(frozen=True)
class WallTimes:
    """Times as written: NaT where a cell is not one. The offset is NaN where none is written."""

    times: Times
    offset_s: Floats
    description: str

    @classmethod
    def at_offset(cls, times: Times, offset_s: float, description: str) -> "WallTimes":
        return cls(times.astype("datetime64[us]"), np.full(len(times), offset_s), description)


@dataclass(frozen=True)
class TimeColumns:
    """The time of one chunk: one column, or a date and a time of day."""

    place: str
    chunk: Chunk
    positions: Sequence[int]
    evidence: Evidence
    time_format: str | None = None
    date: dt.date | None = None  # of a log that has only times of day
    previous: np.datetime64 = NO_TIME  # the last time of the chunk before

    def parse(self) -> WallTimes:
        wall = self._parse()
        is_plausible = (wall.times >= _EARLIEST) & (wall.times < _LATEST)
        return WallTimes(
            np.where(is_plausible, wall.times, NO_TIME), wall.offset_s, wall.description
        )

    def text(self) -> pa.Array:
        """Each row's time as one trimmed text."""
        parts = self._parts()
        if len(parts) == 1:
            return parts[0]
        # Spreadsheets add midnight to a column of dates, and a day of their own to one of times.
        day = _replaced(parts[0], r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$")
        clock = _replaced(parts[1], r"^(1899-12-3[01]|1900-01-01|30\.12\.1899|12/30/1899)[ T]")
        # A report may write each date once, in a cell merged down the day's rows.
        is_blank = pc.and_(pc.equal(day, ""), pc.not_equal(clock, ""))
        if is_blank.true_count > len(day) / 2:
            day = pc.fill_null_forward(pc.if_else(is_blank, None, day)).fill_null("")
        # A date whose time is missing must not pass for midnight.
        return pc.binary_join_element_wise(day, pc.if_else(pc.equal(clock, ""), "?", clock), " ")

    def _parts(self) -> list[pa.Array]:
        return [pc.utf8_trim(self.chunk.text(at), " \t\n\xa0\u200b'\"=") for at in self.positions]

    def _parse(self) -> WallTimes:
        cells = self.chunk.cells[self.positions[0]]
        if len(self.positions) == 1 and pa.types.is_timestamp(cells.type):
            times = cells.to_numpy(zero_copy_only=False)
            return WallTimes.at_offset(times, 0 if cells.type.tz else np.nan, "timestamps")
        text = self.text()
        if self.time_format:
            return self._by_format(text, self.time_format)
        try:
            text[len(text) // 2 :][:1].cast(pa.timestamp("us"))  # failing on every row is slow
            times = text.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            wall = self._by_shape(text, order=None)
            return (self._as_numbers() if np.isnat(wall.times).all() else None) or wall
        return WallTimes.at_offset(times, np.nan, _YEAR_FIRST)

    def _by_format(self, text: pa.Array, time_format: str) -> WallTimes:
        """Of a usual format only the order is taken, so 24:00 and a workbook's dates read too."""
        usual = _USUAL_FORMAT.fullmatch(time_format)
        if usual and (order := _ORDERS.get("".join(usual.groups()).lower())):
            wall = self._by_shape(text, order)
            if not np.isnat(wall.times).all():
                return wall
        if time_format == "%s":
            return self._as_numbers() or self._by_shape(text, order=None)
        has_offset = "%z" in time_format or "%Z" in time_format
        parsed = pd.to_datetime(text.to_pandas(), format=time_format, errors="coerce", utc=True)
        times = parsed.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")
        if not re.search("%[YyFDcx]", time_format):
            if "%d" in time_format:
                raise InputError(self.place, "The times have no year.", "Export them with one.")
            times = self._on_date((times - times.astype("datetime64[D]")) / np.timedelta64(1, "s"))
        return WallTimes.at_offset(times, 0 if has_offset else np.nan, f'as "{time_format}"')

    def _as_numbers(self) -> WallTimes | None:
        """Times written as numbers, told apart by size: no two kinds overlap from 1980 to 2100."""
        numbers, *clock = (_floats(part) for part in self._parts())
        if np.isnan(numbers).all():
            return None
        typical = np.nanmedian(numbers)
        if 29_000 < typical < 75_000:
            seconds = numbers * _DAY_S
            if clock:
                written = _clock_s(split_stamps(self._parts()[1]))
                seconds += np.where(clock[0] <= 1, clock[0] * _DAY_S, written)
            times = after(_SPREADSHEET_EPOCH, np.round(seconds))
            return WallTimes.at_offset(times, np.nan, "spreadsheet days")
        # 2024013112 is a time in the 2030s by Unix time, but far likelier a date and an hour.
        # Years ahead, it is rather 2406122200 for a date and time, or a count from 1904.
        latest_s = (np.datetime64("now") + SOME_YEARS).astype(np.int64)
        for per_second in () if clock or 1.99e9 < typical < 2.1e9 else (1, 1e3, 1e6, 1e9):
            if 3e8 < typical / per_second < latest_s:
                return self._as_unix_time(numbers, per_second)
        raise self._plain_numbers(numbers)

    def _as_unix_time(self, numbers: Floats, per_second: float) -> WallTimes:
        times = after("1970-01-01", np.round(numbers / per_second, 3))
        if self.time_format is None:
            if per_second == 1 and are_dates_with_clocks(numbers, self.evidence):
                raise self._plain_numbers(numbers)
            last = np.nanmax(times)
            is_recent = bool(last > np.datetime64("now") - _OLDEST_UNIX_TIME)
            self.evidence.note("recent Unix time", is_recent)
            if not self.evidence["recent Unix time"]:
                self.evidence.require_all()
                raise self._error(
                    times == last,
                    f"As Unix time the log ends in {last.astype('datetime64[Y]')}, but some "
                    "loggers count their seconds from a later year than 1970.",
                    'If that year is right, set `time_format = "%s"` in its source. If not, '
                    "export the log with dates.",
                )
        return WallTimes.at_offset(times, 0, "Unix time")

    def _plain_numbers(self, numbers: Floats) -> InputError:
        return self._error(
            np.isfinite(numbers),
            "The time column holds plain numbers.",
            'Check that `time` names the right column, or set `time_format`, as "%Y%m%d%H".',
        )

    def _by_shape(self, text: pa.Array, order: str | None) -> WallTimes:
        fields = split_stamps(text)
        clock_s, offset_s = _clock_and_offset_s(fields, self.evidence)
        if np.isnan(fields["year"]).all() and np.isnan(fields["first"]).all():
            return WallTimes(self._on_date(clock_s), offset_s, f"times of day from {self.date}")
        days, description = dates_of(fields["year"], fields["month"], fields["day"]), _YEAR_FIRST
        if (is_short := fields["year"] < 100).any():
            self._refuse_year_first(fields, days, is_short, text)
        if np.isfinite(fields["first"]).any():
            ordered, description = self._in_order(fields, text, order)
            self._refuse_swapped(fields, days, ordered, text)
            days = np.where(np.isnat(days), ordered, days)
        if (is_bare := np.isnan(fields["hour"])).any():
            # Where midnight is written out, a bare date heads a day's total and is no time.
            is_total = np.isfinite(fields["first"]) & (clock_s % _DAY_S == 0).any()
            clock_s = np.where(is_bare & ~is_total, 0, clock_s)
        times = np.where(np.isnan(clock_s), NO_TIME, days + as_span(clock_s))
        return WallTimes(times, offset_s, description)

    def _in_order(self, fields: Fields, text: pa.Array, stated: str | None) -> tuple[Times, str]:
        """The dates that do not show their own order, and the order that the file shows."""
        first, second, third = fields["first"], fields["second"], fields["third"]
        days = {
            _DAY_FIRST: dates_of(third, second, first),
            _MONTH_FIRST: dates_of(third, first, second),
        }
        if stated == _YEAR_FIRST or (third < 100).any():
            days[_YEAR_FIRST] = dates_of(first, second, third)
        fits_day, fits_month = ~np.isnat(days[_DAY_FIRST]), ~np.isnat(days[_MONTH_FIRST])
        proofs = {_DAY_FIRST: fits_day & ~fits_month, _MONTH_FIRST: fits_month & ~fits_day}
        for order, rows in proofs.items():
            self.evidence.note(order, rows.sum())
        rarer, commoner = sorted(proofs, key=lambda order: self.evidence[order])
        if stated:
            other = _MONTH_FIRST if stated == _DAY_FIRST else _DAY_FIRST
            if (
                stated != _YEAR_FIRST
                and self.evidence[other] > 0.01 * self.evidence[stated]
                and proofs[other].any()
            ):
                problem = f'"{text[int(np.argmax(proofs[other]))]}" is not written {stated}.'
                raise self._error(proofs[other], problem, "Correct `time_format` in its source.")
            return days[stated], stated

        is_doubtful = fits_day & fits_month & (first != second)
        chosen = commoner if self.evidence[commoner] else _DAY_FIRST
        is_clear = self.evidence[rarer] <= 0.01 * self.evidence[commoner]
        if is_doubtful.any() and not self.evidence[commoner]:
            self.evidence.require_all()
            # Dates with dots are written day first wherever they are in use.
            is_clear = bool(fields["is_dotted"][is_doubtful].all())
        if is_doubtful.any() or self.evidence[commoner]:
            is_clear &= self.evidence.agrees("order of dates", chosen)
        if is_clear and _YEAR_FIRST in days:
            is_undotted = not (fields["is_dotted"] == 1).any()
            is_clear = not may_be_year_first(
                days[chosen], days[_YEAR_FIRST], self.evidence, is_undotted
            )
        if not is_clear:
            rows = is_doubtful if is_doubtful.any() else np.isfinite(first)
            raise self._unclear_order(text, rows)
        return days[chosen], chosen

    def _refuse_year_first(self, fields: Fields, days: Times, rows: Mask, text: pa.Array) -> None:
        """For the rows with a month's name between two short numbers, as 24-Mar-13."""
        rival = dates_of(fields["day"], fields["month"], fields["year"])
        if may_be_year_first(days[rows], rival[rows], self.evidence, doubts_one_day=False):
            raise self._error(
                rows,
                f'The file does not show which part of "{text[int(rows.argmax())]}" is the year.',
                'Set `time_format` in its source, as "%y-%b-%d %H:%M" or "%d-%b-%y %H:%M".',
            )

    def _refuse_swapped(self, fields: Fields, days: Times, ordered: Times, text: pa.Array) -> None:
        """A spreadsheet of another country turns 11/06 into 6 November, and leaves 13/06 text."""
        is_turned, is_left = ~np.isnat(days), ~np.isnat(ordered)
        if not (is_turned.any() and is_left.any()):
            return
        swapped = dates_of(fields["year"], fields["day"], fields["month"])
        could_turn = np.maximum(fields["first"], fields["second"]) <= 12
        if could_turn.any() or np.isnat(swapped[is_turned]).any():
            return
        if travel(np.where(is_turned, swapped, ordered)) < travel(np.fmax(days, ordered)):
            rows = is_turned & (fields["day"] != fields["month"])
            raise self._error(
                rows,
                f'A spreadsheet seems to have swapped day and month in "{text[int(rows.argmax())]}"'
                ": only the days up to 12 are held as dates.",
                "Give Wellwatt the original export, not one that a spreadsheet has saved again.",
            )

    def _unclear_order(self, text: pa.Array, rows: Mask) -> InputError:
        cell = text[int(np.argmax(rows))].as_py()
        found = re.search(r"\d([-./]) ?\d+[-./] ?(\d+)", cell)
        mark, year = (found[1], "%Y" if len(found[2]) == 4 else "%y") if found else ("/", "%Y")
        clock = " %H:%M:%S" if cell.count(":") > 1 else " %H:%M"
        year_first = f' Year first is "%y{mark}%m{mark}%d{clock}".' if year == "%y" else ""
        return self._error(
            rows,
            f'The file does not show which part of "{cell}" is the day.',
            f'Set `time_format` in its source: "%d{mark}%m{mark}{year}{clock}" for day first, '
            f'or "%m{mark}%d{mark}{year}{clock}" for month first.{year_first}',
        )

    def _on_date(self, clock_s: Floats) -> Times:
        """Times of day, on the stated date and then on the next day after each midnight."""
        known = np.flatnonzero(np.isfinite(clock_s))
        if not known.size:
            return np.full(len(clock_s), NO_TIME)
        if self.date is None:
            raise self._error(
                np.isfinite(clock_s),
                "The times have no date.",
                'Set `date = 2024-01-31` in the source, or name both: time = ["Date", "Time"].',
            )
        before_s = (self.previous - np.datetime64(self.date)) / np.timedelta64(1, "s")
        steps = np.diff(clock_s[known])
        is_reversed = (steps < 0).sum() > (steps > 0).sum() and np.isnan(before_s)
        known = known[::-1] if is_reversed else known
        day, before_s = divmod(np.nan_to_num(before_s), _DAY_S)
        # A step back of an hour is a clock change, and not a new day.
        is_new_day = np.diff(clock_s[known], prepend=before_s) < -3600
        seconds = clock_s.copy()
        seconds[known] += (day + np.cumsum(is_new_day)) * _DAY_S
        return after(self.date.isoformat(), seconds)

    def _error(self, rows: Mask, problem: str, fix: str) -> InputError:
        return InputError(f"{self.place}, line {self.chunk.lines[np.argmax(rows)]}", problem, fix)


def _clock_s(fields: Fields) -> Floats:
    """Seconds since midnight, up to 24:00; NaN where there is no such time."""
    hour, minute, half_day = fields["hour"], fields["minute"], fields["half_day"]
    hour = np.where(np.isnan(half_day) | (hour > 12), hour, hour % 12 + half_day)
    seconds = np.nan_to_num(fields["seconds"]) + np.nan_to_num(fields["fraction"])
    clock_s = hour * 3600 + minute * 60 + seconds
    return np.where((minute < 60) & (seconds < 61) & (clock_s <= _DAY_S), clock_s, np.nan)


def _clock_and_offset_s(fields: Fields, evidence: Evidence) -> tuple[Floats, Floats]:
    """An interval, "10:00-11:00" or "10-11", is read as its start: its end is no offset."""
    clock_s = _clock_s(fields)
    if "is_dashed" in fields and np.isnan(fields["seconds"]).all():
        hours, ends = (fields[part][fields["is_dashed"] == 1] for part in ("hour", "minute"))
        if ((ends - hours) % 24 == 1).all() and (evidence["intervals"] or len(set(hours)) > 1):
            evidence.note("intervals", 1)
            clock_s = fields["hour"] * 3600
    if "sign" not in fields:
        return clock_s, fields["zone_hours"] * 3600
    written_s = fields["offset_hours"] * 3600 + np.nan_to_num(fields["offset_minutes"]) * 60
    is_minus = (fields["sign"] < 0) & np.isfinite(clock_s)
    ends_s = written_s[is_minus]
    lengths_s = (ends_s - clock_s[is_minus]) % _DAY_S
    keeps_pace = len(np.unique(ends_s)) > 1 and len(np.unique(lengths_s)) == 1
    evidence.note("intervals", bool(keeps_pace or (ends_s > _WESTMOST_OFFSET_S).any()))
    # Dates with dots are used east of Greenwich, which settles even a log of one row.
    is_eastern = (fields["is_dotted"][is_minus] == 1).all() and np.isnan(fields["seconds"]).all()
    if evidence["intervals"] or (is_eastern and (ends_s > clock_s[is_minus]).all()):
        written_s = np.where(is_minus, np.nan, written_s)
    zone_s = fields["zone_hours"] * 3600
    return clock_s, np.where(np.isnan(written_s), zone_s, fields["sign"] * written_s)


def _floats(text: pa.Array) -> Floats:
    is_number = pc.match_substring_regex(text, r"^\d+([.,]\d+)?([eE][+-]?\d+)?$")
    digits = pc.if_else(is_number, pc.replace_substring(text, ",", "."), None)
    numbers: Floats = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return numbers


def _replaced(text: pa.Array, pattern: str) -> pa.Array:
    """Without `pattern`. Dates and times of day repeat, so only distinct cells are searched."""
    encoded = text.dictionary_encode()
    return pc.replace_substring_regex(encoded.dictionary, pattern, "").take(encoded.indices)
