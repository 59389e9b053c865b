"""Reads Parquet files, one batch of rows at a time."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from wellwatt.errors import InputError
from wellwatt.tabular import limits
from wellwatt.tabular.table import CHUNK_CELLS, Chunk, Table
from wellwatt.tabular.text import Opener


def parquet_table(opener: Opener, place: str) -> Table:
    """Return a Parquet file as a table. Messages give a row's number as its line."""
    with _opened(opener, place) as file:
        header = file.schema_arrow.names
    limits.check_columns(len(header), place)
    return Table(place, header, "Parquet", partial(_chunks, opener, place, header))


def _chunks(
    opener: Opener, place: str, header: list[str], positions: Collection[int]
) -> Iterator[Chunk]:
    names = {at: header[at] for at in positions}
    with _opened(opener, place) as file:
        for at, name in names.items():
            if pa.types.is_nested(file.schema_arrow.types[at]) or header.count(name) > 1:
                problem = f'Column "{name}" holds more than one value to a row.'
                raise InputError(place, problem, "Export one value to a cell.")
        done = 0
        for batch in file.iter_batches(CHUNK_CELLS // len(names), columns=list(names.values())):
            lines = np.arange(batch.num_rows) + done + 1
            done += batch.num_rows
            cells = {at: _plain(batch[name]) for at, name in names.items()}
            yield Chunk(cells, lines, is_last=done == file.metadata.num_rows)


@contextmanager
def _opened(opener: Opener, place: str) -> Iterator[parquet.ParquetFile]:
    with opener() as stream:
        try:
            yield parquet.ParquetFile(stream)
        except (pa.ArrowException, OSError):
            problem = "The Parquet file is damaged or unfinished."
            raise InputError(place, problem, "Export it again.") from None


def _plain(cells: pa.Array) -> pa.Array:
    """Keep a column of numbers or times as it is, and turn any other column into text."""
    cells = cells.dictionary_decode() if pa.types.is_dictionary(cells.type) else cells
    is_typed = pa.types.is_primitive(cells.type) or pa.types.is_decimal(cells.type)
    return cells if is_typed else cells.cast(pa.string())
