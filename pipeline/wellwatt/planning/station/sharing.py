"""Shares each hour's demand between stations, by a mixed-integer programme that HiGHS solves.

A station's power jumps at the flows where its pumps switch. So its power curve is cut into straight
pieces between those jumps. In each hour a station works on one piece, or rests.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wellwatt.arrays import Floats
from wellwatt.planning.day import format_hours
from wellwatt.planning.station.parallel import OperatingRange
from wellwatt.planning.station.plant import Plant
from wellwatt.planning.study import PlanError

# A station is solved in this many steps of flow, which places each jump within 0.1 % of the range.
_FLOW_STEPS = 1200
# A straight piece spans at most this many steps, 5 % of the range, so that it follows the curve.
_MAX_STEPS_PER_PIECE = 60
# The search ends when at most this is left to save, which is less than the error of any pump curve.
GAP_PCT = 0.1
# It also ends after this many branch-and-bound nodes, which gives the same plan on any computer.
_MAX_NODES = 100
# The time limit is a last resort, so that a study always ends.
_TIME_LIMIT_S = 120
# The status that `scipy.optimize.milp` gives to a problem that has no solution.
_INFEASIBLE_STATUS = 2
# When demand cannot be met, a shortfall in the first hour weighs this much against 1 in the last.
# The error then names a late hour, which is when an intake's daily yield really runs out.
_EARLY_SHORTFALL_WEIGHT = 1.5
# Range penalties are whole numbers, so this margin allows for rounding and for nothing more.
_PENALTY_TOLERANCE = 0.5
# The top flow is this share below the station's capacity, so that rounding cannot make it
# impossible.
_CAPACITY_MARGIN_SHARE = 1e-9


@dataclass(frozen=True)
class Shares:
    """The flow of each station in each hour."""

    flow_m3h: Floats  # station × hour
    gap_pct: float = 0.0  # the most that any other sharing could save


def cheapest_shares(plants: Sequence[Plant], demand_m3h: Floats) -> Shares:
    """Share each hour's demand between the stations, within their daily yields.

    The demand must be met. The pumps are then kept within their ranges for as many hours as
    possible. Among the sharings that do so, the one of least energy is chosen.

    The unknowns are whether each piece is used in each hour, how far along it the station works,
    and each hour's shortfall.

    References
    ----------
    The task is that of Khomutetska (Chernihiv study). The formulation is Wellwatt's own.
    """
    pieces = [_pieces(plant, demand_m3h) for plant in plants]
    first_m3h, last_m3h, first_kw, last_kw, operating_range = np.hstack(pieces)
    owner = np.repeat(np.eye(len(plants)), [each.shape[1] for each in pieces], axis=1)
    hours, size = len(demand_m3h), len(demand_m3h) * len(operating_range)
    used, along, short = (
        sparse.eye_array(rows, 2 * size + hours, k=at * size)
        for at, rows in enumerate((size, size, hours))
    )
    every_hour, all_day = sparse.eye_array(hours), np.ones((1, hours))
    flow = sparse.diags_array(np.tile(first_m3h, hours)) @ used
    flow += sparse.diags_array(np.tile(last_m3h - first_m3h, hours)) @ along
    supply = sparse.kron(every_hour, np.ones((1, len(operating_range)))) @ flow + short
    yields_m3 = np.array([plant.station.daily_yield_m3 for plant in plants], dtype=float)
    constraints = [
        LinearConstraint(along - used, ub=0),
        LinearConstraint(sparse.kron(every_hour, owner) @ used, ub=1),
        LinearConstraint(supply, demand_m3h, demand_m3h),
        LinearConstraint(
            sparse.kron(all_day, owner) @ flow, ub=np.nan_to_num(yields_m3, nan=np.inf)
        ),
    ]

    def minimise(cost: Floats, most_short_m3h: float = 0) -> tuple[Floats, float]:
        found = milp(
            cost,
            integrality=np.repeat([1, 0], [size, size + hours]),
            bounds=Bounds(0, np.repeat([1, most_short_m3h], [2 * size, hours])),
            constraints=constraints,
            options={
                "mip_rel_gap": GAP_PCT / 100,
                "node_limit": _MAX_NODES,
                "time_limit": _TIME_LIMIT_S,
            },
        )
        if found.status == _INFEASIBLE_STATUS and most_short_m3h == 0:
            weights = np.append(np.zeros(2 * size), np.linspace(_EARLY_SHORTFALL_WEIGHT, 1, hours))
            raise _shortfall_error(minimise(weights, np.inf)[0][-hours:])
        if found.x is None:
            problem = "No sharing of the demand was found in time."
            raise PlanError(("stations",), problem, "Give each station a `share_pct`.")
        return found.x, 100 * found.mip_gap

    # One hour outside an allowable range is worse than all hours outside the preferred ranges.
    range_penalty = (
        np.tile(
            np.where(
                operating_range == OperatingRange.OUTSIDE, hours * len(plants) + 1, operating_range
            ),
            hours,
        )
        @ used
    )
    chosen, _ = minimise(range_penalty)
    constraints.append(
        LinearConstraint(range_penalty, ub=range_penalty @ chosen + _PENALTY_TOLERANCE)
    )
    energy = np.tile(first_kw, hours) @ used + np.tile(last_kw - first_kw, hours) @ along
    chosen, gap_pct = minimise(energy)
    is_used, way_along = chosen[:-hours].reshape(2, hours, -1)
    piece_m3h = is_used.round() * np.clip(
        first_m3h + way_along * (last_m3h - first_m3h), first_m3h, last_m3h
    )
    return Shares(owner @ piece_m3h.T, gap_pct)


def _pieces(plant: Plant, demand_m3h: Floats) -> Floats:
    """Return the straight pieces of a station's power curve, with a column for each piece.

    The rows are the first and the last flow, the power at each of those, and the operating range.
    """
    top_m3h = min(plant.capacity_m3h * (1 - _CAPACITY_MARGIN_SHARE), demand_m3h.max())
    flow_m3h = np.union1d(
        np.linspace(0, top_m3h, _FLOW_STEPS + 1), demand_m3h[demand_m3h <= top_m3h]
    )
    found = plant.operate(flow_m3h)
    jumps = np.flatnonzero(np.diff(found.set_index) | np.diff(found.operating_range)) + 1
    ends = [
        (run[at], run[min(at + _MAX_STEPS_PER_PIECE, len(run) - 1)])
        for run in np.split(np.arange(len(flow_m3h)), jumps)
        if found.operating_range[run[0]] < OperatingRange.IMPOSSIBLE
        for at in range(0, max(len(run) - 1, 1), _MAX_STEPS_PER_PIECE)
    ]
    rows = np.array(ends).T
    return np.vstack([flow_m3h[rows], found.power_kw[rows], found.operating_range[rows[0]]])


def _shortfall_error(short_m3h: Floats) -> PlanError:
    hour = int(short_m3h.argmax())
    return PlanError(
        ("demand_m3h",),
        f"At {format_hours([hour])} the stations fall {short_m3h[hour]:,.1f} m³/h short, "
        "within their pumps' reach and their intakes' yields. "
        f"The day lacks {short_m3h.sum():,.1f} m³.",
        "Lower the demand, add a pump, or raise a `daily_yield_m3`.",
    )
