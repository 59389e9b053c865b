"""Marks on panels that share an axis, written as inline SVG.

The marks stretch to the page while the text keeps its size, so one chart serves a phone, a desk
and a sheet of A4. A `style` lists classes of templates/charts.css, such as "blue dashed".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.report.charts.axes import Axis

_GRID = 2000  # a panel is this many steps wide and high
_DOT_STEP = 5  # dots closer than this would hide each other, so one is drawn


@dataclass(frozen=True)
class Mark:
    """A line, dots or an area, with NaN between its pieces. A `label` puts it in the legend."""

    shape: Literal["line", "dots", "area"]
    x: Floats
    y: Floats
    style: str
    label: str = ""

    @property
    def is_empty(self) -> bool:
        return bool((np.isnan(self.x) | np.isnan(self.y)).all())

    def path(self, across: Axis, up: Axis) -> str:
        """Return the mark as the data of an SVG path on these axes."""
        shares = np.column_stack([across.share(self.x), 1 - up.share(self.y)])
        is_point = ~np.isnan(shares[:, 0]) & ~np.isnan(shares[:, 1])
        points = np.rint(_GRID * np.clip(shares[is_point], -9, 10)).astype(int)
        if self.shape == "dots":
            points = np.unique(np.rint(points / _DOT_STEP).astype(int), axis=0) * _DOT_STEP
            return "".join(f"M{x} {y}h0" for x, y in points.tolist())
        is_first = (is_point & ~np.append(False, is_point[:-1]))[is_point]
        return "".join(
            f"M{x} {y}" if first else f" {x} {y}"
            for (x, y), first in zip(points.tolist(), is_first.tolist(), strict=True)
        )


@dataclass(frozen=True)
class Annotation:
    """A few words at a point of a panel."""

    x: float
    y: float
    text: str
    style: str = ""


@dataclass(frozen=True)
class Panel:
    """Marks on one vertical axis. Later marks cover earlier ones, and the axes cut them off."""

    up: Axis
    marks: Sequence[Mark]
    height_px: int = 150
    notes: Sequence[Annotation] = ()


@dataclass(frozen=True)
class Chart:
    """Panels that share a horizontal axis. The macro `chart` of templates/charts.html draws it."""

    title: str
    across: Axis
    panels: Sequence[Panel]

    @property
    def legend(self) -> list[Mark]:
        """One mark for each label, leaving out the marks that have no points."""
        marks = (mark for panel in self.panels for mark in panel.marks)
        return list({m.label: m for m in marks if m.label and not m.is_empty}.values())


def line(x: ArrayLike, y: ArrayLike, style: str, label: str = "") -> Mark:
    """Return a line through the points. NaN breaks it."""
    across, up = _floats(x, y)
    return Mark("line", across, up, style, label)


def dots(x: ArrayLike, y: ArrayLike, style: str, label: str = "") -> Mark:
    """Return a dot at each point."""
    across, up = _floats(x, y)
    return Mark("dots", across, up, style, label)


def rules(x: ArrayLike, style: str, label: str = "") -> Mark:
    """Return a vertical line through the whole panel at each `x`."""
    at = np.atleast_1d(np.asarray(x, dtype=float))
    return line(np.repeat(at, 3), np.tile([-np.inf, np.inf, np.nan], len(at)), style, label)


def band(x: ArrayLike, low: ArrayLike, high: ArrayLike, style: str, label: str = "") -> Mark:
    """Return the area between two unbroken lines."""
    at, lows, highs = _floats(x, low, high)
    return Mark("area", np.append(at, at[::-1]), np.append(lows, highs[::-1]), style, label)


def boxes(
    left: ArrayLike,
    right: ArrayLike,
    style: str,
    label: str = "",
    *,
    bottom: ArrayLike = -np.inf,
    top: ArrayLike = np.inf,
) -> Mark:
    """Return rectangles, by default as high as the panel. One with a NaN side is left out."""
    sides = np.array(_floats(left, right, bottom, top))
    x0, x1, y0, y1 = sides[:, ~np.isnan(sides).any(axis=0)]
    gap = np.full(len(x0), np.nan)
    x, y = np.column_stack([x0, x1, x1, x0, x0, gap]), np.column_stack([y0, y0, y1, y1, y0, gap])
    return Mark("area", x.ravel(), y.ravel(), style, label)


def _floats(*values: ArrayLike) -> tuple[Floats, ...]:
    return np.broadcast_arrays(*(np.atleast_1d(np.asarray(each, dtype=float)) for each in values))
