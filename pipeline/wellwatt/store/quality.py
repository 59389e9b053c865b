"""Keeps the quality tables up to date with the readings."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import groupby, zip_longest

import pandas as pd

from wellwatt import checksums
from wellwatt.parallel import side_by_side
from wellwatt.quality.review import BLOCK, review
from wellwatt.schema.codes import QualityFlag
from wellwatt.schema.signals import BAROMETER, BITS, SIGNALS
from wellwatt.schema.tables.frames import rows_of
from wellwatt.schema.tables.internal import BlockSummary
from wellwatt.schema.tables.readings import FlaggedRun
from wellwatt.store.connection import Connection, transaction
from wellwatt.store.readings import on_change_files, select_frame
from wellwatt.store.results import append_rows

# A value is judged by those around it, up to this far away.
_CONTEXT = pd.Timedelta(days=7)
_DAY = pd.Timedelta(days=1)
# These two limit the memory that a check needs.
_MAX_PART_ROWS = 600_000  # more than a year of readings by the minute
_MAX_CONTEXT_ROWS = 50_000  # on each side of a part; only a very fast log has more in `_CONTEXT`

_BLOCK_OF = f"time_bucket(INTERVAL {BLOCK.days} DAYS, {{}}, TIMESTAMP '1970-01-01')"
_STALE = f"""
    SELECT well,
        {_BLOCK_OF.format(f"min(first_utc) - INTERVAL {_CONTEXT.days} DAYS")} AS first_block,
        {_BLOCK_OF.format(f"max(last_utc) + INTERVAL {_CONTEXT.days} DAYS")} AS last_block
    FROM changed_spans GROUP BY well
"""
# A change in air pressure changes every level that is computed from it. A value that is logged on
# change may hold until the end of the log, so the end is checked again too.
_SPREAD_CHANGES = """
    INSERT INTO changed_spans
    SELECT sensors.well, first_utc, last_utc
    FROM changed_spans, (SELECT DISTINCT well FROM logged_rows WHERE absolute_pressure > 0) sensors
    WHERE changed_spans.well = $barometer
    UNION ALL
    SELECT well, max(time_utc), max(time_utc) FROM logged_rows SEMI JOIN changed_spans USING (well)
    WHERE file_id IN $held GROUP BY well
"""
_PASS_ON_TO_ASSESSMENT = f"""
    INSERT INTO unassessed_spans
    SELECT (SELECT coalesce(max(change), 0) + 1 FROM unassessed_spans), well,
        min(first_utc) - INTERVAL {_CONTEXT.days} DAYS,
        max(last_utc) + INTERVAL {_CONTEXT.days} DAYS
    FROM changed_spans GROUP BY well
"""


@dataclass(frozen=True)
class _Part:
    """A run of whole days of one well's readings, which are checked together."""

    well: str
    start: datetime
    end: datetime
    rows: int

    @property
    def context(self) -> pd.Timedelta:
        """How much time is read on each side of the part, to judge the values near its ends."""
        spacing = pd.Timedelta(self.end - self.start) / self.rows
        return min(spacing, _CONTEXT / _MAX_CONTEXT_ROWS) * _MAX_CONTEXT_ROWS


def renew_quality(
    connection: Connection, max_gap_minutes: float | None, progress: Callable[[int, int], None]
) -> None:
    """Check again every block of readings that has changed, or lies close to a change."""
    _mark_stale_if_rules_changed(connection, max_gap_minutes)
    if not connection.execute("SELECT 1 FROM changed_spans LIMIT 1").fetchall():
        return
    held = list(on_change_files(connection))
    with transaction(connection):
        connection.execute(_SPREAD_CHANGES, {"barometer": BAROMETER, "held": [0, *held]})
        for table in ("quality_flags", "quality_blocks"):
            connection.execute(
                f"DELETE FROM {table} USING ({_STALE}) AS stale WHERE {table}.well = stale.well"
                f" AND {_BLOCK_OF.format('first_utc')} BETWEEN first_block AND last_block"
            )
        query = "FROM quality_flags WHERE flag = 'frozen'"
        frozen = rows_of(FlaggedRun, connection.execute(query).df())
        rounds = _rounds(_parts(connection))
        runs, summaries, done, total = [], [], 0, sum(map(len, rounds))
        progress(done, total)
        for parts in rounds:
            work = partial(_review, connection, max_gap_minutes, held, tuple(frozen))
            for new_runs, new_summaries in side_by_side(work, parts):
                frozen += [run for run in new_runs if run.flag is QualityFlag.FROZEN]
                runs += new_runs
                summaries += new_summaries
                progress(done := done + 1, total)
        append_rows(connection, [*runs, *summaries])
        connection.execute(_PASS_ON_TO_ASSESSMENT)
        connection.execute("DELETE FROM changed_spans")


def doubts_on_units(connection: Connection) -> list[tuple[str, str]]:
    """Return a well and an explanation for each signal whose unit seems wrong."""
    query = "SELECT well, unit_doubt FROM data_quality WHERE unit_doubt IS NOT NULL ORDER BY ALL"
    return connection.execute(query).fetchall()


def uncompensated_counts(connection: Connection) -> dict[str, int]:
    """Count each well's readings of absolute pressure that have no matching air pressure."""
    rows = connection.execute(
        "SELECT well, count(*) FROM compensated_levels WHERE level_above_sensor IS NULL"
        " GROUP BY well ORDER BY well"
    ).fetchall()
    return dict(rows)


def _mark_stale_if_rules_changed(connection: Connection, max_gap_minutes: float | None) -> None:
    """Mark all readings as changed if they were checked by other code or another gap limit."""
    rules = hashlib.sha256(f"{checksums.of_quality_rules()} {max_gap_minutes}".encode()).hexdigest()
    if connection.execute("FROM quality_rules").fetchall() != [(rules,)]:
        with transaction(connection):
            connection.execute(
                "INSERT INTO changed_spans"
                " SELECT well, min(first_utc), max(last_utc) FROM quality_blocks GROUP BY well"
            )
            connection.execute("DELETE FROM quality_rules")
            connection.execute("INSERT INTO quality_rules VALUES (?)", [rules])


def _parts(connection: Connection) -> Iterator[_Part]:
    """Split the stale blocks into runs of days that are small enough for memory."""
    counts = connection.execute(
        f"""
        SELECT well, date_trunc('day', time_utc) AS day, count(*)
        FROM logged_rows JOIN ({_STALE}) USING (well)
        WHERE time_utc >= first_block AND time_utc < last_block + INTERVAL {BLOCK.days} DAYS
        GROUP BY ALL ORDER BY ALL
        """
    ).fetchall()
    for well, days in groupby(counts, key=lambda row: row[0]):
        (_, start, rows), *later = days
        last = start
        for _, day, count in later:
            if rows + count > _MAX_PART_ROWS:
                yield _Part(well, start, last + _DAY, rows)
                start, rows = day, 0
            last, rows = day, rows + count
        yield _Part(well, start, last + _DAY, rows)


def _rounds(parts: Iterable[_Part]) -> list[list[_Part]]:
    """Group the parts into rounds that can run in parallel, with one part of each well in a round.

    A well's parts must run in order, because each needs the flags of those before it.
    """
    by_well = [list(well_parts) for _, well_parts in groupby(parts, key=lambda part: part.well)]
    return [list(filter(None, nth)) for nth in zip_longest(*by_well)]


def _review(
    connection: Connection,
    max_gap_minutes: float | None,
    held_files: list[int],
    frozen: Sequence[FlaggedRun],
    part: _Part,
) -> tuple[list[FlaggedRun], list[BlockSummary]]:
    span = {"well": part.well, "start": part.start - part.context, "end": part.end + part.context}
    origin = "logged_rows WHERE well = $well AND time_utc >= $start AND time_utc < $end"
    on_change: list[str] = []
    with connection.cursor() as cursor:  # each thread needs its own cursor
        readings = select_frame(cursor, [*SIGNALS, BITS], origin, span)
        if held_files:
            origin += " AND file_id IN $held"
            on_change = [
                *select_frame(cursor, [*SIGNALS], origin, span | {"held": held_files}).columns
            ]
    # A sensor that froze before this part began is known only from the earlier parts' flags.
    start_frozen = [
        run.signal
        for run in frozen
        if run.well == part.well
        and run.signal in readings
        and run.first_utc <= readings.index[readings[run.signal].notna()][0] <= run.last_utc
    ]
    return review(
        part.well, readings, on_change, start_frozen, (part.start, part.end), max_gap_minutes
    )
