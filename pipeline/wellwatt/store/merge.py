"""Adds readings to the store, so that each well, time and signal keeps one value."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from wellwatt.site.signals import QUALITY_BITS, SIGNALS
from wellwatt.store.connection import Connection
from wellwatt.store.files import StoredFile

_BITS = "bad_quality_bits"


@dataclass(frozen=True)
class Merged:
    added: int = 0  # values for a well, time and signal that had none
    corrected: int = 0

    def __add__(self, other: "Merged") -> "Merged":
        return Merged(self.added + other.added, self.corrected + other.corrected)


def merge_readings(connection: Connection, file: StoredFile, readings: pd.DataFrame) -> Merged:
    """Store a file's readings, which have one row for each `well` and `time_utc`.

    Where a value is stored already, the file saved later wins, then the one later by name. The
    loser is recorded if it differs. Only the time that the readings span is searched.
    """
    signals = [signal for signal in SIGNALS if signal in readings]
    if readings.empty:
        return Merged()
    incoming = readings.assign(file_id=np.int32(file.file_id))
    if _BITS not in incoming:
        incoming[_BITS] = np.int32(0)
    added = int(np.isfinite(incoming[signals].to_numpy()).sum())
    stored = _stored_at_same_times(connection, file, incoming, signals)
    if stored is None:
        _insert(connection, incoming)
        return Merged(added)

    corrected = 0
    is_changed = np.zeros(len(stored), dtype=bool)
    for signal in signals:
        rivals = stored[stored[signal].notna()]
        theirs = incoming.iloc[rivals["position"]].set_axis(rivals.index)
        rivals, theirs = rivals[theirs[signal].notna()], theirs[theirs[signal].notna()]
        differs = rivals[signal] != theirs[signal]
        stays = rivals["is_later"].astype(bool)
        _record(connection, signal, rivals[differs & ~stays], theirs[differs & ~stays])
        _record(connection, signal, theirs[differs & stays], rivals[differs & stays])
        _blank(incoming, incoming.index[rivals["position"][stays]], signal)
        _blank(stored, rivals.index[~stays], signal)
        is_changed[rivals.index[~stays]] = True
        added -= len(rivals)
        corrected += int((differs & ~stays).sum())

    changed = stored[is_changed]
    with _registered(connection, changed[["row_id"]]):
        connection.execute("DELETE FROM logged_rows WHERE rowid IN (SELECT row_id FROM incoming)")
    remainder = changed.drop(columns=["row_id", "position", "is_later"])
    _insert(connection, remainder.dropna(how="all", subset=list(SIGNALS)), is_news=False)
    _insert(connection, incoming.dropna(how="all", subset=signals))
    return Merged(added, corrected)


def retract_files(connection: Connection, files: Collection[StoredFile]) -> None:
    """Take out all that these files gave, and put back the values that they had displaced.

    A value that another file merely repeated left no record, so the files that share a well and a
    span of time with these are marked to be read again.
    """
    ids = {"ids": [file.file_id for file in files]}
    spans = """
        SELECT well, min(time_utc) AS first_utc, max(time_utc) AS last_utc
        FROM logged_rows WHERE file_id IN $ids GROUP BY well
    """
    connection.execute(f"INSERT INTO changed_spans {spans}", ids)
    connection.execute(
        f"""
        UPDATE source_files SET sha256 = '', bookmark = NULL
        WHERE file_id NOT IN (SELECT file_id FROM logged_rows)
        OR file_id IN (SELECT file_id FROM logged_rows SEMI JOIN ({spans}) USING (well))
        """,
        ids,
    )
    displaced = connection.execute(
        """
        SELECT old_file_id, well, time_utc, signal, old_value, was_bad_quality
        FROM superseded_values WHERE new_file_id IN $ids AND old_file_id NOT IN $ids
        """,
        ids,
    ).df()
    for table in ("logged_rows", "set_aside_input", "source_files"):
        connection.execute(f"DELETE FROM {table} WHERE file_id IN $ids", ids)
    connection.execute(
        "DELETE FROM superseded_values WHERE old_file_id IN $ids OR new_file_id IN $ids", ids
    )
    for (file_id, signal), values in displaced.groupby(["old_file_id", "signal"]):
        [row] = connection.execute("FROM source_files WHERE file_id = ?", [file_id]).fetchall()
        readings = values[["well", "time_utc"]].assign(
            **{
                str(signal): values["old_value"],
                _BITS: values["was_bad_quality"].astype(np.int32) * QUALITY_BITS[str(signal)],
            }
        )
        merge_readings(connection, StoredFile(*row), readings.drop_duplicates(["well", "time_utc"]))


def _stored_at_same_times(
    connection: Connection, file: StoredFile, incoming: pd.DataFrame, signals: list[str]
) -> pd.DataFrame | None:
    """The stored rows that may clash, each with the `position` of its incoming row."""
    times = incoming["time_utc"]
    span = {"first": times.min(), "last": times.max(), "wells": list(incoming["well"].unique())}
    nearby = f"""
        SELECT rowid AS row_id, * FROM logged_rows
        WHERE time_utc BETWEEN $first AND $last AND well IN $wells
        AND coalesce({", ".join(signals)}) IS NOT NULL
    """
    if not connection.execute(f"SELECT 1 FROM ({nearby}) LIMIT 1", span).fetchall():
        return None
    keys = incoming[["well", "time_utc"]].assign(position=np.arange(len(incoming)))
    with _registered(connection, keys):
        stored = connection.execute(
            f"""
            SELECT nearby.*, position,
                path != $path AND (modified_ns, path) > ($modified_ns::BIGINT, $path) AS is_later
            FROM ({nearby}) AS nearby
            JOIN incoming USING (well, time_utc) JOIN source_files USING (file_id)
            """,
            {**span, "path": file.path, "modified_ns": file.modified_ns},
        ).df()
    return None if stored.empty else stored


def _blank(rows: pd.DataFrame, index: pd.Index, signal: str) -> None:
    rows.loc[index, signal] = np.nan
    rows.loc[index, _BITS] &= ~QUALITY_BITS[signal]


def _record(connection: Connection, signal: str, old: pd.DataFrame, new: pd.DataFrame) -> None:
    if old.empty:
        return
    records = old[["well", "time_utc"]].assign(
        signal=signal,
        old_value=old[signal],
        old_file_id=old["file_id"],
        was_bad_quality=old[_BITS] & QUALITY_BITS[signal] > 0,
        new_value=new[signal],
        new_file_id=new["file_id"],
    )
    with _registered(connection, records):
        connection.execute(
            "INSERT INTO superseded_values FROM incoming EXCEPT FROM superseded_values"
        )


def _insert(connection: Connection, rows: pd.DataFrame, is_news: bool = True) -> None:
    with _registered(connection, rows):
        connection.execute("INSERT INTO logged_rows BY NAME FROM incoming")
        if is_news:
            connection.execute(
                "INSERT INTO changed_spans"
                " SELECT well, min(time_utc), max(time_utc) FROM incoming GROUP BY well"
            )


@contextmanager
def _registered(connection: Connection, rows: pd.DataFrame) -> Iterator[None]:
    """Lets SQL see `rows` as the table `incoming`, with NULL for NaN."""
    connection.register("incoming", pa.table({name: pa.array(rows[name]) for name in rows}))
    yield
    connection.unregister("incoming")
