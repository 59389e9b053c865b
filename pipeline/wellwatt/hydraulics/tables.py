"""Many curves evaluated in one array operation."""

from collections.abc import Callable, Sequence

import numpy as np

from wellwatt.arrays import Floats

Curve = Callable[[Floats], Floats]

_STEPS = 1024  # a pump's head is then within 0.1 mm of its curve


class Tables:
    """Curves sampled from no flow to a top flow each, and continued straight beyond it.

    >>> tables = Tables([np.square, np.sqrt], [4, 16])
    >>> tables.at(np.array([[2.0, 9.0]]))[0].tolist()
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
        """Values and slopes, for flows that are not negative, with a column for each curve."""
        steps = np.minimum(flow_m3h * self._steps_per_m3h, _STEPS - 1).astype(np.intp)
        steps += self._starts
        slopes = self._slopes.take(steps)
        return self._intercepts.take(steps) + slopes * flow_m3h, slopes
