"""A new site, with its site file drafted from the user's logs."""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from wellwatt.drafting.site_text import MARK, site_text, source_text
from wellwatt.drafting.survey import Setting, Survey, survey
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

# These tell a Cyrillic code page where a header has no whole word to show it.
_TELLING_WORDS = ("м3/ч", "л/с")
_DATE_IN_NAME = re.compile(r"(?<!\d)(\d\d[-_.]){0,2}20\d\d([-_.T ]?\d\d){0,5}(?!\d)")


@dataclass(frozen=True)
class _Surveyed:
    path: Path
    name: str
    survey: Survey

    @property
    def well(self) -> str:
        stem = self.path.name.partition(".")[0] or self.path.name
        found = WELL_NAME.search(self.path.name)
        return found[0] if found else _DATE_IN_NAME.sub("", stem).strip(" _-") or "W1"

    @property
    def is_barometer(self) -> bool:
        signals = [each.key for each in self.survey.settings if each.key.startswith("signals.")]
        is_named = re.search("baro|баро", self.path.name, re.IGNORECASE)
        return signals == ["signals.barometric_pressure"] or (bool(is_named) and len(signals) == 1)

    @property
    def pattern(self) -> str:
        """A name that also fits the same log of other wells and dates."""
        name = (
            self.path.name
            if self.survey.wells or self.is_barometer
            else WELL_NAME.sub(WELL, self.path.name, 1)
        )
        return self.name.removesuffix(self.path.name) + _DATE_IN_NAME.sub("*", name)


def draft_site(directory: Path, files: list[Path]) -> Outcome:
    """Write `directory`/site.toml, which points to the logs where they lie."""
    target = directory / SITE_FILE
    if target.exists() or directory.is_file():
        taken = target if target.exists() else directory
        raise InputError(str(taken), "This exists already.", "Give a new or empty folder.")
    groups: dict[str, list[_Surveyed]] = {}
    failures = []
    for path in _each_file(files):
        try:
            log = _Surveyed(path, _name_from(directory, path), _survey_file(path))
        except InputError as error:
            failures.append(error)
        else:
            groups.setdefault(log.pattern, []).append(log)
    if not groups:
        raise failures[0] if failures else InputError("--from", "No log is given.", "Name one.")

    sources = [text for alike in groups.values() for text in _sources(alike)]
    logs = [log for alike in groups.values() for log in alike if not log.is_barometer]
    wells = list(dict.fromkeys(well for log in logs for well in log.survey.wells or [log.well]))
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


def _survey_file(path: Path) -> Survey:
    """Of its first sheet or member that is a log."""
    errors = []
    with as_input_errors(str(path)):
        for table in open_tables(path, str(path), Hints(words=_TELLING_WORDS)):
            try:
                if isinstance(table, InputError):
                    raise table
                return survey(table)
            except InputError as error:
                errors.append(error)
    raise errors[0] if errors else InputError(str(path), "The file is empty.", "Export it again.")


def _sources(logs: list[_Surveyed]) -> list[str]:
    """One source for logs of one pattern where they are laid out alike; else one for each."""
    first = logs[0]
    if any(log.survey.settings != first.survey.settings for log in logs):
        return [text for log in logs for text in _sources([log])]
    files = first.pattern if len(logs) > 1 else first.name
    settings = [Setting("files", files)]
    if first.is_barometer and first.survey.is_whole:
        return [source_text([*settings, *map(_as_barometer, first.survey.settings)])]
    if not first.survey.wells and WELL not in files:
        doubt = "" if WELL_NAME.search(first.path.name) else "the name is taken from the file's"
        settings.append(Setting("well", first.well, doubt))
    settings += first.survey.settings
    notes = [f"Not recognised: {listed(first.survey.unused)}"] * bool(first.survey.unused)
    if not first.survey.is_whole:
        return [re.sub(r"(?m)^(?=[^#\n])", "#", source_text(settings, notes))]
    if fault := _trial(first, settings):
        notes.append(f"{MARK}: {fault}")
    return [source_text(settings, notes)]


def _as_barometer(setting: Setting) -> Setting:
    if not setting.key.startswith("signals."):
        return setting
    doubt = "this is taken to be the air pressure over the whole site"
    return Setting("signals.barometric_pressure", setting.value, doubt)


def _trial(log: _Surveyed, settings: list[Setting]) -> str | None:
    """What stops the drafted source from reading the start of its log, if anything does."""
    try:
        source = Source(**tomllib.loads(source_text(settings))["sources"][0])
        file = LogFile(log.path.name, log.path, 0, 0, log.well)
        next(Log.of_file(file, source, Site(site=General(timezone="UTC"))).batches(), None)
    except InputError as error:
        return str(error)
    except ValidationError as error:
        return error.errors()[0]["msg"]
    return None
