"""Alerts for a site whose whole folder is away, as on a share that has dropped."""

import os
from contextlib import suppress
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.operations import alerting
from wellwatt.operations.alerts.conditions import run_health
from wellwatt.operations.journal import FILE, Journal, Run
from wellwatt.operations.locks import RUN_LOCK, exclusive
from wellwatt.operations.run_recorder import Announce, RunRecorder
from wellwatt.site.folder import OUT, SiteFolder, unreachable

_HEALTH = {condition.key for condition in run_health(None)}


def is_away(site_file: Path) -> bool:
    """Where the journal is left, a run can speak for itself."""
    return not any(map(os.path.exists, [site_file, site_file.with_name(OUT) / FILE]))


class StandIn:
    """Takes the journal's place while that is away, and goes on from how it last stood."""

    def __init__(self, announce: Announce) -> None:
        self._ledger = RunRecorder(None, Journal(), announce)

    @property
    def missed(self) -> dict[str, Run]:
        return {run.run_id: run for run in self._ledger.journal.runs}

    def fail(self, run: Run, folder: SiteFolder) -> Run:
        """`folder` is as it was last read. A run fails only once."""
        if run.run_id not in self.missed:
            alerting.adopt_settings(self._ledger.journal, folder.settings)
            fault = str(unreachable(folder.file.path))
            self._ledger.fail(self._ledger.begin(run), "failed", fault, folder=None)
        return self.missed[run.run_id]

    def catch_up(self, folder: SiteFolder) -> None:
        """Give the journal what it has missed, and learn what it has told. Or try another time."""
        if is_away(folder.file.path):
            return
        own, missed = self._ledger.journal, self.missed
        with suppress(InputError, OSError), exclusive(folder.out / RUN_LOCK, "run", wait_s=1):
            journal = Journal.read(folder.out)
            if own.runs:
                alerting.adopt_settings(journal, folder.settings)
                journal.runs = [run for run in journal.runs if run.run_id not in missed]
                journal.runs += own.runs
                journal.alerts += own.alerts
                journal.standings |= own.standings
                journal.failing_since_utc = own.failing_since_utc
                journal.save(folder.out)
            self._ledger.journal = Journal(
                receivers=journal.receivers,
                failing_since_utc=journal.failing_since_utc,
                standings={key: each for key, each in journal.standings.items() if key in _HEALTH},
            )
