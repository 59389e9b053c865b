"""Records the start and end of a run in the journal and the store, and sends its alerts."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from wellwatt.errors import InputError
from wellwatt.operations import alerting
from wellwatt.operations.alerts.changes import Alert, Condition
from wellwatt.operations.alerts.conditions import run_health
from wellwatt.operations.journal import Journal, Run, RunStatus
from wellwatt.outcome import Outcome
from wellwatt.site.folder import OUT, STORE_FILE, SiteFolder
from wellwatt.store.publishing import publish_store

CRASH_MESSAGE = "The run ended unexpectedly: it was killed, ran out of memory, or lost power."

# Emits a new alert as a Prefect event.
Announce = Callable[[Alert], None]


@dataclass
class RunRecorder:
    """Keeps a site's journal up to date during a run. The caller must hold the run lock.

    `out` is the folder that the journal is saved in. When it is None, the journal stays in memory.
    """

    out: Path | None
    journal: Journal
    announce: Announce

    @classmethod
    def read(cls, site_file: Path, announce: Announce) -> Self:
        """Return a recorder for the journal that is saved beside this site file."""
        out = site_file.with_name(OUT)
        return cls(out, Journal.read(out), announce)

    def begin(self, run: Run) -> Run:
        """Add a new run to the journal, and record any run that never ended as crashed."""
        for unfinished in [each for each in self.journal.runs if each.status == "running"]:
            self.end(unfinished, "crashed", CRASH_MESSAGE)
            self._raise_alerts(self._note_failure(CRASH_MESSAGE))
        self.journal.runs.append(run)
        return run

    def end(self, run: Run, status: RunStatus, summary: str) -> None:
        """Save how and when the run ended, without raising any alert."""
        run.ended_utc, run.status, run.summary = now_utc(), status, summary
        self._save()

    def succeed(self, run: Run, outcome: Outcome, conditions: list[Condition]) -> list[str]:
        """Record a successful run, alert on `conditions`, and return the run's warnings."""
        run.set_aside, run.warnings = outcome.set_aside, list(outcome.warnings)
        self.journal.failing_since_utc = None
        self.end(run, "done", outcome.summary)
        return self._alert_and_store(run, [*conditions, *run_health(None)])

    def fail(self, run: Run, status: RunStatus, fault: str, folder: SiteFolder | None) -> None:
        """Record a failed run, and alert on the failure.

        Wells and sources are also checked against what the store holds, if it can be read, because
        a pump may need replacing while runs are failing. `folder` is None when the site file could
        not be read.
        """
        self.end(run, status, fault)
        conditions = self._note_failure(fault)
        if folder:
            # The store may be what failed, and the run's failure must be alerted all the same.
            with suppress(Exception):
                conditions += alerting.current_conditions(folder, self.journal, now_utc(), wait_s=0)
        self._alert_and_store(run, conditions, wait_s=0)

    def _note_failure(self, fault: str) -> list[Condition]:
        """Note since when runs have been failing, and return the conditions that say so."""
        self.journal.failing_since_utc = since_utc = self.journal.failing_since_utc or now_utc()
        return run_health(fault, now_utc() - since_utc)

    def _alert_and_store(
        self, run: Run, conditions: list[Condition], wait_s: float | None = None
    ) -> list[str]:
        """Send the alerts, write the logs to the store, publish it, and return the warnings.

        Whatever cannot be done now stays in the journal for the next run.
        """
        self._raise_alerts(conditions)
        run.warnings += alerting.send_waiting(self.journal, self._save)
        self._save()
        if self.out is None or not (store_path := self.out / STORE_FILE).exists():
            return run.warnings
        try:
            self.journal.move_to_store(store_path, wait_s)
            return run.warnings + publish_store(store_path)
        except (InputError, OSError) as error:
            return [*run.warnings, f"The run log is left for the next run. {error}"]

    def _raise_alerts(self, conditions: list[Condition]) -> None:
        for alert in alerting.raise_alerts(self.journal, conditions, now_utc()):
            self.announce(alert)
        self._save()

    def _save(self) -> None:
        if self.out is not None:
            with suppress(OSError):  # on a full disk, alerts must still be sent
                self.journal.save(self.out)


def now_utc() -> datetime:
    """Return the present time in UTC, without a time zone, as the store keeps times."""
    return datetime.now(UTC).replace(tzinfo=None)
