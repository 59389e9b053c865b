"""Adds readings to the store, so that each well, time and signal keeps one value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wellwatt.arrays import Mask
from wellwatt.schema.signals import BITS, QUALITY_BITS, SIGNALS
from wellwatt.schema.tables.readings import StoredFile
from wellwatt.store.connection import Connection
from wellwatt.store.frames import as_incoming

# Values this close differ only by rounding, as between two exports in different units.
SAME_WITHIN = 1e-9
# The columns that `_stored_at_same_times` adds to the stored rows.
_CONFLICT_COLUMNS = ("position", "is_later", "is_same_source")
_ROW_GROUP_ROWS = 122_880  # the rows that DuckDB packs together
_MIN_PARALLEL_ROW_GROUPS = 3  # threads that share fewer leave them half full, which is slow to mend


@dataclass(frozen=True)
class Merged:
    """The numbers of values that a merge added and corrected."""

    added: int = 0  # values for a well, time and signal that had none
    corrected: int = 0  # values that differ from one that was stored, whichever was kept

    def __add__(self, other: "Merged") -> "Merged":
        return Merged(added=self.added + other.added, corrected=self.corrected + other.corrected)


def merge_readings(connection: Connection, file: StoredFile, readings: pd.DataFrame) -> Merged:
    """Store a file's readings, which have one row for each `well` and `time_utc`.

    Where a value is already stored, the one from the file that was saved later is kept. If the
    files were saved at the same time, the later name decides. The other value is recorded in
    `superseded_values` if it differs.
    """
    signals = [signal for signal in SIGNALS if signal in readings]
    incoming = readings.reset_index(drop=True).assign(file_id=np.int32(file.file_id))
    if incoming[BITS].to_numpy().any():
        incoming = _without_dropouts(connection, incoming, signals)
    if incoming.empty:
        return Merged()
    merged = Merged(
        added=sum(int(np.isfinite(incoming[signal].to_numpy()).sum()) for signal in signals)
    )
    stored, changed = _stored_at_same_times(connection, file, incoming, signals), incoming
    if stored is not None:
        before, is_changed = stored[signals].notna(), np.zeros(len(incoming), dtype=bool)
        for signal in signals:
            resolved, is_repeat = _resolve_conflicts(connection, signal, stored, incoming)
            merged += resolved
            is_changed |= incoming[signal].notna().to_numpy() & ~is_repeat
        _rewrite(connection, stored[(before & stored[signals].isna()).any(axis=1)])
        incoming, changed = incoming.dropna(how="all", subset=signals), incoming[is_changed]
    _insert(connection, incoming)
    _note_change(connection, changed)
    return merged


def disagrees_with_another_file(
    connection: Connection, file: StoredFile, readings: pd.DataFrame
) -> bool:
    """Tell whether another file has a different value for any of these readings."""
    differs = " OR ".join(f"logged_rows.{s} != incoming.{s}" for s in SIGNALS if s in readings)
    with as_incoming(connection, readings):
        rows = connection.execute(
            "SELECT 1 FROM logged_rows JOIN incoming USING (well, time_utc)"
            f" JOIN source_files USING (file_id) WHERE path != ? AND ({differs}) LIMIT 1",
            [file.path],
        ).fetchall()
    return bool(rows)


def _insert(connection: Connection, rows: pd.DataFrame) -> None:
    """Add rows to `logged_rows`, on one thread if they fill only a few row groups."""
    is_one_thread_faster = _ROW_GROUP_ROWS < len(rows) < _MIN_PARALLEL_ROW_GROUPS * _ROW_GROUP_ROWS
    if is_one_thread_faster:
        connection.execute("SET threads = 1")
    with as_incoming(connection, rows):
        connection.execute("INSERT INTO logged_rows BY NAME FROM incoming")
    if is_one_thread_faster:
        connection.execute("RESET threads")


def _without_dropouts(
    connection: Connection, incoming: pd.DataFrame, signals: list[str]
) -> pd.DataFrame:
    """Move the dropouts to the table `dropouts`, and return the other readings.

    A dropout is a bad-quality mark with no value: the log says that the signal was lost.
    """
    for signal in signals:
        is_dropout = (incoming[BITS] & QUALITY_BITS[signal] > 0) & incoming[signal].isna()
        if not is_dropout.any():
            continue
        rows = incoming.loc[is_dropout, ["file_id", "well", "time_utc"]].assign(signal=signal)
        with as_incoming(connection, rows):
            connection.execute(
                "INSERT INTO dropouts FROM incoming"
                " ANTI JOIN dropouts USING (well, time_utc, signal)"
            )
        _note_change(connection, rows)
        _clear_values(incoming, rows.index, signal)
    return incoming.dropna(how="all", subset=signals).reset_index(drop=True)


def _stored_at_same_times(
    connection: Connection, file: StoredFile, incoming: pd.DataFrame, signals: list[str]
) -> pd.DataFrame | None:
    """Return the stored rows at the incoming times, each with its incoming row's `position`.

    `is_later` marks a row from a file that was saved after this one, and `is_same_source` a row
    that was read with the same settings. The result is None if there are no such rows.
    """
    span = _span(incoming)
    nearby = f"""
        SELECT rowid AS row_id, * FROM logged_rows
        WHERE time_utc BETWEEN $first AND $last AND well IN $wells
        AND coalesce({", ".join(signals)}) IS NOT NULL
    """
    if not connection.execute(f"SELECT 1 FROM ({nearby}) LIMIT 1", span).fetchall():
        return None
    keys = incoming[["well", "time_utc"]].assign(position=np.arange(len(incoming)))
    with as_incoming(connection, keys):
        stored = connection.execute(
            f"""
            SELECT nearby.*, position,
                (path != $path AND (modified_ns, path) > ($modified_ns::BIGINT, $path)) IS TRUE
                    AS is_later,
                (source_fingerprint = $source) IS TRUE AS is_same_source
            FROM ({nearby}) AS nearby
            JOIN incoming USING (well, time_utc) LEFT JOIN source_files USING (file_id)
            ORDER BY position, file_id
            """,
            {
                **span,
                "path": file.path,
                "modified_ns": file.modified_ns,
                "source": file.source_fingerprint,
            },
        ).df()
    return None if stored.empty else stored


def _resolve_conflicts(
    connection: Connection, signal: str, stored: pd.DataFrame, incoming: pd.DataFrame
) -> tuple[Merged, Mask]:
    """Where `stored` and `incoming` both have a value of the signal, clear the one to be dropped.

    Return the change to the counts, and a mask of the incoming rows that only repeat a stored value
    and so change no result.
    """
    columns = ["file_id", "well", "time_utc", signal, BITS]
    new = incoming[columns].iloc[stored["position"]].set_axis(stored.index)
    is_conflict = stored[signal].notna() & new[signal].notna()
    old, new = stored.loc[is_conflict, [*columns, *_CONFLICT_COLUMNS]], new[is_conflict]
    is_equal = (old[signal] == new[signal]) & ((old[BITS] ^ new[BITS]) & QUALITY_BITS[signal] == 0)
    keeps_stored = old["is_later"] | (is_equal & (old["file_id"] == new["file_id"]))
    differs = ~np.isclose(old[signal], new[signal], rtol=SAME_WITHIN, atol=SAME_WITHIN)
    corrected = _record_superseded(
        connection, signal, old[differs & ~keeps_stored], new[differs & ~keeps_stored]
    )
    corrected += _record_superseded(
        connection, signal, new[differs & keeps_stored], old[differs & keeps_stored]
    )
    _clear_values(incoming, pd.Index(old["position"][keeps_stored]), signal)
    _clear_values(stored, old.index[~keeps_stored], signal)
    is_repeat = np.zeros(len(incoming), dtype=bool)
    is_repeat[old["position"][is_equal & old["is_same_source"]]] = True
    return Merged(added=-len(old), corrected=corrected), is_repeat


def _clear_values(rows: pd.DataFrame, index: pd.Index, signal: str) -> None:
    rows.loc[index, signal] = np.nan
    rows.loc[index, BITS] &= ~QUALITY_BITS[signal]


def _record_superseded(
    connection: Connection, signal: str, old: pd.DataFrame, new: pd.DataFrame
) -> int:
    """Record that the `new` values replace the `old` ones, and return how many records are new."""
    if old.empty:
        return 0
    records = old[["well", "time_utc"]].assign(
        signal=signal,
        old_value=old[signal],
        old_file_id=old["file_id"],
        was_bad_quality=old[BITS] & QUALITY_BITS[signal] > 0,
        new_value=new[signal],
        new_file_id=new["file_id"],
    )
    with as_incoming(connection, records):
        [(count,)] = connection.execute(
            "INSERT INTO superseded_values FROM incoming EXCEPT FROM superseded_values"
        ).fetchall()
    return int(count)


def _rewrite(connection: Connection, rows: pd.DataFrame) -> None:
    """Write back stored rows that have lost values. A row with no value left is deleted."""
    if rows.empty:
        return
    with as_incoming(connection, rows):
        connection.execute("DELETE FROM logged_rows WHERE rowid IN (SELECT row_id FROM incoming)")
        connection.execute(
            "INSERT INTO logged_rows BY NAME"
            f" SELECT * EXCLUDE (row_id, {', '.join(_CONFLICT_COLUMNS)})"
            f" FROM incoming WHERE coalesce({', '.join(SIGNALS)}) IS NOT NULL"
        )


def _note_change(connection: Connection, rows: pd.DataFrame) -> None:
    """Record the wells and times of these rows, so that their quality is checked again."""
    if len(rows):
        connection.execute(
            "INSERT INTO changed_spans SELECT unnest($wells), $first, $last", _span(rows)
        )


def _span(rows: pd.DataFrame) -> dict[str, object]:
    times = rows["time_utc"].to_numpy()
    wells = rows["well"].unique().tolist()
    return {"wells": wells, "first": times.min().item(), "last": times.max().item()}
