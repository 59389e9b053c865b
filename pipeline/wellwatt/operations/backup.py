"""Makes a copy of the store, which is safe even while the service is running."""

import time
from collections.abc import Callable
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.operations.locks import RUN_LOCK, is_held
from wellwatt.store.backups import backup_open_store
from wellwatt.store.connection import writing

# How often to check whether a run has ended. A check is cheap, and a person may be waiting.
_POLL_SECONDS = 0.5


def backup(store: Path, target: Path | None, warn: Callable[[str], None]) -> Path:
    """Copy the store to a new `.duckdb` file or to a dated one in a folder, and return its path.

    If a run is in progress, this waits for it to end. A run closes the store between its tasks, but
    would fail if a backup held the store when it needed it again.
    """
    if not store.is_file():
        raise InputError(str(store), "There is no store yet.", "Run `wellwatt ingest` first.")
    if is_held(lock := store.with_name(RUN_LOCK)):
        warn("A run is in progress. The backup waits for it to end.")
        while is_held(lock):
            time.sleep(_POLL_SECONDS)
    with writing(store) as connection:
        return backup_open_store(connection, store, target)
