"""Each station's part of each hour's demand: a mixed-integer programme for HiGHS.

A station's power jumps where its pumps switch, so it is cut into straight pieces between those
jumps. In each hour a station works on one piece, or rests.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wellwatt.arrays import Floats
from wellwatt.planning.day import clock
from wellwatt.planning.station.parallel import Fit
from wellwatt.planning.station.plant import Plant
from wellwatt.planning.study import PlanError

_FLOWS = 1200  # at which a station is worked out
_PIECE = 60  # of those flows, at most
GAP_PCT = 0.1
_MOST_NODES = 100
_MOST_SECONDS = 120
_INFEASIBLE = 2


@dataclass(frozen=True)
class Shares:
    flow_m3h: Floats  # station × hour
    gap_pct: float = 0.0  # the most that any other sharing could save


def cheapest_shares(plants: Sequence[Plant], demand_m3h: Floats) -> Shares:
    """Demand comes first, then the pumps' ranges, then energy.

    The unknowns are whether each piece is used in each hour, how far along it the station works,
    and each hour's shortfall.
    """
    pieces = [_pieces(plant, demand_m3h) for plant in plants]
    first_m3h, last_m3h, first_kw, last_kw, fit = np.hstack(pieces)
    owner = np.repeat(np.eye(len(plants)), [each.shape[1] for each in pieces], axis=1)
    hours, size = len(demand_m3h), len(demand_m3h) * len(fit)
    used, along, short = (
        sparse.eye_array(rows, 2 * size + hours, k=at * size)
        for at, rows in enumerate((size, size, hours))
    )
    every_hour, all_day = sparse.eye_array(hours), np.ones((1, hours))
    flow = sparse.diags_array(np.tile(first_m3h, hours)) @ used
    flow += sparse.diags_array(np.tile(last_m3h - first_m3h, hours)) @ along
    supply = sparse.kron(every_hour, np.ones((1, len(fit)))) @ flow + short
    yields_m3 = np.array([plant.station.daily_yield_m3 for plant in plants], dtype=float)
    constraints = [
        LinearConstraint(along - used, ub=0),
        LinearConstraint(sparse.kron(every_hour, owner) @ used, ub=1),
        LinearConstraint(supply, demand_m3h, demand_m3h),
        LinearConstraint(
            sparse.kron(all_day, owner) @ flow, ub=np.nan_to_num(yields_m3, nan=np.inf)
        ),
    ]

    def least(cost: Floats, most_short_m3h: float = 0) -> tuple[Floats, float]:
        found = milp(
            cost,
            integrality=np.repeat([1, 0], [size, size + hours]),
            bounds=Bounds(0, np.repeat([1, most_short_m3h], [2 * size, hours])),
            constraints=constraints,
            options={
                "mip_rel_gap": GAP_PCT / 100,
                "node_limit": _MOST_NODES,
                "time_limit": _MOST_SECONDS,
            },
        )
        if found.status == _INFEASIBLE and most_short_m3h == 0:
            # An intake that runs out does so late in the day, so a late shortfall counts for less.
            weights = np.append(np.zeros(2 * size), np.linspace(1.5, 1, hours))
            raise _shortfall(least(weights, np.inf)[0][-hours:])
        if found.x is None:
            problem = "No sharing of the demand was found in time."
            raise PlanError(("stations",), problem, "Give each station a `share_pct`.")
        return found.x, 100 * found.mip_gap

    misfit = np.tile(np.where(fit == Fit.OUTSIDE, hours * len(plants) + 1, fit), hours) @ used
    chosen, _ = least(misfit)
    constraints.append(LinearConstraint(misfit, ub=misfit @ chosen + 0.5))
    energy = np.tile(first_kw, hours) @ used + np.tile(last_kw - first_kw, hours) @ along
    chosen, gap_pct = least(energy)
    is_used, way_along = chosen[:-hours].reshape(2, hours, -1)
    piece_m3h = is_used.round() * np.clip(
        first_m3h + way_along * (last_m3h - first_m3h), first_m3h, last_m3h
    )
    return Shares(owner @ piece_m3h.T, gap_pct)


def _pieces(plant: Plant, demand_m3h: Floats) -> Floats:
    """A column for each piece: its first and last flow, the power at each, and its fit."""
    top_m3h = min(plant.capacity_m3h * (1 - 1e-9), demand_m3h.max())
    flow_m3h = np.union1d(np.linspace(0, top_m3h, _FLOWS + 1), demand_m3h[demand_m3h <= top_m3h])
    found = plant.operate(flow_m3h)
    jumps = np.flatnonzero(np.diff(found.set_index) | np.diff(found.fit)) + 1
    ends = [
        (run[at], run[min(at + _PIECE, len(run) - 1)])
        for run in np.split(np.arange(len(flow_m3h)), jumps)
        if found.fit[run[0]] < Fit.IMPOSSIBLE
        for at in range(0, max(len(run) - 1, 1), _PIECE)
    ]
    rows = np.array(ends).T
    return np.vstack([flow_m3h[rows], found.power_kw[rows], found.fit[rows[0]]])


def _shortfall(short_m3h: Floats) -> PlanError:
    hour = int(short_m3h.argmax())
    return PlanError(
        ("demand_m3h",),
        f"At {clock([hour])} the stations fall {short_m3h[hour]:,.1f} m³/h short, within their "
        f"pumps' reach and their intakes' yields. The day lacks {short_m3h.sum():,.1f} m³.",
        "Lower the demand, add a pump, or raise a `daily_yield_m3`.",
    )
