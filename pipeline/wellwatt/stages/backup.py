"""A copy of the store, safe to take at any time."""

from datetime import UTC, datetime
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.site.folder import SiteFolder
from wellwatt.store.backup import FOLDER, copy_store
from wellwatt.store.connection import Connection, limit_memory, writing

_STORE_MEMORY_MB = 1000


def backup(folder: SiteFolder, target: Path | None = None) -> Path:
    """Copy the store to a new `.duckdb` file, or to a dated one in a folder."""
    store = folder.store_path
    if not store.is_file():
        raise InputError(str(store), "There is no store yet.", "Run `wellwatt ingest` first.")
    with writing(store) as connection:
        return backup_open_store(connection, folder, target)


def backup_open_store(
    connection: Connection, folder: SiteFolder, target: Path | None = None, note: str = ""
) -> Path:
    """The `note` ends a dated file's name."""
    store, target = folder.store_path, target or folder.out / FOLDER
    if target.suffix != store.suffix:
        target /= f"{store.stem}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}{note}{store.suffix}"
    if target.exists():
        raise InputError(str(target), "This file exists.", "Give another name, or a folder.")
    limit_memory(connection, _STORE_MEMORY_MB)
    copy_store(connection, target)
    return target
