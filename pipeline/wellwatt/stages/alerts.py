"""The alert stage: from stored results to messages."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path

from wellwatt.alerts import conditions
from wellwatt.alerts.changes import Alert, Condition, find_news
from wellwatt.alerts.delivery import deliver, send
from wellwatt.errors import InputError
from wellwatt.site.folder import SiteFolder
from wellwatt.site.model import Site
from wellwatt.stages.journal import Journal
from wellwatt.stages.messages import counted
from wellwatt.stages.outcome import Outcome
from wellwatt.store.connection import reading
from wellwatt.store.operations import last_readings
from wellwatt.store.results import load_table

# A reading from further in the future than this is a clock's fault, and no sign of life.
_CLOCK_SLACK = timedelta(days=1)


def observe(folder: SiteFolder, now_utc: datetime) -> list[Condition]:
    """How each well and source stands."""
    site = folder.settings
    with reading(folder.store_path) as connection:
        return [
            *conditions.decisions(site, load_table(connection, "replacement_decisions")),
            *conditions.ranges(site, load_table(connection, "latest_indicators")),
            *conditions.silences(site, last_readings(connection, now_utc + _CLOCK_SLACK), now_utc),
            *conditions.failed_wells(load_table(connection, "well_assessments")),
        ]


def adopt_settings(journal: Journal, site: Site) -> None:
    receivers = site.alerts.receivers_env
    if receivers and not journal.receivers:
        journal.standings.clear()  # nobody has yet been told what stands
    journal.site_name, journal.receivers = site.site.name, receivers
    for alert in journal.alerts:
        alert.waiting_for = [name for name in alert.waiting_for if name in receivers]


def raise_alerts(journal: Journal, found: Iterable[Condition], now_utc: datetime) -> list[Alert]:
    alerts = find_news(found, journal.standings, now_utc)
    for alert in alerts:
        alert.waiting_for = list(journal.receivers)
    journal.alerts += alerts
    return alerts


def send_waiting(journal: Journal, out: Path) -> list[str]:
    """Offer each receiver what it has yet to take. Returns warnings."""
    warnings = []
    for receiver in journal.receivers:
        waiting = [alert for alert in journal.alerts if receiver in alert.waiting_for]
        try:
            for taken in deliver(waiting, receiver, journal.site_name):
                for alert in taken:
                    alert.waiting_for.remove(receiver)
                journal.save(out)
        except InputError as error:
            kept = counted(sum(receiver in alert.waiting_for for alert in waiting), "alert")
            warnings.append(f"{error} Kept for the next run: {kept}.")
    return warnings


def try_receivers(folder: SiteFolder) -> Outcome:
    """Send each receiver a message that says it is a test."""
    site, faults = folder.settings, []
    if not (receivers := site.alerts.receivers_env):
        fix = "Add `receivers_env` under [alerts]."
        raise InputError(folder.file.place(("alerts",)), "There are no receivers.", fix)
    for receiver in receivers:
        try:
            send(receiver, f"{site.site.name}: a test", "Wellwatt's alerts can reach you.")
        except InputError as error:
            faults.append(str(error))
    return Outcome(f"{len(receivers) - len(faults)} of {len(receivers)} took the test.", faults)
