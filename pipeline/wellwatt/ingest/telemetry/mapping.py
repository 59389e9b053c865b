"""Which cells of a table belong to which well and signal."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from wellwatt.arrays import Ints
from wellwatt.site.sources import Source
from wellwatt.tabular.names import (
    WELL,
    MissingNameError,
    find_column,
    match_template,
    missing_name,
    plain_name,
    tidy_name,
)
from wellwatt.tabular.table import Table

_MOST_TAGS_KEPT = 5000


@dataclass(frozen=True)
class Channel:
    """Where a signal's values stand. In a long table only the rows with its tag are its own."""

    signal: str
    position: int
    quality: int | None
    well: str = ""  # what stands for {well} in the name of the column


@dataclass(frozen=True)
class Columns:
    """The positions of a source's columns in one table."""

    time: list[int]
    well: int | None
    tag: int | None
    channels: list[Channel]

    @classmethod
    def find(cls, table: Table, source: Source, wells: Collection[str]) -> "Columns":
        """Raises MissingNameError where the table lacks one."""

        def position(column: str | int) -> int:
            return find_column(table.header, column, table.header_place)

        def optional(column: str | int | None, well: str = "") -> int | None:
            if isinstance(column, str):
                column = column.replace(WELL, well)
            return None if column is None else position(column)

        time = [position(column) for column in source.time]
        channels = []
        templated = _templated_columns(table, source, wells)
        for signal, mapped in source.signals.items():
            column = mapped.column or source.value_column
            assert column is not None  # the site file is checked for one or the other
            quality = mapped.quality_column or source.quality_column
            for well, at in (templated.get(signal) or {"": position(column)}).items():
                channels.append(Channel(signal, at, optional(quality, well), well))
        return cls(time, optional(source.well_column), optional(source.tag_column), channels)

    @property
    def positions(self) -> list[int]:
        values = [at for channel in self.channels for at in (channel.position, channel.quality)]
        return sorted({at for at in [*self.time, self.well, self.tag, *values] if at is not None})


def _templated_columns(
    table: Table, source: Source, wells: Collection[str]
) -> dict[str, dict[str, int]]:
    """For each signal whose column has {well} in its name, the position of each well's."""
    templates = {s: str(m.column) for s, m in source.signals.items() if WELL in str(m.column)}
    found: dict[str, dict[str, int]] = {signal: {} for signal in templates}
    for at, name in enumerate(table.header if templates else ()):
        for signal, well in _signals_named(name, templates, wells).items():
            if found[signal].setdefault(well, at) != at:
                problem = f'Two columns hold the {signal} of "{well}".'
                fix = "Rename one, or make the pattern narrower."
                raise MissingNameError(table.header_place, problem, fix, templates[signal])
    for signal, template in templates.items():
        if not found[signal]:
            raise missing_name("column", template, table.header, table.header_place)
    return found


def _signals_named(
    name: str, templates: Mapping[str, str], wells: Collection[str]
) -> dict[str, str]:
    """The signals that a tag or column is, each with its well.

    "W1_OUT_P" fits both "{well}_P" and "{well}_OUT_P": it goes to the one that says more.
    """
    fits = {s: match_template(template, name, wells) for s, template in templates.items()}
    found = {signal: well for signal, well in fits.items() if well is not None}
    shortest = min(map(len, found.values()), default=0)
    return {signal: well for signal, well in found.items() if len(well) == shortest}


@dataclass
class WellCodes:
    """Numbers the wells of one log, under the site file's spelling of their names."""

    declared: Collection[str]
    codes: dict[str, int] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._spellings = {plain_name(name): name for name in self.declared}

    def code(self, written: str) -> int:
        """-1 for a name that is blank or damaged."""
        name = tidy_name(written)
        if not name or "\ufffd" in name:
            return -1
        if name not in self.declared:
            name = self._spellings.get(plain_name(name), name)
        return self.codes.setdefault(name, len(self.codes))

    def of_cells(self, cells: pa.Array) -> Ints:
        encoded = cells.dictionary_encode()
        return _spread(map(self.code, encoded.dictionary.to_pylist()), encoded)


@dataclass
class Tags:
    """Sorts the rows of a long table by their tags."""

    source: Source
    wells: WellCodes
    seen: dict[str, int] = field(default_factory=dict)
    _meanings: dict[str, dict[str, str]] = field(default_factory=dict)

    def sort(self, cells: pa.Array) -> tuple[Ints, dict[str, tuple[Ints, Ints]]]:
        """A number for each row's tag; and each signal's rows, with the wells that tags name."""
        templates = {signal: str(mapped.tag) for signal, mapped in self.source.signals.items()}
        encoded = cells.dictionary_encode()
        tags = encoded.dictionary.to_pylist()
        for tag in set(tags) - self._meanings.keys():
            if meaning := _signals_named(tag, templates, self.wells.declared):
                self._meanings[tag] = meaning
        for tag in tags:
            if tag in self._meanings or len(self.seen) < _MOST_TAGS_KEPT:
                self.seen.setdefault(tag, len(self.seen))
        sorted_rows = {}
        for signal in templates:
            wells = [self._meanings.get(tag, {}).get(signal) for tag in tags]
            rows = np.flatnonzero(_spread((well is not None for well in wells), encoded))
            codes = _spread((self.wells.code(well or "") for well in wells), encoded)
            sorted_rows[signal] = rows, codes[rows]
        return _spread((self.seen.get(tag, -1) for tag in tags), encoded), sorted_rows

    def missing(self, place: str) -> list[MissingNameError]:
        """An error for each signal whose tag has not been met."""
        met = {signal for meaning in self._meanings.values() for signal in meaning}
        return [
            missing_name("tag", str(mapped.tag), self.seen, place)
            for signal, mapped in self.source.signals.items()
            if signal not in met
        ]


def _spread(by_distinct_cell: Iterable[int], encoded: pa.DictionaryArray) -> Ints:
    by_row: Ints = np.fromiter(by_distinct_cell, np.int64)[encoded.indices.to_numpy()]
    return by_row
