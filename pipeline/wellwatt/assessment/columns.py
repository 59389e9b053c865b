"""What each step of the assessment adds to the table of indicators."""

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
    """Arrays over the periods: values by their column's name, and where each flag is raised."""

    values: ColumnValues
    flags: dict[Flag, Mask] = field(default_factory=dict)

    def __or__(self, other: "Columns") -> "Columns":
        return Columns(self.values | other.values, self.flags | other.flags)

    def __getitem__(self, name: ColumnName) -> NDArray[Any]:
        return self.values[name]
