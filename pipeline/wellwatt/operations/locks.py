"""Provides locks between processes. The system frees a lock even if its holder is killed."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wellwatt.errors import InputError, TemporaryError

RUN_LOCK = "run.lock"


@contextmanager
def exclusive(lock: Path, holder: str, wait_s: float) -> Iterator[None]:
    """Hold the lock file for the length of the block, waiting up to `wait_s` seconds for it.

    Raises TemporaryError if another process still holds it. `holder` says in that message what the
    other process is, such as "run".
    """
    if not lock.exists():
        lock.touch()  # a folder that cannot be written fails here, with a clear OSError
    # SQLite knows how to lock a file on every operating system. Nothing is written to the file.
    with closing(sqlite3.connect(lock, timeout=wait_s)) as connection:
        try:
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                fix = "Check that the disk has room and that you may write there, or delete it."
                raise InputError(str(lock), f"It cannot be locked ({error}).", fix) from None
            problem = f"Another {holder} is already working on this site."
            raise TemporaryError(str(lock.parent), problem, "Let it finish, or stop it.") from None
        yield


def is_held(lock: Path) -> bool:
    """Return whether another process holds the lock file now."""
    try:
        with exclusive(lock, "process", wait_s=0):
            return False
    except InputError as error:
        # Any other error, such as a full disk, means that no process can hold the lock.
        return isinstance(error, TemporaryError)
