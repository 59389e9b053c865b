"""The flow and its tasks: thin wrappers over the stages."""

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
from wellwatt.operations.supervision import supervise, witnessed
from wellwatt.outcome import Outcome, Progress, no_progress
from wellwatt.parallel import WELLS_IN_HAND
from wellwatt.report import writing as report
from wellwatt.site.folder import SiteFolder, site_file_path
from wellwatt_flows.records import announce, post_fleet_summary
from wellwatt_flows.retries import retry_temporary_faults
from wellwatt_flows.wells import Workers, assess_wells, quoted, threads

# Not parameters of the flow, because those are sent to the server.
is_own_process: ContextVar[bool] = ContextVar("is_own_process", default=False)
current_progress: ContextVar[Progress] = ContextVar("current_progress", default=no_progress)

# The store is the only record: Prefect neither hashes the arguments nor keeps the results.
_stage_task = task(cache_policy=NO_CACHE, persist_result=False)


@_stage_task
def ingest_logs(folder: SiteFolder) -> Outcome:
    return ingest.ingest(folder, current_progress.get())


@_stage_task
def survey_wells(folder: SiteFolder) -> Survey:
    return assess.survey(folder, current_progress.get())


@_stage_task
def store_results(folder: SiteFolder, results: list[WellResult]) -> Outcome:
    return assess.store_results(folder, results)


@_stage_task
def write_reports(folder: SiteFolder) -> Outcome:
    return report.report(folder, current_progress.get())


@flow(
    name="wellwatt-run-site",
    task_runner=ThreadPoolTaskRunner(max_workers=WELLS_IN_HAND),
    persist_result=False,
)
def run_site(site: Path | str) -> Outcome:
    """Ingest a site's logs, assess its wells, write its reports and send its alerts.

    `site` is the folder that holds site.toml. A file or a well that fails is named in the
    outcome's `set_aside`, and the rest go on. A fault that stops everything raises `InputError`.
    """
    run_id, is_unattended = str(flow_run.id), deployment.id is not None
    with witnessed(Path(site), run_id):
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
    """The process of a script that calls the flow is not ours to end.

    Read outside the flow's own body, which Dask pickles with every global that it names.
    """
    return is_own_process.get()


def _end_process(run_id: str, cause: str) -> None:
    with suppress(Exception):
        print(f"Error: {cause}", file=sys.stderr, flush=True)
    with suppress(Exception), get_client(sync_client=True) as client:
        client.set_flow_run_state(run_id, Failed(message=cause), force=True)
        EventsWorker.drain_all(timeout=10)
    os._exit(2)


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
