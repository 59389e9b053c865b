"""The service: it waits for each scheduled run, and does it in a process of its own.

Prefect's own runner would work through every run missed in a stoppage, one by one.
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
from datetime import datetime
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
from wellwatt.operations.journal import Run, Status
from wellwatt.operations.locks import exclusive
from wellwatt.operations.offline_site import StandIn, is_away
from wellwatt.operations.run_recorder import CRASHED, now_utc
from wellwatt.operations.supervision import overrun, record_failure, record_stop
from wellwatt.outcome import Outcome
from wellwatt.site.folder import SiteFolder, make_out, open_site
from wellwatt_flows.deployment import claim_due_run, deploy, schedule_of
from wellwatt_flows.foreground import logging_to
from wellwatt_flows.records import announce, site_key
from wellwatt_flows.server import child_process, prefect_server

LOG_FILE = "serve.log"
POLL_SECONDS = 2
SERVER_PATIENCE_SECONDS = 600
_RUN_SCRIPT = Path(__file__).with_name("run_process.py")

Printer = Callable[[str], None]


def serve(folder: SiteFolder, port: int, say: Printer, warn: Printer) -> NoReturn:
    """Ends only with KeyboardInterrupt, or with InputError."""
    schedule = schedule_of(folder)
    is_own_server = not get_current_settings().api.url
    with exclusive(make_out(folder.file.path) / "serve.lock", "`wellwatt serve`", wait_s=1):
        with suppress(OSError):
            (folder.out / LOG_FILE).replace(folder.out / f"{LOG_FILE}.old")
        with (
            (folder.out / LOG_FILE).open("a", encoding="utf-8", errors="replace") as log,
            logging_to(log),
            prefect_server(log, site_key(folder.root), port),
            # The service asks again by itself. Prefect's own retries would hold up a stop.
            temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}),
            get_client(sync_client=True) as client,
        ):
            renew = partial(deploy, client, folder, schedule)
            service = _Service(folder, client, renew, renew(), is_own_server, log, say, warn)
            try:
                service.greet()
                service.work()
            finally:
                if service.stand_in.missed:
                    service.stand_in.catch_up(service.folder)
                with suppress(httpx.HTTPError, ObjectNotFound):
                    client.pause_deployment(service.deployment_id)


@dataclass
class _Service:
    folder: SiteFolder  # as it was last read
    client: SyncPrefectClient
    deploy: Callable[[], UUID]
    deployment_id: UUID
    is_own_server: bool
    log: TextIO
    say: Printer
    warn: Printer
    stand_in: StandIn = field(init=False)

    def __post_init__(self) -> None:
        self.stand_in = StandIn(partial(announce, self.folder.root))

    @property
    def api_url(self) -> str:
        return get_current_settings().api.url or ""

    @property
    def is_away(self) -> bool:
        return is_away(self.folder.file.path)

    def greet(self) -> None:
        site = self.folder.settings
        when = site.schedule.cron or f"every {site.schedule.every_minutes:g} minutes"
        self.say(f"Serving {site.site.name}: {when}, {site.site.timezone} time. Ctrl-C stops it.")
        self.say(f"Prefect is at {without_password(self.api_url).removesuffix('/api')}")
        for name in site.alerts.receivers_env:
            if not os.environ.get(name):
                self.warn(f"Warning: {name} is not set, so its alerts are kept until it is.")

    def work(self) -> NoReturn:
        while True:
            run_id = self._await_run()
            run = Run(str(run_id), now_utc())
            with suppress(InputError, OSError):
                self.folder = open_site(self.folder.file.path)
            self.stand_in.catch_up(self.folder)
            outcome = None if self.is_away else self._run(run)
            if outcome is None or self.is_away:  # it may have gone in mid-run
                outcome = self._miss(run)
            self.stand_in.catch_up(self.folder)
            self._tell(outcome)

    def _await_run(self) -> UUID:
        answered, is_reported = time.monotonic(), False
        while True:
            try:
                if run_id := self._claim():
                    return run_id
                answered, is_reported = time.monotonic(), False
            except (httpx.HTTPError, ObjectNotFound) as error:
                is_gone = self.is_own_server and isinstance(error, httpx.ConnectError)
                is_long = time.monotonic() - answered > SERVER_PATIENCE_SECONDS
                if (is_gone or is_long) and not is_reported:
                    is_reported = True
                    self._report_lost_server()
            if self.stand_in.missed:
                self.stand_in.catch_up(self.folder)
            time.sleep(POLL_SECONDS)

    def _claim(self) -> UUID | None:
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
        self._record(Run(str(uuid4()), now_utc()), "failed", problem)
        self.warn(f"Warning: {problem} Runs go on when it is back.")

    def _miss(self, run: Run) -> Outcome:
        run = self.stand_in.fail(run, self.folder)
        self._force(UUID(run.run_id), Failed(message=run.summary))
        return Outcome("The run failed.", warnings=[run.summary, *run.warnings])

    def _run(self, run: Run) -> Outcome:
        """A new process each time: its memory is returned, and its crash is not ours."""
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
                self._close(run_id, Cancelled(message="The service was stopped."))
                raise
            output.seek(0)
            lines = output.read().splitlines()
        if ending == "cancelled":
            record_stop(site_file, run.run_id)
            self._force(run_id, Cancelled())
            return Outcome("The run was cancelled.")
        if ending == "overdue":
            self._force(run_id, Failed(message=overrun(limit_hours)))
            self._record(run, "failed", overrun(limit_hours))
            return Outcome("The run failed.", warnings=[overrun(limit_hours)])
        with suppress(ValueError, IndexError, TypeError):
            outcome = Outcome(**json.loads(lines[-1]))
            self._close(run_id, Failed(message=" ".join([outcome.summary, *outcome.warnings])))
            return outcome
        self._force(run_id, Crashed(message=f"{CRASHED} Its exit status is {process.returncode}."))
        self._record(run, "crashed", CRASHED)
        return Outcome("The run crashed.", warnings=[CRASHED])

    def _await_end(
        self, process: subprocess.Popen[str], run_id: UUID, limit_hours: float
    ) -> Literal["ended", "cancelled", "overdue"]:
        """A run keeps its own time limit too, but cannot if its whole process is stuck."""
        deadline = time.monotonic() + 3600 * limit_hours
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

    def _close(self, run_id: UUID, state: State[None]) -> None:
        """For a run that ended before its flow could say so."""
        if (present := self._state(run_id)) and not present.is_final():
            self._force(run_id, state)

    def _force(self, run_id: UUID, state: State[None]) -> None:
        with suppress(httpx.HTTPError, ObjectNotFound):
            self.client.set_flow_run_state(run_id, state, force=True)

    def _record(self, run: Run, status: Status, fault: str) -> None:
        folder = self.folder
        if self.is_away:
            self.stand_in.fail(run, folder)
            return
        try:
            record_failure(folder.file.path, run, status, fault, partial(announce, folder.root))
        except (InputError, OSError) as error:
            self.warn(f"Warning: the failure is not on record. {error}")

    def _tell(self, outcome: Outcome) -> None:
        for warning in outcome.warnings:
            self.warn(f"Warning: {warning}")
        for cause in outcome.set_aside:
            self.warn(f"Set aside: {cause}")
        now = datetime.now(self.folder.settings.zone)
        self.say(f"{now:%Y-%m-%d %H:%M:%S} {' '.join(outcome.summary.splitlines())}")
