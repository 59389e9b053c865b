"""The steady state of a network, for many cases at once, by Newton's method on its routes."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.hydraulics.network import Network, NetworkError, Siphon, Unit
from wellwatt.hydraulics.tables import Curve, Tables
from wellwatt.hydraulics.topology import Topology

_TOLERANCE_M = 1e-6
_MAX_ITERATIONS = 300
_UNDAMPED_ITERATIONS = 15
_LEAST_SLOPE = 1e-7  # m per m³/h: still water in a loop must not make the equations singular
_TRICKLE_M3H = 0.01
_SHUT_SLOPE = 1e5  # m per m³/h: a pipe's shut check valve leaks far less than a trickle
_RUNOUT = 1.5  # times the flow of a curve's last point
# Multiplications in one product of matrices. Larger ones are spread over threads, which is slower.
_MOST_PRODUCTS = 250_000


class Fault(IntEnum):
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
    """A row for each case. A case with a fault holds NaN throughout.

    The pumps are the network's units, then its siphons. A running pump that cannot open its check
    valve has no flow, and draws its power at shut-off.
    """

    is_running: Mask  # case × pump
    flow_m3h: Floats  # case × pump
    head_m: Floats  # case × pump
    power_kw: Floats  # case × pump
    well_flow_m3h: Floats  # case × well
    drawdown_m: Floats  # case × well, with that from other wells
    link_flow_m3h: Floats  # case × link
    node_head_m: Mapping[str, Floats]
    vacuum_m: Floats  # case × siphon
    fault: Ints
    culprit: NDArray[np.object_]  # the name of the part at fault

    @property
    def total_flow_m3h(self) -> Floats:
        return np.asarray(self.well_flow_m3h.sum(axis=1))

    @property
    def total_power_kw(self) -> Floats:
        return np.asarray(self.power_kw.sum(axis=1))

    @property
    def is_shut(self) -> Mask:
        """The pumps that run against a closed check valve."""
        return np.asarray(self.is_running & (self.flow_m3h == 0))

    @property
    def error(self) -> NetworkError | None:
        """Names the first case's fault, if any case has one."""
        for case in np.flatnonzero(self.fault):
            problem, fix = _MESSAGES[Fault(self.fault[case])]
            return NetworkError(problem.format(self.culprit[case]), fix)
        return None

    def checked(self) -> "Solution":
        """Itself, or else its error is raised."""
        if (error := self.error) is not None:
            raise error
        return self


class Solver:
    """A network made ready to solve.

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
        own = np.eye(len(topology.routes), len(units))
        # Each matrix turns the flows along the routes into the flows of one kind of part.
        self._to_wells = own @ [[unit.well == well.name for well in wells] for unit in units]
        self._to_pumps = np.hstack([own, topology.routes[:, len(links) :]])
        self._to_losses = np.hstack([topology.routes[:, : len(links)], self._to_wells, own])
        self._interference = np.array(
            [[well.interference.get(pumped.name, 0.0) for well in wells] for pumped in wells]
        )
        self._valves = np.flatnonzero([link.has_check_valve for link in links])
        self._coupling = self._to_wells @ self._interference @ self._to_wells.T
        parts = np.hstack([self._to_losses, self._to_pumps]).T
        self._shares = csr_array(np.einsum("pi,pj->ijp", parts, parts).reshape(-1, len(parts)))

        pumps = network.pumps
        self._runout_m3h = np.array(
            [_RUNOUT * p.curve.span_m3h[1] if p.curve else 0 for p in pumps]
        )
        field_m3h = self._runout_m3h.sum() or 1000.0
        top_m3h = np.where(self._runout_m3h > 0, self._runout_m3h, field_m3h)
        self._heads = Tables([_head_of(pump) for pump in pumps], top_m3h.tolist())
        self._powers = Tables([_power_of(pump) for pump in pumps], top_m3h.tolist())
        unit_top_m3h = top_m3h[: len(units)]
        well_top_m3h = np.maximum(unit_top_m3h @ self._to_wells[: len(units)], 1.0)
        losses: list[Curve] = [link.loss_m for link in links]
        losses += [well.drawdown.at for well in wells] + [unit.loss_m for unit in units]
        self._losses = Tables(
            [_per_flow(loss) for loss in losses],
            [*[field_m3h] * len(links), *well_top_m3h, *unit_top_m3h],
        )
        has_curve = self._runout_m3h[: len(units)] > 0
        self._first_m3h = np.where(has_curve, unit_top_m3h, field_m3h / len(units)) / 2
        self._longest_step_m3h = np.full(len(own), field_m3h)
        self._longest_step_m3h[: len(units)] = unit_top_m3h / 2

    def solve(
        self,
        speed: ArrayLike,
        outlet_head_m: Mapping[str, ArrayLike] | None = None,
        draw_m3h: Mapping[str, ArrayLike] | None = None,
    ) -> Solution:
        """`speed` has a row for each case and a column for each unit: 0 at rest, 1 at rated speed.

        `outlet_head_m` replaces outlets' heads, and `draw_m3h` takes water from nodes. Each holds
        one value, or one for each case.
        """
        network, topology = self.network, self._topology
        speeds = np.atleast_2d(np.asarray(speed, dtype=float))
        count, links = len(speeds), len(network.links)
        is_drawn_on = speeds @ self._to_pumps[: speeds.shape[1], speeds.shape[1] :] > 0
        speeds = np.hstack([speeds, is_drawn_on])
        heads = {**network.outlets, **(outlet_head_m or {})}
        outlets_m = np.column_stack([np.broadcast_to(head, count) for head in heads.values()])
        drawn_m3h = np.zeros((count, self._to_losses.shape[1]))
        for node, draw in (draw_m3h or {}).items():
            path = topology.paths[topology.nodes[node]]
            if path[links:].any():
                raise NetworkError(f'"{node}" is under vacuum.', "Draw water after the siphon.")
            drawn_m3h[:, :links] -= np.outer(np.broadcast_to(draw, count), path[:links])

        size = max(1, _MOST_PRODUCTS // self._to_losses.size)
        batches = [slice(first, first + size) for first in range(0, max(count, 1), size)]
        return _joined([self._batch(speeds[at], outlets_m[at], drawn_m3h[at]) for at in batches])

    def _iterate(self, speeds: Floats, lift_m: Floats, drawn_m3h: Floats) -> tuple[Floats, Mask]:
        """The flow along each route, and whether each case converged."""
        units, size = len(self.network.units), lift_m.shape[1]
        flows = np.zeros_like(lift_m)
        flows[:, :units] = self._first_m3h * speeds[:, :units]
        rows, diagonal = np.arange(len(flows)), np.arange(size)
        for iteration in range(_MAX_ITERATIONS):
            flow, speed = flows[rows], speeds[rows]
            loss_m, loss_slope = self._loss_m(flow @ self._to_losses + drawn_m3h[rows])
            head_m, head_slope = self._head_m(flow @ self._to_pumps, speed)
            lack_m = lift_m[rows] + flow @ self._coupling
            lack_m += loss_m @ self._to_losses.T - head_m @ self._to_pumps.T
            is_free = np.ones(flow.shape, dtype=bool)
            is_pushing = (flow[:, :units] > 0) | (lack_m[:, :units] < 0)  # or the valve stays shut
            is_free[:, :units] = (speed[:, :units] > 0) & is_pushing
            lack_m *= is_free

            is_open = ~(np.abs(lack_m).max(axis=1) < _TOLERANCE_M)
            rows, is_free = rows[is_open], is_free[is_open]
            if not rows.size:
                break
            # A rising curve counts as flat, which leads to its stable crossing.
            slopes = np.maximum(np.hstack([loss_slope, -head_slope])[is_open], _LEAST_SLOPE)
            jacobian = (self._shares @ slopes.T).T.reshape(-1, size, size) + self._coupling.T
            jacobian *= is_free[:, :, None]
            jacobian[:, diagonal, diagonal] += ~is_free
            try:
                step = np.linalg.solve(jacobian, lack_m[is_open, :, None])[:, :, 0] * is_free
            except np.linalg.LinAlgError:
                break
            excess = np.abs(step / self._longest_step_m3h).max(axis=1, keepdims=True)
            # A check valve on the point of opening can make the full step cycle.
            damping = 1.0 if iteration < _UNDAMPED_ITERATIONS else 0.5
            flow = flow[is_open] - damping * step / np.maximum(excess, 1.0)
            flow[:, :units] = np.maximum(flow[:, :units], 0.0)
            flows[rows] = flow
        return flows, np.bincount(rows, minlength=len(flows)) == 0

    def _loss_m(self, flow_m3h: Floats) -> tuple[Floats, Floats]:
        size_m3h = np.abs(flow_m3h)
        per_flow, growth = self._losses.at(size_m3h)
        per_flow[:, self._valves] += _SHUT_SLOPE * (flow_m3h[:, self._valves] < 0)
        return per_flow * flow_m3h, per_flow + growth * size_m3h

    def _head_m(self, flow_m3h: Floats, speed: Floats) -> tuple[Floats, Floats]:
        head_m, slope = self._heads.at(flow_m3h / (speed + (speed == 0)))
        return head_m * speed**2, slope * speed

    def _batch(self, speeds: Floats, outlets_m: Floats, drawn_m3h: Floats) -> Solution:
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
        is_drawn_on = speeds[:, len(network.units) :] > 0
        vacuum_m = np.where(is_drawn_on, [siphon.crest_m for siphon in siphons] - suction_m, 0.0)

        is_dry = drawdown_m >= [well.drawdown.saturated_thickness_m for well in wells]
        is_runout = (self._runout_m3h > 0) & (rated_m3h > self._runout_m3h)
        is_runout |= (head_m < 0) & (flow_m3h > 0)
        back_m3h = -part_m3h[:, :links] * [link.has_check_valve for link in network.links]
        is_trapped = ((flow_m3h > 0) & (flow_m3h < _TRICKLE_M3H)).any(axis=1, keepdims=True)
        is_back = back_m3h > np.where(is_trapped, 0, _TRICKLE_M3H)
        fault, culprit = np.zeros(len(flows), dtype=np.int64), np.full(len(flows), "", dtype=object)
        for code, parts, is_faulty in (
            (Fault.VACUUM, siphons, vacuum_m > [siphon.max_vacuum_m for siphon in siphons]),
            (Fault.BACKFLOW, network.links, is_back),
            (Fault.RUNOUT, network.pumps, is_runout),
            (Fault.DRY_WELL, wells, is_dry),
        ):
            cases, columns = np.nonzero(is_faulty)
            fault[cases], culprit[cases] = code, [parts[column].name for column in columns]
        fault[~is_converged] = Fault.NO_CONVERGENCE
        void = np.where(fault, np.nan, 0.0)[:, None]
        power_kw = np.where(speeds > 0, self._powers.at(rated_m3h)[0] * speeds**3, 0.0)
        return Solution(
            is_running=speeds > 0,
            flow_m3h=flow_m3h + void,
            head_m=head_m + void,
            power_kw=power_kw + void,
            well_flow_m3h=well_m3h + void,
            drawdown_m=drawdown_m + void,
            link_flow_m3h=part_m3h[:, :links] + void,
            node_head_m=dict(zip(topology.nodes, (node_m + void).T, strict=True)),
            vacuum_m=vacuum_m + void,
            fault=fault,
            culprit=culprit,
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
    """Loss over flow is nearly a straight line, so it interpolates well at any flow."""
    return lambda flow: loss_m(np.maximum(flow, 1e-6)) / np.maximum(flow, 1e-6)
