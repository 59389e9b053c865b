"""Draws the page of a study of any kind."""

from dataclasses import replace
from itertools import cycle

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.planning import result
from wellwatt.report.charts.axes import Axis, number_axis
from wellwatt.report.charts.plot import Chart, Panel, boxes, line
from wellwatt.report.pages import render
from wellwatt.report.wording import Wording

_STYLES = ("blue", "orange dashed", "green long", "purple dash-dot", "grey dotted", "red thin")
_ROW_PX = 20  # the height of a row in a timeline
_LETTER_PX = 8  # about the width of a letter in a label
_LETTERS_IN_MARGIN = 5  # a label of this length fits in a chart's usual margin


def study_page(comparison: result.Comparison) -> str:
    """Return the HTML page that compares the variants of a study."""
    words = Wording(currency=comparison.currency)
    charts = {
        name: [_chart(chart, words) for chart in variant.charts]
        for name, variant in comparison.variants.items()
    }
    return render("study.html", words, study=comparison, charts=charts, indent_px=_indent_px)


def _indent_px(chart: Chart) -> int:
    """Return the room that the names of rows need, beyond the chart's own margin."""
    letters = max(len(label) for _, label in chart.panels[0].up.ticks)
    return _LETTER_PX * max(letters - _LETTERS_IN_MARGIN, 0)


def _chart(chart: result.Chart, words: Wording) -> Chart:
    x = _numbers(chart.x)
    edges = np.append(x, x[-1] + (x[-1] - x[-2] if len(x) > 1 else 1))
    across = _across(words, chart.x.label, x if chart.style == "lines" else edges)
    if chart.style == "timeline":
        return Chart(chart.title, across, [_timeline(chart, edges)])
    marks = []
    for series, style in zip(chart.series, cycle(_STYLES)):
        y = _numbers(series)
        if chart.style == "steps":
            x, y = np.repeat(edges, 2)[1:-1], np.repeat(y, 2)
        marks.append(line(x, y, style, series.label))
    up = number_axis(words, chart.y_label, "", *(mark.y for mark in marks))
    return Chart(chart.title, across, [Panel(up, marks, height_px=180)])


def _across(words: Wording, title: str, x: Floats) -> Axis:
    """Return a horizontal axis that ends where the values do, so that a day ends at 24 hours."""
    axis = number_axis(words, title, "", x)
    if not np.ptp(x):
        return axis
    ticks = [tick for tick in axis.ticks if x.min() <= tick[0] <= x.max()]
    return replace(axis, start=x.min(), end=x.max(), ticks=ticks)


def _timeline(chart: result.Chart, edges: Floats) -> Panel:
    count = len(chart.series)
    up = Axis(chart.y_label, count - 0.5, -0.5, list(enumerate(s.label for s in chart.series)))
    row, column = np.nonzero([_numbers(series) for series in chart.series])
    bars = boxes(edges[column], edges[column + 1], "blue", bottom=row - 0.35, top=row + 0.35)
    return Panel(up, [bars], height_px=_ROW_PX * count)


def _numbers(column: result.Column) -> Floats:
    return np.array(column.values, dtype=float)
