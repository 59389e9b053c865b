"""How much of a well's time was logged."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import compress

import numpy as np

from wellwatt.report.charts.axes import days
from wellwatt.schema.tables.assessment import Indicators

_WELL_LOGGED_PCT = 90


@dataclass(frozen=True)
class Gaps:
    """`short_weeks` are the starts of the periods that were less than 90 % logged."""

    logged_pct: float
    unlogged_hours: float
    short_weeks: list[datetime]
    is_silent: bool

    @property
    def is_notable(self) -> bool:
        return self.unlogged_hours >= 1 or self.is_silent

    @property
    def urgency(self) -> tuple[bool, float]:
        return self.is_silent, max(0.0, self.unlogged_hours)


def gaps_of(periods: Sequence[Indicators], fleet_latest: datetime | None = None) -> Gaps:
    """A well is silent if it has no periods, or they end before the fleet's latest begins."""
    if not periods:
        return Gaps(np.nan, np.nan, [], is_silent=True)
    starts = [period.period_start for period in periods]
    hours = 24 * (days([period.period_end for period in periods]) - days(starts))
    logged_pct = np.nan_to_num([period.coverage_pct for period in periods])
    # A record seldom begins on a Monday, and its last week is still going on.
    whole = slice(1, -1) if len(periods) > 2 else slice(None)
    is_short = logged_pct[whole] < _WELL_LOGGED_PCT
    return Gaps(
        float(np.average(logged_pct[whole], weights=hours[whole])),
        float(np.sum(hours[whole] * (1 - logged_pct[whole] / 100))),
        list(compress(starts[whole], is_short)),
        is_silent=fleet_latest is not None and periods[-1].period_end < fleet_latest,
    )
