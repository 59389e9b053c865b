"""Records and alerts failed runs while the site's folder is offline, as on a lost share."""

import os
from contextlib import suppress
from pathlib import Path

from wellwatt.errors import InputError
from wellwatt.operations import alerting
from wellwatt.operations.alerts.conditions import run_health
from wellwatt.operations.journal import JOURNAL_FILE, Journal, Run
from wellwatt.operations.locks import RUN_LOCK, exclusive
from wellwatt.operations.run_recorder import Announce, RunRecorder
from wellwatt.site.folder import OUT, SiteFolder, unreachable

# The keys of the conditions that say whether runs are failing.
_RUN_FAILURE_KEYS = {condition.key for condition in run_health(None)}
# The wait for the run lock is short, because the service tries again at its next poll.
_LOCK_WAIT_SECONDS = 1


def is_offline(site_file: Path) -> bool:
    """Return whether both the site file and the journal are out of reach.

    If only the site file is missing, a run can still record its own failure in the journal.
    """
    return not any(map(os.path.exists, [site_file, site_file.with_name(OUT) / JOURNAL_FILE]))


class OfflineRecorder:
    """Keeps a journal in memory while the site's own journal cannot be reached.

    It starts from the state of the real journal, so a failure that was already alerted is not
    alerted again.
    """

    def __init__(self, announce: Announce) -> None:
        self._recorder = RunRecorder(None, Journal(), announce)

    @property
    def missed_runs(self) -> dict[str, Run]:
        """The runs that are recorded only in memory, by run id."""
        return {run.run_id: run for run in self._recorder.journal.runs}

    def fail(self, run: Run, folder: SiteFolder) -> Run:
        """Record and alert a run as failed because the folder is offline, and return its record.

        `folder` holds the settings as they were last read. A second call for the same run changes
        nothing.
        """
        if run.run_id not in self.missed_runs:
            alerting.adopt_settings(self._recorder.journal, folder.settings)
            fault = str(unreachable(folder.file.path))
            self._recorder.fail(self._recorder.begin(run), "failed", fault, folder=None)
        return self.missed_runs[run.run_id]

    def sync_with_journal(self, folder: SiteFolder) -> None:
        """Move the missed runs and alerts to the real journal, and copy its state to memory.

        If the journal cannot be reached or locked, nothing changes and a later call tries again.
        """
        if is_offline(folder.file.path):
            return
        in_memory, missed_runs = self._recorder.journal, self.missed_runs
        with (
            suppress(InputError, OSError),
            exclusive(folder.out / RUN_LOCK, "run", _LOCK_WAIT_SECONDS),
        ):
            journal = Journal.read(folder.out)
            if in_memory.runs:
                alerting.adopt_settings(journal, folder.settings)
                journal.runs = [run for run in journal.runs if run.run_id not in missed_runs]
                journal.runs += in_memory.runs
                journal.alerts += in_memory.alerts
                journal.standings |= in_memory.standings
                journal.failing_since_utc = in_memory.failing_since_utc
                journal.save(folder.out)
            self._recorder.journal = Journal(
                receivers=journal.receivers,
                failing_since_utc=journal.failing_since_utc,
                standings={
                    key: each for key, each in journal.standings.items() if key in _RUN_FAILURE_KEYS
                },
            )
