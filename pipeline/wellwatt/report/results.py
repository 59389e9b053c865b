"""The stored results, as the pages take them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from wellwatt.assessment.well import latest_period
from wellwatt.errors import InputError
from wellwatt.report.rows import Row, rows_of
from wellwatt.site.model import Site
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Well

# Each has a `well` column. They are also the sheets of the workbook, in this order.
RESULT_TABLES = (
    "planned_actions",
    "replacement_decisions",
    "well_findings",
    "well_notes",
    "well_options",
    "well_savings",
    "well_trends",
    "trend_lines",
    "latest_indicators",
    "well_indicators",
    "data_quality",
    "decision_history",
    "well_assessments",
)


@dataclass(frozen=True)
class Extract:
    """The days, both included, and the wells that a report keeps to. Empty means all."""

    first_day: date | None = None
    last_day: date | None = None
    wells: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise InputError("--from and --to", "The first day is after the last.", "Swap them.")

    @property
    def has_days(self) -> bool:
        return bool(self.first_day or self.last_day)

    def periods_of(self, indicators: pd.DataFrame) -> pd.DataFrame:
        """The periods that touch these days. None is cut, as its figures are for the whole."""
        if self.first_day:
            indicators = indicators[indicators["period_end"] > pd.Timestamp(self.first_day)]
        if self.last_day:
            indicators = indicators[indicators["period_start"].dt.date <= self.last_day]
        return indicators


WHOLE = Extract()


@dataclass(frozen=True)
class WellResults:
    """One well's rows of each table. Any table may have none.

    It is stale if the site file has changed since the assessment.
    """

    name: str
    site: Site
    periods: pd.DataFrame
    rows: Mapping[str, list[Row]]
    is_stale: bool

    @property
    def settings(self) -> Well:
        return self.site.well(self.name)

    @property
    def assessment(self) -> Row | None:
        return self._only("well_assessments")

    @property
    def period(self) -> Row | None:
        """The one that the report shows."""
        return self._only("latest_indicators")

    @property
    def decision(self) -> Row | None:
        return self._only("replacement_decisions")

    @property
    def action(self) -> Row | None:
        return self._only("planned_actions")

    @property
    def pump(self) -> Pump | None:
        return self.site.pumps.get(self.period.pump) if self.period else None

    @cached_property
    def findings(self) -> list[Row]:
        """The costliest first."""
        found = self.rows["well_findings"]
        return sorted(found, key=lambda row: -max(0.0, row.excess_kwh_per_year))

    def _only(self, table: str) -> Row | None:
        return next(iter(self.rows[table]), None)


def within(
    tables: Mapping[str, pd.DataFrame], site: Site, extract: Extract
) -> dict[str, pd.DataFrame]:
    """The tables with only the extract's periods, of which each well's latest is then shown."""
    if not extract.has_days:
        return dict(tables)
    periods = extract.periods_of(tables["well_indicators"])
    latest = [
        rows.index[rows["period_start"] == latest_period(rows, site.well(str(well)))][0]
        for well, rows in periods.groupby("well")
    ]
    return {**tables, "well_indicators": periods, "latest_indicators": periods.loc[latest]}


def by_well(tables: Mapping[str, pd.DataFrame], site: Site, names: list[str]) -> list[WellResults]:
    rows: dict[str, dict[str, list[Row]]] = {name: defaultdict(list) for name in names}
    for table in tables.keys() - {"well_indicators", "decision_history"}:
        for row in rows_of(tables[table]):
            if row.well in rows:
                rows[row.well][table].append(row)
    indicators = tables["well_indicators"]
    periods = dict(iter(indicators.groupby("well")))
    made = tables["well_assessments"]
    stale = set(made["well"][made["settings_fingerprint"] != site.fingerprint()])
    return [
        WellResults(name, site, periods.get(name, indicators[:0]), rows[name], name in stale)
        for name in names
    ]
