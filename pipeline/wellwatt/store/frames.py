"""Hands a pandas frame to SQL."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa

from wellwatt.store.connection import Connection


class _Loan:
    """DuckDB keeps what is registered until the transaction ends. This can be emptied sooner."""

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


@contextmanager
def as_incoming(connection: Connection, rows: pd.DataFrame) -> Iterator[None]:
    """Lets SQL see `rows` as the table `incoming`, with NULL for NaN."""
    columns = {name: _as_arrow(column) for name, column in rows.items()}
    loan = _Loan(pa.table(columns))
    connection.register("incoming", loan)
    yield
    connection.unregister("incoming")
    del loan.table


def _as_arrow(column: pd.Series) -> pa.Array:
    # Arrow's own search for NaN is slow, and holds up the other threads.
    may_lack = column.dtype.kind not in "fi" or column.hasnans
    return pa.array(column.values, from_pandas=may_lack)
