"""Writes rows as text: aligned for people, as CSV for spreadsheets or as JSON for scripts."""

import csv
import json
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import TextIO

from rich.cells import cell_len, set_cell_size

from wellwatt.cli.terminal import printable
from wellwatt.spreadsheets import as_csv_text

Row = Sequence[object]

# The largest number in a column shows this many significant digits, more than any meter gives.
_SIGNIFICANT_DIGITS = 6
# A column that would need more decimals than this is hard to read, and is shown with exponents.
_MAX_DECIMALS = 12
_NUMBER = re.compile(r"-?[\d,.]+(e[-+]\d+)?")


def aligned_lines(names: Sequence[str], rows: Sequence[Row]) -> list[str]:
    """Return the lines of a table, with its numbers rounded and aligned on the right.

    >>> print(*aligned_lines(["well", "flow"], [["W1", 61.23456], ["W10", 8.5]]), sep="\\n")
    well     flow
    ----  -------
    W1    61.2346
    W10    8.5000
    """
    columns = [
        _aligned_column(name, [row[index] for row in rows]) for index, name in enumerate(names)
    ]
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def format_number(value: float | None, digits: str) -> str | None:
    """Return the number in the format `digits`, such as ".1f", or None if it is missing.

    >>> format_number(-0.04, ".1f"), format_number(math.nan, ".1f")
    ('0.0', None)
    """
    return None if value is None or math.isnan(value) else format(value, f"z{digits}")


def record_lines(names: Sequence[str], rows: Sequence[Row]) -> list[str]:
    """Return a block of lines for each row, for a table that is too wide for the screen."""
    labels = [_one_line(name) for name in names]
    width = max(map(cell_len, labels)) + 2
    lines = []
    for row in rows:
        for label, value in zip(labels, row, strict=True):
            cell = printable(value) if isinstance(value, str) else _cells([value])[0]
            indented = cell.replace("\n", "\n" + " " * width)
            lines.append((set_cell_size(label, width) + indented).rstrip())
        lines.append("")
    return lines[:-1]


def write_csv(names: Sequence[str], rows: Iterable[Row], stream: TextIO) -> None:
    """Write CSV in which no text can run as a formula. The stream must not translate line ends."""
    writer = csv.writer(stream)
    writer.writerow(map(_csv_cell, names))
    writer.writerows(map(_csv_cell, row) for row in rows)


def write_json(names: Sequence[str], rows: Iterable[Row], stream: TextIO, is_ascii: bool) -> None:
    """Write a JSON array with one object for each row, each on its own line."""
    stream.write("[")
    for index, row in enumerate(rows):
        record = dict(zip(names, map(_json_value, row), strict=True))
        stream.write(",\n" if index else "\n")
        stream.write(json.dumps(record, ensure_ascii=is_ascii))
    stream.write("\n]\n")


def _json_value(value: object) -> object:
    match value:
        case None | bool() | int() | str():
            return value
        case float():
            return value if math.isfinite(value) else None
        case Decimal():
            # DuckDB gives the sum of whole numbers as a decimal with no fraction.
            return int(value) if value.as_tuple().exponent == 0 else float(value)
        case date() | time():
            return value.isoformat()
        case dict():
            return {key: _json_value(item) for key, item in value.items()}
        case _:
            return _json_container(value)


def _json_container(value: object) -> object:
    if hasattr(value, "months") and isinstance(value, tuple):  # how Arrow gives an INTERVAL
        months, days, nanoseconds = value
        return _iso_duration(months, timedelta(days, microseconds=nanoseconds / 1000))
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    return value.hex() if isinstance(value, bytes) else str(value)


def _iso_duration(months: int, rest: timedelta) -> str:
    """Return an interval as an ISO 8601 duration.

    >>> _iso_duration(0, timedelta(days=7, minutes=1)), _iso_duration(2, timedelta(hours=-1))
    ('P7DT60S', 'P2M0DT-3600S')
    """
    days = int(rest / timedelta(days=1))
    seconds = (rest - timedelta(days)).total_seconds()
    return f"P{f'{months}M' if months else ''}{days}DT{seconds:.11g}S"


def _text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat(sep=" ")  # spreadsheets do not recognise a time with a T in it
    simple = _json_value(value)
    if simple is None:
        return ""
    return simple if isinstance(simple, str) else json.dumps(simple, ensure_ascii=False)


def _csv_cell(value: object) -> str:
    return as_csv_text(value) if isinstance(value, str) else _text(value)


def _one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n").replace("\t", " ")


def _cells(values: Sequence[object]) -> list[str]:
    """Return a column's values as text, with the same decimals so that their points line up."""
    sizes = [abs(value) for value in values if isinstance(value, float) and math.isfinite(value)]
    largest = max(sizes, default=0.0) or 1.0
    decimals = max(0, _SIGNIFICANT_DIGITS - 1 - math.floor(math.log10(largest)))

    def cell(value: object) -> str:
        if not isinstance(value, float) or not math.isfinite(value):
            return _one_line(_text(value))
        needs_exponent = value != 0 and (round(value, decimals) == 0 or decimals > _MAX_DECIMALS)
        return f"{value:.3g}" if needs_exponent else f"{value:.{decimals}f}"

    return [cell(value) for value in values]


def _aligned_column(name: str, values: Sequence[object]) -> list[str]:
    heading, cells = _one_line(name), _cells(values)
    width = max(map(cell_len, [heading, *cells]))
    is_numeric = all(_NUMBER.fullmatch(cell) for cell in cells if cell)

    def pad(cell: str) -> str:
        space = " " * (width - cell_len(cell))
        return space + cell if is_numeric else cell + space

    return [pad(heading), "-" * width, *map(pad, cells)]
