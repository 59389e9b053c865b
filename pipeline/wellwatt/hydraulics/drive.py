"""What a variable-speed drive costs in power."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats

_LEAST_EFFICIENCY = 0.01


def low_speed_penalty(efficiency_pct: ArrayLike, speed: ArrayLike) -> Floats:
    """Power over that of the affinity laws, by EPANET's η = 1 − (1 − η_rated)·speed^−0.1.

    `efficiency_pct` is that of the like point at rated speed.

    >>> low_speed_penalty(70, [1.0, 0.6]).round(3).tolist()
    [1.0, 1.023]
    """
    rated = np.maximum(np.divide(efficiency_pct, 100), _LEAST_EFFICIENCY)
    slowed = np.maximum(1 - (1 - rated) * np.power(speed, -0.1), _LEAST_EFFICIENCY)
    return np.asarray(rated / slowed)
