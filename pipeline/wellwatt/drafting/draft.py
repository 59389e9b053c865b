"""Makes a new site, with a site file that is drafted from the user's logs."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from wellwatt.drafting.site_text import MARK, site_text, source_text
from wellwatt.drafting.source_draft import Setting, SourceDraft, draft_source
from wellwatt.drafting.vocabulary import WELL_NAME
from wellwatt.errors import InputError
from wellwatt.ingest.telemetry.discovery import LogFile
from wellwatt.ingest.telemetry.log import Log
from wellwatt.messages import counted, grouped, listed
from wellwatt.outcome import Outcome
from wellwatt.site.folder import SITE_FILE
from wellwatt.site.model import General, Site
from wellwatt.site.sources import Source
from wellwatt.tabular.files import as_input_errors, open_tables
from wellwatt.tabular.names import WELL
from wellwatt.tabular.table import Hints

# These units show a Cyrillic code page, even if the header has no whole Cyrillic word.
_CYRILLIC_UNITS = ("м3/ч", "л/с")
_DATE_IN_NAME = re.compile(r"(?<!\d)(\d\d[-_.]){0,2}20\d\d([-_.T ]?\d\d){0,5}(?!\d)")


@dataclass(frozen=True)
class _LogDraft:
    """One log file, with its drafted source. `name` is its path as the site file will give it."""

    path: Path
    name: str
    source: SourceDraft

    @property
    def well(self) -> str:
        """The well's name, as guessed from the file's name."""
        stem = self.path.name.partition(".")[0] or self.path.name
        found = WELL_NAME.search(self.path.name)
        return found[0] if found else _DATE_IN_NAME.sub("", stem).strip(" _-") or "W1"

    @property
    def is_barometer(self) -> bool:
        signals = [each.key for each in self.source.settings if each.key.startswith("signals.")]
        is_named = re.search("baro|баро", self.path.name, re.IGNORECASE)
        return signals == ["signals.barometric_pressure"] or (bool(is_named) and len(signals) == 1)

    @property
    def pattern(self) -> str:
        """A `files` pattern that also matches the same log for other wells and dates."""
        name = (
            self.path.name
            if self.source.wells or self.is_barometer
            else WELL_NAME.sub(WELL, self.path.name, 1)
        )
        return self.name.removesuffix(self.path.name) + _DATE_IN_NAME.sub("*", name)


def draft_site(directory: Path, files: list[Path]) -> Outcome:
    """Write a site.toml in `directory`. It points to the logs, which are not moved or copied."""
    target = directory / SITE_FILE
    if target.exists() or directory.is_file():
        taken = target if target.exists() else directory
        raise InputError(str(taken), "This exists already.", "Give a new or empty folder.")
    groups: dict[str, list[_LogDraft]] = {}
    failures = []
    for path in _each_file(files):
        try:
            log = _LogDraft(path, _name_from(directory, path), _draft_from_file(path))
        except InputError as error:
            failures.append(error)
        else:
            groups.setdefault(log.pattern, []).append(log)
    if not groups:
        raise failures[0] if failures else InputError("--from", "No log is given.", "Name one.")

    sources = [text for alike in groups.values() for text in _sources(alike)]
    logs = [log for alike in groups.values() for log in alike if not log.is_barometer]
    wells = list(dict.fromkeys(well for log in logs for well in log.source.wells or [log.well]))
    text = site_text(directory.resolve().name, sources, wells)
    directory.mkdir(parents=True, exist_ok=True)
    with target.open("x", encoding="utf-8", errors="replace") as file:
        file.write(text)
    doubts = text.count(f"# {MARK}:")
    return Outcome(
        f"Drafted {target}: {counted(len(sources), 'source')}, {counted(len(wells), 'well')}.",
        grouped(failures),
        [f"Look at the {counted(doubts, 'line')} marked {MARK} before you rely on any figure."],
    )


def _each_file(paths: list[Path]) -> Iterator[Path]:
    for path in dict.fromkeys(paths):
        yield from sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]


def _name_from(directory: Path, path: Path) -> str:
    root, file = directory.resolve(), path.parent.resolve() / path.name
    return (file.relative_to(root) if file.is_relative_to(root) else file).as_posix()


def _draft_from_file(path: Path) -> SourceDraft:
    """Draft a source from the first sheet or archive member of the file that is a log."""
    errors = []
    with as_input_errors(str(path)):
        for table in open_tables(path, str(path), Hints(words=_CYRILLIC_UNITS)):
            try:
                if isinstance(table, InputError):
                    raise table
                return draft_source(table)
            except InputError as error:
                errors.append(error)
    raise errors[0] if errors else InputError(str(path), "The file is empty.", "Export it again.")


def _sources(logs: list[_LogDraft]) -> list[str]:
    """Return the text of one source if the logs have the same layout, or else of one for each."""
    first = logs[0]
    if any(log.source.settings != first.source.settings for log in logs):
        return [text for log in logs for text in _sources([log])]
    files = first.pattern if len(logs) > 1 else first.name
    settings = [Setting("files", files)]
    if first.is_barometer and first.source.is_complete:
        return [source_text([*settings, *map(_as_barometer, first.source.settings)])]
    if not first.source.wells and WELL not in files:
        doubt = "" if WELL_NAME.search(first.path.name) else "the name is taken from the file's"
        settings.append(Setting("well", first.well, doubt))
    settings += first.source.settings
    notes = [f"Not recognised: {listed(first.source.unused)}"] * bool(first.source.unused)
    if not first.source.is_complete:
        return [re.sub(r"(?m)^(?=[^#\n])", "#", source_text(settings, notes))]
    if fault := _first_error(first, settings):
        notes.append(f"{MARK}: {fault}")
    return [source_text(settings, notes)]


def _as_barometer(setting: Setting) -> Setting:
    if not setting.key.startswith("signals."):
        return setting
    doubt = "this is taken to be the air pressure over the whole site"
    return Setting("signals.barometric_pressure", setting.value, doubt)


def _first_error(log: _LogDraft, settings: list[Setting]) -> str | None:
    """Read the start of a log with the drafted source, and return the error message, if any."""
    try:
        source = Source(**tomllib.loads(source_text(settings))["sources"][0])
        file = LogFile(log.path.name, log.path, 0, 0, log.well)
        next(Log.of_file(file, source, Site(site=General(timezone="UTC"))).batches(), None)
    except InputError as error:
        return str(error)
    except ValidationError as error:
        return error.errors()[0]["msg"]
    return None
