"""Chooses the set of pumps for each hour, by a mixed-integer programme that HiGHS solves.

Every candidate set has been solved on the full model, so nothing about the field is linearised.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wellwatt.arrays import Floats, Mask
from wellwatt.planning.field.model import DaySchedule
from wellwatt.planning.field.pump_selection import PumpSelector, nested_sets
from wellwatt.planning.field.well_field import PumpSets
from wellwatt.planning.study import HOURS

# Each set adds 24 integer unknowns. With more allowed sets than this, only some are candidates.
_MAX_SETS_UNREDUCED = 64
# The range of flows is then cut into this many classes, and each gives its cheapest set.
_FLOW_CLASSES = 24
# The search ends when at most 0.5 % is left to save, which is less than the model's own error.
_RELATIVE_GAP = 0.005
# It also ends after this many branch-and-bound nodes, which gives the same plan on any computer.
_MAX_NODES = 200
# The time limit is a last resort, so that a study always ends.
_TIME_LIMIT_S = 120


@dataclass(frozen=True)
class Timetable:
    """The pumps that run in each hour, and the volume stored at midnight.

    `gap_pct` is the most that any other timetable of the same sets could save.
    """

    is_on: Mask  # hour × pump
    start_m3: float
    gap_pct: float


def candidates(selector: PumpSelector) -> PumpSets:
    """Return the sets of pumps that the timetable may use.

    On a small field these are all the allowed sets. On a large one they are the cheapest set in
    each class of flow, the set of the largest flow, and the allowed ones of `nested_sets`.
    """
    allowed = selector.allowed
    if len(allowed) > _MAX_SETS_UNREDUCED:
        by_cost = allowed[np.argsort(allowed.specific_energy_kwh_m3)]
        flow_class = np.ceil(_FLOW_CLASSES * by_cost.flow_m3h / by_cost.flow_m3h.max())
        rows = np.append(np.unique(flow_class, return_index=True)[1], by_cost.flow_m3h.argmax())
        nested = nested_sets(selector.field)
        allowed = PumpSets.joined([by_cost[rows], nested[nested.violation == 0]])
    return allowed[np.unique(allowed.is_on, axis=0, return_index=True)[1]]


def cheapest_timetable(sets: PumpSets, day: DaySchedule, price: Floats) -> Timetable | None:
    """Return the timetable of least cost, or None if HiGHS finds none.

    minimise Σ price·P over the hours, with V(hour + 1) = V(hour) + Q − demand

    Q in m³/h and P in kW are those of the set that runs in the hour. The stored volume V in m³
    stays within the reservoir's limits. The day repeats: its last hour leads into its first, and
    the reservoir ends no lower than it began.

    The unknowns are the choice of set in each hour, the volume at each of the 25 full hours, and
    whether each pump starts in each hour.

    Parameters
    ----------
    sets
        The candidate sets of pumps.
    day
        The demand, the reservoir and the limit on starts.
    price
        The price of a kWh in each hour. Only the ratios between hours matter.

    References
    ----------
    Wellwatt's own formulation.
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
        options={
            "mip_rel_gap": _RELATIVE_GAP,
            "node_limit": _MAX_NODES,
            "time_limit": _TIME_LIMIT_S,
        },
    )
    if found.x is None:
        return None
    chosen = found.x[: sizes[0]].reshape(HOURS, -1).argmax(axis=1)
    return Timetable(sets.is_on[chosen], found.x[sizes[0]], 100 * found.mip_gap)
