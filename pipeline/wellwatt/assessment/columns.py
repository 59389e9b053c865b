"""Holds the columns that each step of the assessment adds to the table of indicators."""

from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import NDArray

from wellwatt.arrays import Mask
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.assessment import IndicatorName

ColumnName = IndicatorName | Literal["zone", "is_outside_allowable"]
ColumnValues = dict[ColumnName, NDArray[Any]]


@dataclass(frozen=True)
class Columns:
    """Some columns of the indicators and some flags, each as an array with a value per period.

    `a | b` joins two sets. Where both have the same column or flag, that of `b` is kept.
    """

    values: ColumnValues
    flags: dict[Flag, Mask] = field(default_factory=dict)

    def __or__(self, other: "Columns") -> "Columns":
        return Columns(self.values | other.values, self.flags | other.flags)

    def __getitem__(self, name: ColumnName) -> NDArray[Any]:
        return self.values[name]
