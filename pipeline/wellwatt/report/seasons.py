"""Compares the latest winter with the latest summer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import Any

from wellwatt.report.charts.axes import number_axis
from wellwatt.report.charts.plot import Chart, Panel, boxes, dots
from wellwatt.report.wording import Wording, is_known
from wellwatt.schema.tables.assessment import Indicators
from wellwatt.schema.tables.frames import frame_of

_MIN_SEASON_WEEKS = 4  # fewer weeks do not represent a season, so an earlier year is preferred
# These are named by their months, because winter and summer swap in the southern hemisphere.
_DECEMBER_TO_FEBRUARY, _JUNE_TO_AUGUST = (12, 1, 2), (6, 7, 8)


@dataclass(frozen=True)
class Season:
    """A season's periods with typical values, and the mean of each indicator over them."""

    periods: list[Indicators]
    mean: Indicators

    @property
    def start(self) -> datetime:
        return self.periods[0].period_start

    @property
    def end(self) -> datetime:
        return self.periods[-1].period_end


def seasons_of(periods: Sequence[Indicators]) -> list[Season]:
    """Return the two seasons, or an empty list if either has no steady operation."""
    usable = [period for period in periods if is_known(period.flow_m3h)]
    found = [_latest(usable, months) for months in (_DECEMBER_TO_FEBRUARY, _JUNE_TO_AUGUST)]
    return [] if any(season is None for season in found) else list(filter(None, found))


def seasons_chart(seasons: list[Season], words: Wording) -> Chart | None:
    """Draw each season's flow and pressure, or return None if there is nothing to draw."""
    marks = []
    for season, colour, dashes in zip(seasons, ("blue", "orange"), ("", "dashed"), strict=False):
        mean, weeks = season.mean, season.periods
        marks += [
            boxes(
                mean.flow_low_m3h,
                mean.flow_high_m3h,
                f"{colour} pale outlined {dashes}",
                words.days(season.start, season.end),
                bottom=mean.pressure_low_kpa,
                top=mean.pressure_high_kpa,
            ),
            dots(
                [week.flow_m3h for week in weeks],
                [week.pressure_kpa for week in weeks],
                f"{colour} {'square' if dashes else ''}",
            ),
        ]
    if all(mark.is_empty for mark in marks):
        return None
    across = number_axis(words, words.say("Flow"), "m3h", *(mark.x for mark in marks))
    up = number_axis(words, words.say("Pressure"), "kpa", *(mark.y for mark in marks))
    return Chart(words.say("Winter against summer"), across, [Panel(up, marks, 180)])


def _latest(periods: list[Indicators], months: tuple[int, ...]) -> Season | None:
    """Return the latest season of these months, or the one before if it has barely begun."""
    inside = (period for period in periods if period.middle.month in months)
    by_year = groupby(inside, key=lambda period: period.middle.year + (period.middle.month == 12))
    if not (each := [list(rows) for _, rows in by_year]):
        return None
    rows = ([rows for rows in each if len(rows) >= _MIN_SEASON_WEEKS] or each)[-1]
    means: dict[str, Any] = {
        str(k): v for k, v in frame_of(rows).select_dtypes("float").mean().items()
    }
    return Season(rows, replace(rows[-1], flags=[], **means))
