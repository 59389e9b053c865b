"""What the rows without a time are: titles, totals, further headers, or readings gone wrong."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Mask
from wellwatt.ingest.telemetry.mapping import Columns
from wellwatt.tabular.names import plain_name
from wellwatt.tabular.table import Chunk, Table

_SUMMARY = r"(?i)^\W*(total|sum|av|mean|min|max|итог|всего|сред|мин|макс|разом|всього|серед|мін)"
_MOST_ROWS_SEARCHED = 10_000


def lost_readings(chunk: Chunk, time_text: pa.Array, is_dated: Mask, follows_rows: bool) -> Mask:
    """Undated rows that stand among the readings, or hold something like a date."""
    looks_dated: Mask = pc.match_substring_regex(time_text, r"^\d.*\d[-./:]\d").to_numpy(False)
    is_summary: Mask = pc.match_substring_regex(time_text, _SUMMARY).to_numpy(False)
    follows_data = np.logical_or.accumulate(is_dated) | follows_rows
    precedes_data = np.logical_or.accumulate(is_dated[::-1])[::-1] | (not chunk.is_last)
    is_among_data = (follows_data & precedes_data) | (not follows_data.any())
    return ~is_dated & ~is_summary & (looks_dated | is_among_data)


def other_header_line(
    table: Table, columns: Columns, chunk: Chunk, is_dated: Mask, follows_rows: bool
) -> int | None:
    """The line of a header, below some readings, whose columns are not those of the first."""
    rows = np.flatnonzero(~is_dated)[:_MOST_ROWS_SEARCHED]
    names = [plain_name(table.header[at]) for at in columns.positions]
    time_at = columns.positions.index(columns.time[0])
    cells = [chunk.text(at).take(rows).to_pylist() for at in columns.positions]
    for undated_above, (row, *texts) in enumerate(zip(rows, *cells, strict=True)):
        found = [plain_name(text) for text in texts]
        # One name alone may be a unit, such as "A" under a current beside a column "A".
        is_header = "" != found[time_at] == names[time_at] or len({*found} & {*names} - {""}) > 1
        if is_header and found != names and (row > undated_above or follows_rows):
            return int(chunk.lines[row])
    return None
