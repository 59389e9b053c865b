"""The fleet page: what is wasted, what to do first, and every well in one line."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import quote

from wellwatt.analysis.summary import total
from wellwatt.report import vocabulary
from wellwatt.report.charts.weeks import SHADE_STEPS_PCT, FleetWeeks, WellWeeks
from wellwatt.report.gaps import Gaps, gaps_of
from wellwatt.report.pages import render
from wellwatt.report.results import Extract, WellResults
from wellwatt.report.verdict import Verdict, Waste, verdict_of, waste_of
from wellwatt.report.vocabulary import HEADLINE_INDICATORS, IndicatorText, indicator_text
from wellwatt.report.wording import Wording, is_known
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.assessment import Indicators
from wellwatt.schema.tables.readings import SetAsideInput
from wellwatt.site.model import Site


@dataclass(frozen=True)
class FleetLine:
    """One well's line in the fleet table."""

    well: WellResults
    link: str
    verdict: Verdict
    waste: Waste
    indicators: list[IndicatorText]
    zone: IndicatorText
    gaps: Gaps
    weeks: WellWeeks | None

    @property
    def reasons(self) -> list[str]:
        """The reasons why values in this line are missing."""
        each = (self.waste.reason, *(cell.reason for cell in self.indicators), self.zone.reason)
        return list(dict.fromkeys(filter(None, each)))

    @property
    def is_power_assumed(self) -> bool:
        return self.well.period is not None and Flag.POWER_FROM_CURVE in self.well.period.flags


@dataclass(frozen=True)
class Fleet:
    """All that the fleet page shows. `lines` are in the order of the wells' names."""

    site: Site
    extract: Extract
    periods: list[Indicators]
    weeks: FleetWeeks | None
    lines: list[FleetLine]

    @classmethod
    def of(
        cls,
        wells: list[WellResults],
        files: Mapping[str, str],
        extract: Extract,
        words: Wording,
    ) -> "Fleet":
        """Build the fleet from its wells' results. `files` gives the file name of each page."""
        periods = [period for well in wells for period in well.periods]
        weeks = FleetWeeks.of(periods, words) if len(periods) else None
        latest = max((period.period_start for period in periods), default=None)
        lines = [
            FleetLine(
                well=well,
                link=f"wells/{quote(files[well.name])}",
                verdict=verdict_of(well, words),
                waste=waste_of(well, words),
                indicators=[
                    indicator_text(well.period, name, words) for name in HEADLINE_INDICATORS
                ],
                zone=indicator_text(well.period, "zone_share_pct", words),
                gaps=gaps_of(well.periods, latest),
                weeks=weeks.of_well(well.periods) if weeks else None,
            )
            for well in sorted(wells, key=lambda well: _in_natural_order(well.name))
        ]
        return cls(wells[0].site, extract, periods, weeks, lines)

    @property
    def to_act_on(self) -> list[FleetLine]:
        """The wells with an action that pays, best first; then the others with a fault."""
        ranked = {line.well.action.rank: line for line in self.lines if line.well.action}
        others = [
            line
            for line in self.lines
            if not line.well.action and line.verdict.level in ("bad", "warn")
        ]
        others.sort(key=lambda line: (line.verdict.rank, -max(0.0, line.waste.kwh)))
        return [ranked[rank] for rank in sorted(ranked)] + others

    @property
    def reasons(self) -> list[str]:
        """The footnotes of the table: why values are missing."""
        return list(dict.fromkeys(reason for line in self.lines for reason in line.reasons))


def fleet_page(
    fleet: Fleet, set_aside: list[SetAsideInput], tables: list[str], words: Wording
) -> str:
    """Return the HTML of the fleet page. `tables` names the CSV files to link to."""
    lines = fleet.lines
    actions = [action for line in lines if (action := line.well.action) and action.is_in_budget]
    return render(
        "fleet.html",
        words,
        fleet=fleet,
        site=fleet.site,
        extract=fleet.extract,
        is_stale=any(line.well.is_stale for line in lines),
        waste=Waste(
            kwh=total(line.waste.kwh for line in lines),
            money=total(line.waste.money for line in lines),
        ),
        unpriced=sum(not is_known(line.waste.kwh) for line in lines),
        saving=Waste(
            kwh=total(action.saving_kwh_per_year for action in actions),
            money=total(action.saving_per_year for action in actions),
        ),
        cost=sum(action.cost for action in actions),
        reasons=fleet.reasons,
        shade_steps=SHADE_STEPS_PCT,
        set_aside=set_aside,
        tables=tables,
        vocabulary=vocabulary,
    )


def _in_natural_order(name: str) -> tuple[str, str]:
    """Return a key for sorting that puts W2 before W10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name.casefold()), name
