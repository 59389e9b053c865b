"""The one shape of a study's result, from which the terminal, JSON and the page are made.

A `key` names a value in JSON and ends in its unit. A `label` is for people.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wellwatt.arrays import Floats, Ints

Value = float | int | bool | str | Sequence[str] | None


@dataclass(frozen=True)
class Figure:
    key: str
    label: str
    value: Value
    decimals: int = 1

    @property
    def text(self) -> str:
        return _text(self.value, self.decimals)


@dataclass(frozen=True)
class Column:
    key: str
    label: str
    values: Sequence[Value] | Floats | Ints
    decimals: int = 1

    @property
    def texts(self) -> list[str]:
        return [_text(value, self.decimals) for value in self.values]

    @property
    def is_numeric(self) -> bool:
        return not any(isinstance(_plain(value), str | list | bool) for value in self.values)


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]

    @property
    def shown(self) -> list[Column]:
        """People are spared the columns that are empty."""
        return [column for column in self.columns if any(column.texts)]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.texts for column in self.shown), strict=True))

    def records(self) -> list[dict[str, Value]]:
        keys = [column.key for column in self.columns]
        rows = zip(*(column.values for column in self.columns), strict=True)
        return [dict(zip(keys, map(_plain, row), strict=True)) for row in rows]


@dataclass(frozen=True)
class Chart:
    """`steps` hold each value until the next x. `timeline` shades a row a series where not 0."""

    title: str
    x: Column
    series: Sequence[Column]
    y_label: str = ""
    style: Literal["lines", "steps", "timeline"] = "lines"


@dataclass(frozen=True)
class Result:
    """What one variant comes to. `warnings` tell what its figures rest on."""

    energy_kwh: float | None
    volume_m3: float
    cost: float | None = None
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    warnings: Sequence[str] = ()
    epanet_text: Callable[[], str] | None = None  # for the kinds that EPANET can run

    @property
    def specific_energy_kwh_m3(self) -> float | None:
        if self.energy_kwh is None or not self.volume_m3:
            return None
        return self.energy_kwh / self.volume_m3


@dataclass(frozen=True)
class Comparison:
    """A study's variants side by side, in the order of its file."""

    name: str
    kind: str
    currency: str
    variants: dict[str, Result]

    @property
    def summary(self) -> Table:
        """Savings are per m³, since variants may deliver different volumes."""
        results = list(self.variants.values())
        specific = [result.specific_energy_kwh_m3 for result in results]
        first = specific[0]
        saving = [100 * (1 - each / first) if first and each else None for each in specific]
        columns = (
            Column("name", "Variant", list(self.variants)),
            Column("volume_m3", "m³", [result.volume_m3 for result in results], 0),
            Column("energy_kwh", "kWh", [result.energy_kwh for result in results]),
            Column("specific_energy_kwh_m3", "kWh/m³", specific, 4),
            Column("saving_pct", "Saving on the first, %", saving),
            Column("cost", f"Cost {self.currency}".strip(), [each.cost for each in results], 2),
        )
        return Table("variants", "Variants", columns)

    def as_json(self) -> dict[str, object]:
        variants = [
            headline
            | {figure.key: _plain(figure.value) for figure in result.figures}
            | {table.key: table.records() for table in result.tables}
            | {"warnings": list(result.warnings)}
            for headline, result in zip(self.summary.records(), self.variants.values(), strict=True)
        ]
        return {
            "name": self.name,
            "kind": self.kind,
            "currency": self.currency,
            "variants": variants,
        }


def _plain(value: Value) -> Value:
    """As JSON can hold it: no NumPy types, and None for NaN."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return list(value) if isinstance(value, tuple) else value


def _text(value: Value, decimals: int) -> str:
    match _plain(value):
        case None:
            return ""
        case bool(flag):
            return "yes" if flag else "no"
        case int(number) | float(number):
            return f"{number:z,.{decimals}f}"
        case list(names):
            return ", ".join(names)
        case other:
            return str(other)
