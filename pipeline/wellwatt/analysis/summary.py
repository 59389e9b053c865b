"""Summarises each well's present state, for the terminal and for Prefect's page of a run."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite, nan

from wellwatt.diagnosis.options import highest_first
from wellwatt.schema.codes import Decision
from wellwatt.schema.tables.assessment import LatestIndicators
from wellwatt.schema.tables.decisions import ReplacementDecision
from wellwatt.schema.tables.diagnosis import Finding
from wellwatt.site.folder import SiteFolder
from wellwatt.store.connection import reading
from wellwatt.store.results import load_rows

_URGENCY = {Decision.REPLACE: 0, Decision.PLAN: 1}


@dataclass(frozen=True)
class WellSummary:
    """A well's latest week, the decision on its pump, and its findings, the costliest first."""

    week: LatestIndicators
    decision: ReplacementDecision
    findings: list[Finding]

    @property
    def causes(self) -> str:
        return ", ".join(finding.cause for finding in self.findings)

    @property
    def excess_kwh_per_year(self) -> float:
        return total(finding.excess_kwh_per_year for finding in self.findings)

    @property
    def excess_cost_per_year(self) -> float:
        return total(finding.excess_cost_per_year for finding in self.findings)


def fleet_summary(folder: SiteFolder) -> list[WellSummary]:
    """Return the assessed wells, the most urgent first."""
    with reading(folder.store_path) as connection:
        weeks = load_rows(connection, LatestIndicators)
        decisions = {row.well: row for row in load_rows(connection, ReplacementDecision)}
        findings = load_rows(connection, Finding)
    by_well = defaultdict(list)
    for finding in sorted(findings, key=lambda row: highest_first(row.excess_kwh_per_year)):
        by_well[finding.well].append(finding)
    return sorted(
        (WellSummary(week, decisions[week.well], by_well[week.well]) for week in weeks),
        key=lambda well: (
            _URGENCY.get(well.decision.decision, len(_URGENCY)),
            highest_first(well.excess_kwh_per_year),
        ),
    )


def total(values: Iterable[float]) -> float:
    """Return the sum of the values that are known, or NaN if none is."""
    known = [value for value in values if isfinite(value)]
    return sum(known) if known else nan
