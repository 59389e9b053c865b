"""Lines of delimited text, cut into cells."""

import csv
import re
from collections.abc import Iterator, Sequence

ALIGNED = "  "  # columns lined up with two spaces or more
_MOST_LINES_IN_CELL = 20


def split_lines(lines: Sequence[str], separator: str) -> Iterator[tuple[int, list[str] | None]]:
    """Each row with the index of its first line. None stands for a line with an unclosed quote."""
    index = 0
    while index < len(lines):
        row, length = _split(lines[index], separator), 1
        if row is None:
            row, length = _wrapped_row(lines[index : index + _MOST_LINES_IN_CELL], separator)
        yield index, row
        index += length


def _split(line: str, separator: str) -> list[str] | None:
    if " " in separator:
        line = line.lstrip("# ")  # a commented header must line up with its rows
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
    """A row with line breaks in a quoted cell, as in wrapped headers and long remarks."""
    for length in range(2, len(lines) + 1):
        # A line that starts as the rows of a log do is one, and no part of a remark.
        if re.match(r'"?\d+[-./:]\d+[-./:]\d', lines[length - 1]):
            break
        if (row := _split("\n".join(lines[:length]), separator)) is not None:
            is_sound = all(cell.count(separator) < len(row) for cell in row if "\n" in cell)
            return (row, length) if is_sound else (None, 1)
    return None, 1
