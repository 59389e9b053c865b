"""The alert stage: from stored results to messages."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

import pandas as pd

from wellwatt.errors import InputError
from wellwatt.ingest.inputs import SourceInput
from wellwatt.messages import counted
from wellwatt.operations.alerts import conditions
from wellwatt.operations.alerts.changes import Alert, Condition, Standing, find_news
from wellwatt.operations.alerts.delivery import Recipient, deliver, recipients_of, send
from wellwatt.operations.journal import Journal
from wellwatt.outcome import Outcome
from wellwatt.report.pages import file_names
from wellwatt.schema.tables.assessment import LatestIndicators, WellAssessment
from wellwatt.schema.tables.decisions import ReplacementDecision
from wellwatt.site.folder import SiteFolder
from wellwatt.site.model import Site
from wellwatt.site.zones import find_zone
from wellwatt.store.connection import reading
from wellwatt.store.operations import last_readings, unread_logs
from wellwatt.store.results import load_rows

# A reading from further in the future than this is a clock's fault, and no sign of life.
_CLOCK_SLACK = timedelta(days=1)


def observe(
    folder: SiteFolder, journal: Journal, now_utc: datetime, wait_s: float | None = None
) -> list[Condition]:
    """How each well and source stands."""
    site = folder.settings
    with reading(folder.store_path, wait_s) as connection:
        decisions = load_rows(connection, ReplacementDecision)
        latest = load_rows(connection, LatestIndicators)
        assessments = load_rows(connection, WellAssessment)
        last = last_readings(connection, now_utc + _CLOCK_SLACK)
        unread = unread_logs(connection)
    files = file_names([*site.wells, *(row.well for row in assessments)])
    pages = {well: folder.reports.absolute() / "wells" / file for well, file in files.items()}
    return [
        *conditions.decisions(site, decisions, pages),
        *conditions.ranges(site, latest),
        *conditions.silences(site, last, now_utc),
        *conditions.unread_sources(_with_sources(folder, unread), journal.standings),
        *conditions.failed_wells(assessments),
    ]


def _with_sources(folder: SiteFolder, unread: pd.DataFrame) -> pd.DataFrame:
    """Adds each log's `source`, and its `well` where the file's name gives one."""
    if unread.empty:
        return unread
    owners: dict[str, tuple[str, str]] = {}
    for index, source in enumerate(folder.settings.sources):
        each = SourceInput(folder, index, source)
        owners |= {file.name: (source.title, file.well) for file in each.files}
        owners[source.title] = owners[each.place("files")] = (source.title, "")

    def owner(path: str) -> tuple[str, str]:
        """A path may go on past the file, to a sheet or a member of an archive."""
        starts = (path[:length] for length in range(len(path), 0, -1))
        return next((owners[start] for start in starts if start in owners), ("a source", ""))

    return unread.join(pd.DataFrame(map(owner, unread["path"]), columns=["source", "well"]))


def adopt_settings(journal: Journal, site: Site) -> None:
    """A newly named receiver gets every alert that waits: it may be an old one, respelt."""
    receivers, before = site.alerts.receivers_env, journal.receivers
    journal.site_name, journal.timezone = site.site.name, site.site.timezone
    journal.receivers = receivers
    if not receivers:
        return
    if not before:  # nobody has yet been told what stands
        journal.standings = {key: Standing(0) for key in journal.standings}
    for alert in journal.alerts:
        if waiting := alert.waiting_for:
            alert.waiting_for = [r for r in receivers if r in waiting or r not in before]


def raise_alerts(journal: Journal, found: Iterable[Condition], now_utc: datetime) -> list[Alert]:
    alerts = find_news(found, journal.standings, now_utc)
    for alert in alerts:
        alert.waiting_for = list(journal.receivers)
    journal.alerts += alerts
    return alerts


def send_waiting(journal: Journal, save: Callable[[], None]) -> list[str]:
    """Offer each receiver what it has yet to take, and `save` each step. Returns warnings."""
    warnings = []
    for receiver in journal.receivers:
        if not (waiting := [alert for alert in journal.alerts if receiver in alert.waiting_for]):
            continue
        try:
            recipients = recipients_of(receiver)
        except InputError as error:
            warnings.append(_kept(error, len(waiting)))
            continue
        for recipient in recipients:
            warnings += _offer(waiting, recipient, journal, save)
        for alert in waiting:
            if all(recipient.key in alert.taken_by for recipient in recipients):
                alert.waiting_for.remove(receiver)
    return warnings


def _offer(
    alerts: list[Alert], recipient: Recipient, journal: Journal, save: Callable[[], None]
) -> list[str]:
    zone = find_zone(journal.timezone) if journal.timezone else None
    due = [alert for alert in alerts if recipient.key not in alert.taken_by]
    try:
        for taken in deliver(due, recipient, journal.site_name, zone):
            for alert in taken:
                alert.taken_by.append(recipient.key)
            save()
    except InputError as error:
        return [_kept(error, sum(recipient.key not in alert.taken_by for alert in due))]
    return []


def _kept(error: InputError, count: int) -> str:
    return f"{error} Kept for the next run: {counted(count, 'alert')}."


def try_receivers(folder: SiteFolder) -> Outcome:
    """Send each receiver a message that says it is a test."""
    site = folder.settings
    if not (receivers := site.alerts.receivers_env):
        fix = "Add `receivers_env` under [alerts]."
        raise InputError(folder.file.place(("alerts",)), "There are no receivers.", fix)
    title = f"{site.site.name}: a test"
    faults = [_try_receiver(receiver, title) for receiver in receivers]
    summary = f"{faults.count([])} of {len(receivers)} took the test."
    return Outcome(summary, [str(error) for errors in faults for error in errors])


def _try_receiver(receiver: str, title: str) -> list[InputError]:
    try:
        recipients, errors = recipients_of(receiver), []
    except InputError as error:
        return [error]
    for recipient in recipients:
        try:
            send(recipient, title, "Wellwatt's alerts can reach you.")
        except InputError as error:
            errors.append(error)
    return errors
