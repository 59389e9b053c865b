"""Undoes or converts what was stored under settings that have since been corrected."""

from collections.abc import Collection, Mapping

import numpy as np

from wellwatt.schema.signals import BITS, QUALITY_BITS
from wellwatt.store.connection import Connection
from wellwatt.store.files import stored_files
from wellwatt.store.merge import SAME_WITHIN, merge_readings

_SPANS = """
    SELECT file_id, well, min(time_utc) AS first_utc, max(time_utc) AS last_utc
    FROM (
        SELECT file_id, well, time_utc FROM logged_rows
        UNION ALL SELECT file_id, well, time_utc FROM dropouts
    )
    GROUP BY ALL
"""


def retract_files(connection: Connection, file_ids: Collection[int]) -> None:
    """Remove everything that came from these files, and restore the values that they replaced.

    Where they only repeated another file's value, nothing records that. So every file that shares a
    well with them, or that has no values left, is marked to be read again.
    """
    ids = {"ids": list(file_ids)}
    _note_changes(connection, file_ids)
    connection.execute(
        f"""
        WITH spans AS MATERIALIZED ({_SPANS})
        UPDATE source_files SET sha256 = '', bookmark = NULL
        WHERE file_id NOT IN (SELECT file_id FROM spans) OR file_id IN (
            SELECT file_id FROM spans WHERE well IN (SELECT well FROM spans WHERE file_id IN $ids)
        )
        """,
        ids,
    )
    displaced = connection.execute(
        """
        SELECT old_file_id, well, time_utc, signal, old_value, was_bad_quality
        FROM superseded_values WHERE new_file_id IN $ids AND old_file_id NOT IN $ids
        """,
        ids,
    ).df()
    for table in ("logged_rows", "dropouts", "set_aside_input", "source_files"):
        connection.execute(f"DELETE FROM {table} WHERE file_id IN $ids", ids)
    connection.execute(
        "DELETE FROM superseded_values WHERE old_file_id IN $ids OR new_file_id IN $ids", ids
    )
    files = {file.file_id: file for file in stored_files(connection)}
    for (file_id, signal), values in displaced.groupby(["old_file_id", "signal"]):
        bits = values["was_bad_quality"].astype(np.int32) * QUALITY_BITS[str(signal)]
        readings = values[["well", "time_utc"]].assign(
            **{str(signal): values["old_value"], BITS: bits}
        )
        readings = readings.drop_duplicates(["well", "time_utc"], keep="last")
        merge_readings(connection, files[int(str(file_id))], readings)


def rescale_files(
    connection: Connection, file_ids: Collection[int], changes: Mapping[str, tuple[float, float]]
) -> None:
    """Multiply each signal's values from these files by a gain, and add an offset."""
    _note_changes(connection, file_ids)
    for signal, (gain, offset) in changes.items():
        given = {"ids": list(file_ids), "gain": gain, "offset": offset}
        connection.execute(
            f"UPDATE logged_rows SET {signal} = {signal} * $gain + $offset WHERE file_id IN $ids",
            given,
        )
        for side in ("old", "new"):
            connection.execute(
                f"UPDATE superseded_values SET {side}_value = {side}_value * $gain + $offset"
                f" WHERE {side}_file_id IN $ids AND signal = $signal",
                {**given, "signal": signal},
            )
    connection.execute(
        "DELETE FROM superseded_values WHERE abs(new_value - old_value) <= ? * abs(new_value)",
        [SAME_WITHIN],
    )


def _note_changes(connection: Connection, file_ids: Collection[int]) -> None:
    connection.execute(
        f"INSERT INTO changed_spans SELECT * EXCLUDE (file_id) FROM ({_SPANS}) WHERE file_id IN ?",
        [list(file_ids)],
    )
