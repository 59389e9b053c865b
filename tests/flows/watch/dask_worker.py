"""Preloaded by each Dask worker: it notes its work, and the first to meet well W3 is killed."""

import os
from pathlib import Path

import duckdb
import psutil

from wellwatt.analysis import assess, well_work

NOTES = Path(os.environ["WORKER_NOTES"])


def watched(well_input, assess_well=assess.assess_well):
    if well_input.well == "W3" and not (NOTES / "killed").exists():
        (NOTES / "killed").touch()
        psutil.Process().kill()
    with (NOTES / "assessed").open("a") as notes:
        print(well_input.well, file=notes)
    return assess_well(well_input)


if assess.assess_well.__name__ != "watched":  # Dask loads this file twice
    assess.assess_well = well_work.assess_well = watched
duckdb.connect = lambda *_, **__: (NOTES / "opened a store").touch()
