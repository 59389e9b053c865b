"""`out/journal.json`: what people have been told, and what has yet to reach them or the store.

It lies outside the store because it is needed most when the store or the site file cannot be
read. Only the holder of the run lock may change it.
"""

import os
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal, Self

from pydantic import BaseModel, Field, ValidationError

from wellwatt import __version__
from wellwatt.operations.alerts.changes import Alert, Standing
from wellwatt.store.connection import transaction, writing
from wellwatt.store.operations import save_rows

FILE = "journal.json"

Status = Literal["running", "done", "failed", "crashed", "interrupted"]


@dataclass
class Run:
    """A row of `run_log`."""

    run_id: str
    started_utc: datetime
    ended_utc: datetime | None = None
    status: Status = "running"
    attempts: int = 1
    summary: str = ""
    set_aside: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    version: str = __version__


class Journal(BaseModel):
    """`site_name`, `timezone` and `receivers` are from the last site file that could be read."""

    site_name: str = "Wellwatt"
    timezone: str | None = None
    receivers: tuple[str, ...] = ()
    failing_since_utc: datetime | None = None
    standings: dict[str, Standing] = Field(default_factory=dict)
    alerts: list[Alert] = Field(default_factory=list)
    runs: list[Run] = Field(default_factory=list)

    @classmethod
    def read(cls, out: Path) -> Self:
        """One that is damaged is put aside: to repeat an alert is better than to stop."""
        try:
            return cls.model_validate_json((out / FILE).read_bytes())
        except FileNotFoundError:
            return cls()
        except ValidationError:
            (out / FILE).replace(out / f"{FILE}.damaged")
            return cls()

    def save(self, out: Path) -> None:
        draft = out / f".{FILE}.new"
        with draft.open("wb") as file:
            file.write(self.model_dump_json(indent=1).encode())
            file.flush()
            os.fsync(file.fileno())
        draft.replace(out / FILE)

    def move_to_store(self, store_path: Path, wait_s: float | None = None) -> None:
        """Only the alerts that a receiver has yet to take stay here."""
        alerts = [{k: v for k, v in asdict(a).items() if k != "taken_by"} for a in self.alerts]
        with writing(store_path, wait_s) as connection, transaction(connection):
            save_rows(connection, "run_log", "run_id", [asdict(run) for run in self.runs])
            save_rows(connection, "alert_log", "alert_id", alerts)
        self.runs = []
        self.alerts = [alert for alert in self.alerts if alert.waiting_for]
        self.save(store_path.parent)
