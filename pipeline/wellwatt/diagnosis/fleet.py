"""Chooses which of the wells' options to take, in order of return and within a budget."""

from collections.abc import Sequence
from math import isnan

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack

from wellwatt.diagnosis.options import highest_first, is_free_saving
from wellwatt.schema.tables.decisions import FleetAction, WellOption

# A purchase must save this share of the well's energy. Less is within a catalogue's tolerance.
_MIN_SAVING_SHARE = 0.05


def rank_actions(options: Sequence[WellOption], budget: float | None) -> list[FleetAction]:
    """Choose one option for each well where an option pays, and rank the wells.

    A well with a free action gets that, because its logs will then show what a purchase can add.
    With a budget, another well gets its option from the set that gives the greatest net present
    value. Any other well gets its own best option. Free actions come first, and then options with a
    price, in order of payback. The others follow, in order of the energy that they save.
    """
    best_last = sorted(options, key=lambda each: -each.rank)
    free = {option.well: option for option in best_last if is_free_saving(option)}
    worthwhile = [
        option
        for option in best_last
        if option.well not in free
        and option.saving_kwh_per_year > _MIN_SAVING_SHARE * option.energy_kwh_per_year
        and (option.net_present_value > 0 or isnan(option.net_present_value))
    ]
    best = free | {option.well: option for option in worthwhile}
    chosen = best
    if budget is not None:
        priced = [option for option in worthwhile if option.net_present_value > 0]
        chosen = free | {option.well: option for option in _best_set(priced, budget)}
    in_order = sorted(
        (best | chosen).values(),
        key=lambda each: (
            each.well not in free,
            highest_first(-each.payback_years),
            -each.saving_kwh_per_year,
            each.well,
        ),
    )
    return [
        FleetAction(
            rank=rank, well=each.well, option_rank=each.rank, is_in_budget=each.well in chosen
        )
        for rank, each in enumerate(in_order, start=1)
    ]


def _best_set(options: list[WellOption], budget: float) -> list[WellOption]:
    """Return the options with the greatest total net present value within the budget.

    This is a knapsack problem, with at most one option for each well.
    """
    if not options:
        return []
    count = len(options)
    names, wells = np.unique([option.well for option in options], return_inverse=True)
    one_each = coo_array((np.ones(count), (wells, np.arange(count))))
    rows = vstack([one_each, coo_array(np.array([[option.cost for option in options]]))])
    best = milp(
        [-option.net_present_value for option in options],
        constraints=LinearConstraint(rows, ub=np.append(np.ones(len(names)), budget)),
        integrality=np.ones(count, dtype=int),
        bounds=Bounds(0, 1),
    )
    return [options[at] for at in np.flatnonzero(np.asarray(best.x) > 0.5)]
