"""What every kind of file is read as: a header, and rows in chunks."""

import datetime as dt
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from wellwatt.arrays import Floats, Ints

CHUNK_ROWS = 100_000
CHUNK_CELLS = 2_000_000


class Position(NamedTuple):
    """The start of a line of text."""

    offset: int = 0
    line: int = 1


@dataclass(frozen=True)
class Hints:
    """What is known of a file beforehand. The rest is found from the file."""

    columns: tuple[str, ...] = ()  # the header holds these
    words: Collection[str] = ()  # other names that it may hold, which tell its code page
    header_row: int | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | int | None = None
    member: str | None = None
    resume_at: Position | None = None
    is_packed: bool = False
    may_be_growing: bool = False
    ends_every_line: bool = False  # so a last line without a line feed is unfinished


@dataclass(frozen=True)
class SetAside:
    """Rows that were left out for one cause. `example` stands for the {} in `cause`."""

    place: str
    lines: Sequence[int]
    cause: str
    fix: str
    example: str = ""

    @property
    def problem(self) -> str:
        return self.cause.replace("{}", self.example)


@dataclass(frozen=True)
class Chunk:
    """Some rows of the columns that were asked for, by position."""

    cells: dict[int, pa.Array]
    lines: Ints  # where each row stands in the file, counted from 1
    is_last: bool
    # Cells that a workbook or JSON holds as numbers, whatever the decimal mark of its text.
    numbers: dict[int, Floats] = field(default_factory=dict)
    set_aside: list[SetAside] = field(default_factory=list)
    end: Position | None = None  # where reading can go on, if the file grows
    is_whole: bool = True  # its last line ends in a line feed
    waiting_line: int | None = None  # a last line that is not yet whole

    def text(self, position: int) -> pa.Array:
        return self.cells[position].cast(pa.string()).fill_null("")


@dataclass(frozen=True)
class Table:
    """`chunks` takes the positions of the wanted columns, and may be called again."""

    place: str
    header: Sequence[str]
    description: str
    chunks: Callable[[Collection[int]], Iterator[Chunk]]
    header_line: int = 0
    separator: str | None = None
    well: str = ""  # what stands for {well} in the name of its sheet or archive member
    preamble: Sequence[Sequence[str]] = ()  # the rows above the header
    first_rows: Sequence[Sequence[str]] = ()  # some below it, with all their columns

    @property
    def header_place(self) -> str:
        return f"{self.place}, line {self.header_line}" if self.header_line else self.place

    def name(self, position: int) -> str:
        return self.header[position].strip() or f"column {position + 1}"


Row = tuple[int, Sequence[object]]


def chunks_of_rows(rows: Iterable[Row], positions: Collection[int]) -> Iterator[Chunk]:
    """Chunks from numbered rows of Python values. There is always at least one."""
    rows = iter(rows)
    size = min(CHUNK_ROWS, CHUNK_CELLS // max(len(positions), 1))
    kept = ((line, [row[at] if at < len(row) else None for at in positions]) for line, row in rows)
    batch = list(islice(kept, size))
    while True:
        following = list(islice(kept, 1))
        columns = {at: [row[index] for _, row in batch] for index, at in enumerate(positions)}
        yield Chunk(
            {at: pa.array(map(cell_text, cells), pa.string()) for at, cells in columns.items()},
            np.array([line for line, _ in batch], dtype=np.int64),
            is_last=not following,
            numbers={at: np.array([_number(c) for c in cells]) for at, cells in columns.items()},
        )
        if not following:
            return
        batch = [*following, *islice(kept, size - 1)]


def cell_text(value: object) -> str:
    """A value as text, with dates and times in ISO form.

    >>> [cell_text(value) for value in (12.0, None, dt.timedelta(days=1), dt.date(2024, 1, 31))]
    ['12', '', '24:00:00', '2024-01-31']
    """
    match value:
        case str():
            return value if value.isascii() else value.encode(errors="replace").decode()
        case None:
            return ""
        case float() if value.is_integer() and abs(value) < 1e19:
            return str(int(value))
        case dt.timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def _number(value: object) -> float:
    if isinstance(value, float | Decimal) or (isinstance(value, int) and abs(value) < 1e300):
        return float(value)
    return np.nan
