"""A copy of the store, safe to take at any time."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.stages.locks import RUN_LOCK, is_held
from wellwatt.store.backup import FOLDER, copy_store
from wellwatt.store.connection import Connection, limit_memory, writing

_STORE_MEMORY_MB = 1000
_POLL_S = 0.5


def backup(store: Path, target: Path | None, warn: Callable[[str], None]) -> Path:
    """Copy the store to a new `.duckdb` file, or to a dated one in a folder.

    A run is waited for to its end: it lets go of the store between stages, but needs it again.
    """
    if not store.is_file():
        raise InputError(str(store), "There is no store yet.", "Run `wellwatt ingest` first.")
    if is_held(lock := store.with_name(RUN_LOCK)):
        warn("A run is at work. The backup waits for it to end.")
        while is_held(lock):
            time.sleep(_POLL_S)
    with writing(store) as connection:
        return backup_open_store(connection, store, target)


def backup_open_store(
    connection: Connection, store: Path, target: Path | None = None, note: str = ""
) -> Path:
    """The `note` ends a dated file's name."""
    target = target or store.with_name(FOLDER)
    if target.suffix != store.suffix:
        target = _dated(target, store, note)
    if target.exists():
        raise InputError(str(target), "This file exists.", "Give another name, or a folder.")
    limit_memory(connection, _STORE_MEMORY_MB)
    copy_store(connection, target)
    return target


def _dated(folder: Path, store: Path, note: str) -> Path:
    while True:
        path = folder / f"{store.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{note}{store.suffix}"
        if not path.exists():
            return path
        time.sleep(_POLL_S)
