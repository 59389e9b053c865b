"""Writes and reads the tables that the analysis derives from the readings."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

import pandas as pd
import pyarrow as pa

from wellwatt.store.connection import Connection, transaction

# Each has a `well` column, and holds the latest results only.
WELL_TABLES = (
    "well_assessments",
    "well_indicators",
    "dropped_samples",
    "pump_switches",
    "well_trends",
    "trend_lines",
    "well_findings",
    "well_notes",
    "replacement_decisions",
    "well_options",
    "well_savings",
    "fleet_actions",
)
_RECORD_DECISIONS = """
INSERT INTO decision_history BY NAME
WITH latest AS (
    FROM decision_history
    QUALIFY row_number() OVER (PARTITION BY well ORDER BY decided_utc DESC) = 1
)
SELECT $now AS decided_utc, settings_fingerprint, version, decisions.*
FROM replacement_decisions AS decisions
JOIN well_assessments USING (well)
ANTI JOIN latest USING (well, decision, as_of, settings_fingerprint, version)
"""


def replace_results(connection: Connection, tables: Mapping[str, pd.DataFrame]) -> None:
    """Put these rows in place of all earlier results, at one stroke. NaN is stored as NULL.

    Decisions that are new go into the history too.
    """
    with transaction(connection):
        for name in WELL_TABLES:
            connection.execute(f"DELETE FROM {name}")
            if name in tables:
                append(connection, name, tables[name])
        connection.execute(_RECORD_DECISIONS, {"now": datetime.now(UTC).replace(tzinfo=None)})


def append(connection: Connection, table: str, rows: pd.DataFrame) -> None:
    if len(rows):
        connection.register("new_rows", pa.Table.from_pandas(rows, preserve_index=False))
        connection.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
        connection.unregister("new_rows")


def load_table(
    connection: Connection, table: str, wells: Sequence[str] | None = None
) -> pd.DataFrame:
    """A result table or view, for some wells or all, in the order of its columns.

    A missing number is NaN, and lists are lists.
    """
    where, parameters = ("", []) if wells is None else ("WHERE well IN ?", [list(wells)])
    found = connection.sql(f"FROM {table} {where} ORDER BY ALL", params=parameters).to_arrow_table()
    frame: pd.DataFrame = found.to_pandas()
    for field in found.schema:
        if pa.types.is_list(field.type):
            frame[field.name] = pd.Series(found[field.name].to_pylist(), dtype=object)
    return frame


def load_switches(connection: Connection, start_utc: datetime, end_utc: datetime) -> pd.DataFrame:
    switches: pd.DataFrame = connection.sql(
        "FROM pump_switches WHERE by_utc >= ? AND after_utc < ?", params=[start_utc, end_utc]
    ).df()
    return switches
