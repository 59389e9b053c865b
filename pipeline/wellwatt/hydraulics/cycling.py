"""A pump that a tank switches on and off, with its flow taken as constant through a run."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats


def working_volume_m3(pump_m3h: float, max_starts_per_hour: float) -> float:
    """The volume between the switches. Starts are most when demand is half the pump's flow.

    >>> working_volume_m3(12, 6)
    0.5
    """
    return pump_m3h / (4 * max_starts_per_hour)


def starts_per_hour(demand_m3h: ArrayLike, pump_m3h: float, volume_m3: float) -> Floats:
    """A run lasts W/(Q − D), and a pause W/D. A pump that cannot keep up never stops.

    >>> starts_per_hour([0, 3, 6, 12], 12, 0.5).tolist()
    [0.0, 4.5, 6.0, 0.0]
    """
    demand = np.minimum(demand_m3h, pump_m3h)
    return np.asarray(demand * (pump_m3h - demand) / (volume_m3 * pump_m3h))
