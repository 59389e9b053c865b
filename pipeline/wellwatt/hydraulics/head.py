"""The head that a submersible pump works against."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pipes import Pipe
from wellwatt.hydraulics.water import KPA_PER_M


@dataclass(frozen=True)
class Wellhead:
    """The way from the pump's inlet to the pressure gauge."""

    gauge_height_m: float = 0.0
    riser: Pipe | None = None

    def riser_head_m(self, flow_m3h: ArrayLike) -> Floats:
        """Losses up to the gauge and the velocity head there; zero where the riser is unknown."""
        if self.riser is None:
            return np.zeros(np.shape(flow_m3h))
        return self.riser.loss_m(flow_m3h) + self.riser.velocity_head_m(flow_m3h)

    def head_m(self, flow_m3h: ArrayLike, depth_m: ArrayLike, pressure_kpa: ArrayLike) -> Floats:
        """Total head, from the depth to the pumping level and the gauge pressure.

        >>> float(Wellhead(gauge_height_m=0.5).head_m(60, 30, 490.5))
        80.5
        """
        lift_m = self.gauge_height_m + np.asarray(depth_m, dtype=float)
        pressure_m = np.asarray(pressure_kpa, dtype=float) / KPA_PER_M
        head_m: Floats = lift_m + pressure_m + self.riser_head_m(flow_m3h)
        return head_m
