"""Brings what is stored into line with a site file that has changed."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

from wellwatt.errors import InputError, suggest
from wellwatt.ingest.inputs import SourceInput
from wellwatt.ingest.telemetry.discovery import is_on_disk, stored_name
from wellwatt.messages import counted, listed
from wellwatt.schema.tables.readings import StoredFile
from wellwatt.site.folder import SiteFolder
from wellwatt.site.sources import SignalColumn
from wellwatt.site.units import factor_to_stored
from wellwatt.store.connection import Connection, transaction
from wellwatt.store.files import files_of_wells, save_file, stored_files
from wellwatt.store.named_backups import backup_open_store
from wellwatt.store.readings import list_wells
from wellwatt.store.repairs import rescale_files, retract_files
from wellwatt.tabular.names import match_template, plain_name

# Keys that change no stored value, and keys of a signal that change its values in proportion.
_HARMLESS = ("signals", "encoding", "separator", "header_row", "on_change", "max_hold_hours")
_SCALING = ("unit", "scale", "offset", "range_4_20_ma")

Rescaling = dict[str, tuple[float, float]]


@dataclass
class _Repairs:
    converted: dict[tuple[str, int], list[StoredFile]] = field(
        default_factory=lambda: defaultdict(list)
    )
    retracted: list[StoredFile] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    stranded: list[str] = field(default_factory=list)


def reconcile(
    connection: Connection, folder: SiteFolder, inputs: Sequence[SourceInput]
) -> list[str]:
    """Convert or take out what was read under other settings, so that it is read anew.

    Nothing is taken out that cannot be read again. Returns warnings.
    """
    stored = stored_files(connection)
    repairs = _plan(stored, _misspelt(connection, folder), folder, inputs)
    if repairs.dropped:
        _refuse_mistyped_files(stored, inputs)
    with transaction(connection):
        for (settings, index), files in repairs.converted.items():
            heir = inputs[index]
            changes = _rescaling(settings, heir.settings) or {}
            rescale_files(connection, [file.file_id for file in files], changes)
            for file in files:
                renewed = replace(
                    file, source_fingerprint=heir.fingerprint, source_settings=heir.settings
                )
                save_file(connection, replace(renewed, sha256="", bookmark=None))
        if repairs.retracted:
            retract_files(connection, [file.file_id for file in repairs.retracted])
    warnings = []
    if dropped := sorted(set(repairs.dropped)):
        warnings.append(
            f"No source names {counted(len(dropped), 'file')} any longer, so the readings are "
            f"taken out of the store: {listed(dropped)}."
        )
    if stranded := sorted(set(repairs.stranded)):
        warnings.append(
            f"Readings from {counted(len(stranded), 'log')} stay as they were read under earlier "
            f"settings, as they cannot be read again: {listed(stranded)}. If they are wrong, put "
            "the logs back, or move the store away and ingest again."
        )
    return warnings


def forget(
    connection: Connection, folder: SiteFolder, inputs: Sequence[SourceInput], names: Sequence[str]
) -> list[str]:
    """Take out all that these logs have ever given. One that is still there is read anew."""
    if not names:
        return []
    stored = stored_files(connection)
    paths = sorted({_stored_path(name, stored, folder) for name in names})
    for each, path in product(inputs, paths):
        if path in each.paths and not _is_readable(each, path):
            fix = "Mend it first, or remove it to be rid of its readings."
            raise InputError(path, "It cannot be read again, so nothing is forgotten.", fix)
    # Rows that have rolled off a log are nowhere else.
    copy = backup_open_store(connection, folder.store_path, note="-before-forgetting")
    with transaction(connection):
        retract_files(connection, [file.file_id for file in stored if file.path in paths])
    return [
        f"The earlier readings from {listed(paths)} are taken out of the store. "
        f"The store as it was is in {copy}."
    ]


def _stored_path(name: str, stored: list[StoredFile], folder: SiteFolder) -> str:
    """A log may be named from the site's folder, or from the current one."""
    name, paths = stored_name(name), dict.fromkeys(file.path for file in stored)
    by_place = {(folder.root / path).resolve(): path for path in paths}
    for place in (folder.root / name.replace("\\", "/"), Path(name)):
        if path := by_place.get(place.resolve()):
            return path
    raise InputError("--forget", f'No readings have come from "{name}".', suggest(name, paths))


def _plan(
    stored: list[StoredFile], misspelt: set[int], folder: SiteFolder, inputs: Sequence[SourceInput]
) -> _Repairs:
    readers: dict[str, list[SourceInput]] = defaultdict(list)
    for each in inputs:
        for path in each.paths:
            readers[path].append(each)
    current = {each.fingerprint for each in inputs}
    taken = {(file.path, file.source_fingerprint) for file in stored}
    repairs = _Repairs()
    for file in stored:
        sources = readers[file.path]
        is_claimed = any(each.fingerprint == file.source_fingerprint for each in sources)
        is_there = file.is_latest and (bool(sources) or is_on_disk(folder, file.path))
        is_sound = is_claimed or (not is_there and file.source_fingerprint in current)
        if is_sound and not (is_there and file.file_id in misspelt):
            continue
        heirs = [
            each
            for each in sources or ([] if is_there else _once_matching(inputs, file.path))
            if (file.path, each.fingerprint) not in taken
        ]
        convertible = [e for e in heirs if _rescaling(file.source_settings, e.settings) is not None]
        if convertible:
            repairs.converted[file.source_settings, convertible[0].index].append(file)
        elif not is_there:
            repairs.stranded.append(file.path)
        elif not heirs or any(_is_readable(each, file.path) for each in heirs):
            repairs.retracted.append(file)
            repairs.dropped += [] if sources else [file.path]
    return repairs


def _refuse_mistyped_files(stored: list[StoredFile], inputs: Sequence[SourceInput]) -> None:
    """A pattern that fits no file, and never did, is a slip and no reason to take readings out."""
    for each in inputs:
        if not each.paths and not any(_once_matching([each], file.path) for file in stored):
            raise each.no_files()


def _once_matching(inputs: Sequence[SourceInput], path: str) -> list[SourceInput]:
    """The sources that would read a file if it were still there."""
    patterns = [(e, (e.source.files or "").replace("\\", "/").removeprefix("./")) for e in inputs]
    return [
        e for e, pattern in patterns if match_template(pattern.replace("?", "*"), path) is not None
    ]


def _misspelt(connection: Connection, folder: SiteFolder) -> set[int]:
    """Files stored under a spelling of a well's name other than the one that it now has."""
    declared = folder.settings.wells
    plain = set(map(plain_name, declared))
    wells = [w for w in list_wells(connection) if w not in declared and plain_name(w) in plain]
    return files_of_wells(connection, wells) if wells else set()


def _is_readable(each: SourceInput, path: str) -> bool:
    file = next((file for file in each.files if file.name == path), None)
    log = each.file_log(file) if file else each.database_log()
    try:
        for _ in log.batches():
            pass
    except InputError:
        return False
    return True


def _rescaling(old_settings: str, new_settings: str) -> Rescaling | None:
    """The gain and offset that make each signal's old values new ones; None if none can."""
    old, new = json.loads(old_settings), json.loads(new_settings)
    if _without(old, _HARMLESS) != _without(new, _HARMLESS):
        return None
    changes = {}
    for signal, was in old["signals"].items():
        now = new["signals"].get(signal)
        if now is None or _without(was, _SCALING) != _without(now, _SCALING):
            return None
        (old_gain, old_offset), (gain, offset) = _line(signal, was), _line(signal, now)
        if (old_gain, old_offset) != (gain, offset):
            changes[signal] = gain / old_gain, offset - old_offset * gain / old_gain
    return changes


def _line(signal: str, settings: dict[str, Any]) -> tuple[float, float]:
    mapped = SignalColumn(**settings)
    factor = factor_to_stored(signal, mapped.unit)
    return mapped.scaling[0] * factor, mapped.scaling[1] * factor


def _without(settings: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if key not in keys}
