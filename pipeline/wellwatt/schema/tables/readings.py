"""The tables of readings, of the files that they came from, and of their quality."""

from dataclasses import dataclass
from datetime import datetime
from math import nan
from typing import Annotated

from wellwatt.schema.codes import QualityFlag
from wellwatt.schema.tables.base import Row, WellName


@dataclass(frozen=True, kw_only=True)
class Reading(Row):
    """Every stored value: one for each well, time and signal."""

    well: WellName
    time_utc: Annotated[datetime, "Time of the reading, UTC"]
    signal: Annotated[str, "Name of the signal"]
    value: Annotated[float, "The value, in the unit that the signal is stored in"]


@dataclass(frozen=True, kw_only=True)
class TracedReading(Reading):
    """Every stored value, with the file that it came from."""

    path: Annotated[str, "The file, relative to the site folder"]


@dataclass(frozen=True, kw_only=True)
class StoredFile(Row):
    """A row for each file that a source has read.

    An earlier version of the file keeps its row while a stored value comes from it.
    """

    file_id: Annotated[int, "What other tables know this file by"]
    path: Annotated[str, "The file, relative to the site folder; or a database table"]
    source_fingerprint: Annotated[
        str, "Changes with any setting that changes what the file is read as"
    ]
    source_settings: Annotated[str, "Those settings, as JSON"]
    sha256: Annotated[str, "Checksum of the file as it was read; empty if it must be read again"]
    size_bytes: Annotated[int, "Its size when it was read"]
    modified_ns: Annotated[
        int,
        "When it was last saved, in nanoseconds since 1970. Of two files that disagree, the "
        "later wins",
    ]
    is_latest: Annotated[bool, "False once the file has been saved over"] = True
    bookmark: Annotated[
        str | None, "Where reading goes on when the file or table grows, as JSON"
    ] = None


@dataclass(frozen=True, kw_only=True)
class Correction(Row):
    """Every value that was replaced by another for the same well, time and signal."""

    well: WellName
    time_utc: Annotated[datetime, "Time of the reading, UTC"]
    signal: Annotated[str, "Name of the signal"]
    old_value: Annotated[float, "The value that was replaced"]
    new_value: Annotated[float, "The value that took its place"]
    old_path: Annotated[str, "The file that the old value came from"]
    new_path: Annotated[str, "The file that the new value came from"]
    saved_utc: Annotated[
        datetime | None, "When that file was last saved, UTC; NULL for a database"
    ] = None


@dataclass(frozen=True, kw_only=True)
class SetAsideInput(Row):
    """A row for each file and cause for which input is left out."""

    file_id: Annotated[
        int | None, "The row of source_files; NULL where the whole file is set aside"
    ] = None
    path: Annotated[str, "The file, relative to the site folder"]
    first_line: Annotated[int | None, "The first line at fault, counted from 1"] = None
    lines: Annotated[list[int], "The first 1,000 such lines"]
    line_count: Annotated[
        int | None, "How many there are; NULL where the whole file is set aside"
    ] = None
    problem: Annotated[str, "The cause"]
    fix: Annotated[str, "What to do about it"]


@dataclass(frozen=True, kw_only=True)
class Dropout(Row):
    """A row for each time at which a log holds a word or a code in place of a value.

    Examples are Bad and -9999.
    """

    file_id: Annotated[int, "The row of source_files that says so"]
    well: WellName
    time_utc: Annotated[datetime, "The time, UTC"]
    signal: Annotated[str, "Name of the signal"]


@dataclass(frozen=True, kw_only=True)
class FlaggedRun(Row):
    """Runs of values that the analysis leaves out. They stay in readings."""

    well: WellName
    signal: Annotated[str, "Name of the signal"]
    flag: Annotated[QualityFlag, "bad_quality, out_of_range, frozen or spike"]
    first_utc: Annotated[datetime, "The first value of the run, UTC"]
    last_utc: Annotated[datetime, "The last, UTC"]
    value_count: Annotated[int, "How many values it holds"]


@dataclass(frozen=True, kw_only=True)
class SignalQuality(Row):
    """A row for each well and signal, over all its readings."""

    well: WellName
    signal: Annotated[str, "Name of the signal"]
    first_utc: Annotated[datetime | None, "The first value, UTC"] = None
    last_utc: Annotated[datetime | None, "The last value, UTC"] = None
    value_count: Annotated[int, "Values stored, flagged or not"]
    interval_s: Annotated[
        float, "Usual time between values, s; NULL where they are logged on change"
    ] = nan
    gap_count: Annotated[
        int,
        "Pauses longer than max_gap_minutes; by default, than three usual intervals, within 10 "
        "minutes to 26 hours",
    ]
    gap_hours: Annotated[float, "Time lost in them, h"]
    dropout_count: Annotated[
        int, "Times at which the log holds a word or a code in place of a value"
    ]
    bad_quality_count: Annotated[
        int, "Values left out for a bad quality code, or a failed 4-20 mA loop"
    ]
    out_of_range_count: Annotated[int, "Values left out as impossible for a well"]
    frozen_count: Annotated[int, "Values left out as repeats from a stuck instrument"]
    spike_count: Annotated[int, "Lone wild values left out"]
    excluded_pct: Annotated[float, "Share of the values that the analysis leaves out, %"] = nan
    unit_doubt: Annotated[str | None, "Why the unit seems wrong; NULL where it does not"] = None
