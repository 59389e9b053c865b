"""The short table of the fleet that ends a run."""

import pandas as pd
from rich.console import Console

from wellwatt.analysis.summary import fleet_summary
from wellwatt.cli.tables import aligned_lines, figure
from wellwatt.schema.flags import Flag
from wellwatt.site.folder import SiteFolder

_MOST_ROWS = 20
# These qualify a figure without withholding it or putting it in doubt. The report explains them.
_MINOR_FLAGS = {Flag.NO_OUTLET_PRESSURE, Flag.STATIC_CARRIED, Flag.STATIC_FROM_SITE_FILE}


def print_fleet(folder: SiteFolder, console: Console) -> None:
    fleet = fleet_summary(folder)
    shown = fleet.head(_MOST_ROWS)
    columns = {
        "Well": shown["well"].tolist(),
        "m³/h": [figure(value, ".1f") for value in shown["flow_m3h"]],
        "Head m": [figure(value, ".0f") for value in shown["head_m"]],
        "Eff. %": [figure(value, ".0f") for value in shown["efficiency_pct"]],
        "kWh/m³": [figure(value, ".3f") for value in shown["specific_energy_kwh_m3"]],
        "Zone": shown["zone"].fillna("").tolist(),
        "Pump": shown["decision"].replace("insufficient_data", "undecided").tolist(),
        "Causes": shown["causes"].fillna("").tolist(),
    }
    lines = aligned_lines(list(columns), list(zip(*columns.values(), strict=True)))
    if len(fleet) > len(shown):
        lines.append(f"The report has {len(fleet) - len(shown)} more wells.")
    for line in [
        *lines,
        "",
        *_remarks(shown, fleet["period_start"].max()),
        _waste(fleet, folder.settings.site.currency),
        "",
    ]:
        console.print(line, soft_wrap=True)


def _remarks(wells: pd.DataFrame, newest: pd.Timestamp) -> list[str]:
    remarks = []
    for well in wells.to_dict("records"):
        if well["decision"] in ("replace", "plan"):
            remarks.append(f"{well['well']}: {well['reason']}")
        if newest - well["period_start"] > pd.Timedelta(weeks=2):
            remarks.append(f"{well['well']} is shown as it was on {well['period_start']:%Y-%m-%d}.")
    for flag in Flag:
        flagged = wells["well"][[flag in flags for flags in wells["flags"]]]
        if len(flagged) and flag not in _MINOR_FLAGS:
            remarks.append(f"Flagged {flag}: {', '.join(flagged)}.")
    return remarks


def _waste(fleet: pd.DataFrame, currency: str) -> str:
    monday = fleet["period_start"].max()
    latest = f"The table shows each well's latest week; the newest began on {monday:%Y-%m-%d}."
    kwh, cost = fleet["excess_kwh_per_year"].sum(), fleet["excess_cost_per_year"].sum()
    if kwh <= 0:
        return latest
    money = f", or {round(cost, -1):,.0f} {currency}".rstrip() if cost > 0 else ""
    return f"The causes waste about {round(kwh, -2):,.0f} kWh a year{money}.\n{latest}"
