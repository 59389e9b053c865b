"""Carries the weekly values across changes of instruments, so that trends go on through them."""

from collections.abc import Iterable

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.instruments.changes import SensorChange
from wellwatt.diagnosis.instruments.signatures import Source
from wellwatt.diagnosis.weeks import WeekColumn, Weeks
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.flags import Flag


def carried_across(weeks: Weeks, changes: Iterable[SensorChange]) -> Weeks:
    """Return the weeks as today's instruments would have logged them.

    Only the diagnosis uses these values. The stored indicators stay as they were logged.
    """
    for change in changes:
        shown = [change.shares.get(start, start >= change.month) for start in weeks["start"]]
        weeks = weeks.with_columns(_corrected(weeks, change, 1 - np.array(shown, dtype=float)))
    return weeks


def _corrected(weeks: Weeks, change: SensorChange, missing: Floats) -> dict[WeekColumn, Floats]:
    """Return the columns with the share `missing` of the change added to each week."""

    def rise(*sources: Source) -> Floats:
        return missing * sum(change.sizes.get(source, 0.0) for source in sources)

    level_m = rise(Source.LEVEL_SENSOR) * ~weeks.has(Flag.LEVEL_FROM_SITE_FILE)
    # Where the static level is not from the well's own sensor, a step of that sensor is drawdown.
    apart_m = level_m * weeks.has(Flag.STATIC_FROM_SITE_FILE, Flag.STATIC_LOGGED)
    drawdown_m = weeks["flow_m3h"] / weeks["specific_capacity_m2h"]
    moved_m = np.where(drawdown_m + apart_m > 0, drawdown_m + apart_m, np.nan)
    outlet_m = rise(Source.OUTLET_GAUGE, Source.BOTH_GAUGES)
    wellhead_m = np.where(
        weeks.has(Flag.VALVE_LOSS_UNKNOWN),
        outlet_m,
        rise(Source.WELLHEAD_GAUGE, Source.BOTH_GAUGES),
    )
    flow_scale, power_scale = np.exp(rise(Source.FLOW_METER)), 1 + rise(Source.POWER_METER) / 100
    shifts: dict[WeekColumn, Floats] = {
        "pumping_depth_m": level_m,
        "static_depth_m": level_m - apart_m,
        "static_offset_m": apart_m,
        "pressure_kpa": wellhead_m * KPA_PER_M,
        "outlet_pressure_kpa": outlet_m * KPA_PER_M,
        "throttling_loss_m": wellhead_m - outlet_m,
        "rest_gauge_difference_m": wellhead_m - outlet_m,
        "rest_pressure_kpa": wellhead_m * KPA_PER_M,
        "deepest_depth_m": level_m,
        "head_m": level_m + wellhead_m,
        "head_deficit_m": missing * change.deficit_m + _bend_m(weeks, change, flow_scale),
        "power_over_curve_pct": missing * change.power_over_curve_pct,
    }
    scales: dict[WeekColumn, Floats] = {
        "flow_m3h": flow_scale,
        "volume_m3": flow_scale,
        "specific_capacity_m2h": flow_scale * np.where(apart_m, drawdown_m / moved_m, 1.0),
        "power_kw": power_scale,
        "specific_energy_kwh_m3": power_scale / flow_scale,
    }
    shifted = {name: weeks[name] + shift for name, shift in shifts.items()}
    return shifted | {name: weeks[name] * scale for name, scale in scales.items()}


def _bend_m(weeks: Weeks, change: SensorChange, flow_scale: Floats) -> Floats:
    """Return how much more a flow meter's change moves each week's deficit than it did at the step.

    The curve is steeper at a higher flow, so a share of the flow is not worth a constant head.
    """
    if change.curve is None or Source.FLOW_METER not in change.sizes:
        return np.zeros(len(weeks))
    rated_m3h = weeks["flow_m3h"] / weeks["speed"]
    earlier_m3h = rated_m3h[np.isfinite(rated_m3h) & (weeks["start"] < change.month)]
    if not earlier_m3h.size:
        return np.zeros(len(weeks))
    head_m, last_m3h = change.curve.head_m, earlier_m3h[-min(len(earlier_m3h), 2)]
    at_step_m = head_m(last_m3h * flow_scale) - head_m(last_m3h)
    return np.nan_to_num(head_m(rated_m3h * flow_scale) - head_m(rated_m3h) - at_step_m)
