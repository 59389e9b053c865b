"""Explains a failure to write a file other than the store, such as a backup or a Parquet file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from wellwatt.errors import InputError


@contextmanager
def writing_to(target: Path) -> Iterator[None]:
    """Turn DuckDB's failure to write into an InputError that names `target`, not the store."""
    try:
        yield
    except duckdb.Error as error:
        # A write that fails as a transaction ends comes as another kind of error.
        if not (isinstance(error, duckdb.IOException) or "could not write" in str(error).lower()):
            raise
        cause = disk_cause(str(error))
        fix = "Check that its disk has free space and that the folder may be written."
        raise InputError(str(target), f"It cannot be written ({cause}).", fix) from None


def disk_cause(message: str) -> str:
    """Return the operating system's reason from DuckDB's message about a failed write."""
    return message.splitlines()[0].rpartition(": ")[2]
