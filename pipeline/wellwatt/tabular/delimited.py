"""Reads delimited text, such as CSV and TSV."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from wellwatt.tabular import limits
from wellwatt.tabular.header import (
    SEARCH_ROWS,
    find_header,
    looks_like_time,
    names_in,
    row_with_columns,
)
from wellwatt.tabular.records import ALIGNED, split_lines
from wellwatt.tabular.table import Chunk, Hints, SetAside, Table
from wellwatt.tabular.text import Block, TextFile

# Separators are tried in this order. Commas and spaces are last, because they also occur inside
# numbers and times.
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    ALIGNED: "spaces",
    " ": "spaces",
}
# The sizes of the samples below are judgements: enough rows to show a pattern, and quick to read.
_LINES_BELOW_HEADER = 20  # Data rows that confirm a header on the last line that is searched.
_FIRST_ROWS_KEPT = 50  # The length of `Table.first_rows`.
_WIDTH_SAMPLE_ROWS = 100  # The last rows, whose commonest width is the usual one.
_WIDTH_CANDIDATE_ROWS = 1000  # The last rows of a block, from which that sample is taken.
_LAST_LINES_COMPARED = 30  # The lines that show what a finished last line looks like.
_TIME_SEARCH_CELLS = 8  # A log has its time in one of its first columns.
# Up to this many short rows, or one row in this many, are taken as damage. More than that show a
# program that leaves out blank cells at the end of a row.
_MOST_DAMAGED_ROWS = 2
_ROWS_PER_DAMAGED_ROW = 10

# Each is the cause and the fix for rows that are set aside.
_UNCLOSED = ("A quotation mark is never closed.", "Remove the mark, or the line.")
_TOO_WIDE = (
    "The row has more cells than the header.",
    "Look for a stray separator, or a decimal comma without quotes.",
)
_TOO_SHORT = ("The row has fewer cells than the others.", "Complete it, or remove it.")


@dataclass(frozen=True)
class _Layout:
    place: str
    separator: str
    width: int
    first_data_line: int


def delimited_table(file: TextFile, place: str, hints: Hints) -> Table:
    """Find the separator and the header of a text file, and return it as a table."""
    searched = max(SEARCH_ROWS, hints.header_row or 0) + _LINES_BELOW_HEADER
    lines = file.head.text.split("\n", searched)[:searched]
    separator, rows = _find_separator(lines, hints)
    at = find_header(rows, hints)
    header = [""] * _usual_width(rows) if at is None else names_in(rows, at, hints.columns)
    limits.check_columns(len(header), place)
    header_line = 0 if at is None else at + 1
    first_data_line = header_line + 1 + sum(name.count("\n") for name in header)
    layout = _Layout(place, separator, len(header), first_data_line)
    description = (
        f"{file.encoding} text separated by {SEPARATORS.get(separator, repr(separator))}, "
        + (f"header on line {header_line}" if header_line else "no header")
    )
    chunks = partial(_chunks, file, layout, hints)
    above, below = rows[: at or 0], rows[header_line:][:_FIRST_ROWS_KEPT]
    return Table(
        place, header, description, chunks, header_line, separator, preamble=above, first_rows=below
    )


def _find_separator(lines: list[str], hints: Hints) -> tuple[str, list[list[str]]]:
    """Return the separator, and the lines split by it.

    It is the first separator that gives a header with the wanted columns. If none does, it is the
    first that splits the rows at all.
    """
    tried, text = {}, "".join(lines)
    present = [separator for separator in SEPARATORS if separator in text] or list(SEPARATORS)
    for separator in [hints.separator] if hints.separator else present:
        rows: list[list[str]] = [[] for _ in lines]
        for index, row in split_lines(lines, separator):
            rows[index] = row or []
        at = row_with_columns(rows, hints.columns)
        if at is not None and len(rows[at]) > 1:
            return separator, rows
        tried[separator] = rows
    splitting = [separator for separator, rows in tried.items() if _usual_width(rows) > 1]
    if not splitting and not hints.separator:
        # The file has one column. A tab is used, so that a decimal comma does not split it.
        return _find_separator(lines, replace(hints, separator=next(iter(SEPARATORS))))
    likeliest = (splitting or list(tried))[0]
    return likeliest, tried[likeliest]


def _usual_width(rows: Sequence[Sequence[str]]) -> int:
    """Return the commonest number of cells in a row. If some rows hold a time, only they count."""
    filled = [row for row in rows if any(row)]
    dated = [row for row in filled if any(map(looks_like_time, row[:_TIME_SEARCH_CELLS]))]
    widths = Counter(map(len, (dated or filled)[-_WIDTH_SAMPLE_ROWS:]))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _chunks(
    file: TextFile, layout: _Layout, hints: Hints, positions: Collection[int]
) -> Iterator[Chunk]:
    for block in file.blocks(hints.resume_at):
        skipped = max(layout.first_data_line - block.first_line, 0)
        parts = block.text.split("\n", skipped)
        body = parts[-1] if len(parts) > skipped else ""
        is_waiting = hints.may_be_growing and _is_half_written(body, layout, hints)
        body = body[: body.rfind("\n") + 1] if is_waiting else body
        data = replace(block, text=body.rstrip("\n"), first_line=block.first_line + skipped)
        chunk = _split_with_arrow(data, layout, positions) or _split_by_line(
            data, layout, positions
        )
        waiting_line = block.end.line if is_waiting else None
        is_whole = block.text.endswith("\n")
        end = None if hints.is_packed else block.end
        yield replace(chunk, end=end, is_whole=is_whole, waiting_line=waiting_line)


def _is_half_written(body: str, layout: _Layout, hints: Hints) -> bool:
    """Tell whether the logger seems to be still writing the last line.

    A missing line feed does not show this, because many programs never end their last line. So the
    line is compared with those above it.
    """
    ending = body[-limits.LINE_BYTES :]
    *whole, last = ending.rsplit("\n", _LAST_LINES_COMPARED)[-_LAST_LINES_COMPARED:]
    if not last.strip():
        return False
    if hints.ends_every_line:
        return True
    *rows, row = (row for _, row in split_lines([*filter(None, whole), last], layout.separator))
    if row is None:
        return True
    others = [other for other in rows if other and len(other) > 1]
    if len(row) < min(map(len, others), default=layout.width):
        return last.lstrip('"')[:1].isdigit() or any(map(looks_like_time, row[1:]))
    if not others or not any(map(looks_like_time, row)):
        return False
    return _is_truncated(row[-1].strip(), [other[-1].strip() for other in others])


def _is_truncated(cell: str, above: list[str]) -> bool:
    """Tell whether a cell looks like only the first characters of a number such as those above."""
    shapes = {re.sub(r"\d", "0", other) for other in above if re.search(r"\d", other)}
    shape = re.sub(r"\d", "0", cell)
    is_fixed = len({len(re.sub("^-?0*", "", other)) for other in shapes}) == 1
    if not shapes or shape in shapes or not any(other.startswith(shape) for other in shapes):
        return False
    if not cell:
        return all(above)
    has_decimals = all(re.search("[.,]", other) for other in shapes)
    return cell != "0" and (is_fixed or (has_decimals and not re.search(r"[.,]\d", cell)))


def _split_with_arrow(block: Block, layout: _Layout, positions: Collection[int]) -> Chunk | None:
    """Split a block quickly, or return None unless every line is one row of the same width."""
    text, separator = block.text, layout.separator
    has_quotes = '"' in text
    if not text or " " in separator or (has_quotes and f'{separator} "' in text):
        return None
    width = text.count(separator, text.rfind("\n") + 1) + 1
    has_trailing_separator = width == layout.width + 1 and (
        text.count(f"{separator}\n") + text.endswith(separator) == text.count("\n") + 1
    )
    if not (has_trailing_separator or max(positions) < width <= layout.width):
        width = layout.width
    used = [str(at) for at in positions]
    data, names = f"{text}\n".encode(), [str(at) for at in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, block_size=len(data), use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=separator, quote_char=has_quotes and '"', ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(used, pa.string()),
                include_columns=used,
                check_utf8=False,
            ),
        ).combine_chunks()
    except pa.ArrowInvalid:
        return None
    if has_quotes and table.num_rows != text.count("\n") + 1:
        return None
    cells = {at: table[str(at)].chunk(0) for at in positions}
    return Chunk(cells, np.arange(table.num_rows) + block.first_line, block.is_last)


def _split_by_line(block: Block, layout: _Layout, positions: Collection[int]) -> Chunk:
    """Split a block line by line, and set aside rows whose cells may be in the wrong columns."""
    records = split_lines(block.text.split("\n"), layout.separator)
    found = {block.first_line + index: row for index, row in records if row is None or any(row)}
    rows = {line: row for line, row in found.items() if row is not None}
    usual = _usual_width([row for row in rows.values() if len(row) > 1][-_WIDTH_CANDIDATE_ROWS:])
    other_width = {
        line: row for line, row in rows.items() if len(row) != layout.width and _is_dated(row)
    }
    is_spaced = " " in layout.separator
    short = [
        n
        for n, row in other_width.items()
        if len(row) < (layout.width if is_spaced else min(usual, max(positions) + 1))
    ]
    most_damaged = max(_MOST_DAMAGED_ROWS, len(rows) / _ROWS_PER_DAMAGED_ROW)
    omits_blank_cells = not is_spaced and len(short) > most_damaged
    faults = {
        _UNCLOSED: [line for line, row in found.items() if row is None],
        _TOO_WIDE: [
            line for line, row in other_width.items() if _has_shifted_cells(row, layout, usual)
        ],
        _TOO_SHORT: [] if omits_blank_cells else short,
    }
    for lines in faults.values():
        for line in lines:
            rows.pop(line, None)
    cells = {
        at: pa.array([row[at] if at < len(row) else "" for row in rows.values()], pa.string())
        for at in positions
    }
    set_aside = [SetAside(layout.place, lines, *fault) for fault, lines in faults.items() if lines]
    return Chunk(cells, np.array(list(rows), dtype=np.int64), block.is_last, set_aside=set_aside)


def _is_dated(row: list[str]) -> bool:
    return any(cell.strip()[:1].isdigit() and looks_like_time(cell) for cell in row)


def _has_shifted_cells(row: list[str], layout: _Layout, usual_width: int) -> bool:
    """Tell whether an extra separator, such as a decimal comma, has moved cells to the right."""
    if any(map(str.strip, row[layout.width :])):
        return True
    may_hold_decimal_comma = layout.separator == "," and any(
        left.isdigit() and right.isdigit() for left, right in pairwise(row)
    )
    return may_hold_decimal_comma and len(row) > max(usual_width, layout.width)
