"""Ingestion: every new or changed log goes into the store, in one transaction a file."""

import hashlib

from wellwatt.errors import InputError
from wellwatt.site.folder import SiteFolder
from wellwatt.stages.outcome import Outcome, Progress, no_progress
from wellwatt.store import files as ledger
from wellwatt.store.connection import transaction, writing
from wellwatt.store.merge import Merged, merge_readings
from wellwatt.telemetry.discovery import find_files
from wellwatt.telemetry.reader import read_log


def ingest(folder: SiteFolder, progress: Progress = no_progress) -> Outcome:
    """Store the readings of every file that is new or has changed."""
    site, total, set_aside = folder.settings, Merged(), []
    logs = [(n, p, s) for s in site.sources for n, p in find_files(folder, s).items()]
    with writing(folder.store_path) as connection:
        stored = ledger.stored_files(connection)
        known = {(file.path, file.source_fingerprint, file.sha256) for file in stored}
        for done, (name, path, source) in enumerate(logs):
            progress("Reading logs", done, len(logs))
            zone, status = site.site.timezone, path.stat()
            file = ledger.StoredFile(
                max((file.file_id for file in stored), default=0) + done + 1,
                name,
                source.fingerprint(zone),
                source.settings(zone),
                hashlib.sha256(path.read_bytes()).hexdigest(),
                status.st_size,
                status.st_mtime_ns,
            )
            if (name, file.source_fingerprint, file.sha256) in known:
                continue
            try:
                with transaction(connection):
                    ledger.save_file(connection, file, is_new=True)
                    log = read_log(path, name, source, site)
                    total += merge_readings(connection, file, log.readings)
            except InputError as error:
                set_aside.append(str(error))
    return Outcome(f"Stored {total.added:,} new readings.", set_aside)
