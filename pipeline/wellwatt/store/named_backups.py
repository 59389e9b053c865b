"""Chooses the name of a backup, and copies an open store there."""

import time
from datetime import UTC, datetime
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.store.backup import FOLDER, copy_store
from wellwatt.store.connection import Connection, limit_memory

_COPY_MEMORY_MB = 1000
_NEXT_NAME_WAIT_S = 0.5  # names differ by the second


def backup_open_store(
    connection: Connection, store: Path, target: Path | None = None, note: str = ""
) -> Path:
    """Copy the store to `target`, and return the new file.

    If `target` is a folder, the file is named after the time, followed by `note`.
    """
    target = target or store.with_name(FOLDER)
    if target.suffix != store.suffix:
        target = _dated(target, store, note)
    if target.exists():
        raise InputError(str(target), "This file exists.", "Give another name, or a folder.")
    limit_memory(connection, _COPY_MEMORY_MB)
    copy_store(connection, target)
    return target


def _dated(folder: Path, store: Path, note: str) -> Path:
    while True:
        path = folder / f"{store.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{note}{store.suffix}"
        if not path.exists():
            return path
        time.sleep(_NEXT_NAME_WAIT_S)
