"""The records of the files that have been read, and of the input that was set aside."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from datetime import datetime

from wellwatt.errors import InputError
from wellwatt.schema.tables.readings import StoredFile
from wellwatt.store.connection import Connection
from wellwatt.store.results import load_rows
from wellwatt.tabular.table import SetAside

_MAX_LISTED_LINES = 1000  # enough to find the fault; further lines are only counted


def stored_files(connection: Connection) -> list[StoredFile]:
    """Return the record of every file that has been read."""
    return load_rows(connection, StoredFile)


def save_file(connection: Connection, file: StoredFile, is_new: bool = False) -> None:
    """Store a file's record. Unless `is_new`, it replaces the record with the same `file_id`."""
    if not is_new:
        connection.execute("DELETE FROM source_files WHERE file_id = ?", [file.file_id])
    connection.execute("INSERT INTO source_files VALUES (?,?,?,?,?,?,?,?,?)", astuple(file))


def next_file_id(connection: Connection) -> int:
    """Return a `file_id` that is not in use."""
    [(last,)] = connection.execute("SELECT max(file_id) FROM source_files").fetchall()
    return int(last or 0) + 1


def retire_version(connection: Connection, file_id: int) -> None:
    """Mark a record as an old version of its file, or delete it if no value refers to it."""
    clear_set_aside_rows(connection, file_id)
    connection.execute("UPDATE source_files SET is_latest = false WHERE file_id = ?", [file_id])
    connection.execute(
        """
        DELETE FROM source_files WHERE file_id = $id
        AND NOT EXISTS (FROM logged_rows WHERE file_id = $id)
        AND NOT EXISTS (FROM dropouts WHERE file_id = $id)
        AND NOT EXISTS (FROM superseded_values WHERE $id IN (old_file_id, new_file_id))
        """,
        {"id": file_id},
    )


def times_left_out(connection: Connection, old_id: int, new_id: int) -> list[datetime]:
    """Return the times that a file's old version has and its new version lacks.

    Times before the start of the new version do not count, because a rolling export drops those.
    """
    query = """
        SELECT DISTINCT time_utc FROM logged_rows JOIN (
            SELECT well, min(time_utc) AS first_utc
            FROM logged_rows WHERE file_id = $new GROUP BY well
        ) USING (well)
        WHERE file_id = $old AND time_utc >= first_utc
    """
    times = connection.execute(query, {"old": old_id, "new": new_id}).fetchall()
    return sorted(time for (time,) in times)


def files_of_wells(connection: Connection, wells: Sequence[str]) -> set[int]:
    """Return the ids of the files that hold readings of these wells."""
    query = "SELECT DISTINCT file_id FROM logged_rows WHERE well IN ?"
    return {file_id for (file_id,) in connection.execute(query, [wells]).fetchall()}


def clear_set_aside_rows(connection: Connection, file_id: int, from_line: int = 0) -> None:
    """Delete the record of a file's set-aside rows, from this line on."""
    connection.execute(
        "DELETE FROM set_aside_input WHERE file_id = ? AND coalesce(first_line, 0) >= ?",
        [file_id, from_line],
    )


def save_set_aside_rows(connection: Connection, file_id: int, causes: Iterable[SetAside]) -> None:
    """Record which rows of a file were set aside, and why."""
    for cause in causes:
        lines = list(cause.lines[:_MAX_LISTED_LINES])
        connection.execute(
            "INSERT INTO set_aside_input"
            " VALUES ($1, $2, ($3::BIGINT[])[1], $3, nullif($4, 0), $5, $6)",
            [file_id, cause.place, lines, len(cause.lines), cause.problem, cause.fix],
        )


def save_set_aside_files(connection: Connection, errors: Iterable[InputError]) -> None:
    """Replace the list of files that could not be read at all."""
    connection.execute("DELETE FROM set_aside_input WHERE file_id IS NULL")
    for error in errors:
        path, _, line = error.place.rpartition(", line ")
        path, lines = (path, [int(line)]) if line.isdecimal() else (error.place, [])
        connection.execute(
            "INSERT INTO set_aside_input VALUES (NULL, $1, ($2::BIGINT[])[1], $2, NULL, $3, $4)",
            [path, lines, error.problem, error.fix],
        )
