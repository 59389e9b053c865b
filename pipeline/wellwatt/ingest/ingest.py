"""Ingestion: every new or changed log goes into the store, in one transaction a file."""

from collections.abc import Sequence
from contextlib import closing, suppress

from wellwatt.errors import InputError, TemporaryError
from wellwatt.ingest.inputs import SourceInput, find_inputs
from wellwatt.ingest.load import Tally, is_unchanged, load_database, read_file, store_file
from wellwatt.ingest.messages import undeclared_wells
from wellwatt.ingest.quality import check_quality
from wellwatt.ingest.reconcile import forget, reconcile
from wellwatt.messages import counted, grouped
from wellwatt.outcome import Outcome, Progress, no_progress
from wellwatt.parallel import ahead
from wellwatt.site.folder import SiteFolder, make_out
from wellwatt.store.connection import Connection, limit_memory, reading, transaction, writing
from wellwatt.store.files import save_set_aside_files, stored_files
from wellwatt.store.readings import list_wells

_LABEL = "Reading logs"
_STORE_MEGABYTES = 400

Failure = tuple[SourceInput, InputError]


def ingest(
    folder: SiteFolder, progress: Progress = no_progress, forgotten: Sequence[str] = ()
) -> Outcome:
    """Store what is new in the site's logs, and check its quality.

    Raises InputError, with the store as it was, where nothing could be done.
    """
    is_new = not folder.store_path.exists()
    proven = set() if is_new and not forgotten else _proven_sources(folder)
    inputs = find_inputs(folder, proven)
    tally = Tally()
    make_out(folder.file.path)
    with writing(folder.store_path) as connection:
        warnings = forget(connection, folder, inputs, forgotten)
        limit_memory(connection, _STORE_MEGABYTES)
        warnings += reconcile(connection, folder, inputs)
        failures = _load_all(connection, inputs, tally, progress)
        is_futile = bool(failures) and not (tally.logs or tally.merged.added or tally.unchanged)
        unmatched = [each for each in inputs if not each.paths]
        errors = [error for _, error in failures]
        errors += [each.no_files() for each in unmatched if each.fingerprint not in proven]
        if not is_futile:
            with transaction(connection):
                save_set_aside_files(connection, errors)
            warnings += check_quality(
                connection, folder.settings.analysis.max_gap_minutes, progress
            )
            warnings += undeclared_wells(list_wells(connection), folder.settings)
    if is_futile:
        if is_new:
            _remove_store(folder)
        raise _futility(failures)

    tally.warnings += [each.no_files() for each in unmatched if each.fingerprint in proven]
    if tally.merged.corrected:
        warnings.append(
            f"Two logs disagree on {counted(tally.merged.corrected, 'value')}. The one saved later "
            "is used, and the view `corrections` lists both."
        )
    summary = (
        f"Stored {counted(tally.merged.added, 'new reading')} from {counted(tally.logs, 'log')}"
    )
    summary += f"; {tally.unchanged:,} unchanged." if tally.unchanged else "."
    return Outcome(
        summary, grouped([*errors, *tally.set_aside]), grouped(tally.warnings) + warnings
    )


def _proven_sources(folder: SiteFolder) -> set[str]:
    with reading(folder.store_path) as connection:
        return {file.source_fingerprint for file in stored_files(connection)}


def _load_all(
    connection: Connection, inputs: Sequence[SourceInput], tally: Tally, progress: Progress
) -> list[Failure]:
    """Files go oldest first. Returns the logs that failed."""
    known = {(f.path, f.source_fingerprint): f for f in stored_files(connection) if f.is_latest}
    logs = {(file.name, each.fingerprint): (each, file) for each in inputs for file in each.files}
    due = [key for key, (_, file) in logs.items() if not is_unchanged(file, known.get(key))]
    due.sort(key=lambda key: (logs[key][1].modified_ns, key[0]))
    tally.unchanged += len(logs) - len(due)
    failures = []
    done_bytes, total_bytes = 0, sum(logs[key][1].size_bytes for key in due)

    def show(read_bytes: int) -> None:
        progress(_LABEL, min(done_bytes + read_bytes, total_bytes) // 1000, total_bytes // 1000)

    for each in inputs:
        if each.source.database:
            try:
                progress("Reading the database", 0, 1)
                load_database(
                    connection, each, known.get((each.source.title, each.fingerprint)), tally
                )
            except InputError as error:
                failures.append((each, error))
            progress("Reading the database", 1, 1)
    with closing(ahead([read_file(*logs[key], known.get(key)) for key in due])) as streams:
        for key, parts in zip(due, streams, strict=True):
            each, file = logs[key]
            show(0)
            try:
                store_file(connection, parts, tally, show)
            except InputError as error:
                failures.append((each, error))
            done_bytes += file.size_bytes
    if due:
        show(total_bytes)
    return failures


def _futility(failures: Sequence[Failure]) -> InputError:
    each, error = failures[0]
    blamed = each.blame(error)
    others = grouped(error for _, error in failures[1:])
    kind = TemporaryError if any(isinstance(e, TemporaryError) for _, e in failures) else InputError
    return kind(blamed.place, blamed.problem, "\n".join([blamed.fix, *others]))


def _remove_store(folder: SiteFolder) -> None:
    folder.store_path.unlink()
    with suppress(OSError):
        folder.out.rmdir()
