"""Writes the records of runs and alerts, and holds the queries that only the alerts need."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from wellwatt.schema.tables.frames import rows_of
from wellwatt.schema.tables.readings import SetAsideInput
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


class LastReading(NamedTuple):
    """The time of the last reading that one source gave for one well."""

    source_fingerprint: str
    well: str
    last_utc: datetime


def last_readings(connection: Connection, until_utc: datetime) -> list[LastReading]:
    """Return the last reading of each source and well, up to that time."""
    return [LastReading(*row) for row in connection.execute(_LAST_READINGS, [until_utc]).fetchall()]


def unread_logs(connection: Connection) -> list[SetAsideInput]:
    """Return each file or database that could not be read at all."""
    query = "FROM set_aside_input WHERE file_id IS NULL ORDER BY path, problem, fix"
    return rows_of(SetAsideInput, connection.sql(query).to_arrow_table().to_pandas())


def save_rows(
    connection: Connection, table: str, key: str, rows: Sequence[Mapping[str, object]]
) -> None:
    """Insert rows into a table. Each replaces any row that has the same value in column `key`."""
    if rows:
        connection.execute(f"DELETE FROM {table} WHERE {key} IN ?", [[row[key] for row in rows]])
        names, values = ", ".join(rows[0]), ", ".join(f"${name}" for name in rows[0])
        connection.executemany(f"INSERT INTO {table} ({names}) VALUES ({values})", rows)
