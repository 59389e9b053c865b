"""Which periods of which wells must be assessed again.

Wells on a collector bear on each other, so they go stale together. A period depends only on the
readings from `BEFORE` it to `AFTER` it. So assessing a window gives what a full rebuild would.
"""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from importlib.resources import files

import pandas as pd

from wellwatt.assessment.levels import CARRIED_WEEKS
from wellwatt.assessment.periods import to_local, to_utc
from wellwatt.assessment.well import WellSetup
from wellwatt.site.model import Site
from wellwatt.site.signals import BAROMETER

BEFORE, AFTER = timedelta(weeks=CARRIED_WEEKS + 1, days=3), timedelta(days=3)


@dataclass(frozen=True)
class Window:
    """From `start` up to `end`, in UTC. None is the record's own start or end."""

    start: datetime | None = None
    end: datetime | None = None

    @property
    def with_context(self) -> "Window":
        """The readings that this window's periods depend on."""
        return Window(self.start and self.start - BEFORE, self.end and self.end + AFTER)

    @classmethod
    def around(cls, windows: Collection["Window"]) -> "Window":
        starts, ends = [each.start for each in windows], [each.end for each in windows]
        return cls(
            min(filter(None, starts)) if all(starts) else None,
            max(filter(None, ends)) if all(ends) else None,
        )

    def holds(self, times_utc: "pd.Series[pd.Timestamp] | pd.DatetimeIndex") -> "pd.Series[bool]":
        times = pd.Series(times_utc)
        return (times >= (self.start or datetime.min)) & (times < (self.end or datetime.max))


@dataclass(frozen=True)
class StoreState:
    """What the last assessment left, and what has been ingested since.

    `logged_periods` has `well`, `period_start` and `period_end` of the periods with a flow.
    """

    assessments: pd.DataFrame
    logged_periods: pd.DataFrame
    changes: pd.DataFrame
    signals: Mapping[str, Collection[str]]


def collector_fingerprint(site: Site, wells: Collection[str]) -> str:
    digest = hashlib.sha256(_method_checksum())
    digest.update(f"{site.site.timezone}{site.analysis.model_dump_json()}".encode())
    for name in sorted(wells):
        well = site.well(name)
        pumps = (site.pumps[each.pump].model_dump_json(exclude={"price"}) for each in well.history)
        digest.update(repr((name, well.model_dump_json(), *pumps)).encode())
    return digest.hexdigest()[:16]


def stale_windows(site: Site, wells: list[str], state: StoreState) -> dict[str, Window | None]:
    """For the wells of one collector that need work; None where only the diagnosis does."""
    done = state.assessments[state.assessments["well"].isin(wells)]
    is_current = done["collector_fingerprint"] == collector_fingerprint(site, wells)
    changes = state.changes[state.changes["well"].isin([*wells, BAROMETER])]
    is_local = all(WellSetup.of(site, w).is_local(state.signals.get(w, ())) for w in wells)
    if (is_current & done["error"].isna()).sum() < len(wells) or (len(changes) and not is_local):
        return dict.fromkeys(wells, Window())

    repriced = done["well"][done["settings_fingerprint"] != site.fingerprint()]
    windows: dict[str, Window | None] = dict.fromkeys(repriced)
    if len(changes):
        touched = [changes["first_utc"].min() - AFTER, changes["last_utc"].max() + BEFORE]
        first, last = to_local(pd.DatetimeIndex(touched), site.zone)
        periods = state.logged_periods[state.logged_periods["well"].isin(wells)]
        by_well = dict(list(periods.groupby("well")))
        has_changed = set(wells) if BAROMETER in set(changes["well"]) else set(changes["well"])
        for well in wells:
            logged = by_well.get(well, periods[:0])
            if well in has_changed or (logged["period_end"] > first).any():
                windows[well] = _widened(first, last, logged, site)
    return windows


def _widened(first: datetime, last: datetime, logged: pd.DataFrame, site: Site) -> Window:
    """Out to whole periods with a flow, so that any gap beside the change is assessed with it."""
    start = logged["period_start"][logged["period_start"] <= first].max()
    end = logged["period_end"][logged["period_start"] >= last].min()
    edges = to_utc(pd.DatetimeIndex([start, end]), site.zone)
    return Window(*(None if pd.isna(edge) else edge.to_pydatetime() for edge in edges))


@cache
def _method_checksum() -> bytes:
    """Of the code itself, as an install from git may change it and keep its version."""
    digest = hashlib.sha256()
    for package in ("hydraulics", "assessment", "diagnosis"):
        for file in sorted((files("wellwatt") / package).iterdir(), key=lambda file: file.name):
            if file.name.endswith(".py"):
                digest.update(file.read_bytes())
    return digest.digest()
