"""The true state of every well at every step, before any instrument sees it."""

from dataclasses import dataclass, replace

import numpy as np

from wellwatt.simulation.condition import Condition, Installation, pump_history, well_condition
from wellwatt.simulation.flows import SolvedBranch, solve_branches
from wellwatt.simulation.growth import constant
from wellwatt.simulation.network import (
    AIR_SUBMERGENCE_M,
    Branch,
    riser_resistance,
    steady_drawdown,
)
from wellwatt.simulation.pumps import KPA_PER_M, Floats, Mask
from wellwatt.simulation.specs import Field, SimulatedWell
from wellwatt.simulation.switching import Switching, decay, switch_well
from wellwatt.simulation.timeline import Timeline

# A well counts as steady from this long after its start. With the default time constant of 10
# minutes, 95 % of its drawdown has developed by then. Interval means hold all running time, so a
# well that logs them is steady from its start.
SETTLING_MINUTES = 30
# Newton's method finds a drive's speed to far better than a log shows in this many steps.
_SPEED_ITERATIONS = 6
# A pump that draws air takes less power, by this share of the share of head that it loses.
_AIR_POWER_SHARE = 0.3
# A level this close to its limit is at that limit. The rest is the solver's tolerance.
_AT_LIMIT_M = 0.005


@dataclass(frozen=True)
class WellState:
    """The true state of one well, with a value for each step.

    A step is steady if the pump delivers, has settled after its start, and the collector has no
    surge. `condition.speed` is the speed at which the pump really runs.
    """

    well: SimulatedWell
    history: list[Installation]
    condition: Condition
    is_running: Mask
    is_steady: Mask
    is_drawing_air: Mask
    flow_m3h: Floats
    backflow_m3h: Floats
    drawdown_m: Floats
    head_m: Floats
    power_kw: Floats
    wellhead_kpa: Floats
    outlet_kpa: Floats
    collector_m: Floats


def solve_field(field: Field, timeline: Timeline) -> list[WellState]:
    """Return the true state of each well at every step of the timeline."""
    switchings = [switch_well(field, well, timeline) for well in field.wells]
    branches = [
        Branch(
            well,
            well_condition(field, well, timeline),
            switching.is_running,
            constant(1.0, timeline.minutes) if well.aquifer.layer else switching.developed_share,
            well.riser.fill_head_m * decay(switching.minutes_since_switch, well.riser.fill_minutes),
        )
        for well, switching in zip(field.wells, switchings, strict=True)
    ]
    solved = solve_branches(field, branches, switchings, timeline)
    return [
        _well_state(field, each, switching, timeline)
        for each, switching in zip(solved, switchings, strict=True)
    ]


def _well_state(
    field: Field, solved: SolvedBranch, switching: Switching, timeline: Timeline
) -> WellState:
    branch, flow_m3h = solved.branch, solved.flow_m3h
    well, condition, is_running = branch.well, branch.condition, branch.is_running
    drawdown_m = _drawdown_m(solved)
    level_depth_m = condition.static_depth_m + drawdown_m
    if well.intake_depth_m is None and level_depth_m.max() > well.riser.length_m:
        raise ValueError(f"{well.name}: the level falls below the pump; lengthen the riser")
    air_depth_m = (well.intake_depth_m or np.inf) - AIR_SUBMERGENCE_M - _AT_LIMIT_M
    is_drawing_air = is_running & (level_depth_m >= air_depth_m)

    signed_square = flow_m3h**2 - solved.backflow_m3h**2
    outlet_m = solved.collector_m + condition.branch_resistance * signed_square
    before_valve_m = outlet_m + condition.valve_resistance * signed_square
    riser_m = riser_resistance(well.riser, flow_m3h) * flow_m3h**2
    lift_m = level_depth_m + well.gauge_height_m + riser_m - branch.unfilled_riser_m
    if well.holds_pressure:
        speed = _speed_for(condition, flow_m3h, lift_m + before_valve_m)
        condition = replace(condition, speed=speed)
    curve_m = condition.pump_head_m(flow_m3h, condition.speed)
    head_m = np.where(is_drawing_air, np.minimum(lift_m + before_valve_m, curve_m), curve_m)

    history = pump_history(field, well)
    power_kw = _power_kw(well, history, condition, flow_m3h, timeline)
    power_kw *= 1 - _AIR_POWER_SHARE * (1 - head_m / curve_m)
    resting_m = before_valve_m if well.riser.has_check_valve else 0.0
    settling_minutes = 0 if well.instruments.logs_means else SETTLING_MINUTES
    is_settled = switching.minutes_since_switch >= settling_minutes
    return WellState(
        well=well,
        history=history,
        condition=condition,
        is_running=is_running,
        is_steady=(flow_m3h > 0) & is_settled & (solved.surge_m == 0),
        is_drawing_air=is_drawing_air,
        flow_m3h=flow_m3h,
        backflow_m3h=solved.backflow_m3h,
        drawdown_m=drawdown_m,
        head_m=head_m * is_running,
        power_kw=power_kw * is_running,
        wellhead_kpa=np.where(is_running, np.maximum(head_m - lift_m, 0.0), resting_m) * KPA_PER_M,
        outlet_kpa=outlet_m * KPA_PER_M,
        collector_m=solved.collector_m,
    )


def _drawdown_m(solved: SolvedBranch) -> Floats:
    branch = solved.branch
    well, condition = branch.well, branch.condition
    if well.aquifer.layer is not None:
        return steady_drawdown(well, condition, solved.flow_m3h - solved.backflow_m3h)[0]
    # A resting well recovers from the drawdown of its last running step.
    last_running = np.maximum.accumulate(np.arange(len(solved.flow_m3h)) * branch.is_running)
    full_drawdown_m, _ = steady_drawdown(well, condition, solved.flow_m3h)
    drawdown_m: Floats = branch.developed_share * full_drawdown_m[last_running]
    if well.faults.backflow_pct.size:
        rise_m, _ = steady_drawdown(well, condition, -solved.backflow_m3h)
        drawdown_m += (1 - branch.developed_share) * rise_m
    return drawdown_m


def _speed_for(condition: Condition, flow_m3h: Floats, head_m: Floats) -> Floats:
    """Return the speed that gives this head where the demand is met, and elsewhere the highest."""
    speed, is_met = condition.speed, flow_m3h >= condition.demand_m3h
    for _ in range(_SPEED_ITERATIONS):
        slope_m = (
            2 * condition.shutoff_head_m * speed
            - condition.pump_slope * flow_m3h
            + condition.pump_cubic * flow_m3h**3 / speed**2
        )
        speed = speed - is_met * (condition.pump_head_m(flow_m3h, speed) - head_m) / slope_m
    return speed


def _power_kw(
    well: SimulatedWell,
    history: list[Installation],
    condition: Condition,
    flow_m3h: Floats,
    timeline: Timeline,
) -> Floats:
    """Return the power from the mains. The impellers also move what leaks inside the pump."""
    impeller_m3h = flow_m3h + condition.leakage_m3h * condition.speed
    power_kw = np.empty_like(flow_m3h)
    for installation in history:
        since, pump = slice(timeline.step_of(installation.installed), None), installation.pump
        motor_kw = pump.power_kw(impeller_m3h[since], condition.speed[since])
        if installation is history[0]:
            motor_kw *= 1 + well.faults.extra_power_pct.at(timeline.months[since]) / 100
        full_load_kw = pump.power_kw(np.array([pump.best_flow_m3h]))
        loss_share = well.drive.loss_pct / 100 if well.drive else 0.0
        power_kw[since] = motor_kw + loss_share * (motor_kw + full_load_kw) / 2
    return power_kw
