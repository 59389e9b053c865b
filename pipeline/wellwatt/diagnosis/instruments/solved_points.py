"""Gives the head deficit that a wrong flow meter imitates, when the point is solved from power.

A speed or a running flow that is solved from the power takes up the meter's error as well. The
deficit is then about half as large again as the pump's curve alone would make it.
"""

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.weeks import Weeks
from wellwatt.hydraulics.drive import input_power_kw, speed_from_power
from wellwatt.hydraulics.pump import RUNOUT_FLOW_RATIO, PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.flags import Flag

_SMALL_SHARE = 0.05  # a usual error of a flow meter, over which the response is measured
_GRID_POINTS = 601  # puts the flows of the search 0.25 % of the curve's last flow apart


def imitated_deficit_m(recent: Weeks, curve: PumpCurve, shares: Floats) -> Floats:
    """Return the head deficit, in m, of a sound pump whose meter misses each share of the flow.

    The true point is solved from the same power and the true flow. The result is NaN where there
    is no such point. It is Wellwatt's own rule.

    Parameters
    ----------
    recent
        Weeks that are mostly flagged `speed_from_power` or `flow_from_power`.
    shares
        The shares x of the true flow that the meter misses.
    """
    flow_m3h, speed = recent.mean("flow_m3h"), recent.mean("speed")
    if recent.mostly(Flag.SPEED_FROM_POWER):
        power_kw = input_power_kw(curve, np.array([flow_m3h]), np.array([speed]))
        true_m3h = flow_m3h / (1 - shares)
        head_m = curve.head_m(true_m3h, speed_from_power(curve, true_m3h, power_kw))
    else:
        grid_m3h = np.linspace(0, RUNOUT_FLOW_RATIO * curve.span_m3h[1], _GRID_POINTS)[1:]
        grid_kwh_m3 = np.minimum.accumulate(curve.power_kw(grid_m3h) / grid_m3h)
        true_kwh_m3 = (1 - shares) * curve.power_kw(flow_m3h) / flow_m3h
        true_m3h = np.interp(-true_kwh_m3, -grid_kwh_m3, grid_m3h, np.nan, np.nan)
        # Level and pressure are carried only to the solved flow, which is short of the metered one.
        drawdown_m = flow_m3h / recent.mean("specific_capacity_m2h")
        rise_m = (recent.mean("pressure_kpa") - recent.mean("rest_pressure_kpa")) / KPA_PER_M
        short_share = true_m3h * (1 - shares) / flow_m3h - 1
        head_m = curve.head_m(true_m3h) - short_share * np.nansum([drawdown_m, rise_m])
    deficit_m: Floats = curve.head_m(flow_m3h / speed) - head_m / speed**2
    return deficit_m


def deficit_response_m(recent: Weeks, curve: PumpCurve) -> float:
    """Return the change of that deficit, in m, for a change of 1 in ln Q as it is metered."""
    low_m, high_m = imitated_deficit_m(recent, curve, -np.expm1([-_SMALL_SHARE, _SMALL_SHARE]))
    return float(high_m - low_m) / (2 * _SMALL_SHARE)
