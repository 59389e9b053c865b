"""Preloaded by each Dask worker: it notes its work, and the first to meet well W3 is killed."""

import os
from pathlib import Path

import duckdb
import psutil

from wellwatt.stages import assess, well_work

NOTES = Path(os.environ["WORKER_NOTES"])


def watched(well_input, assess_well=assess.assess_well):
    if well_input.well == "W3" and not (NOTES / "killed").exists():
        (NOTES / "killed").touch()
        psutil.Process().kill()
    (NOTES / f"assessed {well_input.well}").touch()
    return assess_well(well_input)


assess.assess_well = well_work.assess_well = watched
duckdb.connect = lambda *_, **__: (NOTES / "opened a store").touch()
