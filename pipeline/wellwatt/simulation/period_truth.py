"""The true indicators of each well and period."""

from datetime import date, timedelta

import numpy as np

from wellwatt.simulation.condition import Installation
from wellwatt.simulation.pumps import KPA_PER_M, Floats, Mask, Steps, hydraulic_power_kw
from wellwatt.simulation.state import WellState
from wellwatt.simulation.timeline import Timeline

Row = dict[str, object]

PERIOD_COLUMNS = (
    "well",
    "period_start",
    "pump",
    "running_hours",
    "volume_m3",
    "energy_kwh",
    "coverage_pct",
    "flow_low_m3h",
    "flow_high_m3h",
    "pressure_low_kpa",
    "pressure_high_kpa",
    "flow_m3h",
    "head_m",
    "efficiency_pct",
    "specific_energy_kwh_m3",
    "specific_capacity_m2h",
    "static_depth_m",
    "head_deficit_m",
    "throttling_loss_m",
    "zone",
    "zone_share_pct",
)
# A band holds the middle 80 % of the values, as in Anufriyev et al. This and the next value repeat
# the assessment's defaults, so that its results can be compared with the truth.
_BAND_PERCENTILES = (10, 90)
# A pump is `inside` if it spends at least this share of the time in its preferred range.
_INSIDE_MIN_PCT = 50


def period_rows(state: WellState, timeline: Timeline, is_logged: Mask) -> list[Row]:
    """Return a row of true indicators for each week, split at each recorded pump change.

    A period that has no steady time gets only its totals.
    """
    starts = _period_starts(state.history, timeline)
    edges = [timeline.step_of(day) for day in (*starts, timeline.end_day)]
    step_hours = timeline.step_minutes / 60
    rows = []
    for start, first, last in zip(starts, edges, edges[1:], strict=False):
        steps = first + np.flatnonzero(is_logged[first:last])
        current = [each for each in state.history if each.installed <= start][-1]
        row: Row = {
            "well": state.well.name,
            "period_start": np.datetime64(start, "us"),
            "pump": current.recorded_pump.name,
            "running_hours": state.is_running[steps].sum() * step_hours,
            "volume_m3": state.flow_m3h[steps].sum() * step_hours,
            "energy_kwh": state.power_kw[steps].sum() * step_hours,
            "coverage_pct": 100 * len(steps) / (last - first),
        }
        rows.append(row | steady_indicators(state, current, steps))
    return rows


def _period_starts(history: list[Installation], timeline: Timeline) -> list[date]:
    first_day, end_day = timeline.first_day, timeline.end_day
    days = (first_day + timedelta(days=day) for day in range((end_day - first_day).days))
    changes = {each.installed for each in history[1:] if each.is_recorded}
    return [day for day in days if day == first_day or day.weekday() == 0 or day in changes]


def steady_indicators(state: WellState, installation: Installation, steps: Steps) -> Row:
    """Return the bands of flow and pressure, and the typical values inside both bands.

    Only those of `steps` that are steady count. Efficiency, specific energy and specific capacity
    are ratios of means. The head deficit and the zone refer to the pump that the site file names.
    """
    steady = steps[state.is_steady[steps]]
    if len(steady) == 0:
        return {}
    flow_band, is_in_flow_band = _band(state.flow_m3h[steady])
    pressure_band, is_in_pressure_band = _band(_banded_pressure_kpa(state)[steady])
    row: Row = {
        "flow_low_m3h": flow_band[0],
        "flow_high_m3h": flow_band[1],
        "pressure_low_kpa": pressure_band[0],
        "pressure_high_kpa": pressure_band[1],
    }
    typical = steady[is_in_flow_band & is_in_pressure_band]
    if len(typical) == 0:
        return row

    pump = installation.recorded_pump
    flow_m3h, head_m = state.flow_m3h[typical], state.head_m[typical]
    speed = state.condition.speed[typical]
    mean_flow_m3h, mean_power_kw = flow_m3h.mean(), state.power_kw[typical].mean()
    useful_kw = hydraulic_power_kw(mean_flow_m3h, np.average(head_m, weights=flow_m3h))
    valve_kpa = state.wellhead_kpa[typical] - state.outlet_kpa[typical]
    zone, zone_share_pct = _zone(flow_m3h / speed, pump.preferred_range_m3h)
    return row | {
        "flow_m3h": mean_flow_m3h,
        "head_m": head_m.mean(),
        "efficiency_pct": 100 * useful_kw / mean_power_kw,
        "specific_energy_kwh_m3": mean_power_kw / mean_flow_m3h,
        "specific_capacity_m2h": mean_flow_m3h / state.drawdown_m[typical].mean(),
        "static_depth_m": state.condition.static_depth_m[typical].mean(),
        "head_deficit_m": (pump.head_m(flow_m3h / speed) - head_m / speed**2).mean(),
        "throttling_loss_m": valve_kpa.mean() / KPA_PER_M,
        "zone": zone,
        "zone_share_pct": zone_share_pct,
    }


def _banded_pressure_kpa(state: WellState) -> Floats:
    signals = state.well.logged_signals
    is_outlet_only = "outlet_pressure" in signals and "wellhead_pressure" not in signals
    return state.outlet_kpa if is_outlet_only else state.wellhead_kpa


def _band(values: Floats) -> tuple[Floats, Mask]:
    band = np.percentile(values, _BAND_PERCENTILES)
    return band, (values >= band[0]) & (values <= band[1])


def _zone(rated_flow_m3h: Floats, preferred_m3h: tuple[float, float]) -> tuple[str, float]:
    """Return the zone, and the share of time in the preferred range in %."""
    left = float(np.mean(rated_flow_m3h < preferred_m3h[0]))
    right = float(np.mean(rated_flow_m3h > preferred_m3h[1]))
    inside_pct = 100 * (1 - left - right)
    if inside_pct >= _INSIDE_MIN_PCT:
        return "inside", inside_pct
    return ("left" if left > right else "right"), inside_pct
