"""How a run's start and end reach the journal, the receivers and the store."""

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
from wellwatt.operations.journal import Journal, Run, Status
from wellwatt.outcome import Outcome
from wellwatt.site.folder import OUT, STORE_FILE, SiteFolder
from wellwatt.store.publishing import publish_store

CRASHED = "The run ended without a word: it was killed, ran out of memory, or lost power."

Announce = Callable[[Alert], None]


@dataclass
class RunRecorder:
    """The journal of a site whose run lock is held. With no `out`, it is kept in memory."""

    out: Path | None
    journal: Journal
    announce: Announce

    @classmethod
    def read(cls, site_file: Path, announce: Announce) -> Self:
        out = site_file.with_name(OUT)
        return cls(out, Journal.read(out), announce)

    def begin(self, run: Run) -> Run:
        for unfinished in [each for each in self.journal.runs if each.status == "running"]:
            self.end(unfinished, "crashed", CRASHED)
            self._raise(self._failing(CRASHED))
        self.journal.runs.append(run)
        return run

    def end(self, run: Run, status: Status, summary: str) -> None:
        run.ended_utc, run.status, run.summary = now_utc(), status, summary
        self._save()

    def succeed(self, run: Run, outcome: Outcome, found: list[Condition]) -> list[str]:
        """Returns the run's warnings."""
        run.set_aside, run.warnings = outcome.set_aside, list(outcome.warnings)
        self.journal.failing_since_utc = None
        self.end(run, "done", outcome.summary)
        return self._settle(run, [*found, *run_health(None)])

    def fail(self, run: Run, status: Status, fault: str, folder: SiteFolder | None) -> None:
        """What the store holds is alerted too, if it can be read: a pump may be due meanwhile."""
        self.end(run, status, fault)
        found = self._failing(fault)
        if folder:
            with suppress(Exception):  # the fault may lie just here, and must still be told
                found += alerting.observe(folder, self.journal, now_utc(), wait_s=0)
        self._settle(run, found, wait_s=0)

    def _failing(self, fault: str) -> list[Condition]:
        self.journal.failing_since_utc = since_utc = self.journal.failing_since_utc or now_utc()
        return run_health(fault, now_utc() - since_utc)

    def _settle(self, run: Run, found: list[Condition], wait_s: float | None = None) -> list[str]:
        """Alert, log and publish. What cannot be done now is kept."""
        self._raise(found)
        run.warnings += alerting.send_waiting(self.journal, self._save)
        self._save()
        if self.out is None or not (store_path := self.out / STORE_FILE).exists():
            return run.warnings
        try:
            self.journal.move_to_store(store_path, wait_s)
            return run.warnings + publish_store(store_path)
        except (InputError, OSError) as error:
            return [*run.warnings, f"The run log is left for the next run. {error}"]

    def _raise(self, found: list[Condition]) -> None:
        for alert in alerting.raise_alerts(self.journal, found, now_utc()):
            self.announce(alert)
        self._save()

    def _save(self) -> None:
        if self.out is not None:
            with suppress(OSError):  # on a full disk, the receivers can still be told
                self.journal.save(self.out)


def now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
