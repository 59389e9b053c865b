"""The flow and its tasks: thin wrappers over the stages."""

from collections import deque
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar, cast

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from wellwatt.site.folder import SiteFolder, open_site
from wellwatt.stages import assess, ingest, report
from wellwatt.stages.assess import Survey, WellInput, WellResult
from wellwatt.stages.outcome import Outcome, Progress, no_progress

_T = TypeVar("_T")

# Each well in hand holds its readings in memory.
WELLS_IN_HAND = 2

# Not a parameter of the flow, because those are sent to the server.
current_progress: ContextVar[Progress] = ContextVar("current_progress", default=no_progress)

# The store is the only record: Prefect neither hashes the arguments nor keeps the results.
_stage_task = task(cache_policy=NO_CACHE, persist_result=False)


@_stage_task
def ingest_logs(folder: SiteFolder) -> Outcome:
    return ingest.ingest(folder, current_progress.get())


@_stage_task
def survey_wells(folder: SiteFolder) -> Survey:
    return assess.survey(folder, current_progress.get())


@task(task_run_name="filter_and_fit {well_input.well}", cache_policy=NO_CACHE, persist_result=False)
def filter_and_fit(well_input: WellInput) -> WellResult:
    return assess.assess_well(well_input)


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
    """Ingest a site's logs, assess its wells and write its reports.

    `site` is the folder that holds site.toml. A file or a well that fails is named in the
    outcome's `set_aside`, and the rest go on. A fault that stops everything raises `InputError`.
    """
    folder = open_site(Path(site))
    ingested = ingest_logs(_quoted(folder))
    results = _assess_wells(folder, survey_wells(_quoted(folder)))
    assessed = store_results(_quoted(folder), _quoted(results))
    reported = write_reports(_quoted(folder))

    outcome = _combined(ingested, assessed, reported)
    logger = get_run_logger()
    for message in [*outcome.warnings, *outcome.set_aside]:
        logger.warning(message)
    logger.info(outcome.summary)
    return outcome


def _assess_wells(folder: SiteFolder, survey: Survey) -> list[WellResult]:
    """Only this thread opens the store; the tasks get values and return values."""
    progress = current_progress.get()
    results: list[WellResult] = []
    in_hand: deque[tuple[str, PrefectFuture[WellResult]]] = deque()
    for done, well in enumerate(survey.wells):
        progress("Assessing wells", done, len(survey.wells))
        if len(in_hand) == WELLS_IN_HAND:
            results.append(_collect(*in_hand.popleft()))
        well_input = assess.load_well(folder, survey, well)
        in_hand.append((well, filter_and_fit.submit(_quoted(well_input))))
    return results + [_collect(well, future) for well, future in in_hand]


def _quoted(argument: _T) -> _T:
    """The task gets the argument itself: Prefect does not search or copy it to find futures."""
    return cast(_T, quote(argument))


def _collect(well: str, future: PrefectFuture[WellResult]) -> WellResult:
    try:
        return future.result()
    except Exception as error:
        return assess.failed(well, error)


def _combined(*outcomes: Outcome) -> Outcome:
    return Outcome(
        "\n".join(outcome.summary for outcome in outcomes),
        list(dict.fromkeys(cause for outcome in outcomes for cause in outcome.set_aside)),
        list(dict.fromkeys(warning for outcome in outcomes for warning in outcome.warnings)),
    )
