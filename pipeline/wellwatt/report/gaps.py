"""Works out how much of a well's time was logged."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import compress

import numpy as np

from wellwatt.report.charts.axes import days
from wellwatt.schema.tables.assessment import Indicators

# A week with less is listed as short. It lacks more than 16 hours, which is more than a brief
# outage.
_MIN_LOGGED_PCT = 90


@dataclass(frozen=True)
class Gaps:
    """The time that is missing from a well's record.

    `short_weeks` are the starts of the periods that were less than 90 % logged. `is_silent` means
    that the well has no periods, or that they end before the fleet's latest period begins.
    """

    logged_pct: float
    unlogged_hours: float
    short_weeks: list[datetime]
    is_silent: bool

    @property
    def is_notable(self) -> bool:
        return self.unlogged_hours >= 1 or self.is_silent

    @property
    def urgency(self) -> tuple[bool, float]:
        """A key for sorting: highest for a silent well, and then for the most hours lost."""
        return self.is_silent, max(0.0, self.unlogged_hours)


def gaps_of(periods: Sequence[Indicators], fleet_latest: datetime | None = None) -> Gaps:
    """Sum up a well's gaps. `fleet_latest` is the start of the latest period of any well."""
    if not periods:
        return Gaps(logged_pct=np.nan, unlogged_hours=np.nan, short_weeks=[], is_silent=True)
    starts = [period.period_start for period in periods]
    hours = 24 * (days([period.period_end for period in periods]) - days(starts))
    logged_pct = np.nan_to_num([period.coverage_pct for period in periods])
    # The first and last weeks are left out, because a record seldom covers the whole of them.
    whole = slice(1, -1) if len(periods) > 2 else slice(None)
    is_short = logged_pct[whole] < _MIN_LOGGED_PCT
    return Gaps(
        logged_pct=float(np.average(logged_pct[whole], weights=hours[whole])),
        unlogged_hours=float(np.sum(hours[whole] * (1 - logged_pct[whole] / 100))),
        short_weeks=list(compress(starts[whole], is_short)),
        is_silent=fleet_latest is not None and periods[-1].period_end < fleet_latest,
    )
