"""Solves a whole field: each collector's flows, and the drawdown that they leave in each layer."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from wellwatt.simulation.growth import constant
from wellwatt.simulation.network import Branch, first_guess, solve_flows
from wellwatt.simulation.pumps import Floats
from wellwatt.simulation.specs import Field, Layer
from wellwatt.simulation.switching import Switching, collector_resistance, surge_head_m
from wellwatt.simulation.timeline import Timeline, daily_cycle
from wellwatt.simulation.transient import Superposition

# Flows and layers are solved in turn, until no level moves by more than a log's last digit.
_LEVEL_TOLERANCE_M = 0.01
# Within each turn, flows are solved this closely. It moves a level far less than the value above.
_FLOW_TOLERANCE_M3H = 0.02
# Where the level limits the flow, the turns swing back and forth. So after this many of them, the
# layers are given the mean of the last flows that they had and the new ones.
_UNDAMPED_TURNS = 4
_MAX_TURNS = 80
# Behind a drive that holds pressure, the consumers draw nothing at this share of that pressure.
_NO_DEMAND_HEAD_SHARE = 0.7


@dataclass(frozen=True)
class SolvedBranch:
    """A well's flows and its collector's head, with a value for each step.

    `flow_m3h` is what the pump lifts. `backflow_m3h` is what runs back at rest, and is positive.
    """

    branch: Branch
    flow_m3h: Floats
    backflow_m3h: Floats
    collector_m: Floats
    surge_m: Floats


@dataclass(frozen=True)
class _Main:
    """A collector, whose head is H₀ + S·(ΣQ)². `wells` are places in the field's list."""

    wells: list[int]
    base_head_m: Floats
    resistance: Floats
    surge_m: Floats


def solve_branches(
    field: Field, branches: list[Branch], switchings: list[Switching], timeline: Timeline
) -> list[SolvedBranch]:
    """Return the flows of every well at every step."""
    mains = _mains(field, branches, switchings, timeline)
    layers = _layers(field, timeline)
    if not layers:
        return _solve_mains(mains, branches, timeline, guesses_m3h=None)
    flows = net_flows = [first_guess(branch) for branch in branches]
    branches = _after_pumping(layers, branches, net_flows)
    for turn in range(_MAX_TURNS):
        solved = _solve_mains(mains, branches, timeline, flows)
        flows = [each.flow_m3h for each in solved]
        weight = 1.0 if turn < _UNDAMPED_TURNS else 0.5
        net_flows = [
            last + weight * (each.flow_m3h - each.backflow_m3h - last)
            for each, last in zip(solved, net_flows, strict=True)
        ]
        before, branches = branches, _after_pumping(layers, branches, net_flows)
        if max(map(_level_move_m, before, branches)) < weight * _LEVEL_TOLERANCE_M:
            return solved
    raise ValueError("the levels do not settle: is a layer too poor for its wells?")


def _mains(
    field: Field, branches: list[Branch], switchings: list[Switching], timeline: Timeline
) -> list[_Main]:
    shared = [index for index, well in enumerate(field.wells) if well.own_collector is None]
    groups = [(field.collector, shared)] if shared else []
    groups += [(w.own_collector, [i]) for i, w in enumerate(field.wells) if w.own_collector]
    mains = []
    for collector, wells in groups:
        surge_m = surge_head_m(collector, [switchings[index] for index in wells], timeline)
        head_m = collector.static_head_m - collector.daily_swing_m * daily_cycle(timeline.minutes)
        resistance = collector_resistance(field, collector, timeline)
        if (first := branches[wells[0]]).well.holds_pressure:
            resistance = (1 - _NO_DEMAND_HEAD_SHARE) * head_m / first.condition.demand_m3h**2
            head_m = _NO_DEMAND_HEAD_SHARE * head_m
        mains.append(_Main(wells, head_m + surge_m, resistance, surge_m))
    return mains


def _layers(field: Field, timeline: Timeline) -> list[tuple[list[int], Superposition]]:
    members: dict[Layer, list[int]] = defaultdict(list)
    for index, well in enumerate(field.wells):
        if well.aquifer.layer is not None:
            members[well.aquifer.layer].append(index)
    return [
        (wells, Superposition(layer, [field.wells[index] for index in wells], timeline))
        for layer, wells in members.items()
    ]


def _solve_mains(
    mains: list[_Main], branches: list[Branch], timeline: Timeline, guesses_m3h: list[Floats] | None
) -> list[SolvedBranch]:
    solved = {}
    for main in mains:
        own = [branches[index] for index in main.wells]
        if guesses_m3h is None:
            flows, collector_m = solve_flows(own, main.base_head_m, main.resistance)
        else:
            guesses = [guesses_m3h[index] for index in main.wells]
            flows, collector_m = solve_flows(
                own, main.base_head_m, main.resistance, guesses, _FLOW_TOLERANCE_M3H
            )
        for index, branch, flow_m3h in zip(main.wells, own, flows, strict=True):
            backflow_m3h = _backflow_m3h(branch, collector_m, timeline)
            solved[index] = SolvedBranch(branch, flow_m3h, backflow_m3h, collector_m, main.surge_m)
    return [solved[index] for index in range(len(branches))]


def _backflow_m3h(branch: Branch, collector_m: Floats, timeline: Timeline) -> Floats:
    """Return the flow through a leaking check valve, which acts as an orifice."""
    well = branch.well
    if not well.faults.backflow_pct.size:
        return constant(0.0, collector_m)
    head_m = collector_m + well.gauge_height_m + branch.condition.static_depth_m
    at_best_head_m3h = well.faults.backflow_pct.at(timeline.months) / 100 * well.pump.best_flow_m3h
    return np.where(
        branch.is_running, 0.0, at_best_head_m3h * np.sqrt(head_m / well.pump.best_head_m)
    )


def _after_pumping(
    layers: list[tuple[list[int], Superposition]], branches: list[Branch], flows_m3h: list[Floats]
) -> list[Branch]:
    updated = list(branches)
    for wells, superposition in layers:
        conditions = superposition.after(
            [branches[index].condition for index in wells], [flows_m3h[index] for index in wells]
        )
        for index, condition in zip(wells, conditions, strict=True):
            updated[index] = replace(branches[index], condition=condition)
    return updated


def _level_move_m(before: Branch, after: Branch) -> float:
    old, new = before.condition, after.condition
    move_m = new.static_depth_m + new.recent_drawdown_m - old.static_depth_m - old.recent_drawdown_m
    return float(np.abs(move_m).max())
