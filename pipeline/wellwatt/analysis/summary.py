"""Summarises each well's present state, for the terminal and for Prefect's page of a run."""

from dataclasses import dataclass

from wellwatt.analysis.verdicts import load_conclusions, load_verdicts
from wellwatt.diagnosis.conclusions import Conclusions
from wellwatt.diagnosis.options import highest_first
from wellwatt.schema.tables.assessment import LatestIndicators
from wellwatt.schema.tables.decisions import WellVerdict
from wellwatt.site.folder import SiteFolder
from wellwatt.store.connection import reading
from wellwatt.store.results import load_rows


@dataclass(frozen=True)
class WellSummary:
    """A well's verdict, what it rests on, and its latest week. A well that failed has no week."""

    verdict: WellVerdict
    conclusions: Conclusions
    week: LatestIndicators | None

    @property
    def name(self) -> str:
        return self.verdict.well

    @property
    def causes(self) -> str:
        """The codes of the causes that were found."""
        return ", ".join(finding.cause for finding in self.conclusions.found)


def fleet_summary(folder: SiteFolder) -> list[WellSummary]:
    """Return the assessed wells, the most urgent first."""
    with reading(folder.store_path) as connection:
        verdicts, conclusions = load_verdicts(connection), load_conclusions(connection)
        weeks = {row.well: row for row in load_rows(connection, LatestIndicators)}
    return sorted(
        (WellSummary(row, conclusions[row.well], weeks.get(row.well)) for row in verdicts),
        key=lambda well: (well.verdict.verdict.rank, highest_first(well.conclusions.waste.kwh)),
    )
