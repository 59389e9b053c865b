"""The terms of the level model, and their places in a period's sums of products."""

import numpy as np

from wellwatt.arrays import Floats

# Lags four times apart follow a drawdown that grows with the logarithm of time. A slower response
# is a straight line within a week, so it is part of the background.
OWN_LAGS_H = (1.0, 4.0, 16.0, 64.0)
# The quickest response is too short for an hourly lag. It is timed from the last start or stop.
SETTLING_LAG_H = 0.3
NEIGHBOUR_LAGS_H = (0.5, 3.0, 16.0)
# A lag forgets all flow that is older than this, so a period depends only on its context.
_MEMORY_H = 512

# Pressure and power are instruments: they move with the true flow, but not with the errors of its
# meter. The shared terms start with Q², and the neighbours' lags come last.
DEPTH, FLOW, PRESSURE, POWER, FLOW_SQUARED = range(5)
OWN_LAGS = slice(FLOW_SQUARED + 1, FLOW_SQUARED + 1 + len(OWN_LAGS_H))
UNSETTLED = OWN_LAGS.stop
SHARED = slice(FLOW_SQUARED, None)


def lagged(flow_m3h: Floats, lag_h: float) -> Floats:
    """Return the mean of the flow before each hour, with weights that fall as exp(−age/lag).

    Parameters
    ----------
    flow_m3h
        The flow in each hour, m³/h, along the last axis. An hour of NaN is taken to be like the
        known hours before it.
    lag_h
        The time constant, h.

    Examples
    --------
    >>> lagged(np.array([0.0] * 30 + [10] * 4), lag_h=1.0)[-4:].round(2)
    array([0.  , 6.32, 8.65, 9.5 ])
    """
    is_known = np.isfinite(flow_m3h)
    sums = np.zeros((2, *flow_m3h.shape))
    sums[0, ..., 1:] = np.where(is_known, flow_m3h, 0.0)[..., :-1]
    sums[1, ..., 1:] = is_known[..., :-1]
    # Each pass doubles the span of the sums. Unlike a recursive filter, this gives the same result
    # to the last bit wherever the record starts.
    span_h = 1
    while span_h < min(_MEMORY_H, 16 * lag_h):
        sums[..., span_h:] += np.exp(-span_h / lag_h) * sums[..., :-span_h]
        span_h *= 2
    means: Floats = np.divide(sums[0], sums[1], out=np.nan_to_num(flow_m3h), where=sums[1] > 0)
    return means


def developed_share(lags_h: Floats | float, hours: Floats | float) -> Floats:
    """Return how much of each lag's response has developed, `hours` after a change of flow."""
    return np.asarray(1 - np.exp(-hours / np.asarray(lags_h)))
