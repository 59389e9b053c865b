"""What surrounds a run: one at a time, tried again after a passing fault, logged and alerted."""

import errno
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import copy_context
from itertools import count
from pathlib import Path
from uuid import uuid4

from wellwatt.errors import InputError, TemporaryError, describe, is_interruption
from wellwatt.operations import alerting
from wellwatt.operations.alerts.changes import Alert, Condition
from wellwatt.operations.journal import FILE, Journal, Run, Status
from wellwatt.operations.locks import RUN_LOCK, exclusive
from wellwatt.operations.offline_site import is_away
from wellwatt.operations.run_recorder import Announce, RunRecorder, now_utc
from wellwatt.outcome import Outcome
from wellwatt.site.folder import OUT, SITE_FILE, SiteFolder, make_out, open_site, unreachable
from wellwatt.site.operations import Schedule
from wellwatt.store import connection

_ON_RECORD = "Wellwatt has logged this failure."
_STOPPED = "It was stopped."
_TEMPORARY_ERRNOS = {
    errno.ESTALE,
    errno.EBUSY,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.EHOSTUNREACH,
}
# A file that another program holds, and a share that has dropped off the network.
_TEMPORARY_WINDOWS_ERRORS = {32, 33, 53, 59, 64}

Job = Callable[[SiteFolder], Outcome]
# An attempt does the job once. It returns the outcome, and the conditions to check for alerts.
AttemptResult = tuple[Outcome, list[Condition]]
Attempt = Callable[[], AttemptResult]
Retry = Callable[[Attempt, Schedule], AttemptResult]


def _unannounced(alert: Alert) -> None:
    """For when there is no Prefect server to tell."""


def supervise(
    site_file: Path,
    job: Job,
    run_id: str,
    announce: Announce,
    retry: Retry | None = None,
    end_process: Callable[[str], None] | None = None,
) -> Outcome:
    """Run a job while holding the site's run lock, then log the run and send its alerts.

    Parameters
    ----------
    site_file
        The path of site.toml, which is read again for each run.
    job
        The work to do. It must skip what is already stored, so that a second attempt continues
        from where the first one stopped.
    run_id
        The run's key in `run_log`.
    announce
        Called with each new alert, to emit it as a Prefect event.
    retry
        Makes the attempts, and repeats one that meets a temporary fault. Without it, there is one
        attempt.
    end_process
        Called with the reason when the run passes its time limit. Without it, there is no limit.
    """
    with _run_lock(site_file):
        ledger = RunRecorder.read(site_file, announce)
        run, folder = ledger.begin(Run(run_id, now_utc())), None
        try:
            folder = open_site(site_file)
            alerting.adopt_settings(ledger.journal, folder.settings)
            ledger.journal.save(folder.out)
            with _time_limit(folder, ledger, run, end_process):
                outcome, found = _make_attempts(folder, job, ledger.journal, run, retry)
        except BaseException as error:
            error.add_note(_ON_RECORD)
            if is_interruption(error):
                ledger.end(run, "interrupted", _STOPPED)
            else:
                cause = unreachable(site_file) if is_away(site_file) else error
                ledger.fail(run, "failed", describe(cause), folder)
            raise
        warnings = ledger.succeed(run, outcome, found)
    return Outcome(outcome.summary, outcome.set_aside, list(dict.fromkeys(warnings)))


@contextmanager
def witnessed(
    site: Path, run_id: str | None = None, announce: Announce = _unannounced
) -> Iterator[None]:
    """Log and alert a failure that `supervise` did not see, if the site has been run before."""
    try:
        yield
    except TemporaryError:
        raise  # another run or service is at work, and speaks for the site
    except Exception as error:
        site_file = site / SITE_FILE if site.is_dir() else site
        with suppress(InputError, OSError):
            is_site = site_file.name == SITE_FILE or site_file.is_file()
            is_known = is_site and (site_file.with_name(OUT) / FILE).exists()
            if is_known and not (_is_on_record(error) or is_interruption(error)):
                run = Run(run_id or str(uuid4()), now_utc())
                record_failure(site_file, run, "failed", describe(error), announce)
                error.add_note(_ON_RECORD)
        raise


def record_failure(
    site_file: Path, run: Run, status: Status, fault: str, announce: Announce
) -> None:
    """For a run that could not speak for itself."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_run_lock(site_file))
        except TemporaryError:
            raise
        except (InputError, OSError):
            pass  # where nobody can take the lock, nobody else is at work
        ledger, folder = RunRecorder.read(site_file, announce), None
        with suppress(InputError, OSError):
            folder = open_site(site_file)
            alerting.adopt_settings(ledger.journal, folder.settings)
        begun = (each for each in ledger.journal.runs if each.run_id == run.run_id)
        ledger.fail(next(begun, None) or ledger.begin(run), status, fault, folder)


def record_stop(site_file: Path, run_id: str) -> None:
    """For a run that was told to stop, and had to be killed. The next would take it for a crash."""
    with suppress(InputError, OSError), _run_lock(site_file):
        ledger = RunRecorder.read(site_file, _unannounced)
        for run in ledger.journal.runs:
            if (run.run_id, run.status) == (run_id, "running"):
                ledger.end(run, "interrupted", _STOPPED)


def overrun(limit_hours: float) -> str:
    return (
        f"The run was stopped, as it had not ended after {limit_hours:g} hours. A disk or a "
        "database may have stopped answering. If it needs longer, raise `time_limit_hours` under "
        "[schedule]."
    )


def is_temporary(error: BaseException) -> bool:
    """Whether the same work may well succeed in a minute, with nothing changed."""
    if isinstance(error, TemporaryError | ConnectionError | TimeoutError):
        return True
    is_share_fault = getattr(error, "winerror", None) in _TEMPORARY_WINDOWS_ERRORS
    return isinstance(error, OSError) and (is_share_fault or error.errno in _TEMPORARY_ERRNOS)


def _is_on_record(error: BaseException | None) -> bool:
    """It, or the fault that led to it."""
    return error is not None and (
        _ON_RECORD in getattr(error, "__notes__", ()) or _is_on_record(error.__context__)
    )


def _make_attempts(
    folder: SiteFolder, job: Job, journal: Journal, run: Run, retry: Retry | None
) -> AttemptResult:
    attempt_numbers = count(1)

    def attempt() -> AttemptResult:
        run.attempts = next(attempt_numbers)
        return job(folder), alerting.observe(folder, journal, now_utc())

    return retry(attempt, folder.settings.schedule) if retry else attempt()


@contextmanager
def _time_limit(
    folder: SiteFolder, ledger: RunRecorder, run: Run, end_process: Callable[[str], None] | None
) -> Iterator[None]:
    """Record the run as failed and end the process, if the block outlasts `time_limit_hours`.

    Prefect's `timeout_seconds` cannot do this. It has no effect on Windows. Elsewhere it waits for
    a worker thread or a call into compiled code to return, and one that hangs never does. Only
    ending the process stops those, so a timer thread does that.
    """
    if end_process is None:
        yield
        return
    hours = folder.settings.schedule.time_limit_hours

    def give_up() -> None:
        try:
            ledger.fail(run, "failed", overrun(hours), folder)
        finally:
            end_process(overrun(hours))

    timer = threading.Timer(3600 * hours, copy_context().run, [give_up])
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()


def _run_lock(site_file: Path) -> AbstractContextManager[None]:
    return exclusive(make_out(site_file) / RUN_LOCK, "run", connection.LOCK_WAIT_S)
