"""Alerts for a site whose whole folder is away, as on a share that has dropped."""

import os

from wellwatt.site.folder import SiteFolder
from wellwatt.stages import alerts
from wellwatt.stages.journal import FILE, Journal, Run
from wellwatt.stages.ledger import Announce, Ledger
from wellwatt.stages.locks import RUN_LOCK, exclusive
from wellwatt.store.connection import LOCK_WAIT_S


def is_away(folder: SiteFolder) -> bool:
    """Where the journal is left, a run can speak for itself."""
    return not any(map(os.path.exists, [folder.file.path, folder.out / FILE]))


class Absence:
    """Stands in for the journal, with the receivers of the site file as it was last read."""

    def __init__(self, folder: SiteFolder, announce: Announce) -> None:
        self._out, self._ledger = folder.out, Ledger(None, Journal(), announce)
        alerts.adopt_settings(self._ledger.journal, folder.settings)
        self._fault = (
            f"{folder.root.absolute()}: The site's folder cannot be reached. Check its disk or its "
            "network share. If it has been moved, start `wellwatt serve` on the new place."
        )

    def fail(self, run: Run) -> None:
        self._ledger.fail(self._ledger.begin(run), "failed", self._fault, folder=None)

    def hand_over(self) -> None:
        """The folder is back: its journal gets the runs and the alerts that it missed."""
        with exclusive(self._out / RUN_LOCK, "run", LOCK_WAIT_S):
            journal = Journal.read(self._out)
            journal.runs += self._ledger.journal.runs
            journal.alerts += self._ledger.journal.alerts
            journal.save(self._out)
