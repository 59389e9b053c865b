"""Finds the header among a file's first rows, whatever lies above and below it."""

import re
from collections.abc import Sequence

from wellwatt.tabular.names import holds_name, plain_name
from wellwatt.tabular.table import Hints

SEARCH_ROWS = 500
_ROWS_ABOVE_DATA = 8
_TIME = re.compile(r"\d[-./]\d\d?[-./]\d|\d:\d\d|^\d{10,13}$|^[34]\d{4}[.,]\d{4}")
_NUMBER = re.compile(r"[+-]?\d[\d.,\s]*(e[+-]?\d+)?", re.IGNORECASE)

Rows = Sequence[Sequence[str]]


def find_header(rows: Rows, hints: Hints) -> int | None:
    """The index of the header, or None where the file has none.

    Where no row holds all the wanted columns this is the likeliest, so that an error can list it.
    """
    if hints.header_row is not None:
        return hints.header_row - 1 if 0 < hints.header_row <= len(rows) else None
    if (named := row_with_columns(rows, hints.columns)) is not None:
        return named
    start = first_data_row(rows)
    above = [at for at in range(len(rows) if start is None else start) if any(rows[at])]
    nearest = above if start is None else above[-_ROWS_ABOVE_DATA:]

    def likeness(at: int) -> tuple[int, int]:
        words = {plain_name(cell) for cell in rows[at] if not _is_data(cell)} - {""}
        return sum(holds_name(rows[at], name) for name in hints.columns), len(words)

    best = max(nearest, key=likeness, default=None)
    return best if best is not None and (hints.columns or likeness(best)[1] > 1) else None


def names_in(rows: Rows, at: int, columns: Sequence[str]) -> list[str]:
    """The header's names. In a header of several rows, a wanted name may stand in any of them."""
    names = list(rows[at])
    if all(holds_name(names, name) for name in columns):
        return names
    beside = [row for row in rows[max(at - 2, 0) : at + 3] if len(row) == len(names)]
    for row in (row for row in beside if not any(map(_is_data, row))):
        for position, cell in enumerate(row):
            is_free = not any(holds_name(names[position : position + 1], name) for name in columns)
            if is_free and any(
                holds_name([cell], n) and not holds_name(rows[at], n) for n in columns
            ):
                names[position] = cell
    return names


def row_with_columns(rows: Rows, columns: Sequence[str]) -> int | None:
    """The last row that holds all the columns before data follows: a preamble may list them too."""
    found = None
    for at, row in enumerate(rows if columns else ()):
        if all(holds_name(row, name) for name in columns):
            found = at
        elif found is not None and _is_data_row(row):
            break
    return found


def first_data_row(rows: Rows) -> int | None:
    """The first of three rows in a run that each hold a time and a number; failing that, any."""
    filled = [at for at, row in enumerate(rows) if any(row)]
    first = None
    for index, at in enumerate(filled):
        if all(_is_data_row(rows[other]) for other in filled[index : index + 3]):
            return at
        if first is None and _is_data_row(rows[at]):
            first = at
    return first


def looks_like_time(cell: str) -> bool:
    return bool(_TIME.search(cell.strip()))


def _is_data(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.strip())) or (cell[:1].isdigit() and looks_like_time(cell))


def _is_data_row(row: Sequence[str]) -> bool:
    return any(map(looks_like_time, row)) and sum(map(_is_data, row)) > 1
