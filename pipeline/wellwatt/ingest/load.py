"""Puts one log into the store: all of a new file, or only the new part of a known one."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple, cast

import pandas as pd

from wellwatt.errors import InputError
from wellwatt.ingest.inputs import SourceInput
from wellwatt.ingest.messages import merge_by_cause, set_aside_error
from wellwatt.ingest.telemetry.discovery import LogFile
from wellwatt.ingest.telemetry.log import Bookmark, Log
from wellwatt.messages import counted
from wellwatt.schema.tables.readings import StoredFile
from wellwatt.store.connection import Connection, transaction
from wellwatt.store.files import (
    clear_set_aside_rows,
    next_file_id,
    retire_version,
    save_file,
    save_set_aside_rows,
    times_left_out,
)
from wellwatt.store.merge import Merged, disagrees_with_another_file, merge_readings
from wellwatt.tabular.files import as_input_errors

# A database's bookmark is JSON with this one key, which holds the latest time that has been stored.
# It is in users' stores: never change the key, or the form of its value.
_WATERMARK_KEY = "watermark_utc"
# A file is read in pieces for its checksum, so that a large one needs no more memory.
_CHECKSUM_PIECE_BYTES = 2**22


@dataclass
class LoadTotals:
    """What one run has stored so far. `logs` counts those read, and `unchanged` those skipped."""

    logs: int = 0
    unchanged: int = 0
    merged: Merged = field(default_factory=Merged)
    set_aside: list[InputError] = field(default_factory=list)
    warnings: list[InputError] = field(default_factory=list)

    def add(self, log: Log, merged: Merged) -> None:
        """Count a log whose transaction has been committed."""
        self.logs += 1
        self.merged += merged
        self.set_aside += map(set_aside_error, merge_by_cause(log.set_aside))
        self.warnings += log.warnings


def is_unchanged(file: LogFile, known: StoredFile | None) -> bool:
    """Tell whether a file can be skipped without opening it.

    It can if its size and time of saving are as stored, and no half-written line is waiting.
    """
    if known is None or not known.sha256 or not _has_same_size_and_time(file, known):
        return False
    bookmark = _bookmark(known)
    return not (bookmark and bookmark.is_waiting)


@dataclass(frozen=True)
class _FileState:
    """How a file compares with its stored version. `log` is None if there is nothing to read."""

    source_input: SourceInput
    file: LogFile
    known: StoredFile | None
    sha256: str
    is_known_version: bool  # The file is as it was when last read, or has only grown.
    log: Log | None


class _Batch(NamedTuple):
    """Some readings, with the state that their log had when they were read.

    The state is copied here, because the log is read further while this batch is being stored.
    """

    readings: pd.DataFrame
    is_within_repeated_hour: bool
    done_bytes: int


FileParts = Iterator[_FileState | _Batch]


def read_file(source_input: SourceInput, file: LogFile, known: StoredFile | None) -> FileParts:
    """Yield the file's state, and then its batches of readings.

    This does not use the store, so another thread can run it while earlier batches are stored.
    """
    known_sha256, sha256 = _checksums(file, known.size_bytes if known else 0)
    is_known_version = known is not None and (
        known.sha256 == known_sha256 or (not known.sha256 and _has_same_size_and_time(file, known))
    )
    resume = _bookmark(known) if known and is_known_version else None
    is_same = known and known.sha256 == sha256 and not (resume and resume.is_waiting)
    log = None if is_same else source_input.file_log(file, resume)
    yield _FileState(source_input, file, known, sha256, is_known_version, log)
    if log:
        for batch in log.batches():
            yield _Batch(batch, log.is_within_repeated_hour, log.done_bytes)


def store_file(
    connection: Connection, parts: FileParts, totals: LoadTotals, on_bytes: Callable[[int], None]
) -> None:
    """Store what `read_file` yields, in one transaction.

    If the file cannot be read, this raises InputError and stores nothing of it.
    """
    state, batches = cast(_FileState, next(parts)), cast(Iterator[_Batch], parts)
    source_input, file, known, log = state.source_input, state.file, state.known, state.log
    file_id = next_file_id(connection)
    if known and state.is_known_version:
        file_id = known.file_id
    record = StoredFile(
        file_id=file_id,
        path=file.name,
        source_fingerprint=source_input.fingerprint,
        source_settings=source_input.settings,
        sha256=state.sha256,
        size_bytes=file.size_bytes,
        modified_ns=file.modified_ns,
    )
    if log is None:
        with transaction(connection):
            save_file(connection, replace(record, bookmark=known.bookmark if known else None))
        totals.unchanged += 1
        return

    merged = Merged()
    with transaction(connection):
        for batch, is_within_repeated_hour, done_bytes in batches:
            # Hourly files give two files for the hour that clocks repeat in autumn. If another file
            # already has other values for these times, this one is the second of the two.
            if is_within_repeated_hour and disagrees_with_another_file(connection, record, batch):
                batch["time_utc"] += dt.timedelta(hours=1)
            merged += merge_readings(connection, record, batch)
            on_bytes(done_bytes)
        bookmark = json.dumps(asdict(log.bookmark), sort_keys=True) if log.bookmark else None
        save_file(connection, replace(record, bookmark=bookmark), is_new=known is None)
        if known and known.file_id != file_id:
            retire_version(connection, known.file_id)
            if times := times_left_out(connection, known.file_id, file_id):
                log.warnings.append(_missing_values_warning(file, times))
        elif known:
            clear_set_aside_rows(connection, file_id, log.resume.line if log.resume else 0)
        save_set_aside_rows(connection, file_id, merge_by_cause(log.set_aside))
    totals.add(log, merged)


def load_database(
    connection: Connection, source_input: SourceInput, known: StoredFile | None, totals: LoadTotals
) -> None:
    """Store the new rows of a database source.

    Each batch has its own transaction, so that an outage does not undo the rows already stored.
    """
    source = source_input.source
    # The log that was saved later wins, so a `modified_ns` of 0 lets any file correct a database.
    record = known or StoredFile(
        file_id=next_file_id(connection),
        path=source.title,
        source_fingerprint=source_input.fingerprint,
        source_settings=source_input.settings,
        sha256="",
        size_bytes=0,
        modified_ns=0,
    )
    watermark = since = None
    if record.bookmark:
        watermark = dt.datetime.fromisoformat(json.loads(record.bookmark)[_WATERMARK_KEY])
        shift_s = abs(source.clock_offset_seconds) + 60 * (source.interval_minutes or 0)
        since = watermark - dt.timedelta(hours=source.look_back_hours, seconds=shift_s)
    log = source_input.database_log(since)
    for batch in log.batches():
        # A row dated in the future must not move the watermark, or later runs would miss new rows.
        times = batch["time_utc"]
        past = times[times <= dt.datetime.now(dt.UTC).replace(tzinfo=None)]
        if len(past):
            watermark = max(past.max().to_pydatetime(), watermark or dt.datetime.min)
            record = replace(record, bookmark=json.dumps({_WATERMARK_KEY: str(watermark)}))
        with transaction(connection):
            save_file(connection, record)
            merged = merge_readings(connection, record, batch)
        totals.merged += merged
    with transaction(connection):
        save_file(connection, record)
        clear_set_aside_rows(connection, record.file_id)
        save_set_aside_rows(connection, record.file_id, merge_by_cause(log.set_aside))
    totals.add(log, Merged())


def _missing_values_warning(file: LogFile, times_utc: list[dt.datetime]) -> InputError:
    """Return the warning for a file that has been saved again without some of its values.

    The values stay stored, because only the user knows whether they were wrong or were lost.
    """
    return InputError(
        file.name,
        f"It no longer holds values that it had at {counted(len(times_utc), 'time')}, from "
        f"{times_utc[0]:%Y-%m-%d %H:%M} to {times_utc[-1]:%Y-%m-%d %H:%M} UTC. They stay stored.",
        f'To keep only what it holds now, run `wellwatt ingest` with --forget "{file.name}".',
    )


def _has_same_size_and_time(file: LogFile, known: StoredFile) -> bool:
    return (file.size_bytes, file.modified_ns) == (known.size_bytes, known.modified_ns)


def _bookmark(known: StoredFile) -> Bookmark | None:
    return Bookmark(**json.loads(known.bookmark)) if known.bookmark else None


def _checksums(file: LogFile, known_bytes: int) -> tuple[str, str]:
    """Return the SHA-256 of the file's first `known_bytes`, and that of the whole file.

    Bytes that were added after the file was found do not count.
    """
    checksum, checksums = hashlib.sha256(), []
    with as_input_errors(file.name), file.path.open("rb") as stream:
        for end in (min(known_bytes, file.size_bytes), file.size_bytes):
            while piece := stream.read(min(_CHECKSUM_PIECE_BYTES, end - stream.tell())):
                checksum.update(piece)
            checksums.append(checksum.hexdigest())
    return checksums[0], checksums[1]
