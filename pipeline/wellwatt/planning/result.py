"""The result of a study, from which the terminal's text, the JSON and the HTML page are made.

A `key` names a value in JSON and ends in its unit. A `label` is the text that people read.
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
    """A single value of a result, such as a tank's volume."""

    key: str
    label: str
    value: Value
    decimals: int = 1

    @property
    def text(self) -> str:
        return _text(self.value, self.decimals)


@dataclass(frozen=True)
class Column:
    """A column of a table, or a series of a chart."""

    key: str
    label: str
    values: Sequence[Value] | Floats | Ints
    decimals: int = 1

    @property
    def texts(self) -> list[str]:
        return [_text(value, self.decimals) for value in self.values]

    @property
    def is_numeric(self) -> bool:
        return not any(isinstance(_json_value(value), str | list | bool) for value in self.values)


@dataclass(frozen=True)
class Table:
    """A table of a result. All its columns have the same length."""

    key: str
    title: str
    columns: Sequence[Column]

    @property
    def shown(self) -> list[Column]:
        """The columns to show to people, which are those that are not empty."""
        return [column for column in self.columns if any(column.texts)]

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.texts for column in self.shown), strict=True))

    def records(self) -> list[dict[str, Value]]:
        """Return the rows as dictionaries that can be written as JSON."""
        keys = [column.key for column in self.columns]
        rows = zip(*(column.values for column in self.columns), strict=True)
        return [dict(zip(keys, map(_json_value, row), strict=True)) for row in rows]


@dataclass(frozen=True)
class Chart:
    """A chart of one or more series against `x`.

    The style `steps` holds each value until the next x. The style `timeline` gives each series a
    row, which is shaded where the value is not 0.
    """

    title: str
    x: Column
    series: Sequence[Column]
    y_label: str = ""
    style: Literal["lines", "steps", "timeline"] = "lines"


@dataclass(frozen=True)
class Result:
    """The result of one variant of a study. `warnings` tell the limits of its figures."""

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
        """A table with a row for each variant.

        Savings are calculated for each m³, since variants may deliver different volumes.
        """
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
        """Return the whole comparison as values that can be written as JSON."""
        variants = [
            headline
            | {figure.key: _json_value(figure.value) for figure in result.figures}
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


def _json_value(value: Value) -> Value:
    """Return a value in a form that JSON can hold: no NumPy types, and None for NaN."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return list(value) if isinstance(value, tuple) else value


def _text(value: Value, decimals: int) -> str:
    match _json_value(value):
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
