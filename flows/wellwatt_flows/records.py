"""Sends a run's alert events and its fleet summary to the Prefect server."""

import hashlib
import re
from dataclasses import asdict
from math import isfinite
from pathlib import Path
from uuid import UUID

import httpx
from prefect.artifacts import create_table_artifact
from prefect.events import emit_event

from wellwatt.analysis.summary import WellSummary, fleet_summary
from wellwatt.errors import without_password
from wellwatt.operations.alerts.changes import Alert
from wellwatt.schema.tables.assessment import IndicatorName
from wellwatt.site.folder import SiteFolder

_SUMMARY_INDICATORS: tuple[IndicatorName, ...] = (
    "flow_m3h",
    "head_m",
    "efficiency_pct",
    "specific_energy_kwh_m3",
)


def site_key(root: Path) -> str:
    """Return a name that is valid anywhere in Prefect, and is unique to this site folder."""
    root = root.resolve()
    digest = hashlib.sha256(bytes(root)).hexdigest()[:6]
    return "-".join([*re.findall("[a-z0-9]+", root.name.lower()), digest])


def announce(root: Path, alert: Alert) -> None:
    """Emit the alert as the Prefect event `wellwatt.alert.KIND` of the site in folder `root`."""
    details = asdict(alert)
    emit_event(
        f"wellwatt.alert.{alert.kind}",
        {"prefect.resource.id": f"wellwatt.site.{site_key(root)}"},
        payload={name: details[name] for name in ("kind", "well", "title", "message")},
        id=UUID(alert.alert_id),
    )


def post_fleet_summary(folder: SiteFolder) -> list[str]:
    """Post the fleet summary as a table artifact, and return any warnings.

    A failure is only a warning, because the results are already safe in the store.
    """
    fleet = [_summary_row(well) for well in fleet_summary(folder)]
    try:
        create_table_artifact(
            fleet,
            key=f"fleet-{site_key(folder.root)}",
            description="Each well's verdict and latest week, with the most urgent first",
        )
    except httpx.HTTPError as error:
        reason = without_password(str(error)).partition("\n")[0]
        return [f"The Prefect server did not take the fleet summary ({reason})."]
    return []


def _summary_row(well: WellSummary) -> dict[str, str | float | None]:
    def rounded(value: float) -> float | None:
        return round(value, 3) if isfinite(value) else None  # JSON has no NaN

    week, decision = well.week, well.conclusions.decision
    return {
        "well": well.name,
        "verdict": well.verdict.verdict,
        "action": well.verdict.action,
        "decision": decision.decision if decision else None,
        "period_start": f"{week.period_start:%Y-%m-%d}" if week else None,
        **{name: rounded(week.value(name)) if week else None for name in _SUMMARY_INDICATORS},
        "zone": week.zone if week else None,
        "causes": well.causes or None,
        "excess_kwh_per_year": rounded(well.conclusions.waste.kwh),
    }
