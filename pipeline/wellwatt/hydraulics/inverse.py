"""A pump's curve read backwards: from a head to the flow, and from a duty to the speed."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import PumpCurve

_POINTS = 3001
_RUNOUT = 1.5  # times the flow of the curve's last point, as in the network solver
_LEAST_FALL_M = 1e-4  # over the whole curve, so that each head has one flow


class InverseCurve:
    """A hump counts as flat. Heads must be above zero.

    >>> inverse = InverseCurve(PumpCurve((0, 100), (100, 50)))
    >>> round(float(inverse.flow_m3h(46, speed=0.8)), 1), round(float(inverse.speed(60, 46)), 3)
    (60.0, 0.8)
    """

    def __init__(self, curve: PumpCurve) -> None:
        flow_m3h = np.linspace(0, _RUNOUT * curve.span_m3h[1], _POINTS)
        head_m = np.maximum.accumulate(curve.head_m(flow_m3h)[::-1])[::-1]
        head_m -= np.linspace(0, _LEAST_FALL_M, _POINTS)
        self._flow_m3h, self._head_m = flow_m3h[head_m > 0], head_m[head_m > 0]
        self.shutoff_m, self.runout_m3h = float(head_m[0]), float(self._flow_m3h[-1])

    def flow_m3h(self, head_m: ArrayLike, speed: float) -> Floats:
        """0 above the shut-off head, and never past the runout."""
        rated_m = np.divide(head_m, speed**2)
        return np.asarray(speed * np.interp(-rated_m, -self._head_m, self._flow_m3h))

    def speed(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        """Q/√H does not change with speed, so it finds the like point on the rated curve."""
        likeness = self._flow_m3h / np.sqrt(self._head_m)
        rated_m = np.interp(flow_m3h / np.sqrt(head_m), likeness, self._head_m)
        return np.asarray(np.sqrt(head_m / rated_m))

    def like_flow_m3h(self, rated_flow_m3h: float, head_m: Floats) -> Floats:
        """Where a point of the rated curve goes when speed takes it to this head."""
        rated_m3h = min(rated_flow_m3h, self.runout_m3h)
        rated_m = np.interp(rated_m3h, self._flow_m3h, self._head_m)
        return np.asarray(rated_m3h * np.sqrt(head_m / rated_m))
