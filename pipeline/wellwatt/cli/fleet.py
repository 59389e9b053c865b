"""Prints the short table of wells that ends `wellwatt run` and `wellwatt assess`."""

from datetime import datetime, timedelta

from rich.console import Console

from wellwatt.analysis.summary import WellSummary, fleet_summary, total
from wellwatt.cli.tables import aligned_lines, format_number
from wellwatt.schema.codes import Decision
from wellwatt.schema.flags import Flag
from wellwatt.site.folder import SiteFolder

# This many wells fit on one screen. The report has them all.
_MAX_ROWS = 20
# A well whose latest week is this far behind the newest gets a remark. A shorter lag is usual,
# because a well may not run every week.
_OUT_OF_DATE = timedelta(weeks=2)
_HEADINGS = ("Well", "m³/h", "Head m", "Eff. %", "kWh/m³", "Zone", "Pump", "Causes")
# These flags are not printed, because they put no figure in doubt. The report explains them.
_MINOR_FLAGS = {Flag.NO_OUTLET_PRESSURE, Flag.STATIC_CARRIED, Flag.STATIC_FROM_SITE_FILE}


def print_fleet(folder: SiteFolder, console: Console) -> None:
    """Print a line for each well, then the remarks on them and the fleet's waste."""
    fleet = fleet_summary(folder)
    shown = fleet[:_MAX_ROWS]
    lines = aligned_lines(_HEADINGS, [_cells(well) for well in shown])
    if len(fleet) > len(shown):
        lines.append(f"The report has {len(fleet) - len(shown)} more wells.")
    newest = max(well.week.period_start for well in fleet)
    waste = _waste(fleet, newest, folder.settings.site.currency)
    for line in [*lines, "", *_remarks(shown, newest), waste, ""]:
        console.print(line, soft_wrap=True)


def _cells(well: WellSummary) -> list[str | None]:
    week, decision = well.week, well.decision.decision
    return [
        week.well,
        format_number(week.flow_m3h, ".1f"),
        format_number(week.head_m, ".0f"),
        format_number(week.efficiency_pct, ".0f"),
        format_number(week.specific_energy_kwh_m3, ".3f"),
        week.zone or "",
        "undecided" if decision is Decision.INSUFFICIENT_DATA else decision,
        well.causes,
    ]


def _remarks(wells: list[WellSummary], newest: datetime) -> list[str]:
    remarks = []
    for well in wells:
        week = well.week
        if well.decision.decision in (Decision.REPLACE, Decision.PLAN):
            remarks.append(f"{week.well}: {well.decision.reason}")
        if newest - week.period_start > _OUT_OF_DATE:
            remarks.append(f"{week.well} is shown as it was on {week.period_start:%Y-%m-%d}.")
    for flag in Flag:
        flagged = [well.week.well for well in wells if flag in well.week.flags]
        if flagged and flag not in _MINOR_FLAGS:
            remarks.append(f"Flagged {flag}: {', '.join(flagged)}.")
    return remarks


def _waste(fleet: list[WellSummary], newest: datetime, currency: str) -> str:
    latest = f"The table shows each well's latest week; the newest began on {newest:%Y-%m-%d}."
    kwh = total(well.excess_kwh_per_year for well in fleet)
    cost = total(well.excess_cost_per_year for well in fleet)
    if not kwh > 0:
        return latest
    money = f", or {round(cost, -1):,.0f} {currency}".rstrip() if cost > 0 else ""
    return f"The causes waste about {round(kwh, -2):,.0f} kWh a year{money}.\n{latest}"
