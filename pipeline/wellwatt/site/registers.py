"""Adds the spreadsheets of `[tables]` to the site file's content, to be checked with it.

Such a spreadsheet is called a register. Each row belongs to a pump or a well, which is its owner.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from wellwatt.errors import InputError, nearest, suggest
from wellwatt.site.base import KeyPath
from wellwatt.site.other_units import other_spellings
from wellwatt.site.pumps import Pump
from wellwatt.site.tables import Register, Tables
from wellwatt.site.toml_file import TomlFile
from wellwatt.site.wells import Event, Installation, Well
from wellwatt.tabular.files import as_input_errors, open_tables
from wellwatt.tabular.format_clues import FormatClues
from wellwatt.tabular.names import find_column, holds_name, missing_name, plain_name, tidy_name
from wellwatt.tabular.numbers import parse_numbers
from wellwatt.tabular.table import Chunk, Hints, Table
from wellwatt.tabular.times.columns import TimeColumns

# Each table's model, and the columns that it must have. The first names the row's owner.
_KINDS: dict[str, tuple[type[BaseModel], tuple[str, ...]]] = {
    "pumps": (Pump, ("pump", "flow_m3h", "head_m")),
    "wells": (Well, ("well",)),
    "installations": (Installation, ("well", "pump", "installed")),
    "events": (Event, ("well", "date", "kind")),
}
_NAMES = ("well", "pump", "collector", "text")
_DATES = ("installed", "date")
_POINTS = ("flow_m3h", "head_m", "power_kw", "efficiency_pct")
_YES_OR_NO = dict.fromkeys(("да", "так", "истина"), True) | dict.fromkeys(
    ("нет", "ні", "ложь"), False
)
_RANGE = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:[-–—;]|\.\.\.?)\s*(\d+(?:[.,]\d+)?)")
_TOTAL = re.compile(r"(totals?|sum|итого|всего|разом|всього):?", re.IGNORECASE)
# A heading this similar to a key is taken as a typing error. The value is strict, so that other
# columns, such as an address, are not refused.
_MISSPELT_KEY_SIMILARITY = 0.8

Row = dict[str, Any]


def with_registers(file: TomlFile, tables: Tables) -> tuple[dict[str, Any], dict[KeyPath, str]]:
    """Return the site file's content with the registers added, and the place of each added key."""
    document = _Document(file.document())
    for kind in _KINDS:
        if register := getattr(tables, kind):
            rows = _rows(file, kind, register)
            if kind == "pumps":
                document.add_pumps(rows)
            else:
                document.add_to_wells(kind, rows)
    return document.content, document.origins


@dataclass
class _Document:
    """The site file's content, while the rows of registers are being added to it."""

    content: dict[str, Any]
    origins: dict[KeyPath, str] = field(default_factory=dict)
    _collectors: dict[str, str] = field(default_factory=dict)

    def add_pumps(self, rows: Iterator[tuple[str, Row]]) -> None:
        """Add each row as a point of a pump's curve.

        A row without a name belongs to the pump above it, as under a merged cell.
        """
        curves: dict[tuple[str, str], list[Any]] = {}
        name, places = None, dict[str, str]()
        for place, row in rows:
            name = self._owner("pumps", row.pop("pump", name), place)
            places.setdefault(name, place)
            for key, value in row.items():
                if key in _POINTS:
                    points = curves.setdefault((name, key), [])
                    self.origins["pumps", name, key, len(points)] = f"{place} ({key})"
                    points.append(value)
                else:
                    self._set(("pumps", name, key), value, place)
        for (name, key), points in curves.items():
            self._set(("pumps", name, key), points, places[name])

    def add_to_wells(self, kind: str, rows: Iterator[tuple[str, Row]]) -> None:
        """Add each row to its well, as the well's own keys or as an installation or event."""
        for place, row in rows:
            name = self._owner("wells", row.pop("well", None), place)
            if "collector" in row:
                row["collector"] = self._collectors.setdefault(
                    plain_name(row["collector"]), row["collector"]
                )
            if kind == "wells":
                for key, value in row.items():
                    self._set(("wells", name, *key.split(".")), value, place)
                continue
            if "pump" in row:
                row["pump"] = self._spelling("pumps", row["pump"])
            entries = self._node(("wells", name), place).setdefault(kind, [])
            if isinstance(entries, list):  # If it is not, the check of the document reports that.
                self.origins["wells", name, kind, len(entries)] = place
                for key in row:
                    self.origins["wells", name, kind, len(entries), key] = f"{place} ({key})"
                entries.append(row)

    def _owner(self, section: str, written: str | None, place: str) -> str:
        if written is None or "\ufffd" in written:
            raise InputError(
                place, f"The {section[:-1]}'s name is missing or damaged.", "Type it in."
            )
        name = self._spelling(section, written)
        self._node((section, name), place)
        return name

    def _spelling(self, section: str, written: str) -> str:
        """Return a pump's or well's name as the document already spells it, if it has it."""
        known = self.content.get(section)
        if not isinstance(known, dict) or written in known:
            return written
        return next((name for name in known if plain_name(name) == plain_name(written)), written)

    def _node(self, path: tuple[str, ...], place: str) -> dict[str, Any]:
        node = self.content
        for depth, step in enumerate(path, 1):
            if step not in node and depth > 1:
                self.origins[path[:depth]] = place
            node = node.setdefault(step, {})
            if not isinstance(node, dict):
                raise InputError(place, f"In the site file `{step}` is not a table.", "Correct it.")
        return node

    def _set(self, path: tuple[str, ...], value: Any, place: str) -> None:
        node, key = self._node(path[:-1], place), path[-1]
        if node.setdefault(key, value) != value:
            other = self.origins.get(path, "the site file")
            raise InputError(place, f"`{key}` has another value in {other}.", "Keep only one.")
        self.origins.setdefault(path, f"{place} ({key})")


def _rows(file: TomlFile, kind: str, register: Register) -> Iterator[tuple[str, Row]]:
    """Yield the place and the values of each row that describes something."""
    model, required = _KINDS[kind]
    keys = list(dict.fromkeys([*required, *_keys(model)]))
    if kind == "wells":
        keys += other_spellings(keys)
    for key in register.columns.keys() - set(keys):
        place = file.place(("tables", kind, "columns", key))
        raise InputError(place, f'"{key}" is not a key of {kind}.', suggest(key, keys))
    path = file.path.parent / register.file.replace("\\", "/")
    if not path.is_file():
        fix = "Paths are counted from the site's folder."
        raise InputError(file.place(("tables", kind)), f'There is no file "{register.file}".', fix)
    with as_input_errors(register.file):
        table, positions = _find_table(path, register, keys, required)
        clues = FormatClues(is_complete=True)
        for chunk in table.chunks(set(positions.values())):
            for cause in chunk.set_aside:
                raise InputError(f"{cause.place}, line {cause.lines[0]}", cause.problem, cause.fix)
            columns = _columns(table, chunk, positions, clues)
            for index, line in enumerate(chunk.lines):
                row = {key: cells[index] for key, cells in columns.items() if cells[index] != ""}
                if _is_entry(row, required[0]):
                    yield f"{table.place}, line {line}", row


def _is_entry(row: Row, owner: str) -> bool:
    """Tell whether a row is an entry, and not a row of totals or of units.

    A row of units has neither an owner nor a number.
    """
    if owner in row:
        return not _TOTAL.fullmatch(row[owner])
    return not all(isinstance(value, str) for value in row.values())


def _keys(model: type[BaseModel]) -> Iterator[str]:
    """Yield the keys that can be columns. Those of an inner table are dotted: riser.length_m."""
    for key, spec in model.model_fields.items():
        parts = (spec.annotation, *get_args(spec.annotation))
        inner = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
        if not inner:
            yield key
        elif key not in _KINDS:
            yield from (f"{key}.{name}" for name in _keys(inner[0]))


def _find_table(
    path: Path, register: Register, keys: list[str], required: tuple[str, ...]
) -> tuple[Table, dict[str, int]]:
    """Return the register's sheet, and the position of each key's column in it.

    The sheet with the most required columns is taken, and among those, the one with the most keys.
    """
    headings = {key: register.columns.get(key, key) for key in keys}
    needed = tuple(dict.fromkeys(headings[key] for key in (*required, *register.columns)))
    opened = list(open_tables(path, register.file, Hints(needed, sheet=register.sheet)))
    tables = [table for table in opened if isinstance(table, Table)]
    if not tables:
        errors = [error for error in opened if isinstance(error, InputError)]
        raise errors[0] if errors else missing_name("column", needed[0], [], register.file)

    def likeness(table: Table) -> tuple[int, int]:
        holds = [holds_name(table.header, name) for name in (*needed, *headings.values())]
        return sum(holds[: len(needed)]), sum(holds)

    table = max(tables, key=likeness)
    if equally_likely := [
        other for other in tables if other is not table and likeness(other) == likeness(table)
    ]:
        problem = f"{equally_likely[0].place} could be the same table."
        raise InputError(table.place, problem, 'Name the right one: { file = "…", sheet = "…" }.')
    positions = {
        key: find_column(table.header, name, table.header_place)
        for key, name in headings.items()
        if name in needed or holds_name(table.header, name)
    }
    unused = set(keys) - positions.keys() - other_spellings(keys).keys()
    _refuse_misspelt_keys(table, positions, [key for key in keys if key in unused])
    return table, positions


def _refuse_misspelt_keys(table: Table, positions: dict[str, int], unused: list[str]) -> None:
    """Raise InputError if a heading is nearly a key. Other unknown columns are ignored."""
    for at, name in enumerate(table.header):
        if at in positions.values():
            continue
        if key := nearest(name.replace(" ", "_"), unused, _MISSPELT_KEY_SIMILARITY):
            raise InputError(
                table.header_place,
                f'Column "{tidy_name(name)}" is not a key.',
                f"If it is `{key}`, call it so, or name it under `columns` in the site file. "
                "If not, give it a name less like that.",
            )


def _columns(
    table: Table, chunk: Chunk, positions: dict[str, int], clues: FormatClues
) -> dict[str, list[Any]]:
    """Return each key's cells, with dates and numbers converted.

    Any other cell stays text, which the check of the document then accepts or reports.
    """
    numeric = {at: chunk.cells[at] for key, at in positions.items() if key not in _NAMES + _DATES}
    numbers = parse_numbers(table, chunk, numeric, None, clues)
    columns = {}
    for key, at in positions.items():
        cells: list[Any] = [tidy_name(cell) for cell in chunk.text(at).to_pylist()]
        if key in _DATES:
            try:
                times = TimeColumns(table.place, chunk, [at], clues).parse().times.tolist()
            except InputError as error:
                raise InputError(error.place, error.problem, "Write dates as 2024-01-31.") from None
            cells = [time or cell for time, cell in zip(times, cells, strict=True)]
        elif key not in _NAMES:
            cells = [*map(_value, cells, numbers[at].values)]
        if key == "kind":
            cells = [str(cell).replace(" ", "_") for cell in cells]
        elif key == "has_drive":
            cells = [
                _YES_OR_NO.get(cell, cell) if isinstance(cell, str) else cell for cell in cells
            ]
        columns[key] = cells
    return columns


def _value(text: str, number: float) -> Any:
    if np.isfinite(number):
        return int(number) if number.is_integer() else float(number)
    if found := _RANGE.fullmatch(text):
        return [float(end.replace(",", ".")) for end in found.groups()]
    return "" if text.casefold() in ("-", "–", "—", "n/a", "nan") else text.casefold()
