"""Publishing: the result tables go to `out/tables`, for other programs to read at any time."""

import filecmp
import shutil
from pathlib import Path

from wellwatt.errors import TemporaryError
from wellwatt.site.folder import SiteFolder
from wellwatt.store import published
from wellwatt.store.connection import writing


def publish(folder: SiteFolder) -> list[str]:
    """Bring the Parquet files up to date with the store. Returns warnings."""
    return publish_store(folder.store_path)


def publish_store(store_path: Path) -> list[str]:
    tables = store_path.with_name(published.FOLDER)
    try:
        with writing(store_path) as connection:  # so that only one process publishes at a time
            files = published.publish_version(connection, tables)
            copies = {tables / f"{table}.parquet": file for table, file in files.items()}
            held = [copy for copy, file in copies.items() if not _renew(copy, file)]
    except TemporaryError as error:
        return [f"{tables} is out of date. {error.problem} The next run renews it."]
    return [
        f"{copy} is out of date, as another program has it open. The next run renews it."
        for copy in held
    ]


def _renew(copy: Path, version: Path) -> bool:
    """Whether the file with the fixed name now holds this version."""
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
