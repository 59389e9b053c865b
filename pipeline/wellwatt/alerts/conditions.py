"""The conditions that are watched, read from the result tables."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import pandas as pd

from wellwatt.alerts.changes import Condition
from wellwatt.site.model import Site

USUAL_SILENT_HOURS = 48
# Faults of logging and running are mended in hours, where a pump's state moves by the week.
FAULT_QUIET = timedelta(days=1)

_DECISION_LEVELS = {"keep": 0, "plan": 1, "replace": 2}


def decisions(site: Site, replacement_decisions: pd.DataFrame) -> Iterator[Condition]:
    """`insufficient_data` is no news either way."""
    for row in replacement_decisions.to_dict("records"):
        if (level := _DECISION_LEVELS.get(row["decision"])) is not None:
            well = row["well"]
            action = "replace the pump" if level == 2 else "plan to replace the pump"
            yield Condition(
                "decision",
                well,
                _installation(site, well, row["as_of"]),
                level,
                f"Well {well}: {action}",
                row["reason"],
                timedelta(days=site.alerts.quiet_days),
            )


def ranges(site: Site, latest_indicators: pd.DataFrame) -> Iterator[Condition]:
    for row in latest_indicators.dropna(subset="is_outside_allowable").to_dict("records"):
        well = row["well"]
        yield Condition(
            "outside_allowable",
            well,
            _installation(site, well, row["period_end"]),
            int(row["is_outside_allowable"]),
            f"Well {well}: the pump runs outside its allowable range",
            f"In the week from {row['period_start']:%Y-%m-%d}, pump {row['pump']} ran at "
            f"{row['flow_low_m3h']:.1f} to {row['flow_high_m3h']:.1f} m³/h.",
            timedelta(days=site.alerts.quiet_days),
        )


def silences(site: Site, last_readings: pd.DataFrame, now_utc: datetime) -> Iterator[Condition]:
    """Unless `silent_hours` is set, a source that was never seen live is taken for an archive."""
    titles = {source.fingerprint(site.site.timezone): source.title for source in site.sources}
    hours = site.alerts.silent_hours or USUAL_SILENT_HOURS
    for row in last_readings.to_dict("records"):
        if title := titles.get(row["source_fingerprint"]):
            last = row["last_utc"].replace(tzinfo=UTC).astimezone(site.zone)
            yield Condition(
                "silent_source",
                row["well"],
                title,
                int(now_utc - row["last_utc"] > timedelta(hours=hours)),
                f"Well {row['well']}: no readings for over {hours:g} hours",
                f"The last reading from {title} is of {last:%Y-%m-%d %H:%M}, site time.",
                FAULT_QUIET,
                is_news_at_first=site.alerts.silent_hours is not None,
            )


def failed_wells(well_assessments: pd.DataFrame) -> Iterator[Condition]:
    for row in well_assessments.fillna({"error": ""}).to_dict("records"):
        well, error = row["well"], row["error"]
        title = f"Well {well}: not assessed"
        yield Condition("well_failed", well, "", int(bool(error)), title, error, FAULT_QUIET)


def run_health(fault: str | None) -> Condition:
    level = int(fault is not None)
    return Condition("run_failed", None, "", level, "A run failed", fault or "", FAULT_QUIET)


def _installation(site: Site, well: str, before: pd.Timestamp) -> str:
    """A new pump starts with a clean record."""
    dates = [each.installed for each in site.well(well).installations]
    return str(max((date for date in dates if pd.Timestamp(date) < before), default=""))
