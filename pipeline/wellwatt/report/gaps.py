"""How much of a well's time was logged."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from wellwatt.report.charts.axes import days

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


def gaps_of(periods: pd.DataFrame, fleet_latest: datetime | None = None) -> Gaps:
    """A well is silent if it has no periods, or they end before the fleet's latest begins."""
    if periods.empty:
        return Gaps(np.nan, np.nan, [], is_silent=True)
    hours = 24 * (days(periods["period_end"]) - days(periods["period_start"]))
    logged_pct = np.nan_to_num(periods["coverage_pct"].to_numpy())
    # A record seldom begins on a Monday, and its last week is still going on.
    whole = slice(1, -1) if len(periods) > 2 else slice(None)
    is_short = logged_pct[whole] < _WELL_LOGGED_PCT
    return Gaps(
        float(np.average(logged_pct[whole], weights=hours[whole])),
        float(np.sum(hours[whole] * (1 - logged_pct[whole] / 100))),
        periods["period_start"].iloc[whole][is_short].tolist(),
        is_silent=fleet_latest is not None and periods["period_end"].iloc[-1] < fleet_latest,
    )
