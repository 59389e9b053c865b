"""Which set of pumps runs in each hour: a mixed-integer programme for HiGHS.

Every candidate set has been solved on the full model, so nothing about the field is linearised.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wellwatt.arrays import Floats, Mask
from wellwatt.planning.field.choice import Chooser, ladder
from wellwatt.planning.field.model import Day
from wellwatt.planning.field.well_field import PumpSets
from wellwatt.planning.study import HOURS

_ALL_SETS_UP_TO = 64
_FLOW_CLASSES = 24
_GAP = 0.005
_MOST_NODES = 200
_MOST_SECONDS = 120


@dataclass(frozen=True)
class Timetable:
    """`gap_pct` is the most that any other choice among the same sets could save."""

    is_on: Mask  # hour × pump
    start_m3: float
    gap_pct: float


def candidates(chooser: Chooser) -> PumpSets:
    """Every allowed set of a small field; else the cheapest at each flow, and the ladder."""
    allowed = chooser.allowed
    if len(allowed) > _ALL_SETS_UP_TO:
        by_cost = allowed[np.argsort(allowed.specific_energy_kwh_m3)]
        flow_class = np.ceil(_FLOW_CLASSES * by_cost.flow_m3h / by_cost.flow_m3h.max())
        rows = np.append(np.unique(flow_class, return_index=True)[1], by_cost.flow_m3h.argmax())
        rungs = ladder(chooser.field)
        allowed = PumpSets.joined([by_cost[rows], rungs[rungs.excess == 0]])
    return allowed[np.unique(allowed.is_on, axis=0, return_index=True)[1]]


def cheapest_timetable(sets: PumpSets, day: Day, price: Floats) -> Timetable | None:
    """The day repeats: its last hour leads into its first, and the reservoir ends no lower.

    The unknowns are the choice of set in each hour, the volume at each of the 25 full hours, and
    whether each pump starts in each hour. None where HiGHS finds no timetable.
    """
    # Pumps that always run together start together.
    is_on = np.unique(sets.is_on, axis=1).T.astype(float)
    hours, pumps = sparse.eye_array(HOURS), sparse.eye_array(len(is_on))
    change = np.eye(HOURS) - np.roll(np.eye(HOURS), -1, axis=1)
    rise = np.diff(np.eye(HOURS + 1), axis=0)
    demand_m3 = np.array(day.demand_m3h)
    sizes = [HOURS * len(sets), HOURS + 1, HOURS * len(is_on)]
    choice, stored, starts = (
        sparse.eye_array(size, sum(sizes), k=sum(sizes[:at])) for at, size in enumerate(sizes)
    )
    one_set = sparse.kron(hours, np.ones((1, len(sets)))) @ choice
    not_stored_m3 = sparse.kron(hours, sets.flow_m3h[None]) @ choice - rise @ stored
    uncounted_starts = sparse.kron(change, is_on) @ choice - starts
    starts_a_day = sparse.kron(np.ones((1, HOURS)), pumps) @ starts
    found = milp(
        np.append(np.outer(price, sets.power_kw), np.zeros(sum(sizes[1:]))),
        integrality=np.repeat([1, 0, 0], sizes),
        bounds=Bounds(
            np.repeat([0, day.reservoir.min_m3, 0], sizes),
            np.repeat([1, day.reservoir.max_m3, 1], sizes),
        ),
        constraints=[
            LinearConstraint(one_set, 1, 1),
            LinearConstraint(not_stored_m3, demand_m3, demand_m3),
            LinearConstraint(rise.sum(axis=0) @ stored, lb=0),
            LinearConstraint(uncounted_starts, ub=0),
            LinearConstraint(starts_a_day, ub=day.max_starts),
        ],
        options={"mip_rel_gap": _GAP, "node_limit": _MOST_NODES, "time_limit": _MOST_SECONDS},
    )
    if found.x is None:
        return None
    chosen = found.x[: sizes[0]].reshape(HOURS, -1).argmax(axis=1)
    return Timetable(sets.is_on[chosen], found.x[sizes[0]], 100 * found.mip_gap)
