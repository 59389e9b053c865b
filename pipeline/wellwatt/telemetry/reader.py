"""One log file, read as its source describes it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.errors import InputError
from wellwatt.site.model import Site
from wellwatt.site.sources import Source
from wellwatt.site.units import factor_to_stored
from wellwatt.site.zones import find_zone
from wellwatt.telemetry.clock import to_utc
from wellwatt.telemetry.delimited import DelimitedFile
from wellwatt.telemetry.numbers import AmbiguousNumberError, Numbers, parse_numbers
from wellwatt.telemetry.parquet import ParquetFile, is_parquet
from wellwatt.telemetry.table import RawTable, SetAside, plain_name
from wellwatt.telemetry.timestamps import Times, WallTimes, parse_times, time_text

_EARLIEST, _LATEST = np.datetime64("1980-01-01"), np.datetime64("2100-01-01")
# Past this share of rows that contradict another of the same time, the source is set up wrongly.
_MOST_CONFLICTS = 0.3


@dataclass(frozen=True)
class Log:
    """`readings` has `well`, `time_utc` and a column for each signal; one row a well and time."""

    readings: pd.DataFrame
    description: str
    set_aside: list[SetAside]


def open_log(path: Path, place: str, source: Source, site: Site) -> DelimitedFile | ParquetFile:
    """Find the file's header. Raises ColumnError where it lacks a column of the source."""
    try:
        if is_parquet(path):
            return ParquetFile(path, place, source)
        return DelimitedFile(path, place, source, site.wells)
    except OSError as error:
        raise unreadable(place, error) from None


def unreadable(place: str, error: OSError) -> InputError:
    fix = "Close any program that holds it, and check its permissions."
    return InputError(place, f"The file cannot be read: {error.strerror}.", fix)


def read_log(path: Path, place: str, source: Source, site: Site) -> Log:
    """Every sound row of the file. Raises InputError where none of it can be trusted."""
    table = open_log(path, place, source, site).read()
    set_aside = list(table.set_aside)

    def leave_out(rows: Mask, problem: str, fix: str, cells: pa.Array | None = None) -> None:
        if rows.any():
            cell = "" if cells is None else str(cells[int(np.argmax(rows))])[:40]
            set_aside.append(SetAside(table.lines[rows].tolist(), problem.format(cell), fix))

    wall = _plausible(parse_times(table, source))
    numbers = _numbers(table, source)
    has_value = np.any([np.isfinite(column.values) for column in numbers.values()], axis=0)
    is_dated = ~np.isnat(wall.times)
    if not is_dated.all():
        _refuse_changed_header(table, ~is_dated)
        text = time_text(table)
        leave_out(
            _is_lost_row(text, is_dated, has_value),
            '"{}" is not a date and time.',
            "Correct it, or set `time_format` in the source.",
            text,
        )

    well_codes, wells = _wells(table, source, site)
    leave_out(is_dated & has_value & (well_codes < 0), "The well is not named.", "Fill it in.")
    zone = source.timezone or site.site.timezone
    utc = to_utc(wall, find_zone(zone), well_codes)
    leave_out(
        is_dated & np.isnat(utc) & has_value,
        f"This time is in the hour that clocks in {zone} skip.",
        'If the logger\'s clock never changes, give its source a fixed `timezone`, as "UTC+2".',
    )
    for signal, column in numbers.items():
        leave_out(
            is_dated & column.is_garbled,
            f'"{{}}" is not a number, so this {signal} value is missing.',
            "Correct it, or set `decimal` in the source.",
            table.cells["signals", signal, "column"],
        )

    kept = ~np.isnat(utc) & has_value & (well_codes >= 0)
    readings = pd.DataFrame(
        {
            "well": pd.Categorical.from_codes(well_codes[kept], pd.Index(wells, dtype="str")),
            "time_utc": utc[kept],
            **{s: _stored(numbers[s].values[kept], s, source) for s in source.signals},
        }
    )
    readings, superseded = _one_row_a_time(readings, table.lines[kept], place)
    if superseded:
        problem = "A later row has the same time and another value."
        set_aside.append(SetAside(superseded, problem, "The later one is used; check the export."))
    if readings.empty and len(table.lines) + len(set_aside):
        raise _nothing_read(place, set_aside)
    return Log(readings, f"{table.description}; times: {wall.description}", set_aside)


def _plausible(wall: WallTimes) -> WallTimes:
    is_plausible = (wall.times >= _EARLIEST) & (wall.times < _LATEST)
    times: Times = np.where(is_plausible, wall.times, np.datetime64("NaT", "us"))
    return WallTimes(times, wall.offset_s, wall.description)


def _numbers(table: RawTable, source: Source) -> dict[str, Numbers]:
    columns = [table.cells["signals", signal, "column"] for signal in source.signals]
    states = [signal == "running" for signal in source.signals]
    try:
        parsed = parse_numbers(columns, source.decimal, table.separator, states)
    except AmbiguousNumberError as error:
        found = [pc.match_substring(cells.cast(pa.string()), error.cell) for cells in columns]
        row = max(*(pc.index(rows, True).as_py() for rows in found), 0)
        raise InputError(
            table.place_of(row),
            f'The file does not show whether "{error.cell}" has a decimal or a thousands mark.',
            'Set `decimal = ","` or `decimal = "."` in its source.',
        ) from None
    return dict(zip(source.signals, parsed, strict=True))


def _stored(values: Floats, signal: str, source: Source) -> Floats:
    mapped = source.signals[signal]
    return (values * mapped.scale + mapped.offset) * factor_to_stored(signal, mapped.unit)


def _is_lost_row(text: pa.Array, is_dated: Mask, has_value: Mask) -> Mask:
    """Undated rows that held readings, unlike titles, units, totals and repeated headers."""
    looks_dated: Mask = pc.match_substring_regex(text, r"\d[-./:]\d").to_numpy(False)
    is_among_data = np.logical_or.accumulate(is_dated)
    is_among_data &= np.logical_or.accumulate(is_dated[::-1])[::-1]
    return ~is_dated & has_value & (looks_dated | is_among_data | ~is_dated.any())


def _refuse_changed_header(table: RawTable, is_undated: Mask) -> None:
    """Exports pasted one under another are safe only while their columns keep their places."""
    rows = np.flatnonzero(is_undated)
    names = {key: plain_name(name) for key, name in table.names.items()}
    cells = [table.cells[key].take(rows).cast(pa.string()).to_pylist() for key in names]
    for row, *texts in zip(rows, *cells, strict=True):
        found = [plain_name(text or "") for text in texts]
        # One name alone may be a unit, such as "A" under a current called "I" beside a column "A".
        is_header = found[0] == names["time", 0] or len(set(found) & set(names.values())) > 1
        if is_header and found != list(names.values()) and not is_undated[:row].all():
            raise InputError(
                table.place_of(row),
                "A second header with other columns starts here.",
                "Split the file at this line.",
            )


def _wells(table: RawTable, source: Source, site: Site) -> tuple[Ints, list[str]]:
    """Each row's well, as a code into a list of names; -1 where it is blank."""
    if source.well is not None:
        indices, written = np.zeros(len(table.lines), dtype=np.int64), [source.well]
    else:
        cells = pc.dictionary_encode(table.cells["well_column",].cast(pa.string()).fill_null(""))
        indices, written = cells.indices.to_numpy(), cells.dictionary.to_pylist()
    declared = {plain_name(name): name for name in site.wells}
    names = [" ".join(name.split()) for name in written]
    names = [name if name in site.wells else declared.get(plain_name(name), name) for name in names]
    codes = {name: code for code, name in enumerate(sorted(set(names) - {""}))}
    return np.array([codes.get(name, -1) for name in names], dtype=np.int64)[indices], list(codes)


def _one_row_a_time(
    readings: pd.DataFrame, lines: Ints, place: str
) -> tuple[pd.DataFrame, list[int]]:
    """Merge rows of one well and time. Also gives the lines that a later one contradicts."""
    key = ["well", "time_utc"]
    times = readings["time_utc"]
    if (times.is_monotonic_increasing and times.is_unique) or not readings.duplicated(key).any():
        return readings, []
    groups = readings.groupby(key, observed=True, sort=False)
    values = readings.drop(columns=key)
    superseded = lines[(values.notna() & (values != groups.transform("last"))).any(axis=1)]
    if len(superseded) > max(10, _MOST_CONFLICTS * len(lines)):
        raise InputError(
            f"{place}, line {superseded[0]}",
            "Many rows share a time but hold different values.",
            "If the file holds several wells, set `well_column`. If the time of day is in a column "
            'of its own, name both: time = ["Date", "Time"]. Otherwise export it with seconds.',
        )
    return groups.last().reset_index(), superseded.tolist()


def _nothing_read(place: str, set_aside: list[SetAside]) -> InputError:
    if not set_aside:
        fix = "Check that the source names the right columns."
        return InputError(place, "No row holds both a time and a value.", fix)
    cause = max(set_aside, key=lambda item: len(item.lines))
    return InputError(f"{place}, line {cause.lines[0]}", cause.problem, cause.fix)
