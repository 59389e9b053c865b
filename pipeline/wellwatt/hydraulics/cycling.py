"""How often a pump starts when a tank's level or pressure switches it on and off.

The pump's flow is taken as constant through a run.
"""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats


def working_volume_m3(pump_m3h: float, max_starts_per_hour: float) -> float:
    """Return the volume between cut-in and cut-out that keeps starts within a limit, in m³.

    W = Q/(4·n_max)

    Starts are most frequent when demand is half the pump's flow, so that demand sets the volume.

    Parameters
    ----------
    pump_m3h
        Mean flow Q of the pump while it runs, m³/h.
    max_starts_per_hour
        Greatest number of starts n_max that the motor allows in an hour.

    References
    ----------
    Khomutetska (2011).

    Examples
    --------
    >>> working_volume_m3(12, 6)
    0.5
    """
    return pump_m3h / (4 * max_starts_per_hour)


def starts_per_hour(demand_m3h: ArrayLike, pump_m3h: float, volume_m3: float) -> Floats:
    """Return how many times the pump starts in an hour at a steady demand.

    n = D·(Q − D)/(W·Q)

    A run lasts W/(Q − D) and a pause lasts W/D. A pump that cannot keep up with the demand never
    stops, so it has no starts.

    Parameters
    ----------
    demand_m3h
        Demand D, m³/h.
    pump_m3h
        Mean flow Q of the pump while it runs, m³/h.
    volume_m3
        Working volume W between cut-in and cut-out, m³.

    References
    ----------
    Khomutetska (2011). One form printed there leaves out Q.

    Examples
    --------
    >>> starts_per_hour([0, 3, 6, 12], 12, 0.5).tolist()
    [0.0, 4.5, 6.0, 0.0]
    """
    demand = np.minimum(demand_m3h, pump_m3h)
    return np.asarray(demand * (pump_m3h - demand) / (volume_m3 * pump_m3h))
