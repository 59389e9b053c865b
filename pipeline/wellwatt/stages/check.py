"""Shows how each source is read, and stores nothing."""

from dataclasses import dataclass, field

from wellwatt.site.folder import SiteFolder
from wellwatt.stages.outcome import Outcome
from wellwatt.telemetry.discovery import find_files


@dataclass(frozen=True)
class SourceCheck:
    """`signals` rows hold signal, column, unit as given, lowest, median, highest and stored unit."""

    title: str
    lines: list[str]
    signals: list[tuple[str, ...]] = field(default_factory=list)


@dataclass(frozen=True)
class SiteCheck:
    outcome: Outcome
    sources: list[SourceCheck]


def check(folder: SiteFolder) -> SiteCheck:
    sources = [
        SourceCheck(source.files, [f"Files: {len(find_files(folder, source))}"])
        for source in folder.settings.sources
    ]
    return SiteCheck(Outcome("The site file is valid."), sources)
