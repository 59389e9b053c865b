"""Parquet, cut down to the columns that a source names."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from wellwatt.errors import InputError
from wellwatt.site.sources import Source
from wellwatt.telemetry.table import RawTable, find_columns


def is_parquet(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"PAR1"


class ParquetFile:
    """A Parquet log whose columns have been checked against its source."""

    def __init__(self, path: Path, place: str, source: Source) -> None:
        self._path = path
        self._place = place
        with self._opened() as file:
            schema = file.schema_arrow
        positions = find_columns(schema.names, source, place)
        self._names = {key: schema.names[at] for key, at in positions.items()}
        for at in positions.values():
            if pa.types.is_nested(schema.types[at]):
                problem = f'Column "{schema.names[at]}" holds lists or records.'
                raise InputError(place, problem, "Export one value to a cell.")

    def read(self) -> RawTable:
        with self._opened() as file:
            table = file.read(columns=sorted(set(self._names.values())))
        cells = {key: _plain(table[name].combine_chunks()) for key, name in self._names.items()}
        return RawTable(self._place, cells, self._names, np.arange(table.num_rows) + 1, "Parquet")

    @contextmanager
    def _opened(self) -> Iterator[parquet.ParquetFile]:
        with self._path.open("rb") as stream:
            try:
                yield parquet.ParquetFile(stream)
            except (pa.ArrowException, OSError):
                problem = "The Parquet file is damaged or unfinished."
                raise InputError(self._place, problem, "Export it again.") from None


def _plain(cells: pa.Array) -> pa.Array:
    return cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
