"""The logs of unattended work. They cannot be rebuilt."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated

from wellwatt.schema.tables.base import Row


@dataclass(frozen=True, kw_only=True)
class LoggedRun(Row):
    """A row for each run of the flow."""

    run_id: Annotated[str, "The id of the flow run in Prefect"]
    started_utc: Annotated[datetime, "When it began, UTC"]
    ended_utc: Annotated[datetime, "When it ended, or was found to have crashed, UTC"]
    status: Annotated[str, "done, failed, crashed or interrupted"]
    attempts: Annotated[int, "More than 1 where a temporary fault made it try again"]
    summary: Annotated[str, "What it did, or why it failed"]
    set_aside: Annotated[list[str], "Each input that it left out, with the cause"]
    warnings: Annotated[list[str], "Its warnings"]
    version: Annotated[str, "The release of Wellwatt that ran"]


@dataclass(frozen=True, kw_only=True)
class LoggedAlert(Row):
    """A row for each alert."""

    alert_id: Annotated[str, "Also the id of its event in Prefect"]
    raised_utc: Annotated[datetime, "When the change was found, UTC"]
    kind: Annotated[
        str,
        "decision, outside_allowable, silent_source, source_set_aside, well_failed or run_failed",
    ]
    well: Annotated[str | None, "The well; NULL for a run, or for a source that names none"] = None
    title: Annotated[str, "The change, in one line"]
    message: Annotated[str, "The reason, or the figures"]
    waiting_for: Annotated[
        list[str],
        "The receivers that have yet to take it, by the names of their environment variables",
    ]
