"""Which of the wells' options to take, in order of return and within a budget."""

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, vstack

_LEAST_SAVING = 0.05  # of the well's energy; less is within a catalogue's tolerance


def rank_actions(options: pd.DataFrame, budget: float | None) -> pd.DataFrame:
    """Rows of `fleet_actions`, from those of `well_options`.

    A well has the option that is in the best set, or else its own best. Those with a price come
    first, by payback. Those without follow, by the energy that they save.
    """
    options = options.reset_index(drop=True)
    is_priced = options["net_present_value"].notna()
    is_saving = options["saving_kwh_per_year"] > _LEAST_SAVING * options["energy_kwh_per_year"]
    worthwhile = options[is_saving & ((options["net_present_value"] > 0) | ~is_priced)]
    if budget is None:
        is_chosen = ~worthwhile.sort_values("rank")["well"].duplicated()
    else:
        priced = worthwhile[is_priced[worthwhile.index]]
        is_chosen = pd.Series(worthwhile.index.isin(_best_set(priced, budget)), worthwhile.index)
    actions = (
        worthwhile.assign(is_in_budget=is_chosen)
        .sort_values(["is_in_budget", "rank"], ascending=[False, True])
        .drop_duplicates("well")
        .sort_values(
            ["payback_years", "saving_kwh_per_year", "well"], ascending=[True, False, True]
        )
        .rename(columns={"rank": "option_rank"})
    )
    return actions[["well", "option_rank", "is_in_budget"]].assign(rank=range(1, len(actions) + 1))


def _best_set(options: pd.DataFrame, budget: float) -> pd.Index:
    """The greatest net present value, with at most one option for each well: a knapsack."""
    if options.empty:
        return options.index
    wells, count = pd.factorize(options["well"])[0], len(options)
    one_each = coo_array((np.ones(count), (wells, np.arange(count))))
    rows = vstack([one_each, coo_array(options["cost"].to_numpy(dtype=float)[None, :])])
    best = milp(
        -options["net_present_value"].to_numpy(dtype=float),
        constraints=LinearConstraint(rows, ub=np.append(np.ones(wells.max() + 1), budget)),
        integrality=np.ones(count, dtype=int),
        bounds=Bounds(0, 1),
    )
    return options.index[np.asarray(best.x) > 0.5]
