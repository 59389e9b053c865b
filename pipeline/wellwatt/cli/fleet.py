"""The short table of the fleet that ends a run."""

import pandas as pd
from rich.console import Console

from wellwatt.cli.tables import aligned_lines
from wellwatt.site.folder import SiteFolder
from wellwatt.stages.summary import fleet_summary

_MOST_ROWS = 30


def print_fleet(folder: SiteFolder, console: Console) -> None:
    fleet = fleet_summary(folder)
    shown = fleet.head(_MOST_ROWS)
    columns = {
        "Well": shown["well"].tolist(),
        "Week of": ["-" if pd.isna(day) else f"{day:%Y-%m-%d}" for day in shown["period_start"]],
        "m³/h": _figures(shown["flow_m3h"], ".1f"),
        "Head m": _figures(shown["head_m"], ".1f"),
        "Eff. %": _figures(shown["efficiency_pct"], ".0f"),
        "kWh/m³": _figures(shown["specific_energy_kwh_m3"], ".3f"),
        "Zone": shown["zone"].fillna("-").tolist(),
        "Flags": [", ".join(flags or ()) for flags in shown["flags"]],
    }
    for line in aligned_lines(list(columns), list(zip(*columns.values(), strict=True))):
        console.print(line, soft_wrap=True)
    if len(fleet) > len(shown):
        console.print(f"The report has {len(fleet) - len(shown)} more wells.")
    console.print()


def _figures(values: "pd.Series[float]", digits: str) -> list[str | None]:
    return [None if pd.isna(value) else format(value, digits) for value in values]
