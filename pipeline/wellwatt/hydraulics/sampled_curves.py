"""Curves that are sampled once, so that many can be evaluated in one array operation."""

from collections.abc import Callable, Sequence

import numpy as np

from wellwatt.arrays import Floats

Curve = Callable[[Floats], Floats]

# Each curve is sampled in this many steps, which keeps a pump's head within 0.1 mm of its curve.
_STEPS = 1024


class SampledCurves:
    """Several functions of flow, each sampled from zero to its own top flow.

    Values are interpolated linearly, and continue in a straight line beyond the top flow.

    >>> curves = SampledCurves([np.square, np.sqrt], [4, 16])
    >>> curves.at(np.array([[2.0, 9.0]]))[0].tolist()
    [[4.0, 3.0]]
    """

    def __init__(self, curves: Sequence[Curve], top_m3h: Sequence[float]) -> None:
        flow = np.outer(top_m3h, np.linspace(0, 1, _STEPS + 1))
        values = np.array([curve(row) for curve, row in zip(curves, flow, strict=True)])
        slopes = np.diff(values) / np.diff(flow)
        self._slopes = slopes.ravel()
        self._intercepts = (values[:, :-1] - slopes * flow[:, :-1]).ravel()
        self._steps_per_m3h = _STEPS / np.array(top_m3h)
        self._starts = _STEPS * np.arange(len(curves))

    def at(self, flow_m3h: Floats) -> tuple[Floats, Floats]:
        """Return the values and slopes at flows of 0 or more. Each curve has its own column."""
        steps = np.minimum(flow_m3h * self._steps_per_m3h, _STEPS - 1).astype(np.intp)
        steps += self._starts
        slopes = self._slopes.take(steps)
        return self._intercepts.take(steps) + slopes * flow_m3h, slopes
