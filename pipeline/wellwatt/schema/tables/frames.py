"""Converts between typed rows and pandas frames."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Any, TypeVar, get_args, get_origin

import pandas as pd

from wellwatt.schema.tables.base import Row, columns_of

AnyRow = TypeVar("AnyRow", bound=Row)


def rows_of(row_type: type[AnyRow], frame: pd.DataFrame) -> list[AnyRow]:
    """Return the frame's rows. It must have every column of that class."""
    columns = {}
    for name, column in columns_of(row_type).items():
        columns[name] = values_of(frame[name])
        if convert := _converter(column.kind):
            columns[name] = [None if value is None else convert(value) for value in columns[name]]
    records = zip(*columns.values(), strict=True)
    return [row_type(**dict(zip(columns, record, strict=True))) for record in records]


def frame_of(rows: Iterable[Row]) -> pd.DataFrame:
    """Return rows of one class as a frame."""
    return pd.DataFrame([vars(row) for row in rows])


def values_of(column: "pd.Series[Any]") -> list[Any]:
    """Return a column as Python values. A missing number is NaN, and any other is None."""
    values = column.tolist()
    if column.dtype.kind == "f" or not column.hasnans:
        return values
    return [None if is_na else value for value, is_na in zip(values, column.isna(), strict=True)]


def _converter(kind: Any) -> Callable[[Any], Any] | None:
    """Return the function that gives a frame's value this column's type, or None if it has that.

    The store holds codes as text, and pandas turns whole numbers into floats where one is NULL.
    """
    inner = (*get_args(kind), kind)[0]
    if isinstance(inner, type) and issubclass(inner, StrEnum):
        return (lambda codes: [*map(inner, codes)]) if get_origin(kind) is list else inner
    if kind == int | None:
        return lambda number: None if pd.isna(number) else int(number)
    return None
