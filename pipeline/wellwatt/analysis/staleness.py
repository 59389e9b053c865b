"""Which periods of which wells must be assessed again.

Wells on a collector bear on each other, so they go stale together. A period depends only on the
readings from `BEFORE` it to `AFTER` it, and on its well's habits. So while those stay the same,
assessing a window gives what a full rebuild would.
"""

import hashlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import inf, isfinite

import pandas as pd

from wellwatt import checksums
from wellwatt.assessment.levels import CARRIED_WEEKS
from wellwatt.assessment.periods import to_local, to_utc
from wellwatt.assessment.record_profile import RecordProfile
from wellwatt.schema.signals import BAROMETER
from wellwatt.schema.tables.assessment import WellAssessment
from wellwatt.site.model import Site

BEFORE, AFTER = timedelta(weeks=CARRIED_WEEKS + 1, days=3), timedelta(days=3)
_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Window:
    """From `start` up to `end`, in UTC. None is the record's own start or end."""

    start: datetime | None = None
    end: datetime | None = None

    def with_context(self, habits: RecordProfile) -> "Window":
        """The readings that this window's periods depend on."""
        start_s = (self.start - BEFORE - _EPOCH).total_seconds() if self.start else -inf
        end_s = (self.end + AFTER - _EPOCH).total_seconds() if self.end else inf
        ends_s = habits.widen(start_s, end_s)
        return Window(*(_EPOCH + timedelta(seconds=s) if isfinite(s) else None for s in ends_s))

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

    assessments: Mapping[str, WellAssessment]
    logged_periods: pd.DataFrame
    changes: pd.DataFrame
    signals: Mapping[str, Collection[str]]


def collector_fingerprint(
    site: Site, habits: Mapping[str, RecordProfile], state: StoreState
) -> str:
    """Of all that bears on every period. `habits` has each of the collector's wells."""
    digest = hashlib.sha256(checksums.of_assessment().encode())
    digest.update(f"{site.site.timezone}{site.analysis.model_dump_json()}".encode())
    for name in sorted(habits):
        well, signals = site.well(name), sorted(state.signals.get(name, ()))
        pumps = (site.pumps[each.pump].model_dump_json(exclude={"price"}) for each in well.history)
        digest.update(repr((name, well.model_dump_json(), *pumps, signals, habits[name])).encode())
    return digest.hexdigest()[:16]


def stale_windows(
    site: Site, wells: list[str], fingerprint: str, state: StoreState
) -> dict[str, Window | None]:
    """For the wells of one collector that need work; None where only the diagnosis does."""
    done = [state.assessments[well] for well in wells if well in state.assessments]
    failed = [row.well for row in done if row.error is not None]
    has_changed_method = any(
        row.error is None and row.collector_fingerprint != fingerprint for row in done
    )
    if len(done) < len(wells) or has_changed_method:
        return dict.fromkeys(wells, Window())

    changes = state.changes[state.changes["well"].isin([*wells, BAROMETER])]
    settings_fingerprint = site.fingerprint()
    repriced = [row.well for row in done if row.settings_fingerprint != settings_fingerprint]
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
    return windows | dict.fromkeys(failed, Window())


def _widened(first: datetime, last: datetime, logged: pd.DataFrame, site: Site) -> Window:
    """Out to whole periods with a flow, so that any gap beside the change is assessed with it."""
    start = logged["period_start"][logged["period_start"] <= first].max()
    end = logged["period_end"][logged["period_start"] >= last].min()
    edges = to_utc(pd.DatetimeIndex([start, end]), site.zone)
    return Window(*(None if pd.isna(edge) else edge.to_pydatetime() for edge in edges))
