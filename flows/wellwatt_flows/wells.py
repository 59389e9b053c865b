"""The task that each well gets, and the handing of wells to threads or to a cluster."""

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

# Waits for a well's result.
Pending = Callable[[], WellResult]


@dataclass(frozen=True)
class Workers:
    start: Callable[[WellInput], Pending]
    most_in_hand: int


@task(task_run_name="filter_and_fit {well_input.well}", cache_policy=NO_CACHE, persist_result=False)
def filter_and_fit(well_input: WellInput) -> WellResult:
    return assess.assess_well(well_input)


def threads() -> AbstractContextManager[Workers]:
    """Those of the flow's own task runner."""

    def start(well_input: WellInput) -> Pending:
        return partial(collect, well_input.well, filter_and_fit.submit(quoted(well_input)))

    return nullcontext(Workers(start, WELLS_IN_HAND))


def assess_wells(
    folder: SiteFolder, survey: Survey, workers: Workers, progress: Progress
) -> list[WellResult]:
    """Only this thread opens the store; the tasks get values and return values."""
    results: list[WellResult] = []
    in_hand: deque[Pending] = deque()
    wells = survey.wells
    for done, well in enumerate(wells):
        progress("Assessing wells", done, len(wells))
        if len(in_hand) == workers.most_in_hand:
            results.append(in_hand.popleft()())
        in_hand.append(workers.start(assess.load_well(folder, survey, well)))
    return results + [pending() for pending in in_hand]


def quoted(argument: _T) -> _T:
    """The task gets the argument itself: Prefect does not search or copy it to find futures."""
    return cast(_T, quote(argument))


def collect(well: str, future: PrefectFuture[WellResult]) -> WellResult:
    try:
        return future.result()
    except Exception as error:
        return assess.failed(well, error)
