"""Tells whether rows without a time are titles, totals, further headers or damaged readings."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wellwatt.arrays import Mask
from wellwatt.ingest.telemetry.mapping import ColumnPositions
from wellwatt.tabular.names import plain_name
from wellwatt.tabular.table import Chunk, Table

_SUMMARY = r"(?i)^\W*(total|sum|av|mean|min|max|итог|всего|сред|мин|макс|разом|всього|серед|мін)"
# The search for a second header is slow, so it covers only this many undated rows of a chunk.
_MOST_ROWS_SEARCHED = 10_000


def lost_readings(chunk: Chunk, time_text: pa.Array, is_dated: Mask, follows_rows: bool) -> Mask:
    """Mark the undated rows that are probably readings, so that the user is told of them.

    Such a row lies among the readings or holds something like a date, and is not a total.
    """
    looks_dated: Mask = pc.match_substring_regex(time_text, r"^\d.*\d[-./:]\d").to_numpy(False)
    is_summary: Mask = pc.match_substring_regex(time_text, _SUMMARY).to_numpy(False)
    follows_data = np.logical_or.accumulate(is_dated) | follows_rows
    precedes_data = np.logical_or.accumulate(is_dated[::-1])[::-1] | (not chunk.is_last)
    is_among_data = (follows_data & precedes_data) | (not follows_data.any())
    return ~is_dated & ~is_summary & (looks_dated | is_among_data)


def other_header_line(
    table: Table, columns: ColumnPositions, chunk: Chunk, is_dated: Mask, follows_rows: bool
) -> int | None:
    """Return the line of a second header below some readings, if its columns differ, or None."""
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
