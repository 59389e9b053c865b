"""Keeps the quality tables in step with the readings."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import NamedTuple

import pandas as pd

from wellwatt.site.signals import BITS, SIGNALS
from wellwatt.store.connection import Connection, transaction
from wellwatt.store.frames import as_incoming
from wellwatt.store.readings import on_change_files, select_frame
from wellwatt.telemetry.quality import BLOCK, review

# A value is judged by those around it, up to this far away.
_CONTEXT = pd.Timedelta(days=7)
_MOST_ROWS_AT_ONCE = 1_000_000


def changed_wells(connection: Connection) -> dict[str, tuple[datetime, datetime]]:
    """The span of each well's readings that has changed since its quality was checked."""
    rows = connection.execute(
        "SELECT well, min(first_utc), max(last_utc) FROM changed_spans GROUP BY well ORDER BY well"
    ).fetchall()
    return {well: (first, last) for well, first, last in rows}


def renew_quality(connection: Connection, well: str, first: datetime, last: datetime) -> None:
    start = pd.Timestamp(first - _CONTEXT).floor(BLOCK)
    end = pd.Timestamp(last + _CONTEXT).floor(BLOCK) + BLOCK
    span = {"well": well, "start": start, "end": end}
    with transaction(connection):
        for table in ("quality_flags", "quality_blocks"):
            connection.execute(
                f"DELETE FROM {table}"
                " WHERE well = $well AND first_utc >= $start AND first_utc < $end",
                span,
            )
        for part in _parts(connection, well, start, end):
            _review(connection, well, *part)
        connection.execute("DELETE FROM changed_spans WHERE well = ?", [well])


def doubts_on_units(connection: Connection) -> list[tuple[str, str]]:
    """Each well with a sentence on a unit that seems wrong."""
    query = "SELECT well, unit_doubt FROM data_quality WHERE unit_doubt IS NOT NULL ORDER BY ALL"
    return connection.execute(query).fetchall()


def uncompensated_counts(connection: Connection) -> dict[str, int]:
    """For each well, how many readings of absolute pressure have no air pressure to match."""
    rows = connection.execute(
        "SELECT well, count(*) FROM compensated_levels WHERE level_above_sensor IS NULL"
        " GROUP BY well ORDER BY well"
    ).fetchall()
    return dict(rows)


def _parts(
    connection: Connection, well: str, start: pd.Timestamp, end: pd.Timestamp
) -> Iterator[tuple[pd.Timestamp, pd.Timestamp]]:
    """The span in runs of whole blocks, each small enough for memory."""
    counts = connection.execute(
        "SELECT epoch_us(time_utc) // $block_us AS block, count(*) FROM logged_rows"
        " WHERE well = $well AND time_utc >= $start AND time_utc < $end GROUP BY 1 ORDER BY 1",
        {
            "well": well,
            "start": start,
            "end": end,
            "block_us": BLOCK // pd.Timedelta(microseconds=1),
        },
    ).fetchall()
    rows = 0
    for block, count in counts:
        if rows and rows + count > _MOST_ROWS_AT_ONCE:
            edge = pd.Timestamp(0) + block * BLOCK
            yield start, edge
            start, rows = edge, 0
        rows += count
    if rows:
        yield start, end


def _review(connection: Connection, well: str, start: pd.Timestamp, end: pd.Timestamp) -> None:
    span: dict[str, object] = {"well": well, "start": start - _CONTEXT, "end": end + _CONTEXT}
    origin = "logged_rows WHERE well = $well AND time_utc >= $start AND time_utc < $end"
    counts = ", ".join(f"count({signal})" for signal in SIGNALS)

    def logged_signals(condition: str = "true", **more: object) -> list[str]:
        query = f"SELECT {counts} FROM {origin} AND {condition}"
        [row] = connection.execute(query, span | more).fetchall()
        return [signal for signal, count in zip(SIGNALS, row, strict=True) if count]

    readings = select_frame(connection, [*logged_signals(), BITS], origin, span)
    held = list(on_change_files(connection))
    on_change = logged_signals("file_id IN $held", held=held) if held else []
    frozen = connection.execute(
        "SELECT signal FROM quality_flags WHERE well = $1 AND flag = 'frozen'"
        " AND $2 BETWEEN first_utc AND last_utc",
        [well, readings.index[0]],
    ).fetchall()
    runs, summaries = review(readings, on_change, [signal for (signal,) in frozen])
    _save(connection, "quality_flags", well, runs, start, end)
    _save(connection, "quality_blocks", well, summaries, start, end)


def _save(
    connection: Connection,
    table: str,
    well: str,
    records: Sequence[NamedTuple],
    start: pd.Timestamp,
    end: pd.Timestamp,
) -> None:
    if records:
        with as_incoming(connection, pd.DataFrame(records).assign(well=well)):
            connection.execute(
                f"INSERT INTO {table} BY NAME FROM incoming WHERE first_utc >= ? AND first_utc < ?",
                [start, end],
            )
