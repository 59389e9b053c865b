"""The diagnosis against planted faults: 18 months, biased instruments, seasons.

python benchmarks/diagnosis_skill.py [FIRST_SEED]
"""

import sys
from dataclasses import replace

import pandas as pd

from simulated_site import results_of
from wellwatt.simulation import Faults, Field, random_field, simulate

DAYS = 546
FIELDS = 26
# In a well that never rests, the logs may not tell these apart. Each must be found, or else the
# well must have a note that says so.
NEED_A_REST = {"well_clogging", "static_level_decline"}


def wells_of(seed: int) -> pd.DataFrame:
    """A row for each well: what was planted, and what was found."""
    field = random_field(seed, days=DAYS, is_biased=True, has_faults=True)
    simulation = simulate(field)
    tables = results_of(simulation)
    wells = simulation.well_truth.set_index("well").add_suffix("_true")
    trends = tables["well_trends"].set_index("well")
    decisions = tables["replacement_decisions"].set_index("well")
    wells = wells.join(trends).join(decisions[decisions.columns.difference(trends.columns)])
    findings, notes = tables["well_findings"], tables["well_notes"]
    doubted = set(notes.loc[notes["topic"] == "inseparable_causes", "well"])
    mismatched = _off_design_without_faults(field)
    return wells.assign(
        planted=[
            set(causes) - (set() if name in mismatched else {"off_design"})
            for name, causes in wells["causes_true"].items()
        ],
        found=[set(findings.loc[findings["well"] == name, "cause"]) for name in wells.index],
        is_doubted=wells.index.isin(doubted),
        is_resting=[well.schedule.hours_per_day < 24 for well in field.wells],
        level_fall_m_per_month_true=[well.faults.level_fall_m_per_month for well in field.wells],
        has_sound_meter=[well.faults.flow_drift_pct_per_month == 0 for well in field.wells],
        has_power=["power" in well.logged_signals for well in field.wells],
        seed=seed,
    )


def _off_design_without_faults(field: Field) -> set[str]:
    """A pump that a fault has pushed out of its range was not chosen wrongly."""
    sound = tuple(replace(well, faults=Faults()) for well in field.wells)
    truth = simulate(replace(field, wells=sound, days=28)).well_truth
    return set(truth.loc[truth["zone"] != "inside", "well"])


def scores(wells: pd.DataFrame) -> dict[str, tuple[int, int]]:
    """For each measure, how many cases meet it, and of how many."""
    planted = [
        (cause in well.found, bool(well.is_doubted), well.is_resting or cause not in NEED_A_REST)
        for well in wells.itertuples()
        for cause in well.planted
    ]
    is_worn = wells["head_loss_m_per_month_true"] > 0
    worn, metered = wells[is_worn], wells[wells["has_sound_meter"]]
    rate, true_rate = worn["head_loss_m_per_month"], worn["head_loss_m_per_month_true"]
    solved = worn.dropna(subset="max_life_months_true")
    life_error = solved["max_life_months"] / solved["max_life_months_true"] - 1
    cases = {
        "planted causes found": [found for found, _, is_separable in planted if is_separable],
        "without rests: found or noted": [
            found or said for found, said, is_separable in planted if not is_separable
        ],
        "wells with a false cause": [
            bool(w.found - set(w.causes_true)) for w in wells.itertuples()
        ],
        "sound pumps to replace": wells.loc[~is_worn, "decision"] == "replace",
        "wear rate within 10 % + 0.02 m": (rate - true_rate).abs() <= 0.1 * true_rate + 0.02,
        "t_max within 15 %": life_error.abs() <= 0.15,
        "  where the flow meter is sound": life_error[solved["has_sound_meter"].to_numpy()].abs()
        <= 0.15,
        "interval holds the wear rate": _covers(metered, "head_loss_m_per_month"),
        "interval holds the level's fall": _covers(
            wells[wells["is_resting"]], "level_fall_m_per_month"
        ),
        "interval holds t_max": _covers(solved, "max_life_months"),
    }
    return {name: (int(sum(results)), len(results)) for name, results in cases.items()}


def _covers(wells: pd.DataFrame, column: str) -> "pd.Series[bool]":
    """An open upper end holds any value; a missing interval holds none."""
    true = wells[f"{column}_true"]
    return (wells[f"{column}_low"] <= true) & ~(wells[f"{column}_high"] < true)


def main() -> None:
    first = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    wells = pd.concat(wells_of(seed) for seed in range(first, first + FIELDS))
    print(f"{len(wells)} synthetic wells of {DAYS} days, hourly")
    for name, (count, total) in scores(wells).items():
        print(f"{name:36}{count:4} of {total:3}{100 * count / max(total, 1):7.1f} %")


if __name__ == "__main__":
    main()
