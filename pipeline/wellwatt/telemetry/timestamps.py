"""Time cells to wall-clock times, with the order of day and month decided from the whole file."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.errors import InputError
from wellwatt.site.sources import Source
from wellwatt.telemetry.table import RawTable

Times = NDArray[np.datetime64]

_NO_TIME = np.datetime64("NaT", "us")
_DAY_S = 86400
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = (
    r"^(?:(?P<first>\d{1,4})(?P<mark>[-./]) ?(?P<second>\d\d?)[-./] ?(?P<third>\d{1,4})\.?"
    r"(?:[t ,_]+|$))?"
    r"(?:(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?$"
)


@dataclass(frozen=True)
class WallTimes:
    """Times as written: NaT where a cell is not one. The offset is NaN where none is written."""

    times: Times
    offset_s: Floats
    description: str

    @classmethod
    def at_offset(cls, times: Times, offset_s: float, description: str) -> "WallTimes":
        return cls(times.astype("datetime64[us]"), np.full(len(times), offset_s), description)


def time_text(table: RawTable) -> pa.Array:
    """Each row's time as one trimmed text."""
    parts = [
        pc.utf8_trim(table.cells[key].cast(pa.string()).fill_null(""), " \t\xa0'")
        for key in table.cells
        if key[0] == "time"
    ]
    if len(parts) == 1:
        return parts[0]
    # Spreadsheets add midnight to a column of dates.
    day = pc.replace_substring_regex(parts[0], r"[ T]0?0:00(:00(\.0+)?)?$", "")
    # A date whose time is missing must not pass for midnight.
    clock = pc.if_else(pc.equal(parts[1], ""), "?", parts[1])
    return pc.binary_join_element_wise(day, clock, " ")


def parse_times(table: RawTable, source: Source) -> WallTimes:
    cells = table.cells["time", 0]
    if len(source.time) == 1 and pa.types.is_timestamp(cells.type):
        times = cells.to_numpy(zero_copy_only=False)
        return WallTimes.at_offset(times, 0 if cells.type.tz else np.nan, "timestamps")
    text = time_text(table)
    if source.time_format:
        return _by_format(text, source.time_format, table, source)
    try:
        times = text.cast(pa.timestamp("us")).to_numpy(zero_copy_only=False)
        return WallTimes.at_offset(times, np.nan, "year first")
    except pa.ArrowInvalid:
        return _as_numbers(text, table) or _by_pattern(text, table, source)


def _by_format(text: pa.Array, time_format: str, table: RawTable, source: Source) -> WallTimes:
    has_offset = "%z" in time_format or "%Z" in time_format
    parsed = pd.to_datetime(text.to_pandas(), format=time_format, errors="coerce", utc=True)
    times = parsed.dt.tz_localize(None).to_numpy(dtype="datetime64[us]")
    if not any(code in time_format for code in ("%Y", "%y", "%F", "%D", "%c", "%x")):
        if "%d" in time_format:
            raise InputError(table.place, "The times have no year.", "Export them with one.")
        clock_s = (times - times.astype("datetime64[D]")) / np.timedelta64(1, "s")
        times = _on_stated_date(clock_s, table, source)
    return WallTimes.at_offset(times, 0 if has_offset else np.nan, f'as "{time_format}"')


def _as_numbers(text: pa.Array, table: RawTable) -> WallTimes | None:
    """Times written as one number, told apart by size: no two kinds overlap from 1980 to 2100."""
    is_number = pc.match_substring_regex(text, r"^\d+([.,]\d+)?(e\+?\d+)?$")
    if 2 * is_number.true_count <= len(text):
        return None
    numbers = _floats(pc.if_else(is_number, text, ""))
    typical = np.nanmedian(numbers)
    if 29_000 < typical < 75_000:
        seconds = np.round(numbers * _DAY_S)
        return WallTimes.at_offset(_after("1899-12-30", seconds), np.nan, "spreadsheet days")
    for per_second in (1, 1e3, 1e6, 1e9):
        if 3e8 < typical / per_second < 4.2e9:
            return WallTimes.at_offset(_after("1970-01-01", numbers / per_second), 0, "Unix time")
    raise InputError(
        table.place_of(int(np.flatnonzero(np.isfinite(numbers))[0])),
        "The time column holds plain numbers.",
        'Check that `time` names the right column, or set `time_format`, as "%Y%m%d%H%M%S".',
    )


def _by_pattern(text: pa.Array, table: RawTable, source: Source) -> WallTimes:
    found = pc.extract_regex(_without_month_names(pc.utf8_lower(text)), _STAMP)
    parts = {
        field.name: cells.fill_null("")
        for field, cells in zip(found.type, found.flatten(), strict=True)
    }
    hour, minute = _floats(parts["hour"]), _floats(parts["minute"])
    seconds = np.nan_to_num(_floats(parts["seconds"]))
    is_pm = _equals(parts["half"], "pm")
    hour = np.where(_equals(parts["half"], "") | (hour > 12), hour, hour % 12 + 12 * is_pm)
    clock_s = hour * 3600 + minute * 60 + seconds
    is_wrong = (minute > 59) | (seconds >= 61) | (clock_s > _DAY_S)

    offset_s = _floats(parts["hours"]) * 3600 + np.nan_to_num(_floats(parts["minutes"])) * 60
    offset_s = np.where(_equals(parts["sign"], "-"), -offset_s, offset_s)
    offset_s = np.where(np.isnan(offset_s) & ~_equals(parts["utc"], ""), 0, offset_s)

    has_date = ~_equals(parts["first"], "")
    if has_date.any() or np.isnan(clock_s).all():
        days, description = _days(parts, text, table)
        times = days + _span(np.nan_to_num(clock_s))
    else:
        times = _on_stated_date(np.where(is_wrong, np.nan, clock_s), table, source)
        description = f"times of day from {source.date}"
    return WallTimes(np.where(is_wrong, _NO_TIME, times), offset_s, description)


def _without_month_names(text: pa.Array) -> pa.Array:
    text = pc.replace_substring_regex(text, r"[\s\x{a0}\x{202f}]{2,}|[\x{a0}\x{202f}]", " ")
    if not pc.any(pc.match_substring_regex(text, "|".join(_MONTHS))).as_py():
        return text
    for number, name in enumerate(_MONTHS, start=1):
        for day_and_name in (rf"(\d\d?)[-/ ]{name}[a-z]*", rf"{name}[a-z]*\.? (\d\d?)"):
            pattern = rf"^{day_and_name}[-/ ,.]+(\d{{2,4}})"
            text = pc.replace_substring_regex(text, pattern, rf"\1.{number}.\2")
    return text


def _days(parts: dict[str, pa.Array], text: pa.Array, table: RawTable) -> tuple[Times, str]:
    first, second, third = (_floats(parts[name]) for name in ("first", "second", "third"))
    is_year_first = first > 999
    year_first = _dates(first, second, third)
    if is_year_first[np.isfinite(first)].all():
        return year_first, "year first"

    day_first, month_first = _dates(third, second, first), _dates(third, first, second)
    proves_day = ~np.isnat(day_first) & np.isnat(month_first)
    proves_month = np.isnat(day_first) & ~np.isnat(month_first)
    doubtful = ~np.isnat(day_first) & ~np.isnat(month_first) & (day_first != month_first)
    fewer, more = sorted((proves_day.sum(), proves_month.sum()))
    # Dates with dots are written day first wherever they are in use.
    is_dotted = _equals(parts["mark"], ".")[doubtful].all()
    # With two digits to the year, 25/01/13 may also be 13 January 2025.
    is_shorter_by_year = (
        not is_year_first.any()
        and _extent(year_first) < min(_extent(day_first), _extent(month_first))
        and np.isnat(year_first).sum() <= np.isnat(day_first).sum()
    )
    if fewer > 0.01 * more or (doubtful.any() and not (more or is_dotted)) or is_shorter_by_year:
        row = int(np.argmax(doubtful if doubtful.any() else np.isfinite(first)))
        mark = parts["mark"][row].as_py()
        raise InputError(
            table.place_of(row),
            f'The file does not show which part of "{text[row]}" is the day.',
            f'Set `time_format` in its source, such as "%d{mark}%m{mark}%Y %H:%M" for day first '
            f'or "%m{mark}%d{mark}%Y %H:%M" for month first; add ":%S" for seconds.',
        )
    if proves_month.sum() > proves_day.sum():
        return np.where(is_year_first, year_first, month_first), "month first"
    return np.where(is_year_first, year_first, day_first), "day first"


def _dates(year: Floats, month: Floats, day: Floats) -> Times:
    """Midnight of each date, or NaT where there is no such date."""
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    is_date = (year > 999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = _whole(np.where(is_date, (year - 1970) * 12 + month - 1, 0)).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + _whole(day - 1).astype("timedelta64[D]")
    is_date &= days.astype("datetime64[M]") == months
    return np.where(is_date, days.astype("datetime64[us]"), _NO_TIME)


def _extent(days: Times) -> float:
    known = days[~np.isnat(days)].astype(np.int64)
    return float(np.ptp(known)) if known.size else np.inf


def _on_stated_date(clock_s: Floats, table: RawTable, source: Source) -> Times:
    """Times of day, on the source's `date` and then on the next day at each midnight."""
    known = np.flatnonzero(np.isfinite(clock_s))
    if not known.size:
        return np.full(len(clock_s), _NO_TIME)
    if source.date is None:
        raise InputError(
            table.place_of(int(known[0])),
            "The times have no date.",
            'Set `date = 2024-01-31` in the source, or name both columns: time = ["Date", "Time"].',
        )
    seconds = clock_s.copy()
    seconds[known] = np.unwrap(clock_s[known], period=_DAY_S)
    seconds -= np.nanmin(seconds) // _DAY_S * _DAY_S * (np.nanmin(seconds) < 0)
    return _after(source.date.isoformat(), seconds)


def _after(day: str, seconds: Floats) -> Times:
    is_known = np.abs(seconds) < 1e11
    return np.where(is_known, np.datetime64(day) + _span(np.where(is_known, seconds, 0)), _NO_TIME)


def _span(seconds: Floats) -> NDArray[np.timedelta64]:
    return _whole(np.round(seconds * 1e6)).astype("timedelta64[us]")


def _whole(numbers: Floats) -> Ints:
    return np.nan_to_num(numbers).astype(np.int64)


def _floats(digits: pa.Array) -> Floats:
    filled = pc.if_else(pc.equal(digits, ""), None, pc.replace_substring(digits, ",", "."))
    numbers: Floats = filled.cast(pa.float64()).to_numpy(zero_copy_only=False)
    return numbers


def _equals(cells: pa.Array, text: str) -> Mask:
    mask: Mask = pc.equal(cells, text).to_numpy(zero_copy_only=False)
    return mask
