"""Splits lines of delimited text into cells."""

import csv
import re
from collections.abc import Iterator, Sequence

ALIGNED = "  "  # The separator of columns that are lined up with two spaces or more.
# A quoted cell may hold line breaks. The search for its end stops here, so that one stray quotation
# mark cannot swallow the rest of the file.
_MOST_LINES_IN_CELL = 20


def split_lines(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str] | None]]:
    """Yield the index of each row's first line, with the row's cells.

    The cells are None for a line with a quotation mark that is never closed.
    """
    index = 0
    while index < len(lines):
        row, length = _split(lines[index], separator), 1
        if row is None:
            row, length = _wrapped_row(lines[index : index + _MOST_LINES_IN_CELL], separator)
        yield index, row
        index += length


def _split(line: str, separator: str) -> list[str] | None:
    if " " in separator:
        line = line.lstrip("# ")  # The comment mark before a header is not a column.
    if separator == ALIGNED:
        line, separator = re.sub(" {2,}", "\t", line.strip()), "\t"
    if '"' not in line:
        return line.split() if separator == " " else line.split(separator)
    try:
        # A quoted cell that is still open swallows the line feed.
        ended = f"{line.strip(' ')}\n"
        row = next(csv.reader([ended], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return None
    return None if row[-1].endswith("\n") and line.count('"') % 2 else row


def _wrapped_row(lines: Sequence[str], separator: str) -> tuple[list[str] | None, int]:
    """Return a row that has line breaks in a quoted cell, and the number of lines that it takes.

    Wrapped headers and long remarks are written so. The row is None if no such row starts here.
    """
    for length in range(2, len(lines) + 1):
        # A line that starts with a date or a time is a new row, and not part of a remark.
        if re.match(r'"?\d+[-./:]\d+[-./:]\d', lines[length - 1]):
            break
        if (row := _split("\n".join(lines[:length]), separator)) is not None:
            is_one_row = all(cell.count(separator) < len(row) for cell in row if "\n" in cell)
            return (row, length) if is_one_row else (None, 1)
    return None, 1
