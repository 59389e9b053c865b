"""Assesses wells on a Dask cluster. The workers are given values and return values."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import partial
from ipaddress import ip_address
from typing import Any
from urllib.parse import urlsplit

import distributed
from prefect.settings import get_current_settings
from prefect_dask.task_runners import DaskTaskRunner

from wellwatt import __version__, checksums
from wellwatt.analysis.assess import WellInput, WellResult, failed
from wellwatt.analysis.well_work import assess_or_fail
from wellwatt.errors import InputError, TemporaryError
from wellwatt.site.folder import SiteFolder
from wellwatt_flows.wells import PendingResult, Workers, collect, filter_and_fit

# While waiting for a result, check this often that the cluster still has a worker.
_POLL_SECONDS = 1


@contextmanager
def dask_workers(folder: SiteFolder) -> Iterator[Workers]:
    """Connect to the cluster that the site file names, check it, and yield its workers."""
    settings = folder.settings.cluster
    place = folder.file.place(("cluster", "scheduler"))
    options = {"timeout": settings.wait_seconds}
    with ExitStack() as stack:
        runner = stack.enter_context(
            DaskTaskRunner(address=settings.scheduler, client_kwargs=options)
        )
        cluster = _Cluster(runner, place, settings.wait_seconds)
        with cluster.faults_as_temporary_errors():
            cluster.await_worker()
            cluster.check_releases()
            threads = sum(cluster.client.nthreads().values())
        can_report_tasks = can_reach(settings.scheduler or "", get_current_settings().api.url or "")
        # One more well than there are threads is sent, so that a free thread need not wait.
        yield Workers(cluster.start_task if can_report_tasks else cluster.start_call, threads + 1)


def can_reach(scheduler: str, api_url: str) -> bool:
    """Return whether the cluster's workers can reach the Prefect server to report their tasks.

    They cannot when the cluster is on another machine and the server listens only on loopback.
    """
    return _is_loopback(scheduler) or not _is_loopback(api_url)


@dataclass(frozen=True)
class _Cluster:
    """A connection to a Dask cluster. `place` names the site file's key in error messages."""

    runner: DaskTaskRunner
    place: str
    wait_seconds: float

    @property
    def client(self) -> Any:
        """The Dask client, which has no type annotations. It connects when it is first used."""
        return self.runner.client

    def start_task(self, well_input: WellInput) -> PendingResult:
        """Start a well as a Prefect task."""
        with self.faults_as_temporary_errors():
            task = self.runner.submit(filter_and_fit, {"well_input": well_input})
        finish = partial(collect, well_input.well, task)
        return partial(self._result, well_input.well, task.wrapped_future, finish)

    def start_call(self, well_input: WellInput) -> PendingResult:
        """Start a well as a plain Dask call, for workers that cannot reach the Prefect server."""
        with self.faults_as_temporary_errors():
            future = self.client.submit(assess_or_fail, well_input, pure=False)
        return partial(self._result, well_input.well, future, future.result)

    def _result(
        self, well: str, future: distributed.Future[Any], finish: PendingResult
    ) -> WellResult:
        """Wait for a well's result.

        Dask moves a lost worker's wells to another worker. A well that kills several workers is
        returned as failed. A fault of the cluster itself fails the run, and not the well.
        """
        with self.faults_as_temporary_errors():
            while True:
                try:
                    future.result(timeout=_POLL_SECONDS)
                except distributed.KilledWorker:
                    fix = "Give the workers more memory."
                    problem = "Its workers died while they assessed this well."
                    return failed(well, InputError("The cluster", problem, fix))
                except TimeoutError:
                    self.await_worker()
                else:
                    return finish()

    def await_worker(self) -> None:
        """Wait until the cluster has at least one worker, for at most `wait_seconds`."""
        if not self.client.nthreads():
            self.client.wait_for_workers(1, timeout=self.wait_seconds)

    def check_releases(self) -> None:
        """Raise InputError if a worker's version or method differs from this machine's."""

        # Dask sends a nested function as code, so it also runs on a worker that lacks Wellwatt.
        def release() -> tuple[str, str]:
            try:
                import wellwatt
            except ImportError:
                return "no Wellwatt", ""
            try:
                from wellwatt.checksums import of_assessment
            except ImportError:
                return f"Wellwatt {wellwatt.__version__}", ""
            return f"Wellwatt {wellwatt.__version__}", of_assessment()

        ours = f"Wellwatt {__version__}"
        for worker, (theirs, checksum) in self.client.run(release, on_error="ignore").items():
            if (theirs, checksum) != (ours, checksums.of_assessment()):
                installed = f"another build of {ours}" if theirs == ours else theirs
                fix = "Install on every worker the one that this machine has, and restart them."
                raise InputError(self.place, f"The worker {worker} has {installed}.", fix)

    @contextmanager
    def faults_as_temporary_errors(self) -> Iterator[None]:
        """Turn any error from Dask into a TemporaryError that names the place and the fix."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = str(error).partition("\n")[0].rstrip(".") or type(error).__name__
            raise TemporaryError(
                self.place,
                f"The Dask cluster cannot be used ({cause}).",
                "Start its scheduler and workers, or remove this key to work on this machine.",
            ) from error


def _is_loopback(address: str) -> bool:
    host = urlsplit(address).hostname or ""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
