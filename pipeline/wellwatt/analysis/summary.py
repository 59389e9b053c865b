"""Each well as it is now, in one row."""

import pandas as pd

from wellwatt.site.folder import SiteFolder
from wellwatt.store.connection import reading
from wellwatt.store.results import load_table

_URGENCY = {"replace": 0, "plan": 1}


def fleet_summary(folder: SiteFolder) -> pd.DataFrame:
    """`latest_indicators` with `decision`, `reason`, `causes` and their cost; the urgent first."""
    with reading(folder.store_path) as connection:
        wells, decisions, findings = (
            load_table(connection, table).set_index("well")
            for table in ("latest_indicators", "replacement_decisions", "well_findings")
        )
    by_well = findings.sort_values("excess_kwh_per_year", ascending=False).groupby("well")
    wells = wells.join(decisions[["decision", "reason"]]).assign(
        excess_kwh_per_year=by_well["excess_kwh_per_year"].sum(min_count=1),
        excess_cost_per_year=by_well["excess_cost_per_year"].sum(min_count=1),
        causes=by_well["cause"].agg(", ".join),
        urgency=decisions["decision"].map(_URGENCY),
    )
    order = ["urgency", "excess_kwh_per_year"]
    return wells.sort_values(order, ascending=[True, False], kind="stable").reset_index()
