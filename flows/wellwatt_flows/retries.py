"""Has Prefect try an unattended run again after a temporary fault."""

from contextvars import copy_context

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from wellwatt.operations.supervision import Attempt, AttemptResult, is_temporary
from wellwatt.site.operations import Schedule


def retry_temporary_faults(attempt: Attempt, schedule: Schedule) -> AttemptResult:
    """Call `attempt` in a Prefect task that retries as the site file's `[schedule]` says.

    One task covers the whole job, because a temporary fault can also occur between the job's own
    tasks, as when it connects to a cluster. The flow's retries cannot be used: they repeat after
    every kind of fault, and are fixed before the site file is read.
    """
    # Prefect keeps the arguments of a nested task until the outer task ends, which would hold the
    # readings of every well in memory. In the flow's context, the job's tasks are not nested.
    flow_context = copy_context()

    @task(
        retries=schedule.retries,
        retry_delay_seconds=schedule.retry_seconds,
        retry_condition_fn=_failed_with_temporary_fault,
        cache_policy=NO_CACHE,
        persist_result=False,
    )
    def run_with_retries() -> AttemptResult:
        return flow_context.run(attempt)

    return run_with_retries()


def _failed_with_temporary_fault(task: object, task_run: object, state: State[object]) -> bool:
    error = state.result(raise_on_failure=False)
    return isinstance(error, Exception) and is_temporary(error)
