"""The efficiency that a pump loses when a variable-speed drive slows it."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats

# Efficiency is held at 1 % or more, so that the ratio stays finite near shut-off.
_MIN_EFFICIENCY = 0.01


def low_speed_penalty(efficiency_pct: ArrayLike, speed: ArrayLike) -> Floats:
    """Return the factor by which a slowed pump takes more power than the affinity laws give.

    factor = η_rated/η, where η = 1 − (1 − η_rated)·K^−0.1

    Parameters
    ----------
    efficiency_pct
        Efficiency η_rated at the corresponding point of the curve at rated speed, %.
    speed
        Speed K, as a share of rated speed.

    References
    ----------
    EPANET's correction of efficiency for speed.

    Examples
    --------
    >>> low_speed_penalty(70, [1.0, 0.6]).round(3).tolist()
    [1.0, 1.023]
    """
    rated = np.maximum(np.divide(efficiency_pct, 100), _MIN_EFFICIENCY)
    slowed = np.maximum(1 - (1 - rated) * np.power(speed, -0.1), _MIN_EFFICIENCY)
    return np.asarray(rated / slowed)
