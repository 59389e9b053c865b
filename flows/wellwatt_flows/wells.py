"""Defines the task that assesses one well, and hands the wells to threads or to a cluster."""

from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import TypeVar, cast

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import PrefectFuture
from prefect.utilities.annotations import quote

from wellwatt.analysis import assess
from wellwatt.analysis.assess import Survey, WellInput, WellResult
from wellwatt.outcome import Progress
from wellwatt.parallel import WELLS_IN_HAND
from wellwatt.site.folder import SiteFolder

_T = TypeVar("_T")

# A function that waits for one well's result and returns it.
PendingResult = Callable[[], WellResult]


@dataclass(frozen=True)
class Workers:
    """The threads or the cluster that wells are assessed on.

    Attributes
    ----------
    start
        Starts the assessment of one well, without waiting for it.
    max_wells_in_progress
        How many wells may be started and not yet collected. Each holds its readings in memory.
    """

    start: Callable[[WellInput], PendingResult]
    max_wells_in_progress: int


@task(
    task_run_name="filter_and_fit {well_input.well}",
    retries=0,
    cache_policy=NO_CACHE,
    persist_result=False,
)
def filter_and_fit(well_input: WellInput) -> WellResult:
    """Filter one well's samples, fit its curves and work out its indicators."""
    return assess.assess_well(well_input)


def threads() -> AbstractContextManager[Workers]:
    """Return workers that use the threads of the flow's own task runner."""

    def start(well_input: WellInput) -> PendingResult:
        return partial(collect, well_input.well, filter_and_fit.submit(quoted(well_input)))

    return nullcontext(Workers(start, WELLS_IN_HAND))


def assess_wells(
    folder: SiteFolder, survey: Survey, workers: Workers, progress: Progress
) -> list[WellResult]:
    """Assess each surveyed well on the workers, and return the results in the same order.

    Only the calling thread opens the store. The tasks are given values and return values.
    """
    results: list[WellResult] = []
    in_progress: deque[PendingResult] = deque()
    wells = survey.wells
    for done, well in enumerate(wells):
        progress("Assessing wells", done, len(wells))
        if len(in_progress) == workers.max_wells_in_progress:
            results.append(in_progress.popleft()())
        in_progress.append(workers.start(assess.load_well(folder, survey, well)))
    return results + [pending() for pending in in_progress]


def quoted(argument: _T) -> _T:
    """Mark a task's argument so that Prefect does not search or copy it to look for futures."""
    return cast(_T, quote(argument))


def collect(well: str, future: PrefectFuture[WellResult]) -> WellResult:
    """Wait for a well's task, and return its result or a result that says why it failed."""
    try:
        return future.result()
    except Exception as error:
        return assess.failed(well, error)
