"""The fleet page's small pictures: a sparkline and a row of the heat map for each well."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Mask
from wellwatt.report.charts.axes import Axis, days, time_axis
from wellwatt.report.wording import Wording
from wellwatt.schema.tables.assessment import Indicators

_MAX_WEEKS = 53  # a whole year, with the week that is still going on
# Each darker shade begins at one of these rises in specific energy over the well's better weeks.
# The first is about the meters' error.
SHADE_STEPS_PCT = (3, 8, 15)
_BETTER_WEEKS_QUANTILE = 0.1  # not the very best week, which may be a wrong reading
_MIN_SPARKLINE_SPAN_SHARE = 0.2  # of the mean, so that a sound well looks flat


@dataclass(frozen=True)
class FleetWeeks:
    """The latest weeks of the whole fleet, which are the heat map's columns."""

    first_day: float
    count: int
    axis: Axis

    @classmethod
    def of(cls, periods: Sequence[Indicators], words: Wording) -> "FleetWeeks":
        """Return the calendar weeks that these periods cover, up to the latest 53."""
        starts = [period.period_start for period in periods]
        last, first = pd.Timestamp(max(starts)), min(starts)
        end = last.normalize() + pd.Timedelta(days=7 - last.weekday())
        count = min(int(np.ceil((end - first) / pd.Timedelta(weeks=1))), _MAX_WEEKS)
        axis = time_axis(words, end - pd.Timedelta(weeks=count), end, least_step_days=7)
        return cls(axis.start, count, axis)

    def of_well(self, periods: Sequence[Indicators]) -> "WellWeeks":
        """Place a well's periods in the columns. In a week that is split, the later part counts."""
        week = ((days([period.period_start for period in periods]) - self.first_day) // 7).astype(
            int
        )
        energy, is_logged = np.full(self.count, np.nan), np.zeros(self.count, dtype=bool)
        values = np.array([period.specific_energy_kwh_m3 for period in periods])
        is_known = (week >= 0) & np.isfinite(values)
        energy[week[is_known]] = values[is_known]
        coverage_pct = np.array([period.coverage_pct for period in periods])
        is_logged[week[(week >= 0) & (coverage_pct > 0)]] = True
        return WellWeeks(energy, is_logged)


@dataclass(frozen=True)
class WellWeeks:
    """One well's specific energy in each of the fleet's weeks.

    Its SVG paths are for a box that is one unit wide for each week, and 20 units high.
    """

    energy_kwh_m3: Floats
    is_logged: Mask

    @property
    def change_pct(self) -> float | None:
        """The change in specific energy from the first week that has a value to the last."""
        known = self.energy_kwh_m3[np.isfinite(self.energy_kwh_m3)]
        return 100 * (known[-1] / known[0] - 1) if len(known) > 1 else None

    @property
    def sparkline(self) -> str:
        """The SVG path of the sparkline. It is empty if fewer than two weeks have a value."""
        weeks = np.flatnonzero(np.isfinite(self.energy_kwh_m3))
        known = self.energy_kwh_m3[weeks]
        if len(known) < 2:
            return ""
        span = max(np.ptp(known), _MIN_SPARKLINE_SPAN_SHARE * known.mean())
        heights = 10 - 18 * (known - (known.max() + known.min()) / 2) / span
        moves = np.where(np.diff(weeks, prepend=-2) > 1, "M", " ")
        return "".join(f"{m}{x} {y:.1f}" for m, x, y in zip(moves, weeks, heights, strict=True))

    @property
    def cells(self) -> dict[str, str]:
        """The SVG path of the heat map's cells for each style. A darker cell is also taller."""
        energy = self.energy_kwh_m3
        is_known = np.isfinite(energy)
        paths = {
            "unlogged": _each(~self.is_logged, "M{}.3 6l.4 8m0-8l-.4 8"),
            "unjudged": _each(self.is_logged & ~is_known, "M{}.5 10h0"),
        }
        if is_known.any():
            rise_pct = 100 * (energy / np.quantile(energy[is_known], _BETTER_WEEKS_QUANTILE) - 1)
            shade = np.digitize(rise_pct, SHADE_STEPS_PCT)
            for step in range(len(SHADE_STEPS_PCT) + 1):
                cell = f"M{{}} 20h.9v-{5 * (step + 1)}h-.9"
                paths[f"shade{step}"] = _each(is_known & (shade == step), cell)
        return {style: path for style, path in paths.items() if path}


def _each(is_week: Mask, path: str) -> str:
    return "".join(map(path.format, np.flatnonzero(is_week).tolist()))
