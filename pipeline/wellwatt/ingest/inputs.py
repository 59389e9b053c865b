"""Finds the logs of each source, and checks that they have the columns that it names."""

import datetime as dt
import time
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

from wellwatt.errors import InputError
from wellwatt.ingest.telemetry.discovery import LogFile, find_files
from wellwatt.ingest.telemetry.log import Bookmark, Log
from wellwatt.site.base import KeyPath
from wellwatt.site.folder import SiteFolder
from wellwatt.site.sources import Source
from wellwatt.site.zones import find_zone
from wellwatt.tabular.names import MissingNameError

# A logger takes far less than an hour to write a line. So a file that has not changed for this long
# is finished, whatever its last line looks like.
_FINISHED_AFTER_NS = 3600 * 10**9


@dataclass(frozen=True)
class SourceInput:
    """One source of a site, with the logs that it points to. `index` is its place in the list."""

    folder: SiteFolder
    index: int
    source: Source

    @cached_property
    def files(self) -> list[LogFile]:
        return find_files(self.folder, self.source.files) if self.source.files else []

    @cached_property
    def settings(self) -> str:
        return self.source.settings(self.folder.settings.site.timezone)

    @cached_property
    def fingerprint(self) -> str:
        return self.source.fingerprint(self.folder.settings.site.timezone)

    @property
    def paths(self) -> list[str]:
        """The names under which the store records this source's logs."""
        return [self.source.title] if self.source.database else [file.name for file in self.files]

    def file_log(self, file: LogFile, resume: Bookmark | None = None) -> Log:
        """Return one of the source's files as a log, to be read from `resume` or from its start."""
        may_be_growing = abs(time.time_ns() - file.modified_ns) < _FINISHED_AFTER_NS
        return Log.of_file(file, self.source, self.folder.settings, resume, may_be_growing)

    def database_log(self, since_utc: dt.datetime | None = None) -> Log:
        """Return the source's database as a log, to be read from `since_utc` or from its start."""
        from wellwatt.ingest.telemetry.historian import historian_tables

        source, site = self.source, self.folder.settings
        zone = find_zone(source.timezone or site.site.timezone)
        since = since_utc and since_utc.replace(tzinfo=dt.UTC).astimezone(zone)
        return Log(
            source.title,
            lambda: historian_tables(source, self.folder.root, since),
            source,
            site,
            is_continued=since is not None,
        )

    def logs(self) -> list[Log]:
        """Return all the source's logs, each to be read from its start."""
        return [self.database_log()] if self.source.database else [*map(self.file_log, self.files)]

    def place(self, *key: str | int) -> str:
        """Return the line of the site file where this source has `key`, for a message."""
        return self.folder.file.place(("sources", self.index, *key))

    def no_files_error(self) -> InputError:
        """Return the error for a `files` pattern that matches nothing."""
        fix = f"Paths are counted from {self.folder.root.absolute()}. Correct it, or add the logs."
        return InputError(self.place("files"), f'No file matches "{self.source.files}".', fix)

    def error_in_site_file(self, error: InputError) -> InputError:
        """Return an error from a log, placed at the line of the site file that must change."""
        key = self._key_of(error.name) if isinstance(error, MissingNameError) else ()
        return InputError(self.place(*key), f"In {error.place}: {error.problem}", error.fix)

    def check_columns(self) -> None:
        """Raise InputError if none of the logs that can be opened has the source's columns."""
        first = None
        for log in self.logs():
            try:
                log.check_columns()
            except MissingNameError as error:
                first = first or error
            except InputError:
                continue  # This fault is in the file, and is reported when the file is read.
            else:
                return
        if first is not None:
            raise self.error_in_site_file(first)

    def _key_of(self, name: str | int) -> KeyPath:
        source = self.source
        keys: dict[KeyPath, object] = {
            **source.columns,
            **{("signals", signal, "tag"): mapped.tag for signal, mapped in source.signals.items()},
            ("sheet",): source.sheet,
            ("member",): source.member,
        }
        return next((key for key, value in keys.items() if str(value) == str(name)), ())


def find_inputs(folder: SiteFolder, stored_fingerprints: Collection[str] = ()) -> list[SourceInput]:
    """Return the site's sources with their logs.

    Raises InputError if there is nothing to read, or if a source names a wrong column. A source
    whose fingerprint is in `stored_fingerprints` is not checked, because its settings have worked
    before.
    """
    if not folder.settings.sources:
        fix = "Add a [[sources]] section for the logs, or draft one with `wellwatt init --from`."
        raise InputError(str(folder.file.path), "The site has no sources.", fix)
    inputs = [SourceInput(folder, *each) for each in enumerate(folder.settings.sources)]
    if not any(each.paths or each.fingerprint in stored_fingerprints for each in inputs):
        raise inputs[0].no_files_error()
    for each in inputs:
        if each.fingerprint not in stored_fingerprints:
            each.check_columns()
    return inputs
