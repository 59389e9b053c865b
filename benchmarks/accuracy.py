"""Weekly indicators against the simulator's truth, with unbiased instruments.

python benchmarks/accuracy.py
"""

from collections.abc import Iterable

import pandas as pd

from simulated_site import results_of
from wellwatt.simulation import Field, random_field, simulate

TOLERANCE_PCT = {
    "flow_low_m3h": 1.5,
    "flow_high_m3h": 1.5,
    "head_m": 1.5,
    "specific_energy_kwh_m3": 1.5,
    "efficiency_pct": 1.5,
    "specific_capacity_m2h": 3.0,
}


def well_weeks(fields: Iterable[Field]) -> pd.DataFrame:
    """Each well-week's indicators, with the truth beside them as `<column>_true`."""
    rows = []
    for field in fields:
        simulation = simulate(field)
        found = results_of(simulation)["well_indicators"]
        key = ["well", "period_start"]
        rows.append(simulation.truth.merge(found, "left", key, suffixes=("_true", "")))
    weeks = pd.concat(rows, ignore_index=True)
    no_rest = {"static_from_site_file", "static_from_swing"}
    return weeks.assign(is_rested=[no_rest.isdisjoint(flags) for flags in weeks["flags"]])


def share_within_pct(weeks: pd.DataFrame, column: str) -> float:
    """A missing value counts as a miss."""
    error_pct = 100 * (weeks[column] / weeks[f"{column}_true"] - 1).abs()
    return float(100 * (error_pct <= TOLERANCE_PCT[column]).mean())


def main() -> None:
    table = {}
    for minutes in (1, 5, 60):
        weeks = well_weeks(random_field(seed, interval_minutes=minutes) for seed in range(100, 112))
        rested, capacity = weeks["is_rested"], "specific_capacity_m2h"
        table[f"{minutes} min"] = {
            "well-weeks": len(weeks),
            **{column: share_within_pct(weeks, column) for column in TOLERANCE_PCT},
            "  in wells that rest": share_within_pct(weeks[rested], capacity),
            "  in wells that never rest": share_within_pct(weeks[~rested], capacity),
            "zone": 100 * (weeks["zone"] == weeks["zone_true"]).mean(),
        }
    print("Share of well-weeks within tolerance, %. The target is 95.")
    print(pd.DataFrame(table).round(1).to_string())


if __name__ == "__main__":
    main()
