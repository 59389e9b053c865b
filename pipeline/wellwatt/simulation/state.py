"""The true state of every well at every step, before any instrument sees it."""

from dataclasses import dataclass

import numpy as np

from wellwatt.simulation.condition import Condition, Installation, pump_history, well_condition
from wellwatt.simulation.network import Branch, riser_resistance, solve_flows, steady_drawdown
from wellwatt.simulation.pumps import KPA_PER_M, Floats, Mask
from wellwatt.simulation.specs import Field, SimulatedWell
from wellwatt.simulation.switching import collector_resistance, decay, surge_head_m, switch_well
from wellwatt.simulation.timeline import Timeline

# A well counts as steady from this long after its start. With the default time constant of 10
# minutes, 95 % of its drawdown has developed by then.
SETTLING_MINUTES = 30


@dataclass(frozen=True)
class WellState:
    """The true state of one well, with a value for each step.

    A step is steady if the pump delivers, has settled after its start, and the collector has no
    surge.
    """

    well: SimulatedWell
    history: list[Installation]
    condition: Condition
    is_running: Mask
    is_steady: Mask
    flow_m3h: Floats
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
            switching.developed_share,
            well.riser.fill_head_m * decay(switching.minutes_since_switch, well.riser.fill_minutes),
        )
        for well, switching in zip(field.wells, switchings, strict=True)
    ]
    surge_m = surge_head_m(field, switchings, timeline)
    flows, collector_m = solve_flows(
        branches, field.collector.static_head_m + surge_m, collector_resistance(field, timeline)
    )
    states = []
    for branch, switching, flow_m3h in zip(branches, switchings, flows, strict=True):
        is_settled = switching.minutes_since_switch >= SETTLING_MINUTES
        is_steady = (flow_m3h > 0) & is_settled & (surge_m == 0)
        history = pump_history(field, branch.well)
        states.append(_well_state(branch, history, timeline, flow_m3h, collector_m, is_steady))
    return states


def _well_state(
    branch: Branch,
    history: list[Installation],
    timeline: Timeline,
    flow_m3h: Floats,
    collector_m: Floats,
    is_steady: Mask,
) -> WellState:
    well, condition, is_running = branch.well, branch.condition, branch.is_running
    # A resting well recovers from the drawdown of its last running step.
    last_running = np.maximum.accumulate(np.arange(len(flow_m3h)) * is_running)
    full_drawdown_m, _ = steady_drawdown(well, condition, flow_m3h)
    drawdown_m = branch.developed_share * full_drawdown_m[last_running]
    level_depth_m = condition.static_depth_m + drawdown_m
    if level_depth_m.max() > well.riser.length_m:
        raise ValueError(f"{well.name}: the level falls below the pump; lengthen the riser")

    power_kw = np.empty_like(flow_m3h)
    for installation in history:
        since = slice(timeline.step_of(installation.installed), None)
        power_kw[since] = installation.pump.power_kw(flow_m3h[since], condition.speed[since])

    flow_squared = flow_m3h**2
    head_m = (
        condition.shutoff_head_m * condition.speed**2 - condition.pump_resistance * flow_squared
    )
    riser_m = riser_resistance(well.riser, flow_m3h) * flow_squared
    wellhead_m = head_m + branch.unfilled_riser_m - level_depth_m - well.gauge_height_m - riser_m
    outlet_m = collector_m + condition.branch_resistance * flow_squared
    return WellState(
        well=well,
        history=history,
        condition=condition,
        is_running=is_running,
        is_steady=is_steady,
        flow_m3h=flow_m3h,
        drawdown_m=drawdown_m,
        head_m=head_m * is_running,
        power_kw=power_kw * is_running,
        # The check valve lies between the gauges, so at rest only the outlet gauge has pressure.
        wellhead_kpa=np.maximum(wellhead_m, 0.0) * is_running * KPA_PER_M,
        outlet_kpa=outlet_m * KPA_PER_M,
        collector_m=collector_m,
    )
