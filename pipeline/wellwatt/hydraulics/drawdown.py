"""How far the level in a well falls when it is pumped."""

from dataclasses import dataclass
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats


@dataclass(frozen=True)
class Drawdown:
    """s = linear·Q + well_loss·Q^exponent, with s in m and Q in m³/h.

    Without a well loss this is the line s = Q/q. An exponent of 2 is Jacob's law, and any other
    is Rorabaugh's. In an unconfined aquifer of saturated thickness h, the first term is Dupuit's
    h − √(h² − 2·h·linear·Q), which is the same line while the drawdown is small.

    >>> float(Drawdown(0.2, 0.001).at(50)), float(Drawdown(0.18, saturated_thickness_m=50).at(50))
    (12.5, 10.0)
    """

    linear: float
    well_loss: float = 0.0
    exponent: float = 2.0
    saturated_thickness_m: float = inf

    def at(self, flow_m3h: ArrayLike) -> Floats:
        """Drawdown in m. Reverse flow draws nothing down.

        Past the flow that an unconfined aquifer can yield, it is more than the thickness.
        """
        flow = np.maximum(np.asarray(flow_m3h, dtype=float), 0.0)
        confined_m = self.linear * flow
        remaining = np.sqrt(np.maximum(1 - 2 * confined_m / self.saturated_thickness_m, 0.0))
        drawdown_m: Floats = 2 * confined_m / (1 + remaining) + self.well_loss * flow**self.exponent
        return drawdown_m


def confined_equivalent_m(drawdown_m: Floats, saturated_thickness_m: Floats | float) -> Floats:
    """Dupuit's law solved for linear·Q, which grows in step with the screen's resistance.

    >>> confined_equivalent_m(np.array([10.0]), 50)
    array([9.])
    """
    return drawdown_m * (1 - drawdown_m / (2 * saturated_thickness_m))
