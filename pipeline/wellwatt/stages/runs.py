"""What surrounds a run: one at a time, tried again after a passing fault, logged and alerted."""

import errno
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from wellwatt.alerts.changes import Alert, Condition
from wellwatt.alerts.conditions import run_health
from wellwatt.errors import InputError, PassingError
from wellwatt.site.folder import OUT, STORE_FILE, SiteFolder, open_site
from wellwatt.stages import alerts
from wellwatt.stages.journal import Journal, Run, Status
from wellwatt.stages.locks import exclusive
from wellwatt.stages.outcome import Outcome
from wellwatt.stages.publish import publish_store
from wellwatt.store import connection

_CRASHED = "The run ended without a word: it was killed, ran out of memory, or lost power."
_PASSING_ERRNOS = {errno.ESTALE, errno.EBUSY, errno.ENETDOWN, errno.ENETUNREACH, errno.EHOSTUNREACH}
# A file that another program holds, and a share that has dropped off the network.
_PASSING_WINDOWS_ERRORS = {32, 33, 53, 59, 64}

Job = Callable[[SiteFolder], Outcome]
Announce = Callable[[Alert], None]


def supervise(
    site_file: Path, job: Job, run_id: str, announce: Announce, is_unattended: bool
) -> Outcome:
    """Do the job and see to what follows from it. Only an unattended run tries again."""
    with _ledger(site_file, announce) as ledger:
        run = ledger.begin(run_id)
        try:
            folder = open_site(site_file)
            alerts.adopt_settings(ledger.journal, folder.settings)
            ledger.save()
            outcome, found = _persevere(folder, job, run, is_unattended)
        except BaseException as error:
            if _is_interruption(error):
                ledger.end(run, "interrupted", "It was stopped.")
            else:
                ledger.fail(run, "failed", describe(error))
            raise
        run.set_aside, run.warnings = outcome.set_aside, list(outcome.warnings)
        ledger.end(run, "done", outcome.summary)
        warnings = ledger.settle(run, [*found, run_health(None)])
    return Outcome(outcome.summary, outcome.set_aside, list(dict.fromkeys(warnings)))


def record_crash(site_file: Path, run_id: str, announce: Announce, cause: str = _CRASHED) -> None:
    """For a run that could not speak for itself."""
    with _ledger(site_file, announce) as ledger:
        begun = [run for run in ledger.journal.runs if run.run_id == run_id]
        ledger.fail(begun[0] if begun else ledger.begin(run_id), "crashed", cause)


def is_passing(error: BaseException) -> bool:
    """Whether the same work may well succeed in a minute, with nothing changed."""
    if isinstance(error, PassingError | ConnectionError | TimeoutError):
        return True
    is_share_fault = getattr(error, "winerror", None) in _PASSING_WINDOWS_ERRORS
    return isinstance(error, OSError) and (is_share_fault or error.errno in _PASSING_ERRNOS)


def describe(error: BaseException) -> str:
    if isinstance(error, InputError | OSError):
        return str(error)
    return f"A fault in Wellwatt ({type(error).__name__}: {error}). Please report it."


def _is_interruption(error: BaseException) -> bool:
    """DuckDB answers Ctrl-C with an error of its own."""
    return not isinstance(error, Exception) or str(error) == "Query interrupted"


def _persevere(
    folder: SiteFolder, job: Job, run: Run, is_unattended: bool
) -> tuple[Outcome, list[Condition]]:
    """Each stage skips what is done, so another attempt takes up where the last one stopped."""
    schedule = folder.settings.schedule
    while True:
        try:
            return job(folder), alerts.observe(folder, _now_utc())
        except Exception as error:
            if not (is_unattended and is_passing(error)) or run.attempts > schedule.retries:
                raise
        time.sleep(schedule.retry_seconds)
        run.attempts += 1


@dataclass
class _Ledger:
    """The journal of a site whose run lock is held."""

    out: Path
    journal: Journal
    announce: Announce

    def save(self) -> None:
        self.journal.save(self.out)

    def begin(self, run_id: str) -> Run:
        for unfinished in [run for run in self.journal.runs if run.status == "running"]:
            self.end(unfinished, "crashed", _CRASHED)
            self._raise([run_health(_CRASHED)])
        self.journal.runs.append(Run(run_id, _now_utc()))
        return self.journal.runs[-1]

    def end(self, run: Run, status: Status, summary: str) -> None:
        run.ended_utc, run.status, run.summary = _now_utc(), status, summary
        self.save()

    def fail(self, run: Run, status: Status, fault: str) -> None:
        """The fault may be a full disk or the store itself, and must not be hidden by another."""
        with suppress(OSError):
            self.end(run, status, fault)
        with suppress(OSError):
            self.settle(run, [run_health(fault)], wait_s=0)

    def settle(self, run: Run, found: list[Condition], wait_s: float | None = None) -> list[str]:
        """Alert, log and publish. Returns the run's warnings. What cannot be done now is kept."""
        self._raise(found)
        run.warnings += alerts.send_waiting(self.journal, self.out)
        self.save()
        if not (store_path := self.out / STORE_FILE).exists():
            return run.warnings
        try:
            self.journal.move_to_store(store_path, wait_s)
            return run.warnings + publish_store(store_path)
        except InputError as error:
            return [*run.warnings, f"The run log is left for the next run. {error}"]

    def _raise(self, found: list[Condition]) -> None:
        for alert in alerts.raise_alerts(self.journal, found, _now_utc()):
            self.announce(alert)
        with suppress(OSError):  # on a full disk, the receivers can still be told
            self.save()


@contextmanager
def _ledger(site_file: Path, announce: Announce) -> Iterator[_Ledger]:
    out = site_file.with_name(OUT)
    with exclusive(out / "run.lock", "run", connection.LOCK_WAIT_S):
        yield _Ledger(out, Journal.read(out), announce)


def _now_utc() -> datetime:
    return datetime.now(UTC).replace(tzinfo=None)
