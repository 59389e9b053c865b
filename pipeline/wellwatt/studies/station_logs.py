"""Loads the stored readings of pumping stations for their study."""

from pathlib import Path

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats
from wellwatt.assessment.periods import to_local
from wellwatt.errors import suggest
from wellwatt.planning.station.logs import FittedHead, fit_required_head, usual_day_m3h
from wellwatt.planning.station.model import StationLogs, StationStudy
from wellwatt.planning.study import HOURS, PlanError
from wellwatt.site.base import KeyPath
from wellwatt.site.folder import open_site
from wellwatt.store.connection import reading
from wellwatt.store.readings import list_wells, load_readings

# A gauge may be logged as either of these signals. The first that is stored is used.
_PRESSURES = ("outlet_pressure", "wellhead_pressure")


def logged_demand_m3h(study: StationStudy, folder: Path) -> Floats:
    """Return the total flow of all stations in each hour of a usual day, in m³/h."""
    demand_m3h = np.zeros(HOURS)
    for name, station in study.stations.items():
        if logs := station.logs:
            key = ("stations", name, "logs")
            demand_m3h += usual_day_m3h(_flow_m3h(folder, logs, key), key)
    if not demand_m3h.any():
        raise PlanError(("stations",), "The logs show no flow.", "Give `demand_m3h`.")
    return demand_m3h


def logged_heads(study: StationStudy, folder: Path) -> dict[str, FittedHead]:
    """Fit the required head of each station for which the study file gives none."""
    fitted = {}
    for name, station in study.stations.items():
        if (logs := station.logs) and not station.required_head:
            key = ("stations", name, "logs")
            station_kpa = _logged(folder, logs, (*key, "station"), _PRESSURES)
            critical_kpa = _logged(folder, logs, (*key, "critical_point"), _PRESSURES)
            flow_m3h = _flow_m3h(folder, logs, key)
            fitted[name] = fit_required_head(flow_m3h, station_kpa, critical_kpa, logs, key)
    return fitted


def _flow_m3h(folder: Path, logs: StationLogs, key: KeyPath) -> "pd.Series[float]":
    flow_m3h = _logged(folder, logs, (*key, "station"), ("flow",))
    times = pd.DatetimeIndex(flow_m3h.index)
    return flow_m3h.loc[times > times.max() - pd.Timedelta(days=logs.days)]


def _logged(
    folder: Path, logs: StationLogs, key: KeyPath, signals: tuple[str, ...]
) -> "pd.Series[float]":
    """Return the readings of the first stored one of `signals`, indexed by site time.

    The last part of `key`, `station` or `critical_point`, says whose readings are wanted.
    """
    site, well = open_site(folder / logs.site), getattr(logs, str(key[-1]))
    with reading(site.store_path) as connection:
        if well not in (wells := list_wells(connection)):
            raise PlanError(key, f'The site has no readings of "{well}".', suggest(well, wells))
        readings = load_readings(connection, well, signals)
    for signal in signals:
        if signal in readings:
            values = readings[signal].dropna()
            return values.set_axis(to_local(pd.DatetimeIndex(values.index), site.settings.zone))
    fix = "Add it to the source in site.toml, and run `wellwatt ingest`."
    raise PlanError(key, f'"{well}" has no sound readings of `{signals[0]}`.', fix)
