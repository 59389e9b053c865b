"""Finds a station's demand and required head from its logs. Series are indexed by site time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import theilslopes

from wellwatt.arrays import Floats
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.planning.day import format_hours
from wellwatt.planning.station.model import RequiredHead, StationLogs
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.site.base import KeyPath

# A fit needs as many hours as one daily cycle of demand has.
_MIN_HOURS = 24
# The Theil-Sen fit compares every pair of hours, so a longer log is thinned to this many.
_MAX_HOURS_FITTED = 2000
# A flow below this share of the greatest is taken as a stopped station, with an error in its meter.
_IDLE_FLOW_SHARE = 0.02
# The high flow must be at least this multiple of the low flow. A narrower range cannot separate the
# network's loss from its static head.
_MIN_FLOW_RATIO = 1.3
# The low and the high flow are these quantiles, so that a few odd hours do not count.
_FLOW_QUANTILES = (0.1, 0.9)
# A loss is judged too uncertain to plan with if its 95 % interval is wider than ± this share of it.
_MAX_LOSS_UNCERTAINTY_SHARE = 0.2


@dataclass(frozen=True)
class FittedHead:
    """A required head that was fitted to logs, with the number of hours and the error of the fit.

    The curve's `at_flow_m3h` is the greatest flow that it was fitted to.
    """

    curve: RequiredHead
    hours: int
    error_m: float  # root mean square


def usual_day_m3h(flow_m3h: "pd.Series[float]", key: KeyPath) -> Floats:
    """Return the mean flow in each of the 24 hours of the day, in m³/h."""
    hourly = _hourly(flow_m3h.clip(lower=0))
    day = hourly.groupby(pd.DatetimeIndex(hourly.index).hour).mean().reindex(range(HOURS))
    if day.isna().any():
        problem = f"No flow is logged at {format_hours(day.index[day.isna()])} on any day."
        raise PlanError(key, problem, "Ingest a fuller log, or give `demand_m3h`.")
    return np.asarray(day, dtype=float)


def fit_required_head(
    flow_m3h: "pd.Series[float]",
    station_kpa: "pd.Series[float]",
    critical_kpa: "pd.Series[float]",
    logs: StationLogs,
    key: KeyPath,
) -> FittedHead:
    """Fit the head that a station must give to its logged flow and pressures.

    H_required = H_station − (H_critical − H_free) = H_st + S·Q^β

    H_free is the free head that the critical point needs. The fit is a Theil-Sen line against Q^β.
    It uses hourly means, so that loggers need not share a clock, and leaves out the hours in which
    the station stopped.

    Parameters
    ----------
    flow_m3h
        The station's flow Q, m³/h.
    station_kpa
        The pressure at the station, kPa, which gives its head H_station.
    critical_kpa
        The pressure at the critical point, kPa, which gives its head H_critical.
    logs
        The free head, the height of the station's gauge, and the exponent β.
    key
        The place in the study file that an error names.

    References
    ----------
    Khomutetska (Chernihiv study) for the curve, and Theil (1950) and Sen (1968) for the fit.
    """
    is_running = _hourly(flow_m3h <= _IDLE_FLOW_SHARE * flow_m3h.max()) == 0
    excess_m = _hourly(critical_kpa) / KPA_PER_M - (logs.free_head_m or 0.0)
    head_m = _hourly(station_kpa) / KPA_PER_M + logs.gauge_above_suction_m - excess_m
    flow_term = _hourly(flow_m3h.clip(lower=0) ** logs.exponent)[is_running]
    known = pd.concat([flow_term, head_m], axis=1, join="inner").dropna().to_numpy()
    fix = "Log more days, or give `required_head`."
    if len(known) < _MIN_HOURS:
        problem = f"Only {len(known)} hours have flow and both pressures. A fit needs {_MIN_HOURS}."
        raise PlanError(key, problem, fix)
    share, required_m = known[:, 0] / known[:, 0].max(), known[:, 1]
    low, high = np.quantile(share, _FLOW_QUANTILES) ** (1 / logs.exponent)
    if high < _MIN_FLOW_RATIO * low:
        raise PlanError(key, "The logged flow varies too little to show the network's loss.", fix)
    rows = np.unique(np.linspace(0, len(share) - 1, _MAX_HOURS_FITTED).astype(int))
    line = theilslopes(required_m[rows], share[rows])
    loss_m, static_m = float(line.slope), float(np.median(required_m - line.slope * share))
    if not (line.high_slope - line.low_slope) / 2 < _MAX_LOSS_UNCERTAINTY_SHARE * loss_m:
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
