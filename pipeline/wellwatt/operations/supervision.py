"""What surrounds a run: one at a time, tried again after a passing fault, logged and alerted."""

import errno
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import copy_context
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


def _unannounced(alert: Alert) -> None:
    """For when there is no Prefect server to tell."""


def supervise(
    site_file: Path,
    job: Job,
    run_id: str,
    announce: Announce,
    is_unattended: bool,
    end_process: Callable[[str], None] | None = None,
) -> Outcome:
    """Do the job and see to what follows from it. Only an unattended run tries again.

    With `end_process`, the time limit holds: past it, that is called with the cause.
    """
    with _run_lock(site_file):
        ledger = RunRecorder.read(site_file, announce)
        run, folder = ledger.begin(Run(run_id, now_utc())), None
        try:
            folder = open_site(site_file)
            alerting.adopt_settings(ledger.journal, folder.settings)
            ledger.journal.save(folder.out)
            with _time_limit(folder, ledger, run, end_process):
                outcome, found = _persevere(folder, job, ledger.journal, run, is_unattended)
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


def _persevere(
    folder: SiteFolder, job: Job, journal: Journal, run: Run, is_unattended: bool
) -> tuple[Outcome, list[Condition]]:
    """Each stage skips what is done, so another attempt takes up where the last one stopped."""
    schedule = folder.settings.schedule
    while True:
        try:
            return job(folder), alerting.observe(folder, journal, now_utc())
        except Exception as error:
            if not (is_unattended and is_temporary(error)) or run.attempts > schedule.retries:
                raise
        time.sleep(schedule.retry_seconds)
        run.attempts += 1


@contextmanager
def _time_limit(
    folder: SiteFolder, ledger: RunRecorder, run: Run, end_process: Callable[[str], None] | None
) -> Iterator[None]:
    """A thread that hangs cannot be stopped, so another speaks for it and ends the process."""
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
