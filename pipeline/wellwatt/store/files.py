"""The ledger of files that have been read, and of input that was set aside."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass

from wellwatt.errors import InputError
from wellwatt.store.connection import Connection
from wellwatt.telemetry.table import SetAside


@dataclass(frozen=True)
class StoredFile:
    """A row of `source_files`."""

    file_id: int
    path: str
    source_fingerprint: str
    source_settings: str
    sha256: str
    size_bytes: int
    modified_ns: int
    is_latest: bool = True
    bookmark: str | None = None


def stored_files(connection: Connection) -> list[StoredFile]:
    rows = connection.execute("FROM source_files ORDER BY file_id").fetchall()
    return [StoredFile(*row) for row in rows]


def save_file(connection: Connection, file: StoredFile, is_new: bool = False) -> None:
    if not is_new:
        connection.execute("DELETE FROM source_files WHERE file_id = ?", [file.file_id])
    connection.execute("INSERT INTO source_files VALUES (?,?,?,?,?,?,?,?,?)", astuple(file))


def retire_version(connection: Connection, file_id: int) -> None:
    """A file has been saved over. Its old version stays on while any value traces to it."""
    connection.execute("DELETE FROM set_aside_input WHERE file_id = ?", [file_id])
    connection.execute("UPDATE source_files SET is_latest = false WHERE file_id = ?", [file_id])
    connection.execute(
        """
        DELETE FROM source_files WHERE file_id = $id
        AND NOT EXISTS (FROM logged_rows WHERE file_id = $id)
        AND NOT EXISTS (FROM superseded_values WHERE $id IN (old_file_id, new_file_id))
        """,
        {"id": file_id},
    )


def save_set_aside_rows(
    connection: Connection, file: StoredFile, causes: Iterable[SetAside]
) -> None:
    for cause in causes:
        connection.execute(
            "INSERT INTO set_aside_input VALUES (?,?,?,?,?,?,?)",
            [
                file.file_id,
                file.path,
                cause.lines[0],
                cause.lines[:1000],
                len(cause.lines),
                cause.problem,
                cause.fix,
            ],
        )


def save_set_aside_files(connection: Connection, errors: Sequence[tuple[str, InputError]]) -> None:
    """Replace the list of files that could not be read at all."""
    connection.execute("DELETE FROM set_aside_input WHERE file_id IS NULL")
    for path, error in errors:
        line = error.place.rpartition(", line ")[2]
        lines = [int(line)] if line.isdecimal() else []
        connection.execute(
            "INSERT INTO set_aside_input VALUES (NULL, ?, ?, ?, NULL, ?, ?)",
            [path, lines[0] if lines else None, lines, error.problem, error.fix],
        )
