"""Defines the flow and its tasks, which are thin wrappers over ingest, analysis and report."""

import os
import sys
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from prefect import flow, get_client, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.events.worker import EventsWorker
from prefect.runtime import deployment, flow_run
from prefect.states import Failed
from prefect.task_runners import ThreadPoolTaskRunner

from wellwatt.analysis import assess
from wellwatt.analysis.assess import Survey, WellResult
from wellwatt.errors import InputError
from wellwatt.ingest import ingest
from wellwatt.operations.supervision import recording_failures, supervise
from wellwatt.outcome import Outcome, Progress, no_progress
from wellwatt.parallel import WELLS_IN_HAND
from wellwatt.report import writing as report
from wellwatt.site.folder import SiteFolder, site_file_path
from wellwatt_flows.records import announce, post_fleet_summary
from wellwatt_flows.retries import retry_temporary_faults
from wellwatt_flows.server import STOP_WAIT_SECONDS
from wellwatt_flows.wells import Workers, assess_wells, quoted, threads

# These two are not parameters of the flow, because Prefect sends parameters to its server.
# `is_command_process` is true under `wellwatt run`, and false when a script calls the flow.
is_command_process: ContextVar[bool] = ContextVar("is_command_process", default=False)
current_progress: ContextVar[Progress] = ContextVar("current_progress", default=no_progress)

# All results are kept in the store, so Prefect need not hash the arguments or save the results.
_uncached_task = task(retries=0, cache_policy=NO_CACHE, persist_result=False)


@_uncached_task
def ingest_logs(folder: SiteFolder) -> Outcome:
    """Read new and changed logs into the store."""
    return ingest.ingest(folder, current_progress.get())


@_uncached_task
def survey_wells(folder: SiteFolder) -> Survey:
    """List the wells to assess, and find when their neighbours start and stop."""
    return assess.survey(folder, current_progress.get())


@_uncached_task
def store_results(folder: SiteFolder, results: list[WellResult]) -> Outcome:
    """Write the results of all wells to the store."""
    return assess.store_results(folder, results)


@_uncached_task
def write_reports(folder: SiteFolder) -> Outcome:
    """Write the reports from the stored results."""
    return report.report(folder, current_progress.get())


@flow(
    name="wellwatt-run-site",
    task_runner=ThreadPoolTaskRunner(max_workers=WELLS_IN_HAND),
    persist_result=False,
)
def run_site(site: Path | str) -> Outcome:
    """Ingest a site's logs, assess its wells, write its reports and send its alerts.

    `site` is the folder that holds site.toml. A file or a well that fails is named in the outcome's
    `set_aside`, and the others are still processed. A fault that stops the whole run raises
    `InputError`.
    """
    run_id, is_unattended = str(flow_run.id), deployment.id is not None
    with recording_failures(Path(site), run_id):
        site_file = site_file_path(Path(site))
        outcome = supervise(
            site_file,
            _job,
            run_id,
            partial(announce, site_file.parent),
            retry_temporary_faults if is_unattended else None,
            partial(_end_process, run_id) if is_unattended or _is_command() else None,
        )
    logger = get_run_logger()
    for message in [*outcome.warnings, *outcome.set_aside]:
        logger.warning(message)
    logger.info(outcome.summary)
    return outcome


def _is_command() -> bool:
    """Return whether this process is `wellwatt run`, which the time limit may end.

    The flow must not read the context variable itself. Dask pickles the flow with every global that
    its body names, and a context variable cannot be pickled.
    """
    return is_command_process.get()


def _end_process(run_id: str, cause: str) -> None:
    """Tell the user and the Prefect server that the run failed, then end the process at once."""
    with suppress(Exception):
        print(f"Error: {cause}", file=sys.stderr, flush=True)
    with suppress(Exception), get_client(sync_client=True) as client:
        client.set_flow_run_state(run_id, Failed(message=cause), force=True)
        EventsWorker.drain_all(timeout=STOP_WAIT_SECONDS)
    os._exit(2)  # the exit status of a command that could not be done


def _job(folder: SiteFolder) -> Outcome:
    ingested = ingest_logs(quoted(folder))
    survey = survey_wells(quoted(folder))
    with _workers(folder) if survey.wells else threads() as workers:
        results = assess_wells(folder, survey, workers, current_progress.get())
    assessed = store_results(quoted(folder), quoted(results))
    reported = write_reports(quoted(folder))
    reported.warnings += post_fleet_summary(folder)
    return _combined(ingested, assessed, reported)


def _workers(folder: SiteFolder) -> AbstractContextManager[Workers]:
    if folder.settings.cluster.scheduler is None:
        return threads()
    if find_spec("prefect_dask") is None:
        place = folder.file.place(("cluster", "scheduler"))
        raise InputError(place, "Dask is not installed.", "Install Wellwatt's `dask` extra.")
    from wellwatt_flows.cluster import dask_workers

    return dask_workers(folder)


def _combined(*outcomes: Outcome) -> Outcome:
    return Outcome(
        "\n".join(outcome.summary for outcome in outcomes),
        list(dict.fromkeys(cause for outcome in outcomes for cause in outcome.set_aside)),
        list(dict.fromkeys(warning for outcome in outcomes for warning in outcome.warnings)),
    )
