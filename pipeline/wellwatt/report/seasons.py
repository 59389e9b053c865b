"""The latest winter against the latest summer."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from wellwatt.report.charts.axes import number_axis
from wellwatt.report.charts.plot import Chart, Panel, boxes, dots
from wellwatt.report.rows import Row
from wellwatt.report.wording import Wording

_ENOUGH_WEEKS = 4
# By the months, since the seasons that they stand for change places at the equator.
_DECEMBER_TO_FEBRUARY, _JUNE_TO_AUGUST = (12, 1, 2), (6, 7, 8)


@dataclass(frozen=True)
class Season:
    """Its periods with typical values, and the mean of each indicator over them."""

    periods: pd.DataFrame
    mean: Row

    @property
    def start(self) -> Any:
        return self.periods["period_start"].iloc[0]

    @property
    def end(self) -> Any:
        return self.periods["period_end"].iloc[-1]


def seasons_of(periods: pd.DataFrame) -> list[Season]:
    """Both, or neither where one has no steady operation."""
    usable = periods[periods["flow_m3h"].notna()]
    found = [_latest(usable, months) for months in (_DECEMBER_TO_FEBRUARY, _JUNE_TO_AUGUST)]
    return [] if any(season is None for season in found) else list(filter(None, found))


def seasons_chart(seasons: list[Season], words: Wording) -> Chart | None:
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
                weeks["flow_m3h"], weeks["pressure_kpa"], f"{colour} {'square' if dashes else ''}"
            ),
        ]
    if all(mark.is_empty for mark in marks):
        return None
    across = number_axis(words, words.say("Flow"), "m3h", *(mark.x for mark in marks))
    up = number_axis(words, words.say("Pressure"), "kpa", *(mark.y for mark in marks))
    return Chart(words.say("Winter against summer"), across, [Panel(up, marks, 180)])


def _latest(periods: pd.DataFrame, months: tuple[int, ...]) -> Season | None:
    """A season that has barely begun gives way to the one before."""
    middle = periods["period_start"] + (periods["period_end"] - periods["period_start"]) / 2
    year = middle.dt.year + (middle.dt.month == 12)
    each = [rows for _, rows in periods[middle.dt.month.isin(months)].groupby(year)]
    if not each:
        return None
    rows = ([rows for rows in each if len(rows) >= _ENOUGH_WEEKS] or each)[-1]
    means = rows.select_dtypes("float").mean()
    return Season(rows, Row(flags=[], **{str(name): mean for name, mean in means.items()}))
