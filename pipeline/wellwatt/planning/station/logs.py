"""A station's demand and required head, from its logs. Every series is indexed by site time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import theilslopes

from wellwatt.arrays import Floats
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.planning.day import clock
from wellwatt.planning.station.model import Logs, RequiredHead
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.site.base import KeyPath

_LEAST_HOURS = 24
_MOST_HOURS = 2000  # of those fitted, since every pair of them is compared
_IDLE_SHARE = 0.02  # of the greatest flow
_LEAST_SPAN = 1.3  # the highest tenth of flows over the lowest
_MOST_DOUBT = 0.2  # of the loss, at 95 %


@dataclass(frozen=True)
class FittedHead:
    """The curve's `at_flow_m3h` is the greatest flow that it was fitted to."""

    curve: RequiredHead
    hours: int
    error_m: float  # root mean square


def usual_day_m3h(flow_m3h: "pd.Series[float]", key: KeyPath) -> Floats:
    """The mean flow in each hour of the day."""
    hourly = _hourly(flow_m3h.clip(lower=0))
    day = hourly.groupby(pd.DatetimeIndex(hourly.index).hour).mean().reindex(range(HOURS))
    if day.isna().any():
        problem = f"No flow is logged at {clock(day.index[day.isna()])} on any day."
        raise PlanError(key, problem, "Ingest a fuller log, or give `demand_m3h`.")
    return np.asarray(day, dtype=float)


def fit_required_head(
    flow_m3h: "pd.Series[float]",
    station_kpa: "pd.Series[float]",
    critical_kpa: "pd.Series[float]",
    logs: Logs,
    key: KeyPath,
) -> FittedHead:
    """The station's head, less the critical point's excess, against Q^β by Theil and Sen's line.

    Hourly means put loggers on one clock. Hours in which the station stopped are left out.
    """
    is_running = _hourly(flow_m3h <= _IDLE_SHARE * flow_m3h.max()) == 0
    excess_m = _hourly(critical_kpa) / KPA_PER_M - (logs.free_head_m or 0.0)
    head_m = _hourly(station_kpa) / KPA_PER_M + logs.gauge_above_suction_m - excess_m
    load = _hourly(flow_m3h.clip(lower=0) ** logs.exponent)[is_running]
    known = pd.concat([load, head_m], axis=1, join="inner").dropna().to_numpy()
    fix = "Log more days, or give `required_head`."
    if len(known) < _LEAST_HOURS:
        problem = (
            f"Only {len(known)} hours have flow and both pressures. A fit needs {_LEAST_HOURS}."
        )
        raise PlanError(key, problem, fix)
    share, required_m = known[:, 0] / known[:, 0].max(), known[:, 1]
    low, high = np.quantile(share, [0.1, 0.9]) ** (1 / logs.exponent)
    if high < _LEAST_SPAN * low:
        raise PlanError(key, "The logged flow varies too little to show the network's loss.", fix)
    rows = np.unique(np.linspace(0, len(share) - 1, _MOST_HOURS).astype(int))
    line = theilslopes(required_m[rows], share[rows])
    loss_m, static_m = float(line.slope), float(np.median(required_m - line.slope * share))
    if not (line.high_slope - line.low_slope) / 2 < _MOST_DOUBT * loss_m:
        raise PlanError(key, "The logs show no clear rise of the required head with flow.", fix)
    if static_m < 0:
        problem = f"The logs give a required head of {static_m:.1f} m at no flow."
        raise PlanError(key, problem, "Check the pressures' units and `gauge_above_suction_m`.")
    top_m3h = known[:, 0].max() ** (1 / logs.exponent)
    curve = RequiredHead(
        static_m=static_m, loss_m=loss_m, at_flow_m3h=top_m3h, exponent=logs.exponent
    )
    error_m = np.sqrt(np.mean((static_m + loss_m * share - required_m) ** 2))
    return FittedHead(curve, len(known), float(error_m))


def _hourly(values: "pd.Series[float] | pd.Series[bool]") -> "pd.Series[float]":
    return values.astype(float).groupby(pd.DatetimeIndex(values.index).floor("h")).mean()
