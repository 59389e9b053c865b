"""Draws the spread of steady operation: histograms, daily and weekly profiles, and drawdown."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from wellwatt.report.charts.axes import Axis, number_axis
from wellwatt.report.charts.operating import OperatingWeek
from wellwatt.report.charts.plot import Chart, Panel, boxes, dots, line, rules
from wellwatt.report.vocabulary import INDICATORS
from wellwatt.report.wording import Wording, is_known
from wellwatt.schema.tables.assessment import IndicatorName, Indicators

_BARS = 20  # enough to show the shape from a week of hourly samples
_PROFILED: tuple[IndicatorName, ...] = ("flow_m3h", "pressure_kpa")


def histograms(steady: pd.DataFrame, period: Indicators, words: Wording) -> Iterator[Chart]:
    """Draw histograms of flow and pressure. Like the band, they are weighted by time."""
    bands: dict[IndicatorName, tuple[float, float]] = {
        "flow_m3h": (period.flow_low_m3h, period.flow_high_m3h),
        "pressure_kpa": (period.pressure_low_kpa, period.pressure_high_kpa),
    }
    for name, ends in bands.items():
        logged = steady[steady[name].notna()]
        if not logged["hours"].sum() > 0:
            continue
        title = words.say(INDICATORS[name].title)
        across = number_axis(words, title, INDICATORS[name].kind, logged[name])
        edges = np.linspace(across.start, across.end, _BARS + 1)
        hours = np.histogram(logged[name].clip(*edges[[0, -1]]), edges, weights=logged["hours"])[0]
        share_pct, margin = 100 * hours / hours.sum(), 0.06 * (edges[1] - edges[0])
        marks = [
            boxes(edges[:-1] + margin, edges[1:] - margin, "blue half", bottom=0, top=share_pct),
            rules(ends, "ink dashed", words.say("Ends of the band")),
        ]
        up = number_axis(words, words.say("Share of steady time"), "pct", 0, share_pct)
        yield Chart(title, across, [Panel(up, marks, 110)])


def profiles(steady: pd.DataFrame, words: Wording) -> Iterator[Chart]:
    """Draw flow and pressure by hour of the day and by weekday, where more than two are logged."""
    times = pd.DatetimeIndex(steady.index)
    weekdays = words.locale.days["format"]["abbreviated"]
    hours = [(hour, str(hour)) for hour in range(0, 25, 6)]
    for across, place in (
        (Axis(words.say("Hour of the day"), 0, 24, hours), times.hour + 0.5),
        (
            Axis(
                words.say("Day of the week"),
                -0.5,
                6.5,
                [(d, weekdays[d]) for d in range(7)],
                is_named=True,
            ),
            times.day_of_week,
        ),
    ):
        if place.nunique() > 2:
            logged = (name for name in _PROFILED if steady[name].notna().any())
            panels = [_profile(steady[name], place, name, words) for name in logged]
            yield Chart(across.title, across, panels)


def _profile(
    values: "pd.Series[float]", place: pd.Index, name: IndicatorName, words: Wording
) -> Panel:
    levels = values.groupby(place.to_numpy()).quantile(np.array([0.1, 0.5, 0.9])).unstack()
    at, (low, median, high) = levels.index.to_numpy(), levels.to_numpy().T
    marks = [
        boxes(
            at - 0.35,
            at + 0.35,
            "blue light",
            words.say("10th to 90th percentile"),
            bottom=low,
            top=high,
        ),
        dots(at, median, "ink", words.say("Median")),
    ]
    indicator = INDICATORS[name]
    return Panel(
        number_axis(words, words.say(indicator.title), indicator.kind, low, high), marks, 95
    )


def drawdown_chart(week: OperatingWeek, words: Wording) -> Chart | None:
    """Draw the drawdown law through the steady samples, or return None if there is no law."""
    period, steady = week.period, week.steady
    if not (is_known(period.drawdown_linear) and is_known(period.flow_high_m3h)):
        return None
    flow_m3h = np.linspace(0, 1.15 * period.flow_high_m3h, 30)
    logged_m = steady["depth_m"] - period.static_depth_m
    marks = [
        line(flow_m3h, week.drawdown_m(flow_m3h), "blue", words.say("Drawdown law")),
        dots(steady["flow_m3h"], logged_m, "ink faint", words.say("Steady samples")),
    ]
    across = number_axis(words, words.say("Flow"), "m3h", flow_m3h)
    up = number_axis(words, words.say("Drawdown"), "m", *(mark.y for mark in marks))
    return Chart(words.say("Drawdown"), across, [Panel(up, marks, 190)])
