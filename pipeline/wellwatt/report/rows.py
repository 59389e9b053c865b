"""Rows of the result tables, as pages read them."""

from types import SimpleNamespace

import pandas as pd


class Row(SimpleNamespace):
    """Columns as attributes. A missing number is NaN, and anything else that is missing is None."""


def rows_of(table: pd.DataFrame) -> list[Row]:
    columns = {str(name): _values(column) for name, column in table.items()}
    return [
        Row(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
    ]


def _values(column: "pd.Series[float]") -> list[object]:
    values: list[object] = list(column.tolist())
    if column.dtype.kind == "f" or not column.hasnans:
        return values
    return [None if gap else value for value, gap in zip(values, column.isna(), strict=True)]
