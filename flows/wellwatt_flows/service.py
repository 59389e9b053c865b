"""Implements `wellwatt serve`, which waits for each scheduled run and does it in a new process.

Prefect's own runner is not used, because after a stoppage it would do every missed run in turn.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Literal, NoReturn, TextIO
from uuid import UUID, uuid4

import httpx
from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.objects import State
from prefect.exceptions import ObjectNotFound
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings
from prefect.states import Cancelled, Crashed, Failed

from wellwatt.errors import InputError, without_password
from wellwatt.operations.journal import Run, RunStatus
from wellwatt.operations.locks import exclusive
from wellwatt.operations.offline_site import OfflineRecorder, is_offline
from wellwatt.operations.run_recorder import CRASH_MESSAGE, now_utc
from wellwatt.operations.supervision import record_failure, record_stop, time_limit_message
from wellwatt.outcome import Outcome
from wellwatt.site.folder import SiteFolder, make_out, open_site
from wellwatt_flows.deployment import claim_due_run, deploy, schedule_of
from wellwatt_flows.foreground import logging_to
from wellwatt_flows.records import announce, site_key
from wellwatt_flows.server import child_process, prefect_server

LOG_FILE = "serve.log"
# How often to ask the server for a due or cancelled run. A run starts at most this much late.
POLL_SECONDS = 2
# The user's server may be silent for this long before an alert, so a restart of it raises none.
SERVER_OUTAGE_ALERT_SECONDS = 600
# A service holds its lock for as long as it runs, so a second one gains nothing by a longer wait.
_SERVICE_LOCK_WAIT_SECONDS = 1
_RUN_SCRIPT = Path(__file__).with_name("run_process.py")

Printer = Callable[[str], None]


def serve(folder: SiteFolder, port: int, say: Printer, warn: Printer) -> NoReturn:
    """Run the site on its schedule until KeyboardInterrupt or InputError is raised.

    `port` is for the Prefect server that is started if the user has set none. `say` prints results,
    and `warn` prints warnings.
    """
    schedule = schedule_of(folder)
    is_own_server = not get_current_settings().api.url
    lock = make_out(folder.file.path) / "serve.lock"
    with exclusive(lock, "`wellwatt serve`", _SERVICE_LOCK_WAIT_SECONDS):
        with suppress(OSError):
            (folder.out / LOG_FILE).replace(folder.out / f"{LOG_FILE}.old")
        with (
            (folder.out / LOG_FILE).open("a", encoding="utf-8", errors="replace") as log,
            logging_to(log),
            prefect_server(log, site_key(folder.root), port),
            # The service asks again at its next poll. More retries of a request would delay a stop.
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}),
            get_client(sync_client=True) as client,
        ):
            renew = partial(deploy, client, folder, schedule)
            service = _Service(folder, client, renew, renew(), is_own_server, log, say, warn)
            try:
                service.print_greeting()
                service.run_forever()
            finally:
                if service.offline_recorder.missed_runs:
                    service.offline_recorder.sync_with_journal(service.folder)
                with suppress(httpx.HTTPError, ObjectNotFound):
                    client.pause_deployment(service.deployment_id)


@dataclass
class _Service:
    """The state of a running service, and the steps of its loop."""

    folder: SiteFolder  # the settings as they were last read
    client: SyncPrefectClient
    deploy: Callable[[], UUID]
    deployment_id: UUID
    is_own_server: bool
    log: TextIO
    say: Printer
    warn: Printer
    offline_recorder: OfflineRecorder = field(init=False)

    def __post_init__(self) -> None:
        self.offline_recorder = OfflineRecorder(partial(announce, self.folder.root))

    @property
    def api_url(self) -> str:
        return get_current_settings().api.url or ""

    @property
    def is_offline(self) -> bool:
        return is_offline(self.folder.file.path)

    def print_greeting(self) -> None:
        site = self.folder.settings
        when = site.schedule.cron or f"every {site.schedule.every_minutes:g} minutes"
        self.say(f"Serving {site.site.name}: {when}, {site.site.timezone} time. Ctrl-C stops it.")
        self.say(f"Prefect is at {without_password(self.api_url).removesuffix('/api')}")
        for name in site.alerts.receivers_env:
            if not os.environ.get(name):
                self.warn(f"Warning: {name} is not set, so its alerts are kept until it is.")

    def run_forever(self) -> NoReturn:
        while True:
            run_id = self._await_run()
            run = Run(str(run_id), now_utc())
            with suppress(InputError, OSError):
                self.folder = open_site(self.folder.file.path)
            self.offline_recorder.sync_with_journal(self.folder)
            outcome = None if self.is_offline else self._run_in_child_process(run)
            if outcome is None or self.is_offline:  # the folder may have gone during the run
                outcome = self._fail_offline_run(run)
            self.offline_recorder.sync_with_journal(self.folder)
            self._print_outcome(outcome)

    def _await_run(self) -> UUID:
        """Wait until a run is due and return its id. A lost server is reported once."""
        last_answer, is_reported = time.monotonic(), False
        while True:
            try:
                if run_id := self._claim_due_run():
                    return run_id
                last_answer, is_reported = time.monotonic(), False
            except (httpx.HTTPError, ObjectNotFound) as error:
                has_own_server_died = self.is_own_server and isinstance(error, httpx.ConnectError)
                is_long_outage = time.monotonic() - last_answer > SERVER_OUTAGE_ALERT_SECONDS
                if (has_own_server_died or is_long_outage) and not is_reported:
                    is_reported = True
                    self._report_lost_server()
            if self.offline_recorder.missed_runs:
                self.offline_recorder.sync_with_journal(self.folder)
            time.sleep(POLL_SECONDS)

    def _claim_due_run(self) -> UUID | None:
        try:
            return claim_due_run(self.client, self.deployment_id)
        except ObjectNotFound:
            self.deployment_id = self.deploy()
            self.warn("Warning: the Prefect server no longer had the schedule. It is set again.")
            return None

    def _report_lost_server(self) -> None:
        problem = "The Prefect server does not answer, so nothing runs."
        if self.is_own_server:
            raise InputError(self.log.name, problem, "This log may say why. Start `serve` again.")
        self._record_failure(Run(str(uuid4()), now_utc()), "failed", problem)
        self.warn(f"Warning: {problem} Runs go on when it is back.")

    def _fail_offline_run(self, run: Run) -> Outcome:
        run = self.offline_recorder.fail(run, self.folder)
        self._force_state(UUID(run.run_id), Failed(message=run.summary))
        return Outcome("The run failed.", warnings=[run.summary, *run.warnings])

    def _run_in_child_process(self, run: Run) -> Outcome:
        """Do one run in a new process, and record its end if it could not do so itself.

        The process returns all its memory when it ends, and its crash does not stop the service.
        """
        site_file, run_id = self.folder.file.path, UUID(run.run_id)
        command = [sys.executable, "-P", str(_RUN_SCRIPT), str(site_file.resolve()), run.run_id]
        environment = os.environ | {"PREFECT_API_URL": self.api_url}
        limit_hours = self.folder.settings.schedule.time_limit_hours
        with tempfile.TemporaryFile() as output:
            try:
                with child_process(command, output, self.log, environment) as process:
                    ending = self._await_end(process, run_id, limit_hours)
            except KeyboardInterrupt:
                record_stop(site_file, run.run_id)
                self._set_state_if_unfinished(run_id, Cancelled(message="The service was stopped."))
                raise
            output.seek(0)
            lines = output.read().splitlines()
        if ending == "cancelled":
            record_stop(site_file, run.run_id)
            self._force_state(run_id, Cancelled())
            return Outcome("The run was cancelled.")
        if ending == "overdue":
            self._force_state(run_id, Failed(message=time_limit_message(limit_hours)))
            self._record_failure(run, "failed", time_limit_message(limit_hours))
            return Outcome("The run failed.", warnings=[time_limit_message(limit_hours)])
        with suppress(ValueError, IndexError, TypeError):
            outcome = Outcome(**json.loads(lines[-1]))
            self._set_state_if_unfinished(
                run_id, Failed(message=" ".join([outcome.summary, *outcome.warnings]))
            )
            return outcome
        self._force_state(
            run_id, Crashed(message=f"{CRASH_MESSAGE} Its exit status is {process.returncode}.")
        )
        self._record_failure(run, "crashed", CRASH_MESSAGE)
        return Outcome("The run crashed.", warnings=[CRASH_MESSAGE])

    def _await_end(
        self, process: subprocess.Popen[str], run_id: UUID, limit_hours: float
    ) -> Literal["ended", "cancelled", "overdue"]:
        """Wait until the run's process ends, is cancelled in Prefect or passes its time limit.

        The run has its own timer for the limit, but that cannot act if the whole process is stuck.
        """
        deadline = time.monotonic() + timedelta(hours=limit_hours).total_seconds()
        while time.monotonic() < deadline:
            with suppress(subprocess.TimeoutExpired):
                process.wait(min(POLL_SECONDS, deadline - time.monotonic()))
                return "ended"
            if (state := self._state(run_id)) and (state.is_cancelling() or state.is_cancelled()):
                return "cancelled"
        return "overdue"

    def _state(self, run_id: UUID) -> State[object] | None:
        with suppress(httpx.HTTPError, ObjectNotFound):
            return self.client.read_flow_run(run_id).state
        return None

    def _set_state_if_unfinished(self, run_id: UUID, state: State[None]) -> None:
        """Set the final state of a run whose process ended before its flow could set one."""
        if (present := self._state(run_id)) and not present.is_final():
            self._force_state(run_id, state)

    def _force_state(self, run_id: UUID, state: State[None]) -> None:
        with suppress(httpx.HTTPError, ObjectNotFound):
            self.client.set_flow_run_state(run_id, state, force=True)

    def _record_failure(self, run: Run, status: RunStatus, fault: str) -> None:
        folder = self.folder
        if self.is_offline:
            self.offline_recorder.fail(run, folder)
            return
        try:
            record_failure(folder.file.path, run, status, fault, partial(announce, folder.root))
        except (InputError, OSError) as error:
            self.warn(f"Warning: the failure could not be logged. {error}")

    def _print_outcome(self, outcome: Outcome) -> None:
        for warning in outcome.warnings:
            self.warn(f"Warning: {warning}")
        for cause in outcome.set_aside:
            self.warn(f"Set aside: {cause}")
        now = datetime.now(self.folder.settings.zone)
        self.say(f"{now:%Y-%m-%d %H:%M:%S} {' '.join(outcome.summary.splitlines())}")
