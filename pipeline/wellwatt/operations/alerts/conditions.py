"""The conditions that are watched, read from the result tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from wellwatt.errors import kind_of
from wellwatt.operations.alerts.changes import Condition, subjects
from wellwatt.schema.codes import Decision
from wellwatt.schema.tables.assessment import LatestIndicators, WellAssessment
from wellwatt.schema.tables.decisions import ReplacementDecision
from wellwatt.site.model import Site

USUAL_SILENT_HOURS = 48
# Faults of logging and running are mended in hours, where a pump's state moves by the week.
FAULT_QUIET = timedelta(days=1)
LASTING_FAILURE_HOURS = 4

_DECISION_LEVELS = {Decision.KEEP: 0, Decision.PLAN: 1, Decision.REPLACE: 2}


def decisions(
    site: Site, replacement_decisions: Iterable[ReplacementDecision], pages: Mapping[str, Path]
) -> Iterator[Condition]:
    """`insufficient_data` is no news either way."""
    for row in replacement_decisions:
        if (level := _DECISION_LEVELS.get(row.decision)) is not None:
            well = row.well
            action = "replace the pump" if level == 2 else "plan to replace the pump"
            yield Condition(
                "decision",
                well,
                _installation(site, well, row.as_of),
                level,
                f"Well {well}: {action}",
                f"{row.reason}\nThe well's report is {pages[well]}",
                timedelta(days=site.alerts.quiet_days),
            )


def ranges(site: Site, latest_indicators: Iterable[LatestIndicators]) -> Iterator[Condition]:
    for row in latest_indicators:
        if row.is_outside_allowable is None:
            continue
        well = row.well
        yield Condition(
            "outside_allowable",
            well,
            _installation(site, well, row.period_end),
            int(row.is_outside_allowable),
            f"Well {well}: the pump runs outside its allowable range",
            f"In the week from {row.period_start:%Y-%m-%d}, pump {row.pump} ran at "
            f"{row.flow_low_m3h:.1f} to {row.flow_high_m3h:.1f} m³/h"
            f"{_beside_range(site, row)}.",
            timedelta(days=site.alerts.quiet_days),
        )


def _beside_range(site: Site, week: LatestIndicators) -> str:
    if (pump := site.pumps.get(week.pump or "")) is None:  # renamed since the assessment
        return ""
    speed = week.speed if pd.notna(week.speed) else 1
    low_m3h, high_m3h = (limit * speed for limit in pump.curve.allowable_m3h)
    short_m3h, over_m3h = low_m3h - week.flow_low_m3h, week.flow_high_m3h - high_m3h
    side = "below" if short_m3h > over_m3h else "above"
    if min(short_m3h, over_m3h) > 0:
        side = "both below and above"
    at_speed = "" if round(speed, 2) == 1 else f" at {100 * speed:.0f} % speed"
    return f", {side} its allowable range of {low_m3h:.1f} to {high_m3h:.1f} m³/h{at_speed}"


def silences(site: Site, last_readings: pd.DataFrame, now_utc: datetime) -> Iterator[Condition]:
    """Unless `silent_hours` is set, a source that was never seen live is taken for an archive."""
    titles = {source.fingerprint(site.site.timezone): source.title for source in site.sources}
    hours = site.alerts.silent_hours or USUAL_SILENT_HOURS
    rows = [row for row in last_readings.to_dict("records") if row["source_fingerprint"] in titles]
    source_counts = Counter(row["well"] for row in rows)
    for row in rows:
        well, title = row["well"], titles[row["source_fingerprint"]]
        which = f" from {title}" if source_counts[well] > 1 else ""
        yield Condition(
            "silent_source",
            well,
            title,
            int(now_utc - row["last_utc"] > timedelta(hours=hours)),
            f"Well {well}: no readings{which} for over {hours:g} hours",
            f"The last reading from {title} is of "
            f"{row['last_utc'].replace(tzinfo=UTC).astimezone(site.zone):%Y-%m-%d %H:%M}, "
            "site time.",
            FAULT_QUIET,
            is_news_at_first=site.alerts.silent_hours is not None,
        )


def unread_sources(unread_logs: pd.DataFrame, standings: Iterable[str]) -> Iterator[Condition]:
    """One for each source, well and kind of cause, as an export may have a new name every hour.

    `unread_logs` has `source`, `well`, `path`, `problem` and `fix`. What it lacks is mended.
    """
    kind = "source_set_aside"
    alike: dict[tuple[str | None, str], list[Any]] = {key: [] for key in subjects(standings, kind)}
    for log in unread_logs.itertuples():
        cause = kind_of(str(log.problem))
        alike.setdefault((str(log.well) or None, f"{log.source}: {cause}"), []).append(log)
    for (well, subject), logs in alike.items():
        title = message = ""
        if logs:
            last, others = logs[-1], len(logs) - 1
            title = f"{f'Well {well}: input' if well else 'Input'} from {last.source} is set aside"
            message = f"{last.path}: {last.problem} {last.fix}"
            message += f" The same in {others:,} more." if others else ""
        yield Condition(kind, well, subject, int(bool(logs)), title, message, FAULT_QUIET)


def failed_wells(well_assessments: Iterable[WellAssessment]) -> Iterator[Condition]:
    for row in well_assessments:
        well, error = row.well, row.error or ""
        title = f"Well {well}: not assessed"
        yield Condition("well_failed", well, "", int(bool(error)), title, error, FAULT_QUIET)


def run_health(fault: str | None, failing_for: timedelta = timedelta()) -> list[Condition]:
    """Each long spell of failures is news, even within a day of a failure that was alerted."""
    hours = failing_for / timedelta(hours=1)
    is_failed, is_lasting = fault is not None, hours >= LASTING_FAILURE_HOURS
    lasting = f"Every run has failed for {hours:.0f} hours"
    return [
        Condition("run_failed", None, "", int(is_failed), "A run failed", fault or "", FAULT_QUIET),
        Condition(
            "run_failed", None, "lasting", int(is_lasting), lasting, fault or "", timedelta()
        ),
    ]


def _installation(site: Site, well: str, before: datetime) -> str:
    """A new pump starts with a clean record."""
    dates = [each.installed for each in site.well(well).installations]
    return str(max((date for date in dates if date < before), default=""))
