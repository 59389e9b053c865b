"""Draws one period's logs against time, with the band and the samples that were left out."""

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats
from wellwatt.quality import gaps
from wellwatt.report.charts.axes import BULK_QUANTILES, Axis, days, number_axis, time_axis
from wellwatt.report.charts.plot import Annotation, Chart, Mark, Panel, boxes, line
from wellwatt.report.wording import Wording
from wellwatt.schema.codes import Regime
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.assessment import Indicators

_COLUMNS = 700  # about one for each pixel and a half, however fast the log
_LANE_PX = 26  # the height of a lane: one line of text and its bar
_COLOURS = {
    "idle": "grey",
    "settling": "orange",
    "neighbour_switching": "purple",
    "pressure_step": "green",
    "bad_value": "red",
}


def series_chart(
    samples: pd.DataFrame, period: Indicators, max_gap_minutes: float | None, words: Wording
) -> Chart | None:
    """Return the chart, or None if there is too little to draw."""
    if len(samples) < 2:
        return None
    samples = samples.sort_index(kind="stable")  # site time repeats an hour in autumn
    across = time_axis(words, samples.index[0], samples.index[-1])
    dropped = {
        regime: _stretches(rows, across)
        for regime in _COLOURS
        if len(rows := samples[samples["regime"] == regime])
    }
    shading = [boxes(*ends, f"{_COLOURS[regime]} pale") for regime, ends in dropped.items()]
    is_idle, is_steady = (samples["regime"] == "idle"), (samples["regime"] == "steady")

    panels = []
    for column, title, kind, ends in (
        ("flow_m3h", words.say("Flow"), "m3h", (period.flow_low_m3h, period.flow_high_m3h)),
        (
            "pressure_kpa",
            words.say("Pressure"),
            "kpa",
            (period.pressure_low_kpa, period.pressure_high_kpa),
        ),
        ("power_kw", words.say("Electrical power"), "kw", (np.nan, np.nan)),
    ):
        values = samples[column]
        if values.notna().any():
            # The axis fits the running pump. A spike or a stop would squeeze its values flat.
            is_shown = ~is_idle if is_steady.any() else values.notna()
            bulk = values[is_shown].quantile(BULK_QUANTILES)
            up = number_axis(words, title, kind, values[is_steady], bulk)
            limits = boxes(
                across.start,
                across.end,
                "blue pale edged",
                words.say("Band"),
                bottom=ends[0],
                top=ends[1],
            )
            trace = _trace(values, across, is_shown, max_gap_minutes)
            # In short cycles the band is that of the running pump, and not of the logged means.
            band = [] if Flag.SHORT_CYCLES in period.flags else [limits]
            panels.append(Panel(up, [*shading, *band, trace], 110))
    if (depth_m := samples["depth_m"]).notna().any():
        up = number_axis(words, words.say("Depth to water"), "m", depth_m, least_span=1)
        panels.append(
            Panel(
                up.reversed(),
                [*shading, _trace(depth_m, across, depth_m.notna(), max_gap_minutes)],
                90,
            )
        )
    if dropped:
        panels.append(_lanes(dropped, across, words))
    return Chart(words.say("The logs"), across, panels) if panels else None


def _trace(
    values: "pd.Series[float]",
    across: Axis,
    is_shown: "pd.Series[bool]",
    max_gap_minutes: float | None,
) -> Mark:
    """Draw the lowest and highest value in each column, so that thinning hides no peak."""
    logged = values.notna().to_numpy()
    day, y = days(values.index[logged]), values.where(is_shown).to_numpy()[logged]
    steps = np.diff(day, prepend=day[0])
    time_s = np.round(86400 * day, 3)
    follows_gap = np.append(False, gaps.is_gap(time_s, gaps.held_s(time_s, max_gap_minutes)))
    column = np.floor(_COLUMNS * across.share(day))
    is_new_column = np.diff(column, prepend=-1) != 0
    first = np.flatnonzero(is_new_column)
    low, high = np.fmin.reduceat(y, first), np.fmax.reduceat(y, first)
    is_wide_gap = follows_gap & (steps * _COLUMNS > across.end - across.start)
    points = np.column_stack([np.full(len(first), np.nan), low, high])
    is_drawn = np.column_stack([is_wide_gap[first], np.ones(len(first), bool), high > low])
    return line(np.repeat(day[first], 3)[is_drawn.ravel()], points[is_drawn], "ink thin muted")


def _stretches(samples: pd.DataFrame, across: Axis) -> tuple[Floats, Floats]:
    """Return the starts and ends of the runs of these samples. Each is at least a column wide."""
    day, half = days(samples.index), samples["hours"].to_numpy() / 48
    first = np.clip(np.floor(_COLUMNS * across.share(day - half)), 0, _COLUMNS - 1).astype(int)
    end = np.clip(np.ceil(_COLUMNS * across.share(day + half)), first + 1, _COLUMNS).astype(int)
    opened = np.bincount(first, minlength=_COLUMNS + 1) - np.bincount(end, minlength=_COLUMNS + 1)
    edges = np.flatnonzero(np.diff(np.cumsum(opened) > 0, prepend=False))
    at = across.start + edges / _COLUMNS * (across.end - across.start)
    return at[::2], at[1::2]


def _lanes(dropped: dict[str, tuple[Floats, Floats]], across: Axis, words: Wording) -> Panel:
    """Draw a named lane for each reason, so that the shading can be read without its colours."""
    marks, notes = [], []
    for lane, (regime, ends) in enumerate(dropped.items()):
        marks.append(boxes(*ends, _COLOURS[regime], bottom=lane + 0.62, top=lane + 0.92))
        notes.append(Annotation(across.start, lane + 0.28, words.say(Regime[regime.upper()].text)))
    up = Axis(words.say("Samples left out, by reason"), len(dropped), 0)
    return Panel(up, marks, _LANE_PX * len(dropped), notes)
