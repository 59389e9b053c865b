"""Hands a pandas frame to SQL."""

from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd
import pyarrow as pa

from wellwatt.store.connection import Connection


@contextmanager
def as_incoming(connection: Connection, rows: pd.DataFrame) -> Iterator[None]:
    """Lets SQL see `rows` as the table `incoming`, with NULL for NaN."""
    connection.register("incoming", pa.table({name: pa.array(rows[name]) for name in rows}))
    yield
    connection.unregister("incoming")
