"""Locks between processes, which the system frees however their holder ends."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from wellwatt.errors import InputError, TemporaryError

RUN_LOCK = "run.lock"


@contextmanager
def exclusive(lock: Path, holder: str, wait_s: float) -> Iterator[None]:
    """Hold the file `lock`. `holder` names what else might, for the message."""
    if not lock.exists():
        lock.touch()  # a folder that cannot be written fails here, in the system's words
    # SQLite locks a file in the right way for each system. Nothing is written to it.
    with closing(sqlite3.connect(lock, timeout=wait_s)) as connection:
        try:
            connection.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                fix = "Check that the disk has room and that you may write there, or delete it."
                raise InputError(str(lock), f"It cannot be locked ({error}).", fix) from None
            problem = f"Another {holder} is at work on this site."
            raise TemporaryError(str(lock.parent), problem, "Let it finish, or stop it.") from None
        yield


def is_held(lock: Path) -> bool:
    try:
        with exclusive(lock, "process", wait_s=0):
            return False
    except InputError as error:  # on a full disk, nobody can take it
        return isinstance(error, TemporaryError)
