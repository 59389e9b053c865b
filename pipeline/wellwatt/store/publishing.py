"""Publishes the result tables in `out/tables`, for other programs to read at any time.

`table_versions` writes the files. This module copies the newest to names that never change.
"""

import filecmp
import shutil
from pathlib import Path

from wellwatt.errors import TemporaryError
from wellwatt.site.folder import SiteFolder
from wellwatt.store import table_versions
from wellwatt.store.connection import writing


def publish(folder: SiteFolder) -> list[str]:
    """Bring a site's Parquet files up to date with its store, and return any warnings."""
    return publish_store(folder.store_path)


def publish_store(store_path: Path) -> list[str]:
    """Bring the Parquet files beside this store up to date, and return any warnings."""
    tables = store_path.with_name(table_versions.FOLDER)
    try:
        with writing(store_path) as connection:  # so that only one process publishes at a time
            files = table_versions.publish_version(connection, tables)
            copies = {tables / f"{table}.parquet": file for table, file in files.items()}
            locked = [copy for copy, file in copies.items() if not _update_copy(copy, file)]
    except TemporaryError as error:
        return [f"{tables} is out of date. {error.problem} The next run renews it."]
    return [
        f"{copy} is out of date, as another program has it open. The next run renews it."
        for copy in locked
    ]


def _update_copy(copy: Path, version: Path) -> bool:
    """Make `copy` equal to `version`. Return False if another program has it open."""
    if copy.exists() and filecmp.cmp(copy, version):
        return True
    draft = version.with_name("copy.new")
    shutil.copy2(version, draft)
    try:
        draft.replace(copy)
    except PermissionError:
        draft.unlink()
        return False
    return True
