from itertools import product

import numpy as np
import pandas as pd
import pytest

from wellwatt.diagnosis.fleet import rank_actions
from wellwatt.schema.tables.decisions import WellOption


def options(seed):
    random = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "well": np.repeat(list("ABCDE"), 2),
            "cost": random.uniform(500, 5000, 10),
            "saving_kwh_per_year": random.uniform(600, 4000, 10),
            "energy_kwh_per_year": 10_000,
        }
    )
    table["net_present_value"] = 2 * table["saving_kwh_per_year"] - table["cost"]
    table["payback_years"] = table["cost"] / table["saving_kwh_per_year"] / 0.4
    return table.assign(rank=table.groupby("well")["net_present_value"].rank(ascending=False))


def planned(table, budget):
    rest = {"kind": "new_pump", "pump": "P", "description": "", "sentences": ""}
    rows = [WellOption(**row, **rest) for row in table.to_dict("records")]
    actions = pd.DataFrame(rank_actions(rows, budget))
    return actions.merge(table, left_on=["well", "option_rank"], right_on=["well", "rank"])


@pytest.mark.parametrize("seed", range(5))
def test_a_budget_buys_what_brute_force_would(seed):
    table = options(seed)
    choices = [
        [(0, 0), *rows[["cost", "net_present_value"]].to_numpy()]
        for _, rows in table.groupby("well")
    ]
    totals = np.array(list(product(*choices))).sum(axis=1)
    chosen = planned(table, 5000).query("is_in_budget")
    assert chosen["net_present_value"].sum() == pytest.approx(totals[totals[:, 0] <= 5000, 1].max())


def test_without_a_budget_each_well_gets_its_best_in_order_of_payback():
    actions = planned(options(0), None)
    assert (actions["option_rank"] == 1).all()
    assert actions["is_in_budget"].all()
    assert actions["payback_years"].is_monotonic_increasing
    assert (actions["net_present_value"] > 0).all()


def test_without_prices_the_order_is_by_energy():
    actions = planned(options(0).assign(net_present_value=np.nan, payback_years=np.nan), 5000)
    assert len(actions) == 5
    assert actions["saving_kwh_per_year"].is_monotonic_decreasing
