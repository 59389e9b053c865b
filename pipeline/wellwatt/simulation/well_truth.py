"""The true causes in each well, and the true effect of wear on its present pump."""

from dataclasses import fields, replace
from datetime import timedelta
from math import nan, sqrt

import numpy as np

from wellwatt.simulation.condition import Condition
from wellwatt.simulation.network import Branch, solve_flows
from wellwatt.simulation.period_truth import Row, steady_indicators
from wellwatt.simulation.pumps import Floats, Mask, Steps
from wellwatt.simulation.specs import Field
from wellwatt.simulation.state import WellState
from wellwatt.simulation.timeline import MINUTES_PER_MONTH, Timeline

WELL_COLUMNS = (
    "well",
    "causes",
    "zone",
    "zone_share_pct",
    "age_months",
    "running_hours_per_month",
    "head_loss_m_per_month",
    "new_flow_m3h",
    "flow_loss_m3h_per_month",
    "specific_energy_rise_per_month",
    "economic_factor",
    "min_flow_m3h",
    "max_life_months",
)

# A well's true zone is taken over this last part of the record, so that it describes the well now.
_ZONE_SPAN = timedelta(weeks=8)
# The true rates are straight lines through the pump's flow and specific energy at this many ages.
_AGES_SOLVED = 50
# A month is 30 days.
_HOURS_PER_MONTH = 720


def well_row(field: Field, state: WellState, timeline: Timeline, is_logged: Mask) -> Row:
    """Return the truth about the pump that is in the well when the record ends."""
    current = state.history[-1]
    steps = np.flatnonzero(is_logged)
    steps = steps[steps >= timeline.step_of(current.installed)]
    recent_steps = steps[steps >= timeline.step_of(timeline.end_day - _ZONE_SPAN)]
    recent = steady_indicators(state, current, recent_steps)
    hours_per_month = (
        _HOURS_PER_MONTH * float(state.is_running[steps].mean()) if len(steps) else nan
    )
    installed_minute = timeline.minute_of(current.installed)
    row: Row = {
        "well": state.well.name,
        "causes": _causes(state, is_off_design=recent.get("zone") in ("left", "right")),
        "zone": recent.get("zone"),
        "zone_share_pct": recent.get("zone_share_pct", nan),
        "age_months": (timeline.end_minute - installed_minute) / MINUTES_PER_MONTH,
        "running_hours_per_month": hours_per_month,
        "head_loss_m_per_month": current.wear_m_per_month,
    }
    steady = steps[state.is_steady[steps]]
    faults = state.well.faults
    follows_the_rule = faults.wear_law == "drop" and not state.well.holds_pressure
    if len(state.history) == 1 and faults.wear_m.size:
        return row | {"head_loss_m_per_month": nan}  # Such wear has no single rate.
    if current.wear_m_per_month <= 0 or len(steady) < 2 or not follows_the_rule:
        return row
    ages_months = (timeline.minutes[steady[[0, -1]]] - installed_minute) / MINUTES_PER_MONTH
    return row | _wear_economics(field, state, steady, ages_months, hours_per_month)


def _causes(state: WellState, *, is_off_design: bool) -> tuple[str, ...]:
    faults = state.well.faults
    is_first_pump = len(state.history) == 1
    wrong_sensors = {each.signal for each in faults.sensor_errors}
    is_planted = {
        "pump_wear": state.history[-1].wear_m_per_month > 0
        or (is_first_pump and faults.wear_m.size > 0),
        "well_clogging": faults.clogging_pct_per_month > 0 or faults.clogging_pct.size > 0,
        "static_level_decline": faults.level_fall_m_per_month > 0 or faults.level_fall_m.size > 0,
        "pipe_resistance": faults.branch_growth_m_per_month > 0,
        "throttling": faults.throttling_m > 0 or faults.valve_loss_m.size > 0,
        "off_design": is_off_design,
        "below_curve": faults.head_shortfall_pct > 0 and is_first_pump,
        "meter_suspect": faults.flow_drift_pct_per_month != 0
        or faults.power_scale != 1
        or bool(wrong_sensors & {"flow", "power"}),
        "sensor_suspect": bool(wrong_sensors - {"flow", "power"}),
        "efficiency_loss": faults.extra_power_pct.size > 0 and is_first_pump,
        "check_valve_leak": faults.backflow_pct.size > 0,
        "low_submergence": bool(state.is_drawing_air.any()),
        "curve_suspect": state.well.catalogue is not None,
    }
    return tuple(cause for cause, is_present in is_planted.items() if is_present)


def _wear_economics(
    field: Field, state: WellState, steady: Steps, age_span_months: Floats, hours_per_month: float
) -> Row:
    """Return the true inputs and results of the economic-factor rule.

    E = ΔQ·C/(T·σ·ΔN)
    Q_min = (Q_n + √(Q_n² − 4·E))/2
    t_max = (Q_n − Q_min)/ΔQ

    Q_n is the new pump's flow in m³/h, and ΔQ the flow that wear takes each month. ΔN is the
    monthly rise of specific energy in kWh/m³. C is the cost of a replacement, T the running hours
    in a month, and σ the price of a kWh. The life t_max is in months. Q_min and t_max are NaN if
    the rule has no solution.

    References
    ----------
    Khomutetska (2020).
    """
    well, pump = state.well, state.history[-1].pump
    ages_months = np.linspace(age_span_months[0], age_span_months[1], _AGES_SOLVED)
    flows_m3h = _flow_at_ages_m3h(state, steady, np.append(0.0, ages_months))
    new_flow_m3h, flow_m3h = float(flows_m3h[0]), flows_m3h[1:]
    if flow_m3h.min() <= 0:
        return {"new_flow_m3h": new_flow_m3h}
    power_kw = pump.power_kw(flow_m3h, float(state.condition.speed[steady].mean()))
    flow_loss = -float(np.polyfit(ages_months, flow_m3h, 1)[0])
    energy_rise = float(np.polyfit(ages_months, power_kw / flow_m3h, 1)[0])

    cost = pump.price - well.salvage_value + well.labour_cost
    factor = flow_loss * cost / (hours_per_month * field.electricity_price_per_kwh * energy_rise)
    discriminant = new_flow_m3h**2 - 4 * factor
    min_flow_m3h = (new_flow_m3h + sqrt(discriminant)) / 2 if discriminant >= 0 else nan
    return {
        "new_flow_m3h": new_flow_m3h,
        "flow_loss_m3h_per_month": flow_loss,
        "specific_energy_rise_per_month": energy_rise,
        "economic_factor": factor,
        "min_flow_m3h": min_flow_m3h,
        "max_life_months": (new_flow_m3h - min_flow_m3h) / flow_loss,
    }


def _flow_at_ages_m3h(state: WellState, steady: Steps, ages_months: Floats) -> Floats:
    """Return the pump's flow at each age, when only its wear changes.

    Everything else, including the collector's head, is held at its mean over the steps `steady`.
    """
    current = state.history[-1]
    ones = np.ones_like(ages_months)
    means = {
        term.name: getattr(state.condition, term.name)[steady].mean() * ones
        for term in fields(Condition)
    }
    new_head_m = current.head_scale * current.pump.shutoff_head_m
    condition = replace(
        Condition(**means), shutoff_head_m=new_head_m - current.wear_m_per_month * ages_months
    )
    branch = Branch(
        state.well, condition, ones > 0, developed_share=ones, unfilled_riser_m=0 * ones
    )
    flows, _ = solve_flows([branch], state.collector_m[steady].mean() * ones, 0 * ones)
    return flows[0]
