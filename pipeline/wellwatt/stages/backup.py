"""A copy of the store, safe to take at any time."""

from datetime import UTC, datetime
from pathlib import Path

from wellwatt.errors import InputError, PassingError
from wellwatt.stages.locks import RUN_LOCK, is_held
from wellwatt.store.backup import FOLDER, copy_store
from wellwatt.store.connection import Connection, limit_memory, writing

_STORE_MEMORY_MB = 1000


def backup(store: Path, target: Path | None = None) -> Path:
    """Copy the store to a new `.duckdb` file, or to a dated one in a folder.

    A run is waited for, however long it takes. Any other program is not.
    """
    if not store.is_file():
        raise InputError(str(store), "There is no store yet.", "Run `wellwatt ingest` first.")
    while True:
        was_running = is_held(store.with_name(RUN_LOCK))
        try:
            with writing(store) as connection:
                return backup_open_store(connection, store, target)
        except PassingError:
            if not (was_running or is_held(store.with_name(RUN_LOCK))):
                raise


def backup_open_store(
    connection: Connection, store: Path, target: Path | None = None, note: str = ""
) -> Path:
    """The `note` ends a dated file's name."""
    target = target or store.with_name(FOLDER)
    if target.suffix != store.suffix:
        target /= f"{store.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{note}{store.suffix}"
    if target.exists():
        raise InputError(str(target), "This file exists.", "Give another name, or a folder.")
    limit_memory(connection, _STORE_MEMORY_MB)
    copy_store(connection, target)
    return target
