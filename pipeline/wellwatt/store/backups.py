"""Makes a backup of an open store, under a name that is not yet in use."""

import time
from datetime import UTC, datetime
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.store.connection import Connection, limit_memory
from wellwatt.store.copying import BACKUP_FOLDER, copy_store

_COPY_MEMORY_MB = 1000  # without a limit, DuckDB would hold much of a large store in memory
_NEXT_NAME_WAIT_S = 0.5  # a name holds the time to the second, so a short wait gives a new one


def backup_open_store(
    connection: Connection, store: Path, target: Path | None = None, note: str = ""
) -> Path:
    """Copy the store to `target`, and return the new file.

    If `target` is a folder, the file is named after the time, followed by `note`.
    """
    target = target or store.with_name(BACKUP_FOLDER)
    if target.suffix != store.suffix:
        target = _unused_dated_path(target, store, note)
    if target.exists():
        raise InputError(str(target), "This file exists.", "Give another name, or a folder.")
    limit_memory(connection, _COPY_MEMORY_MB)
    copy_store(connection, target)
    return target


def _unused_dated_path(folder: Path, store: Path, note: str) -> Path:
    while True:
        path = folder / f"{store.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{note}{store.suffix}"
        if not path.exists():
            return path
        time.sleep(_NEXT_NAME_WAIT_S)
