"""Makes a pandas frame available to SQL as a table."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa

from wellwatt.store.connection import Connection


class _ReleasableTable:
    """An Arrow table whose memory can be freed while DuckDB still refers to this wrapper.

    DuckDB keeps a registered object until the transaction ends, even after `unregister`.
    """

    def __init__(self, table: pa.Table) -> None:
        self.table = table

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.table.__arrow_c_stream__(requested_schema)


@contextmanager
def as_incoming(connection: Connection, rows: pd.DataFrame) -> Iterator[None]:
    """Let SQL read `rows` as the table `incoming` inside the block. NaN becomes NULL."""
    columns = {name: _as_arrow(column) for name, column in rows.items()}
    releasable = _ReleasableTable(pa.table(columns))
    connection.register("incoming", releasable)
    yield
    connection.unregister("incoming")
    del releasable.table


def _as_arrow(column: pd.Series) -> pa.Array:
    # Arrow's own search for NaN is slow, and holds up the other threads.
    may_have_missing = column.dtype.kind not in "fi" or column.hasnans
    return pa.array(column.values, from_pandas=may_have_missing)
