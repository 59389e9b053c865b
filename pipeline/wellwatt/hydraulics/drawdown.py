"""How far the level in a well falls when it is pumped."""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats


@dataclass(frozen=True)
class Drawdown:
    """The drawdown of a well as a function of its flow.

    s = B·Q + C·Qⁿ

    s is in m and Q is in m³/h. With C = 0 this is the line s = Q/q, where q is the specific
    capacity. In an unconfined aquifer the first term is h − √(h² − 2·h·B·Q), which is close to B·Q
    while the drawdown is small.

    Parameters
    ----------
    linear
        Linear coefficient B, m per m³/h.
    well_loss
        Well-loss coefficient C, m per (m³/h)ⁿ.
    exponent
        Exponent n of the well loss.
    saturated_thickness_m
        Saturated thickness h of an unconfined aquifer, m. It is infinite for a confined one.

    References
    ----------
    Jacob (1947) for n = 2, and Rorabaugh (1953) for any other n. The unconfined term is Dupuit's
    law, as in Khomutetska (2020).

    Examples
    --------
    >>> float(Drawdown(0.2, 0.001).at(50)), float(Drawdown(0.18, saturated_thickness_m=50).at(50))
    (12.5, 10.0)
    """

    linear: float
    well_loss: float = 0.0
    exponent: float = 2.0
    saturated_thickness_m: float = inf

    def at(self, flow_m3h: ArrayLike) -> Floats:
        """Return the drawdown at a flow, in m. A negative flow gives no drawdown.

        If the flow is more than an unconfined aquifer can yield, the result is more than the
        saturated thickness. Callers use that to detect a well that is pumped dry.
        """
        flow = np.maximum(np.asarray(flow_m3h, dtype=float), 0.0)
        confined_m = self.linear * flow
        remaining = np.sqrt(np.maximum(1 - 2 * confined_m / self.saturated_thickness_m, 0.0))
        drawdown_m: Floats = 2 * confined_m / (1 + remaining) + self.well_loss * flow**self.exponent
        return drawdown_m


def confined_equivalent_m(drawdown_m: Floats, saturated_thickness_m: Floats | float) -> Floats:
    """Return the drawdown that an unconfined well would have in a confined aquifer, in m.

    s' = s·(1 − s/(2·h))

    Unlike s, the result is proportional to the flow, and grows linearly as the screen clogs.

    Parameters
    ----------
    drawdown_m
        Measured drawdown s, m.
    saturated_thickness_m
        Saturated thickness h, m.

    References
    ----------
    Dupuit's law, as in Khomutetska (2020), solved for the term B·Q of `Drawdown`.

    Examples
    --------
    >>> confined_equivalent_m(np.array([10.0]), 50)
    array([9.])
    """
    return drawdown_m * (1 - drawdown_m / (2 * saturated_thickness_m))
