"""A stretch of one well's samples, classified as the assessment did, for charts."""

from datetime import datetime, timedelta

import pandas as pd

from wellwatt.analysis.staleness import AFTER, BEFORE
from wellwatt.assessment.periods import to_utc
from wellwatt.assessment.runs import Switches
from wellwatt.assessment.series import to_seconds
from wellwatt.assessment.well import Neighbourhood, WellSetup, assess
from wellwatt.site.model import Site
from wellwatt.store.connection import Connection
from wellwatt.store.readings import load_readings
from wellwatt.store.results import load_switches

_WEEK = timedelta(weeks=1)  # a stretch may begin or end within a period


def load_samples(
    connection: Connection, site: Site, well: str, start: datetime, end: datetime
) -> pd.DataFrame | None:
    """`Assessment.sample_table` from `start` up to `end`, in site time; None with no readings."""
    first, last = to_utc(pd.DatetimeIndex([start - _WEEK - BEFORE, end + _WEEK + AFTER]), site.zone)
    readings = load_readings(connection, well, start=first, end=last)
    if readings.empty:
        return None
    switches = load_switches(connection, first, last)
    collector = site.well(well).collector
    neighbours = [w for w in switches["well"].unique() if site.well(w).collector == collector]
    switches = switches[switches["well"].isin(neighbours) & (switches["well"] != well)]
    seen = Switches(to_seconds(switches["after_utc"]), to_seconds(switches["by_utc"]))
    samples = assess(readings, WellSetup.of(site, well), Neighbourhood(seen)).sample_table()
    return samples[(samples.index >= start) & (samples.index < end)]
