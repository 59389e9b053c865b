"""The columns that a source names, as they stand in one file."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import pyarrow as pa

from wellwatt.arrays import Ints
from wellwatt.errors import InputError, suggest
from wellwatt.site.base import KeyPath
from wellwatt.site.sources import Source


@dataclass(frozen=True)
class SetAside:
    """Rows of a file that were left out for one cause."""

    lines: Sequence[int]
    problem: str
    fix: str


@dataclass(frozen=True)
class RawTable:
    place: str
    cells: dict[KeyPath, pa.Array]
    names: dict[KeyPath, str]
    lines: Ints  # where each row stands in the file, counted from 1
    description: str
    separator: str | None = None
    set_aside: list[SetAside] = field(default_factory=list)

    def place_of(self, row: int) -> str:
        return f"{self.place}, line {self.lines[row]}"


class ColumnError(InputError):
    """A file does not have the column that `key` of its source names."""

    def __init__(self, place: str, problem: str, fix: str, key: KeyPath) -> None:
        super().__init__(place, problem, fix)
        self.key = key


def plain_name(name: str) -> str:
    """A name without what exports vary at will: case, spaces and comment marks."""
    text = unicodedata.normalize("NFKC", name).casefold()
    return "".join(text.split()).strip("#'\"\ufeff\u200b")


def find_columns(header: Sequence[str], source: Source, place: str) -> dict[KeyPath, int]:
    """The position in `header` of each column that the source reads."""
    return {key: _position(header, column, key, place) for key, column in source.columns.items()}


def _position(header: Sequence[str], column: str | int, key: KeyPath, place: str) -> int:
    if isinstance(column, int):
        if column > len(header):
            problem = f"There is no column {column}."
            raise ColumnError(place, problem, f"Give a number from 1 to {len(header)}.", key)
        return column - 1
    # Exact spelling first: "p" and "P" are often pressure and power in one file.
    found = [at for at, name in enumerate(header) if name.strip() == column] or [
        at for at, name in enumerate(header) if plain_name(name) == plain_name(column)
    ]
    if not found:
        names = [" ".join(name.split())[:40] for name in header if name.strip()]
        raise ColumnError(place, f'There is no column "{column}".', suggest(column, names), key)
    if len(found) > 1:
        numbers = " or ".join(str(at + 1) for at in found[:10])
        problem = f'{len(found)} columns are called "{column}".'
        raise ColumnError(place, problem, f"Give its number in place of its name: {numbers}.", key)
    return found[0]
