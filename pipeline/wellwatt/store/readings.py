"""Stored readings, as the analysis takes them."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from wellwatt.site.signals import SIGNALS
from wellwatt.store.connection import Connection


def list_wells(connection: Connection) -> list[str]:
    """The wells that have readings, in name order."""
    rows = connection.execute("SELECT DISTINCT well FROM logged_rows ORDER BY well").fetchall()
    return [well for (well,) in rows]


def load_readings(
    connection: Connection,
    well: str,
    signals: Iterable[str] | None = None,
    start: datetime | None = None,
    end: datetime | None = None,
) -> pd.DataFrame:
    """A well's readings from `start` up to but not including `end`, both naive UTC.

    The index is `time_utc`, sorted and unique. There is a column for each signal that has a value,
    with NaN at the times that only other signals have.
    """
    asked = set(SIGNALS if signals is None else signals)
    wanted = [signal for signal in SIGNALS if signal in asked]
    table = connection.sql(
        f"SELECT {', '.join(['time_utc', *wanted])} FROM logged_rows"
        " WHERE well = ? AND time_utc >= ? AND time_utc < ?",
        params=[well, start or datetime.min, end or datetime.max],
    ).to_arrow_table()
    frame = pd.DataFrame(
        {s: table[s].to_numpy() for s in wanted if table[s].null_count < len(table)},
        index=pd.DatetimeIndex(table["time_utc"].to_numpy(), name="time_utc"),
        dtype=np.float64,
    )
    if not (np.diff(frame.index.to_numpy()) > np.timedelta64(0)).all():
        frame = frame.groupby(level="time_utc").first()
    return frame.dropna(how="all")
