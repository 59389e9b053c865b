"""Hands a pandas frame to SQL."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa

from wellwatt.store.connection import Connection


@contextmanager
def as_incoming(connection: Connection, rows: pd.DataFrame) -> Iterator[None]:
    """Lets SQL see `rows` as the table `incoming`, with NULL for NaN."""
    columns = {name: pa.array(column.values, from_pandas=True) for name, column in rows.items()}
    connection.register("incoming", pa.table(columns))
    yield
    connection.unregister("incoming")
