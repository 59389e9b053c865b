"""How far the level in a well falls when it is pumped."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats


@dataclass(frozen=True)
class Drawdown:
    """s = linear·Q + well_loss·Q^exponent, with s in m and Q in m³/h.

    Without a well loss this is the line s = Q/q. An exponent of 2 is Jacob's law, and any other
    is Rorabaugh's.

    >>> float(Drawdown(0.2, 0.001).at(50))
    12.5
    """

    linear: float
    well_loss: float = 0.0
    exponent: float = 2.0

    def at(self, flow_m3h: ArrayLike) -> Floats:
        """Drawdown in m. Reverse flow draws nothing down."""
        flow = np.maximum(np.asarray(flow_m3h, dtype=float), 0.0)
        return self.linear * flow + self.well_loss * flow**self.exponent
