"""Delimited text, cut into the columns that a source names."""

import csv
import io
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from wellwatt.decoding import decode
from wellwatt.errors import InputError
from wellwatt.site.base import KeyPath
from wellwatt.site.sources import Source
from wellwatt.telemetry.layout import SEPARATOR_NAMES, Layout, find_layout
from wellwatt.telemetry.table import RawTable, SetAside, find_columns

_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a gzip archive",
}


class DelimitedFile:
    """A text log whose header has been found and checked against its source."""

    def __init__(self, path: Path, place: str, source: Source, wells: Collection[str]) -> None:
        data = path.read_bytes()
        for mark, kind in _NOT_TEXT.items():
            if data.startswith(mark):
                raise InputError(place, f"This is {kind}.", "Save its table as CSV.")
        names = [name for name in source.columns.values() if isinstance(name, str)]
        self._place = place
        self._text = decode(data, place, source.encoding, [*names, *wells])
        if not self._text or self._text.isspace():
            raise InputError(place, "The file is empty.", "Export it again, or remove it.")
        self._layout = find_layout(self._text, source, place)
        line = self._layout.header_line
        header_place = f"{place}, line {line}" if line else place
        self._positions = find_columns(self._layout.header, source, header_place)

    def read(self) -> RawTable:
        layout = self._layout
        parts = self._text.split("\n", layout.lines_before_data)
        body = parts[-1] if len(parts) > layout.lines_before_data else ""
        set_aside: list[SetAside] = []
        if cells := _cut_regular(body, layout, self._positions):
            lines = np.arange(len(cells["time", 0])) + layout.lines_before_data + 1
        else:
            rows, set_aside = _sound_rows(body, layout, self._place)
            lines = np.array(list(rows), dtype=np.int64)
            cells = {
                key: pa.array([row[at] if at < len(row) else "" for row in rows.values()], "string")
                for key, at in self._positions.items()
            }
        names = {
            key: layout.header[at].strip() or f"column {at + 1}"
            for key, at in self._positions.items()
        }
        header = f"header on line {layout.header_line}" if layout.header_line else "no header"
        separator = SEPARATOR_NAMES.get(layout.separator, f'"{layout.separator}"')
        description = f"text separated by {separator}, {header}"
        return RawTable(self._place, cells, names, lines, description, layout.separator, set_aside)


def _cut_regular(
    body: str, layout: Layout, positions: dict[KeyPath, int]
) -> dict[KeyPath, pa.Array] | None:
    """The quick way, for a file in which every line is one row as wide as the header."""
    names = [str(at) for at in range(len(layout.header))]
    used = {names[at] for at in positions.values()}
    if layout.separator == " " or layout.separator + ' "' in body:
        return None
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(body.encode()),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=layout.separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(used, pa.string()), include_columns=sorted(used)
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != body.count("\n") + (not body.endswith("\n")):
        return None
    return {key: table[names[at]].combine_chunks() for key, at in positions.items()}


def _sound_rows(
    body: str, layout: Layout, place: str
) -> tuple[dict[int, list[str]], list[SetAside]]:
    """The rows by line, without those whose cells may have slipped out of their columns."""
    rows = {line: row for line, row in _records(body, layout, place) if any(row)}
    if not rows:
        return {}, []
    usual_width = Counter(map(len, rows.values())).most_common(1)[0][0]
    width = len(layout.header)

    def has_slipped(row: list[str]) -> bool:
        if len(row) <= width or not any(cell[:1].isdigit() for cell in row):
            return False
        may_hold_decimal_comma = layout.separator == "," and any(
            left.isdigit() and right.isdigit() for left, right in pairwise(row)
        )
        return any(map(str.strip, row[width:])) or (
            may_hold_decimal_comma and len(row) != usual_width
        )

    set_aside = []
    if slipped := [line for line, row in rows.items() if has_slipped(row)]:
        fix = "Look for a stray separator, or a decimal comma without quotes."
        set_aside.append(SetAside(slipped, "The row has more cells than the header.", fix))
    last = max(rows)
    is_unfinished = not body.endswith("\n") and len(rows[last]) < min(usual_width, width)
    if is_unfinished and rows[last][0][:1].isdigit():
        fix = "It will be read once the file is complete."
        set_aside.append(SetAside([last], "The last line is cut short.", fix))
    left_out = {line for item in set_aside for line in item.lines}
    return {line: row for line, row in rows.items() if line not in left_out}, set_aside


def _records(body: str, layout: Layout, place: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(body), delimiter=layout.separator, skipinitialspace=True)
    line = layout.lines_before_data + 1
    try:
        for row in reader:
            next_line = layout.lines_before_data + reader.line_num + 1
            if next_line > line + 1 and any(_holds_rows(cell, layout) for cell in row):
                raise csv.Error
            yield line, row
            line = next_line
    except csv.Error:
        raise InputError(
            f"{place}, line {line}",
            "A quotation mark is never closed, or the line is not text.",
            "Remove the mark, or the line.",
        ) from None


def _holds_rows(cell: str, layout: Layout) -> bool:
    """Whether a cell of several lines has swallowed rows, and is not just a long remark."""
    separators = max(len(layout.header) - 2, 1)
    return any(part.count(layout.separator) >= separators for part in cell.split("\n")[1:])
