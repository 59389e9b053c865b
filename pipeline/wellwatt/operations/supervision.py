"""Supervises a run: it allows one at a time, limits its time, logs it and sends its alerts."""

import errno
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import copy_context
from datetime import timedelta
from itertools import count
from pathlib import Path
from uuid import uuid4

from wellwatt.errors import InputError, TemporaryError, describe, is_interruption
from wellwatt.operations import alerting
from wellwatt.operations.alerts.changes import Alert, Condition
from wellwatt.operations.journal import JOURNAL_FILE, Journal, Run, RunStatus
from wellwatt.operations.locks import RUN_LOCK, exclusive
from wellwatt.operations.offline_site import is_offline
from wellwatt.operations.run_recorder import Announce, RunRecorder, now_utc
from wellwatt.outcome import Outcome
from wellwatt.site.folder import OUT, SITE_FILE, SiteFolder, make_out, open_site, unreachable
from wellwatt.site.operations import Schedule
from wellwatt.store import connection

# This note is added to an exception once it is in the journal, so that it is not recorded twice.
_RECORDED_NOTE = "Wellwatt has logged this failure."
_STOPPED_MESSAGE = "It was stopped."
# These errors come from a busy file or an unreachable network share, which often recover.
_TEMPORARY_ERRNOS = {
    errno.ESTALE,
    errno.EBUSY,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.EHOSTUNREACH,
}
# On Windows, 32 and 33 mean that another program holds the file, and 53, 59 and 64 that a network
# share cannot be reached.
_TEMPORARY_WINDOWS_ERRORS = {32, 33, 53, 59, 64}

Job = Callable[[SiteFolder], Outcome]
# An attempt does the job once. It returns the outcome, and the conditions to check for alerts.
AttemptResult = tuple[Outcome, list[Condition]]
Attempt = Callable[[], AttemptResult]
Retry = Callable[[Attempt, Schedule], AttemptResult]


def _announce_nothing(alert: Alert) -> None:
    """Do nothing. This is used when there is no Prefect server to send an event to."""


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
        recorder = RunRecorder.read(site_file, announce)
        run, folder = recorder.begin(Run(run_id, now_utc())), None
        try:
            folder = open_site(site_file)
            alerting.adopt_settings(recorder.journal, folder.settings)
            recorder.journal.save(folder.out)
            with _time_limit(folder, recorder, run, end_process):
                outcome, conditions = _make_attempts(folder, job, recorder.journal, run, retry)
        except BaseException as error:
            error.add_note(_RECORDED_NOTE)
            if is_interruption(error):
                recorder.end(run, "interrupted", _STOPPED_MESSAGE)
            else:
                cause = unreachable(site_file) if is_offline(site_file) else error
                recorder.fail(run, "failed", describe(cause), folder)
            raise
        warnings = recorder.succeed(run, outcome, conditions)
    return Outcome(outcome.summary, outcome.set_aside, list(dict.fromkeys(warnings)))


@contextmanager
def recording_failures(
    site: Path, run_id: str | None = None, announce: Announce = _announce_nothing
) -> Iterator[None]:
    """Log and alert a failure in the block that `supervise` has not already recorded.

    This covers a run that cannot start. The exception is always raised again. Nothing is recorded
    for a site that has never been run, so a mistyped path leaves no files behind.
    """
    try:
        yield
    except TemporaryError:
        raise  # another run or service holds the lock, and will record its own result
    except Exception as error:
        site_file = site / SITE_FILE if site.is_dir() else site
        with suppress(InputError, OSError):
            is_site = site_file.name == SITE_FILE or site_file.is_file()
            has_run_before = is_site and (site_file.with_name(OUT) / JOURNAL_FILE).exists()
            if has_run_before and not (_is_recorded(error) or is_interruption(error)):
                run = Run(run_id or str(uuid4()), now_utc())
                record_failure(site_file, run, "failed", describe(error), announce)
                error.add_note(_RECORDED_NOTE)
        raise


def record_failure(
    site_file: Path, run: Run, status: RunStatus, fault: str, announce: Announce
) -> None:
    """Log and alert a run that could not record its own failure, such as one that crashed."""
    with ExitStack() as stack:
        try:
            stack.enter_context(_run_lock(site_file))
        except TemporaryError:
            raise
        except (InputError, OSError):
            pass  # if no process can take the lock, no other run can be in progress
        recorder, folder = RunRecorder.read(site_file, announce), None
        with suppress(InputError, OSError):
            folder = open_site(site_file)
            alerting.adopt_settings(recorder.journal, folder.settings)
        same_run = (each for each in recorder.journal.runs if each.run_id == run.run_id)
        recorder.fail(next(same_run, None) or recorder.begin(run), status, fault, folder)


def record_stop(site_file: Path, run_id: str) -> None:
    """Log a run as interrupted, after it was asked to stop and had to be killed.

    Without this, the next run would record it as a crash.
    """
    with suppress(InputError, OSError), _run_lock(site_file):
        recorder = RunRecorder.read(site_file, _announce_nothing)
        for run in recorder.journal.runs:
            if (run.run_id, run.status) == (run_id, "running"):
                recorder.end(run, "interrupted", _STOPPED_MESSAGE)


def time_limit_message(limit_hours: float) -> str:
    """Return the message for a run that was stopped at its time limit."""
    return (
        f"The run was stopped, as it had not ended after {limit_hours:g} hours. A disk or a "
        "database may have stopped answering. If it needs longer, raise `time_limit_hours` under "
        "[schedule]."
    )


def is_temporary(error: BaseException) -> bool:
    """Return whether the fault may clear by itself, so that another attempt is worthwhile."""
    if isinstance(error, TemporaryError | ConnectionError | TimeoutError):
        return True
    is_share_fault = getattr(error, "winerror", None) in _TEMPORARY_WINDOWS_ERRORS
    return isinstance(error, OSError) and (is_share_fault or error.errno in _TEMPORARY_ERRNOS)


def _is_recorded(error: BaseException | None) -> bool:
    """Return whether this error, or one that led to it, is already in the journal."""
    return error is not None and (
        _RECORDED_NOTE in getattr(error, "__notes__", ()) or _is_recorded(error.__context__)
    )


def _make_attempts(
    folder: SiteFolder, job: Job, journal: Journal, run: Run, retry: Retry | None
) -> AttemptResult:
    attempt_numbers = count(1)

    def attempt() -> AttemptResult:
        run.attempts = next(attempt_numbers)
        return job(folder), alerting.current_conditions(folder, journal, now_utc())

    return retry(attempt, folder.settings.schedule) if retry else attempt()


@contextmanager
def _time_limit(
    folder: SiteFolder, recorder: RunRecorder, run: Run, end_process: Callable[[str], None] | None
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

    def fail_and_end_process() -> None:
        try:
            recorder.fail(run, "failed", time_limit_message(hours), folder)
        finally:
            end_process(time_limit_message(hours))

    timer = threading.Timer(
        timedelta(hours=hours).total_seconds(), copy_context().run, [fail_and_end_process]
    )
    try:
        timer.start()
        yield
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()


def _run_lock(site_file: Path) -> AbstractContextManager[None]:
    return exclusive(make_out(site_file) / RUN_LOCK, "run", connection.LOCK_WAIT_S)
