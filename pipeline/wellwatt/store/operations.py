"""Writes the records of runs and alerts, and holds the queries that only the alerts need."""

from collections.abc import Mapping, Sequence
from datetime import datetime

import pandas as pd

from wellwatt.store.connection import Connection

_LAST_READINGS = """
SELECT source_fingerprint, well, max(last_utc) AS last_utc
FROM (
    SELECT file_id, well, max(time_utc) AS last_utc
    FROM logged_rows WHERE time_utc <= ? GROUP BY ALL
)
JOIN source_files USING (file_id)
GROUP BY ALL ORDER BY well, source_fingerprint
"""


def last_readings(connection: Connection, until_utc: datetime) -> pd.DataFrame:
    """Return the time of the last reading, `last_utc`, for each `source_fingerprint` and `well`."""
    found: pd.DataFrame = connection.execute(_LAST_READINGS, [until_utc]).df()
    return found


def unread_logs(connection: Connection) -> pd.DataFrame:
    """Return the `path`, `problem` and `fix` of each file or database that could not be read."""
    query = "SELECT path, problem, fix FROM set_aside_input WHERE file_id IS NULL ORDER BY ALL"
    found: pd.DataFrame = connection.execute(query).df()
    return found


def save_rows(
    connection: Connection, table: str, key: str, rows: Sequence[Mapping[str, object]]
) -> None:
    """Insert rows into a table. Each replaces any row that has the same value in column `key`."""
    if rows:
        connection.execute(f"DELETE FROM {table} WHERE {key} IN ?", [[row[key] for row in rows]])
        names, values = ", ".join(rows[0]), ", ".join(f"${name}" for name in rows[0])
        connection.executemany(f"INSERT INTO {table} ({names}) VALUES ({values})", rows)
