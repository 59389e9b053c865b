"""How large each fault of a well has become by the end of the record."""

from datetime import timedelta

import numpy as np

from wellwatt.simulation.logger import sensor_error
from wellwatt.simulation.period_truth import Row
from wellwatt.simulation.pumps import KPA_PER_M, Floats
from wellwatt.simulation.state import WellState
from wellwatt.simulation.timeline import Timeline

# The end of the record is its last weeks, and the beginning is as many of its first.
_SPAN = timedelta(weeks=8)


def fault_sizes(state: WellState, timeline: Timeline) -> Row:
    """Return the size of each fault, as a mean over the steady time of the last eight weeks.

    The sizes are those at the well's real flow. docs/simulator.md describes each.
    """
    well, condition, current = state.well, state.condition, state.history[-1]
    last = slice(timeline.step_of(timeline.end_day - _SPAN), None)
    first = slice(timeline.step_of(timeline.first_day + _SPAN))
    steps = last.start + np.flatnonzero(state.is_steady[last])
    if len(steps) == 0:
        return {"well": well.name}

    def mean(values: Floats) -> float:
        return float(values.mean())

    faults, months, speed = well.faults, timeline.months[steps], condition.speed[steps]
    flow_m3h, head_m = state.flow_m3h[steps], state.head_m[steps]
    new_m = current.head_scale * current.pump.head_m(flow_m3h / speed) * speed**2
    worn_m = condition.pump_head_m(state.flow_m3h, condition.speed)[steps]
    valve_m = mean(condition.valve_resistance[steps] * flow_m3h**2)
    open_valve_m = well.open_valve_loss_m * mean((flow_m3h / well.pump.best_flow_m3h) ** 2)
    added_resistance = condition.branch_resistance[steps] - condition.branch_resistance[0]
    pumping_fall_m = condition.static_depth_m - condition.natural_depth_m
    planted_fall_m = faults.level_fall_m_per_month * months + faults.level_fall_m.at(months)
    level_m = condition.static_depth_m[steps] + state.drawdown_m[steps]
    flow_error_pct = faults.flow_drift_pct_per_month * months + sensor_error(well, "flow", months)
    power_gain = faults.power_scale * (1 + sensor_error(well, "power", months) / 100)
    gauge_errors_kpa = [
        abs(mean(sensor_error(well, gauge, months)))
        for gauge in ("wellhead_pressure", "outlet_pressure")
    ]
    is_first_pump = len(state.history) == 1
    return {
        "well": well.name,
        "head_m": mean(head_m),
        "flow_ratio": mean(flow_m3h / speed) / current.recorded_pump.best_flow_m3h,
        "wear_pct": 100 * mean(new_m - worn_m) / mean(new_m),
        "extra_power_pct": mean(faults.extra_power_pct.at(months)) * is_first_pump,
        "head_shortfall_pct": faults.head_shortfall_pct * is_first_pump,
        "capacity_loss_pct": 100 * (1 - mean(condition.capacity_share[steps])),
        "level_fall_m": mean(planted_fall_m),
        "interference_m": mean(pumping_fall_m[last]) - mean(pumping_fall_m[first]),
        "pipe_loss_m": mean(added_resistance * flow_m3h**2),
        "throttling_m": valve_m - open_valve_m,
        "backflow_pct": 100 * mean(state.backflow_m3h[last]) / mean(state.flow_m3h[last]),
        "submergence_m": (well.intake_depth_m or well.riser.length_m) - float(level_m.max()),
        "drawing_air_pct": 100 * float(state.is_drawing_air[steps].mean()),
        "flow_error_pct": mean(flow_error_pct),
        "power_error_pct": 100 * (mean(power_gain) - 1),
        "level_error_m": mean(sensor_error(well, "level_depth", months)),
        "gauge_error_m": max(gauge_errors_kpa) / KPA_PER_M,
    }
