"""Puts one log into the store: all of a new file, or only what has been added to a known one."""

import datetime as dt
import hashlib
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import NamedTuple, cast

import pandas as pd

from wellwatt.errors import InputError
from wellwatt.ingest.inputs import SourceInput
from wellwatt.ingest.messages import as_fault, joined
from wellwatt.ingest.telemetry.discovery import LogFile
from wellwatt.ingest.telemetry.log import Bookmark, Log
from wellwatt.messages import counted
from wellwatt.schema.tables.readings import StoredFile
from wellwatt.store import files as ledger
from wellwatt.store.connection import Connection, transaction
from wellwatt.store.merge import Merged, disagrees_with_another_file, merge_readings
from wellwatt.tabular.files import as_input_errors


@dataclass
class Tally:
    """What has been committed so far."""

    logs: int = 0
    unchanged: int = 0
    merged: Merged = field(default_factory=Merged)
    set_aside: list[InputError] = field(default_factory=list)
    warnings: list[InputError] = field(default_factory=list)

    def add(self, log: Log, merged: Merged) -> None:
        self.logs += 1
        self.merged += merged
        self.set_aside += map(as_fault, joined(log.set_aside))
        self.warnings += log.warnings


def is_unchanged(file: LogFile, known: StoredFile | None) -> bool:
    if known is None or not known.sha256 or not _has_same_stamp(file, known):
        return False
    bookmark = _bookmark(known)
    return not (bookmark and bookmark.is_waiting)


@dataclass(frozen=True)
class _Opened:
    """With no `log`, the file holds just what it held before."""

    each: SourceInput
    file: LogFile
    known: StoredFile | None
    sha256: str
    is_known_version: bool  # as it was, or only added to
    log: Log | None


class _Batch(NamedTuple):
    """The log moves on while a batch is stored, so its state is taken along."""

    readings: pd.DataFrame
    is_within_repeated_hour: bool
    done_bytes: int


FileParts = Iterator[_Opened | _Batch]


def read_file(each: SourceInput, file: LogFile, known: StoredFile | None) -> FileParts:
    """The file's state, then its batches. This needs no store, so it can run ahead of storing."""
    known_sha256, sha256 = _checksums(file, known.size_bytes if known else 0)
    is_known_version = known is not None and (
        known.sha256 == known_sha256 or (not known.sha256 and _has_same_stamp(file, known))
    )
    resume = _bookmark(known) if known and is_known_version else None
    is_same = known and known.sha256 == sha256 and not (resume and resume.is_waiting)
    log = None if is_same else each.file_log(file, resume)
    yield _Opened(each, file, known, sha256, is_known_version, log)
    if log:
        for batch in log.batches():
            yield _Batch(batch, log.is_within_repeated_hour, log.done_bytes)


def store_file(
    connection: Connection, parts: FileParts, tally: Tally, on_bytes: Callable[[int], None]
) -> None:
    """One transaction. Raises InputError, with nothing stored, where the file cannot be read."""
    opened, batches = cast(_Opened, next(parts)), cast(Iterator[_Batch], parts)
    each, file, known, log = opened.each, opened.file, opened.known, opened.log
    file_id = ledger.next_file_id(connection)
    if known and opened.is_known_version:
        file_id = known.file_id
    record = StoredFile(
        file_id=file_id,
        path=file.name,
        source_fingerprint=each.fingerprint,
        source_settings=each.settings,
        sha256=opened.sha256,
        size_bytes=file.size_bytes,
        modified_ns=file.modified_ns,
    )
    if log is None:
        with transaction(connection):
            ledger.save_file(
                connection, replace(record, bookmark=known.bookmark if known else None)
            )
        tally.unchanged += 1
        return

    merged = Merged()
    with transaction(connection):
        for batch, is_unsure, done_bytes in batches:
            # Of two hourly files for the hour that clocks repeat, the later is its second pass.
            if is_unsure and disagrees_with_another_file(connection, record, batch):
                batch["time_utc"] += dt.timedelta(hours=1)
            merged += merge_readings(connection, record, batch)
            on_bytes(done_bytes)
        bookmark = json.dumps(asdict(log.bookmark), sort_keys=True) if log.bookmark else None
        ledger.save_file(connection, replace(record, bookmark=bookmark), is_new=known is None)
        if known and known.file_id != file_id:
            ledger.retire_version(connection, known.file_id)
            if times := ledger.times_left_out(connection, known.file_id, file_id):
                log.warnings.append(_left_out(file, times))
        elif known:
            ledger.clear_set_aside_rows(connection, file_id, log.resume.line if log.resume else 0)
        ledger.save_set_aside_rows(connection, file_id, joined(log.set_aside))
    tally.add(log, merged)


def load_database(
    connection: Connection, each: SourceInput, known: StoredFile | None, tally: Tally
) -> None:
    """A transaction for each batch, so that an outage costs only the rows not yet stored."""
    source = each.source
    # A time of saving of 0 lets any file correct the database.
    record = known or StoredFile(
        file_id=ledger.next_file_id(connection),
        path=source.title,
        source_fingerprint=each.fingerprint,
        source_settings=each.settings,
        sha256="",
        size_bytes=0,
        modified_ns=0,
    )
    watermark = since = None
    if record.bookmark:
        watermark = dt.datetime.fromisoformat(json.loads(record.bookmark)["watermark_utc"])
        shift_s = abs(source.clock_offset_seconds) + 60 * (source.interval_minutes or 0)
        since = watermark - dt.timedelta(hours=source.look_back_hours, seconds=shift_s)
    log = each.database_log(since)
    for batch in log.batches():
        # One row dated in the future must not hide all that comes before it.
        times = batch["time_utc"]
        past = times[times <= dt.datetime.now(dt.UTC).replace(tzinfo=None)]
        if len(past):
            watermark = max(past.max().to_pydatetime(), watermark or dt.datetime.min)
            record = replace(record, bookmark=json.dumps({"watermark_utc": str(watermark)}))
        with transaction(connection):
            ledger.save_file(connection, record)
            merged = merge_readings(connection, record, batch)
        tally.merged += merged
    with transaction(connection):
        ledger.save_file(connection, record)
        ledger.clear_set_aside_rows(connection, record.file_id)
        ledger.save_set_aside_rows(connection, record.file_id, joined(log.set_aside))
    tally.add(log, Merged())


def _left_out(file: LogFile, times_utc: list[dt.datetime]) -> InputError:
    """They may be wrong rows taken out, or sound ones missing from a poorer export."""
    return InputError(
        file.name,
        f"It no longer holds values that it had at {counted(len(times_utc), 'time')}, from "
        f"{times_utc[0]:%Y-%m-%d %H:%M} to {times_utc[-1]:%Y-%m-%d %H:%M} UTC. They stay stored.",
        f'To keep only what it holds now, run `wellwatt ingest` with --forget "{file.name}".',
    )


def _has_same_stamp(file: LogFile, known: StoredFile) -> bool:
    return (file.size_bytes, file.modified_ns) == (known.size_bytes, known.modified_ns)


def _bookmark(known: StoredFile) -> Bookmark | None:
    return Bookmark(**json.loads(known.bookmark)) if known.bookmark else None


def _checksums(file: LogFile, known_bytes: int) -> tuple[str, str]:
    """Of the file's first `known_bytes`, and of all that it held when it was found."""
    checksum, checksums = hashlib.sha256(), []
    with as_input_errors(file.name), file.path.open("rb") as stream:
        for end in (min(known_bytes, file.size_bytes), file.size_bytes):
            while piece := stream.read(min(2**22, end - stream.tell())):
                checksum.update(piece)
            checksums.append(checksum.hexdigest())
    return checksums[0], checksums[1]
