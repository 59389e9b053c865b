"""Solves a network's steady flows and heads, for many cases at once.

The unknowns are the flows along the routes of `Topology`. Newton's method finds the flows at which,
on every route, the pumps' head equals the static lift plus the drawdown plus all losses. This is
the balance of heads in Khomutetska (2020) and in Ivashechkin and Medvedeva (2022).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.hydraulics.network import Network, NetworkError, Siphon, Unit
from wellwatt.hydraulics.pump import RUNOUT_FLOW_RATIO
from wellwatt.hydraulics.sampled_curves import Curve, SampledCurves
from wellwatt.hydraulics.topology import Topology

# A case is solved when the heads on every route balance within this, far below what a gauge reads.
_TOLERANCE_M = 1e-6
# A case that is still unsolved after this many steps is reported as not converging.
_MAX_ITERATIONS = 300
# A check valve that is about to open can make full Newton steps swing back and forth. So after this
# many steps, each further step is shortened by `_DAMPING`.
_UNDAMPED_ITERATIONS = 15
_DAMPING = 0.5
# Slopes are held above this, since still water in a loop would make the equations singular.
_MIN_SLOPE_M_PER_M3H = 1e-7
# A smaller flow is taken as the leak through a shut check valve, and not as a real flow.
_NEGLIGIBLE_FLOW_M3H = 0.01
# A pipe's shut check valve is modelled as a loss this steep. Under 100 m of head it then leaks a
# tenth of the negligible flow.
_SHUT_VALVE_SLOPE_M_PER_M3H = 1e5
# Cases are solved in batches, so that no matrix product takes more multiplications than this. NumPy
# spreads larger products over threads, which is slower.
_MAX_MULTIPLICATIONS = 250_000
# The scale of flows in a network that has no pump curve to give one.
_FALLBACK_FIELD_FLOW_M3H = 1000.0
# Loss divided by flow is evaluated at this flow in place of zero, to avoid dividing by zero.
_SMALLEST_SAMPLED_FLOW_M3H = 1e-6


class Fault(IntEnum):
    """The reason why a case has no steady state that can be trusted."""

    NONE = 0
    NO_CONVERGENCE = 1
    DRY_WELL = 2
    RUNOUT = 3
    VACUUM = 4
    BACKFLOW = 5


_MESSAGES = {
    Fault.NO_CONVERGENCE: (
        "The flows do not converge.",
        "Look for a value in the wrong unit, or a pump on a flat or rising part of its curve.",
    ),
    Fault.DRY_WELL: ('Well "{}" is pumped dry.', "Give it a smaller or slower pump."),
    Fault.RUNOUT: (
        'Pump "{}" runs far beyond the end of its curve.',
        "Check the heads and losses, or give it a pump of less head.",
    ),
    Fault.VACUUM: (
        'Siphon "{}" needs more vacuum than its limit.',
        "Open more wells, or draw less.",
    ),
    Fault.BACKFLOW: (
        'The only way for the water is back through the check valve of pipe "{}".',
        "Check the order of its ends.",
    ),
}


@dataclass(frozen=True)
class Solution:
    """The steady state of a network. Each array has a row for each case.

    A case with a fault holds NaN in all its flows, heads and powers. The pumps are the network's
    units and then its siphons. A running pump that cannot open its check valve has no flow, and
    takes its power at shut-off.
    """

    is_running: Mask  # case × pump
    flow_m3h: Floats  # case × pump
    head_m: Floats  # case × pump
    power_kw: Floats  # case × pump
    well_flow_m3h: Floats  # case × well
    drawdown_m: Floats  # case × well, including the drawdown caused by other wells
    link_flow_m3h: Floats  # case × link
    node_head_m: Mapping[str, Floats]
    vacuum_m: Floats  # case × siphon
    fault: Ints  # a `Fault` for each case
    faulty_part: NDArray[np.object_]

    @property
    def total_flow_m3h(self) -> Floats:
        return np.asarray(self.well_flow_m3h.sum(axis=1))

    @property
    def total_power_kw(self) -> Floats:
        return np.asarray(self.power_kw.sum(axis=1))

    @property
    def is_shut(self) -> Mask:
        """Whether each pump, in each case, runs against a closed check valve."""
        return np.asarray(self.is_running & (self.flow_m3h == 0))

    @property
    def error(self) -> NetworkError | None:
        """The error for the first case that has a fault, or None if no case has one."""
        for case in np.flatnonzero(self.fault):
            problem, fix = _MESSAGES[Fault(self.fault[case])]
            return NetworkError(problem.format(self.faulty_part[case]), fix)
        return None

    def checked(self) -> "Solution":
        """Return this solution, or raise `NetworkError` if any case has a fault."""
        if (error := self.error) is not None:
            raise error
        return self


class Solver:
    """Prepares a network once, and then solves it for any speeds of its pumps.

    >>> from wellwatt.hydraulics.network import Link, Well
    >>> from wellwatt.hydraulics.pump import PumpCurve
    >>> unit = Unit("P", "W", "top", PumpCurve((0, 100), (100, 50)))
    >>> main = Link("main", "top", "tank", resistance=0.005)
    >>> solver = Solver(Network((Well("W", 20),), (unit,), (main,), {"tank": 16}))
    >>> solver.solve([[1], [0], [0.5]]).flow_m3h.round(1).tolist()
    [[80.0], [0.0], [0.0]]
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        self._topology = topology = Topology.of(network)
        wells, units, links = network.wells, network.units, network.links
        to_units = np.eye(len(topology.routes), len(units))
        # Each matrix turns the flows along the routes into the flows of one kind of part.
        self._to_wells = to_units @ [[unit.well == well.name for well in wells] for unit in units]
        self._to_pumps = np.hstack([to_units, topology.routes[:, len(links) :]])
        self._to_losses = np.hstack([topology.routes[:, : len(links)], self._to_wells, to_units])
        self._interference = np.array(
            [[well.interference.get(pumped.name, 0.0) for well in wells] for pumped in wells]
        )
        self._valves = np.flatnonzero([link.has_check_valve for link in links])
        self._coupling = self._to_wells @ self._interference @ self._to_wells.T
        parts = np.hstack([self._to_losses, self._to_pumps]).T
        self._slopes_to_jacobian = csr_array(
            np.einsum("pi,pj->ijp", parts, parts).reshape(-1, len(parts))
        )

        pumps = network.pumps
        self._runout_m3h = np.array(
            [RUNOUT_FLOW_RATIO * p.curve.span_m3h[1] if p.curve else 0 for p in pumps]
        )
        field_m3h = self._runout_m3h.sum() or _FALLBACK_FIELD_FLOW_M3H
        top_m3h = np.where(self._runout_m3h > 0, self._runout_m3h, field_m3h)
        self._heads = SampledCurves([_head_of(pump) for pump in pumps], top_m3h.tolist())
        self._powers = SampledCurves([_power_of(pump) for pump in pumps], top_m3h.tolist())
        unit_top_m3h = top_m3h[: len(units)]
        well_top_m3h = np.maximum(unit_top_m3h @ self._to_wells[: len(units)], 1.0)
        losses: list[Curve] = [link.loss_m for link in links]
        losses += [well.drawdown.at for well in wells] + [unit.loss_m for unit in units]
        self._losses = SampledCurves(
            [_per_flow(loss) for loss in losses],
            [*[field_m3h] * len(links), *well_top_m3h, *unit_top_m3h],
        )
        has_curve = self._runout_m3h[: len(units)] > 0
        self._first_guess_m3h = np.where(has_curve, unit_top_m3h, field_m3h / len(units)) / 2
        self._max_step_m3h = np.full(len(to_units), field_m3h)
        self._max_step_m3h[: len(units)] = unit_top_m3h / 2

    def solve(
        self,
        speed: ArrayLike,
        outlet_head_m: Mapping[str, ArrayLike] | None = None,
        draw_m3h: Mapping[str, ArrayLike] | None = None,
    ) -> Solution:
        """Solve the network's steady state in each case.

        Parameters
        ----------
        speed
            A row for each case and a column for each unit. 0 is at rest, and 1 is rated speed.
        outlet_head_m
            Heads that replace those of the named outlets, m. Each is one value, or one for each
            case.
        draw_m3h
            Water taken from the named nodes, m³/h. Each is one value, or one for each case.
        """
        network, topology = self.network, self._topology
        speeds = np.atleast_2d(np.asarray(speed, dtype=float))
        count, links = len(speeds), len(network.links)
        is_siphon_on = speeds @ self._to_pumps[: speeds.shape[1], speeds.shape[1] :] > 0
        speeds = np.hstack([speeds, is_siphon_on])
        heads = {**network.outlets, **(outlet_head_m or {})}
        outlets_m = np.column_stack([np.broadcast_to(head, count) for head in heads.values()])
        drawn_m3h = np.zeros((count, self._to_losses.shape[1]))
        for node, draw in (draw_m3h or {}).items():
            path = topology.paths[topology.nodes[node]]
            if path[links:].any():
                raise NetworkError(f'"{node}" is under vacuum.', "Draw water after the siphon.")
            drawn_m3h[:, :links] -= np.outer(np.broadcast_to(draw, count), path[:links])

        size = max(1, _MAX_MULTIPLICATIONS // self._to_losses.size)
        batches = [slice(first, first + size) for first in range(0, max(count, 1), size)]
        return _joined(
            [self._solve_batch(speeds[at], outlets_m[at], drawn_m3h[at]) for at in batches]
        )

    def _iterate(self, speeds: Floats, lift_m: Floats, drawn_m3h: Floats) -> tuple[Floats, Mask]:
        """Run Newton's method. Return each route's flow, and whether each case converged."""
        units, size = len(self.network.units), lift_m.shape[1]
        flows = np.zeros_like(lift_m)
        flows[:, :units] = self._first_guess_m3h * speeds[:, :units]
        rows, diagonal = np.arange(len(flows)), np.arange(size)
        for iteration in range(_MAX_ITERATIONS):
            flow, speed = flows[rows], speeds[rows]
            loss_m, loss_slope = self._loss_m(flow @ self._to_losses + drawn_m3h[rows])
            head_m, head_slope = self._head_m(flow @ self._to_pumps, speed)
            residual_m = lift_m[rows] + flow @ self._coupling
            residual_m += loss_m @ self._to_losses.T - head_m @ self._to_pumps.T
            is_free = np.ones(flow.shape, dtype=bool)
            is_valve_open = (flow[:, :units] > 0) | (residual_m[:, :units] < 0)
            is_free[:, :units] = (speed[:, :units] > 0) & is_valve_open
            residual_m *= is_free

            is_unsolved = ~(np.abs(residual_m).max(axis=1) < _TOLERANCE_M)
            rows, is_free = rows[is_unsolved], is_free[is_unsolved]
            if not rows.size:
                break
            # A rising pump curve is treated as flat, which leads to the stable operating point.
            slopes = np.maximum(
                np.hstack([loss_slope, -head_slope])[is_unsolved], _MIN_SLOPE_M_PER_M3H
            )
            jacobian = (self._slopes_to_jacobian @ slopes.T).T.reshape(
                -1, size, size
            ) + self._coupling.T
            jacobian *= is_free[:, :, None]
            jacobian[:, diagonal, diagonal] += ~is_free
            try:
                step = (
                    np.linalg.solve(jacobian, residual_m[is_unsolved, :, None])[:, :, 0] * is_free
                )
            except np.linalg.LinAlgError:
                break
            step_ratio = np.abs(step / self._max_step_m3h).max(axis=1, keepdims=True)
            damping = 1.0 if iteration < _UNDAMPED_ITERATIONS else _DAMPING
            flow = flow[is_unsolved] - damping * step / np.maximum(step_ratio, 1.0)
            flow[:, :units] = np.maximum(flow[:, :units], 0.0)
            flows[rows] = flow
        return flows, np.bincount(rows, minlength=len(flows)) == 0

    def _loss_m(self, flow_m3h: Floats) -> tuple[Floats, Floats]:
        """Return the head loss in each link, well and unit, and its slope against flow."""
        size_m3h = np.abs(flow_m3h)
        per_flow, growth = self._losses.at(size_m3h)
        per_flow[:, self._valves] += _SHUT_VALVE_SLOPE_M_PER_M3H * (flow_m3h[:, self._valves] < 0)
        return per_flow * flow_m3h, per_flow + growth * size_m3h

    def _head_m(self, flow_m3h: Floats, speed: Floats) -> tuple[Floats, Floats]:
        """Return the head of each pump, and its slope against flow."""
        head_m, slope = self._heads.at(flow_m3h / (speed + (speed == 0)))
        return head_m * speed**2, slope * speed

    def _solve_batch(self, speeds: Floats, outlets_m: Floats, drawn_m3h: Floats) -> Solution:
        network, topology = self.network, self._topology
        links, wells, siphons = len(network.links), network.wells, network.siphons
        static_m = np.array([well.static_depth_m for well in wells])
        lift_m = outlets_m @ topology.route_outlets.T + self._to_wells @ static_m
        flows, is_converged = self._iterate(speeds, lift_m, drawn_m3h)

        flow_m3h, well_m3h = flows @ self._to_pumps, flows @ self._to_wells
        part_m3h = flows @ self._to_losses + drawn_m3h
        rated_m3h = flow_m3h / (speeds + (speeds == 0))
        head_m, loss_m = self._head_m(flow_m3h, speeds)[0], self._loss_m(part_m3h)[0]
        drawdown_m = loss_m[:, links : links + len(wells)] + well_m3h @ self._interference
        fall_m = np.hstack([loss_m[:, :links], -head_m[:, len(network.units) :]])
        node_m = outlets_m[:, topology.outlet_of] + fall_m @ topology.paths.T
        suction_m = node_m[:, [topology.nodes[siphon.start] for siphon in siphons]]
        is_siphon_on = speeds[:, len(network.units) :] > 0
        vacuum_m = np.where(is_siphon_on, [siphon.crest_m for siphon in siphons] - suction_m, 0.0)

        is_dry = drawdown_m >= [well.drawdown.saturated_thickness_m for well in wells]
        is_runout = (self._runout_m3h > 0) & (rated_m3h > self._runout_m3h)
        is_runout |= (head_m < 0) & (flow_m3h > 0)
        back_m3h = -part_m3h[:, :links] * [link.has_check_valve for link in network.links]
        is_trapped = ((flow_m3h > 0) & (flow_m3h < _NEGLIGIBLE_FLOW_M3H)).any(axis=1, keepdims=True)
        is_backflow = back_m3h > np.where(is_trapped, 0, _NEGLIGIBLE_FLOW_M3H)
        fault, faulty_part = (
            np.zeros(len(flows), dtype=np.int64),
            np.full(len(flows), "", dtype=object),
        )
        for code, parts, is_faulty in (
            (Fault.VACUUM, siphons, vacuum_m > [siphon.max_vacuum_m for siphon in siphons]),
            (Fault.BACKFLOW, network.links, is_backflow),
            (Fault.RUNOUT, network.pumps, is_runout),
            (Fault.DRY_WELL, wells, is_dry),
        ):
            cases, columns = np.nonzero(is_faulty)
            fault[cases], faulty_part[cases] = code, [parts[column].name for column in columns]
        fault[~is_converged] = Fault.NO_CONVERGENCE
        nan_if_faulty = np.where(fault, np.nan, 0.0)[:, None]
        power_kw = np.where(speeds > 0, self._powers.at(rated_m3h)[0] * speeds**3, 0.0)
        return Solution(
            is_running=speeds > 0,
            flow_m3h=flow_m3h + nan_if_faulty,
            head_m=head_m + nan_if_faulty,
            power_kw=power_kw + nan_if_faulty,
            well_flow_m3h=well_m3h + nan_if_faulty,
            drawdown_m=drawdown_m + nan_if_faulty,
            link_flow_m3h=part_m3h[:, :links] + nan_if_faulty,
            node_head_m=dict(zip(topology.nodes, (node_m + nan_if_faulty).T, strict=True)),
            vacuum_m=vacuum_m + nan_if_faulty,
            fault=fault,
            faulty_part=faulty_part,
        )


def _joined(parts: list[Solution]) -> Solution:
    def join(values: list[Any]) -> Any:
        if isinstance(values[0], dict):
            return {key: join([each[key] for each in values]) for key in values[0]}
        return np.concatenate(values)

    return parts[0] if len(parts) == 1 else Solution(**join([vars(part) for part in parts]))


def _head_of(pump: Unit | Siphon) -> Curve:
    curve, deficit_m = pump.curve, pump.deficit_m if isinstance(pump, Unit) else 0.0
    return np.zeros_like if curve is None else lambda flow: curve.head_m(flow, 1.0, deficit_m)


def _power_of(pump: Unit | Siphon) -> Curve:
    curve, ratio = pump.curve, pump.power_ratio if isinstance(pump, Unit) else 1.0
    return np.zeros_like if curve is None else lambda flow: ratio * curve.power_kw(flow)


def _per_flow(loss_m: Curve) -> Curve:
    """Return loss divided by flow, which is nearly a straight line and so interpolates well."""

    def loss_per_flow(flow_m3h: Floats) -> Floats:
        flow_m3h = np.maximum(flow_m3h, _SMALLEST_SAMPLED_FLOW_M3H)
        return loss_m(flow_m3h) / flow_m3h

    return loss_per_flow
