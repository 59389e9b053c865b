"""A pump's curve solved for the flow at a given head, and for the speed at a given duty point."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import RUNOUT_FLOW_RATIO, PumpCurve

# The curve is sampled at this many flows, which puts them 0.05 % of its last flow apart.
_POINTS = 3001
# The sampled head is made to fall by this much over the whole curve. That is too little to matter,
# and gives each head exactly one flow even where the curve is flat.
_MIN_FALL_M = 1e-4


class InverseCurve:
    """Finds a pump's flow from its head, or its speed from its flow and head.

    A hump in the curve is treated as flat. Heads must be above zero.

    >>> inverse = InverseCurve(PumpCurve((0, 100), (100, 50)))
    >>> round(float(inverse.flow_m3h(46, speed=0.8)), 1), round(float(inverse.speed(60, 46)), 3)
    (60.0, 0.8)
    """

    def __init__(self, curve: PumpCurve) -> None:
        flow_m3h = np.linspace(0, RUNOUT_FLOW_RATIO * curve.span_m3h[1], _POINTS)
        head_m = np.maximum.accumulate(curve.head_m(flow_m3h)[::-1])[::-1]
        head_m -= np.linspace(0, _MIN_FALL_M, _POINTS)
        self._flow_m3h, self._head_m = flow_m3h[head_m > 0], head_m[head_m > 0]
        self.shutoff_m, self.runout_m3h = float(head_m[0]), float(self._flow_m3h[-1])

    def flow_m3h(self, head_m: ArrayLike, speed: float) -> Floats:
        """Return the flow that the pump gives against a head, in m³/h.

        Q = K·Q_rated(H/K²)

        The flow is 0 above the shut-off head, and is never more than the runout flow at that speed.

        Parameters
        ----------
        head_m
            Head H, m.
        speed
            Speed K, as a share of rated speed.

        References
        ----------
        The affinity laws, as in Khomutetska (2020).
        """
        rated_m = np.divide(head_m, speed**2)
        return np.asarray(speed * np.interp(-rated_m, -self._head_m, self._flow_m3h))

    def speed(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        """Return the speed at which the pump gives a flow and a head, as a share of rated speed.

        K = √(H/H_rated)

        By the affinity laws Q/√H does not change with speed. So H_rated is the head at the point of
        the rated-speed curve that has the same Q/√H.

        Parameters
        ----------
        flow_m3h
            Flow Q, m³/h.
        head_m
            Head H, m.

        References
        ----------
        The affinity laws, as in Khomutetska (2020).
        """
        flow_per_root_head = self._flow_m3h / np.sqrt(self._head_m)
        rated_m = np.interp(flow_m3h / np.sqrt(head_m), flow_per_root_head, self._head_m)
        return np.asarray(np.sqrt(head_m / rated_m))

    def corresponding_flow_m3h(self, rated_flow_m3h: float, head_m: Floats) -> Floats:
        """Return the flow that a point of the curve moves to when the speed changes, in m³/h.

        Q = Q_rated·√(H/H_rated)

        Parameters
        ----------
        rated_flow_m3h
            Flow Q_rated of the point at rated speed, m³/h.
        head_m
            Head H of the point at the new speed, m.

        References
        ----------
        The affinity laws, as in Khomutetska (2020).
        """
        rated_m3h = min(rated_flow_m3h, self.runout_m3h)
        rated_m = np.interp(rated_m3h, self._flow_m3h, self._head_m)
        return np.asarray(rated_m3h * np.sqrt(head_m / rated_m))
