"""Per-well work on a Dask cluster. The workers get values and return values."""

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
from wellwatt_flows.wells import Pending, Workers, collect, filter_and_fit

_POLL_SECONDS = 1


@contextmanager
def dask_workers(folder: SiteFolder) -> Iterator[Workers]:
    settings = folder.settings.cluster
    place = folder.file.place(("cluster", "scheduler"))
    options = {"timeout": settings.wait_seconds}
    with ExitStack() as stack:
        runner = stack.enter_context(
            DaskTaskRunner(address=settings.scheduler, client_kwargs=options)
        )
        cluster = _Cluster(runner, place, settings.wait_seconds)
        with cluster.plain_failures():
            cluster.await_worker()
            cluster.check_releases()
            threads = sum(cluster.client.nthreads().values())
        is_recorded = can_reach(settings.scheduler or "", get_current_settings().api.url or "")
        yield Workers(cluster.start_task if is_recorded else cluster.start_call, threads + 1)


def can_reach(scheduler: str, api_url: str) -> bool:
    """Whether the workers can report their tasks: not from elsewhere to a server on loopback."""
    return _is_loopback(scheduler) or not _is_loopback(api_url)


@dataclass(frozen=True)
class _Cluster:
    runner: DaskTaskRunner
    place: str
    wait_seconds: float

    @property
    def client(self) -> Any:
        """Dask's, which is untyped. The first use connects."""
        return self.runner.client

    def start_task(self, well_input: WellInput) -> Pending:
        with self.plain_failures():
            task = self.runner.submit(filter_and_fit, {"well_input": well_input})
        finish = partial(collect, well_input.well, task)
        return partial(self._result, well_input.well, task.wrapped_future, finish)

    def start_call(self, well_input: WellInput) -> Pending:
        with self.plain_failures():
            future = self.client.submit(assess_or_fail, well_input, pure=False)
        return partial(self._result, well_input.well, future, future.result)

    def _result(self, well: str, future: distributed.Future[Any], finish: Pending) -> WellResult:
        """Dask gives a lost worker's wells to another. The cluster's own faults are no well's."""
        with self.plain_failures():
            while True:
                try:
                    future.result(timeout=_POLL_SECONDS)
                except distributed.KilledWorker:
                    fix = "Give the workers more memory."
                    return failed(well, InputError("The cluster", "Its workers died of it.", fix))
                except TimeoutError:
                    self.await_worker()
                else:
                    return finish()

    def await_worker(self) -> None:
        if not self.client.nthreads():
            self.client.wait_for_workers(1, timeout=self.wait_seconds)

    def check_releases(self) -> None:
        def release() -> tuple[str, str]:  # nested, to travel to a worker without Wellwatt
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
        for worker, (has, method) in self.client.run(release, on_error="ignore").items():
            if (has, method) != (ours, checksums.of_assessment()):
                has = f"another build of {ours}" if has == ours else has
                fix = "Install on every worker the one that this machine has, and restart them."
                raise InputError(self.place, f"The worker {worker} has {has}.", fix)

    @contextmanager
    def plain_failures(self) -> Iterator[None]:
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
