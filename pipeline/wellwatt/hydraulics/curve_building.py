"""Builds a pump's curve from the points of a catalogue or from the steps of a pump test."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import hydraulic_power_kw

if TYPE_CHECKING:
    import pandas as pd

# Test steps whose flows differ by no more than this share of the greatest flow are one point. It
# is about the error of a flow meter, so a test cannot tell such steps apart.
_SAME_FLOW_SHARE = 0.02


def curve_from_points(
    flow_m3h: Sequence[float],
    head_m: Sequence[float],
    power_kw: Floats | None = None,
    preferred_range_m3h: tuple[float, float] | None = None,
    allowable_range_m3h: tuple[float, float] | None = None,
) -> PumpCurve:
    """Return the curve through points that were taken at rated speed and are in any order."""
    order = np.argsort(flow_m3h)
    return PumpCurve(
        tuple(np.take(flow_m3h, order).tolist()),
        tuple(np.take(head_m, order).tolist()),
        None if power_kw is None else tuple(power_kw[order].tolist()),
        preferred_range_m3h,
        allowable_range_m3h,
    )


def power_from_efficiency_kw(
    flow_m3h: ArrayLike, head_m: ArrayLike, efficiency_pct: ArrayLike
) -> Floats:
    """Return the electrical power at each point of a curve that gives efficiency, in kW.

    P = ρ·g·Q·H/η

    The power is NaN where the flow, the head or the efficiency is zero. The pump does no useful
    work there, so its efficiency says nothing about its power.

    Parameters
    ----------
    flow_m3h
        Flow Q, m³/h.
    head_m
        Total head H, m.
    efficiency_pct
        Wire-to-water efficiency η, %.

    References
    ----------
    Anufriyev et al.

    Examples
    --------
    >>> power_from_efficiency_kw([0, 36], [120, 100], [0, 50]).round(2).tolist()
    [nan, 19.62]
    """
    efficiency = np.array(efficiency_pct) / 100
    useful_kw: Floats = hydraulic_power_kw(np.array(flow_m3h), np.array(head_m))
    return useful_kw / np.where((efficiency > 0) & (useful_kw > 0), efficiency, np.nan)


def points_from_test(
    flow_m3h: Floats, head_m: Floats, power_kw: Floats, speed: Floats
) -> "pd.DataFrame":
    """Return the steps of a pump test as the points of a curve at rated speed.

    Q_rated = Q/K, H_rated = H/K², P_rated = P/K³

    A test often holds the same flow twice, once on the way up and once on the way down. Such
    steps become one point, which is their mean. The result has the columns `flow_m3h`, `head_m`
    and `power_kw`, in order of flow.

    Parameters
    ----------
    flow_m3h
        Flow Q of each step, m³/h.
    head_m
        Total head H of each step, m.
    power_kw
        Electrical power P of each step, kW. It is NaN where it is unknown.
    speed
        Speed K of each step, as a share of rated speed.

    References
    ----------
    The affinity laws, as in Khomutetska (2020). Merging the steps is Wellwatt's own rule.
    """
    import pandas as pd  # slow to load, and reading a site file does not need it

    points = pd.DataFrame(
        {
            "flow_m3h": flow_m3h / speed,
            "head_m": head_m / speed**2,
            "power_kw": power_kw / speed**3,
        }
    ).sort_values("flow_m3h")
    is_new_point = points["flow_m3h"].diff() > _SAME_FLOW_SHARE * points["flow_m3h"].max()
    return points.groupby(is_new_point.cumsum()).mean().reset_index(drop=True)
