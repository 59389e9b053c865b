"""What the row classes of all tables share."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, NamedTuple, get_args

# Columns that many tables have.
WellName = Annotated[str, "Name of the well"]
LowerEnd = Annotated[float, "Lower end of its 95 % interval"]
UpperEnd = Annotated[float, "Upper end of its 95 % interval"]
Sentences = Annotated[
    str,
    "The text columns as JSON: for each, a list of English templates with their values, from "
    "which reports translate",
]

# A column's name ends in its unit, before any "_low" or "_high". The first ending that fits counts.
_UNIT_BY_ENDING = {
    "specific_energy_rise_per_month": "kWh/m³ a month",
    "_m3h_per_month": "m³/h a month",
    "_m2h_per_month": "m²/h a month",
    "_m_per_month": "m a month",
    "_hours_per_month": "h a month",
    "_kwh_per_year": "kWh a year",
    "_per_year": "{money} a year",
    "_price_per_kwh": "{money}/kWh",
    "cost": "{money}",
    "net_present_value": "{money}",
    "economic_factor": "(m³/h)²",
    "_kwh_m3": "kWh/m³",
    "_m3h": "m³/h",
    "_m2h": "m²/h",
    "_m3": "m³",
    "_kpa": "kPa",
    "_kwh": "kWh",
    "_kw": "kW",
    "_m": "m",
    "_pct": "%",
    "temperature_c": "°C",
    "_hours": "h",
    "_months": "months",
    "_years": "years",
    "interval_s": "s",
    "_utc": "UTC",
}


class Column(NamedTuple):
    """A column's Python type, and the description that the store and the workbook show."""

    kind: Any
    description: str


@dataclass(frozen=True, kw_only=True)
class Row:
    """One row of a table. A missing number is NaN, and any other missing value is None.

    A subclass's docstring describes the table. Each field is a column, annotated with its
    description.
    """


def description_of(row_type: type[Row]) -> str:
    """Return the description of a table, in one line."""
    return " ".join((row_type.__doc__ or "").split()).removesuffix(".")


def columns_of(row_type: type[Row]) -> dict[str, Column]:
    """Return a table's columns by their names."""
    return {each.name: Column(*get_args(each.type)) for each in fields(row_type)}


def unit_of(column: str, currency: str = "") -> str:
    """Return the unit of a column, or an empty text if it has none.

    >>> unit_of("flow_low_m3h"), unit_of("saving_per_year", "EUR"), unit_of("well")
    ('m³/h', 'EUR a year', '')
    """
    stem = "_" + column.removesuffix("_low").removesuffix("_high")
    unit = next((unit for ending, unit in _UNIT_BY_ENDING.items() if stem.endswith(ending)), "")
    return unit.format(money=currency or "money")
