"""A copy of the store, safe to take at any time."""

import time
from collections.abc import Callable
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.operations.locks import RUN_LOCK, is_held
from wellwatt.store.connection import writing
from wellwatt.store.named_backups import backup_open_store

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
