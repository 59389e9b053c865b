"""The reports' files: where they go, which are up to date, and which are left over."""

import hashlib
import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd

from wellwatt import __version__, checksums
from wellwatt.report.pages import file_names
from wellwatt.report.results import WHOLE, Extract, WellResults

_STAMP = re.compile(rb'<meta name="wellwatt-inputs" content="(\w*)">')
_HEAD_BYTES = 600
# These move with the neighbours' flow or with any setting at all, and no page shows them.
_UNSHOWN = {
    "collector_flow_m3h",
    "collector_loss_m",
    "collector_fingerprint",
    "settings_fingerprint",
}


def folder_for(reports: Path, extract: Extract) -> Path:
    """An extract has a folder of its own, which later reports leave alone."""
    if extract == WHOLE:
        return reports
    parts = [
        f"from-{extract.first_day}" if extract.first_day else "",
        f"to-{extract.last_day}" if extract.last_day else "",
    ]
    if extract.wells:
        wells = "_".join(sorted(extract.wells))
        parts.append(file_names([wells])[wells].removesuffix(".html"))
    return reports / "_".join(["extract", *filter(None, parts)])


def stamp_of(well: WellResults, readings: pd.DataFrame | None, extract: Extract) -> str:
    """Changes with anything that the well's page shows."""
    site = well.site
    rows = [
        *(well.assessment, well.period, well.decision, well.trends),
        *(*well.periods, *well.findings, *well.notes, *well.options, *well.savings),
        *(*well.trend_lines, *well.quality),
    ]
    shown = [[v for name, v in vars(row).items() if name not in _UNSHOWN] for row in rows if row]
    settings = (site.site, site.analysis, site.diagnosis, site.economics, well.settings, well.pump)
    chosen = well.action and well.action.description
    # A corrected translation or template redraws the pages, as a new release does.
    design = __version__, checksums.of_report()
    digest = hashlib.sha256(
        repr((design, shown, chosen, settings, extract, well.is_stale)).encode()
    )
    if readings is not None:
        digest.update(pd.util.hash_pandas_object(readings).to_numpy().tobytes())
    return digest.hexdigest()[:32]


def stamp_in(page: Path) -> str | None:
    """None for a file that is absent, or is not a well's page."""
    try:
        with page.open("rb") as file:
            found = _STAMP.search(file.read(_HEAD_BYTES))
    except OSError:
        return None
    return found[1].decode() if found else None


def write_whole(path: Path, content: bytes) -> None:
    """A reader, or a run that is cut short, never meets half a file."""
    draft = path.with_name(f".{path.name}.new")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def other_pages(folder: Path, kept: Collection[str]) -> list[Path]:
    """Those of wells that are gone, which could pass for current ones. Not the user's own files."""
    others = (page for page in folder.glob("*.html") if page.name not in kept)
    return [page for page in others if stamp_in(page) is not None]
