"""Finds the separator and the header row of delimited text."""

import csv
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wellwatt.errors import InputError
from wellwatt.site.sources import Source
from wellwatt.telemetry.table import plain_name

HEADER_SEARCH_LINES = 500
SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MOST_LINES_IN_HEADER = 20


@dataclass(frozen=True)
class Layout:
    separator: str
    header: Sequence[str]  # blank names where the file has no header
    header_line: int  # counted from 1; 0 for none
    lines_before_data: int


def find_layout(text: str, source: Source, place: str) -> Layout:
    """The header is the first row that holds the source's columns, whatever lies above it.

    Where no row holds them all, this is the likeliest header, so that the error can list it.
    """
    searched = max(HEADER_SEARCH_LINES, source.header_row or 0) + _MOST_LINES_IN_HEADER
    lines = text[:4_000_000].split("\n", searched)[:searched]
    wanted = {plain_name(name) for name in source.columns.values() if isinstance(name, str)}
    separators = [source.separator] if source.separator else list(SEPARATOR_NAMES)
    likeliest = _likeliest_separator(lines, separators)
    if source.header_row == 0 or not (wanted or source.header_row):
        return Layout(likeliest, [""] * _usual_width(lines, likeliest), 0, 0)

    numbers = [source.header_row] if source.header_row else range(1, HEADER_SEARCH_LINES + 1)
    candidates = []
    for separator in dict.fromkeys([likeliest, *separators]):
        for layout in _rows(lines, separator, numbers):
            if wanted <= {plain_name(name) for name in layout.header}:
                return layout
            if separator == likeliest:
                candidates.append(layout)
    if not candidates:
        raise InputError(place, "There is no header row.", "Check the file, and `header_row`.")
    return max(candidates, key=lambda layout: _likeness(layout.header, wanted))


def split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _rows(lines: list[str], separator: str, numbers: Sequence[int]) -> Iterator[Layout]:
    for number in numbers:
        if number > len(lines):
            return
        # A quoted name may hold line breaks, as spreadsheets' wrapped headers do.
        ends = range(number, number + _MOST_LINES_IN_HEADER)
        end = next((e for e in ends if "".join(lines[number - 1 : e]).count('"') % 2 == 0), number)
        if cells := split_line(" ".join(lines[number - 1 : end]).strip(" "), separator):
            yield Layout(separator, cells, number, end)


def _usual_width(lines: list[str], separator: str) -> int:
    filled = [line for line in lines if line.strip()][-100:]
    widths = Counter(len(split_line(line.strip(" "), separator)) for line in filled)
    return widths.most_common(1)[0][0] if widths else 0


def _likeliest_separator(lines: list[str], separators: list[str]) -> str:
    # In the order of SEPARATOR_NAMES: commas and spaces also stand inside numbers and times.
    return next((mark for mark in separators if _usual_width(lines, mark) > 1), separators[0])


def _likeness(cells: Sequence[str], wanted: set[str]) -> tuple[int, int]:
    names = [plain_name(cell) for cell in cells]
    words = sum(name[:1].isalpha() for name in names)
    return len(wanted.intersection(names)), words
