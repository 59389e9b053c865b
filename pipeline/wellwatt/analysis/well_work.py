"""One well's share of the assessment. It opens no file, so it can run on any machine."""

from dataclasses import dataclass, field

import pandas as pd

from wellwatt.analysis.staleness import Window
from wellwatt.assessment.periods import to_utc
from wellwatt.assessment.runs import Switches
from wellwatt.assessment.series import to_times
from wellwatt.assessment.well import Neighbourhood, WellSetup, assess, latest_period
from wellwatt.diagnosis.evidence import DiagnosisSettings
from wellwatt.diagnosis.well import diagnose
from wellwatt.errors import InputError, describe
from wellwatt.schema.tables.base import Row


@dataclass(frozen=True)
class StaleReadings:
    """The readings of a window and its context."""

    window: Window
    readings: pd.DataFrame
    own_switches: Switches
    neighbourhood: Neighbourhood


@dataclass(frozen=True)
class WellInput:
    """`earlier` are its stored indicators, unless all are stale. With no `stale`, none is."""

    well: str
    setup: WellSetup
    terms: DiagnosisSettings
    stale: StaleReadings | None
    earlier: pd.DataFrame | None
    last_change: int
    collector_fingerprint: str


@dataclass(frozen=True)
class WellResult:
    """`periods` replace the stored rows within `window`, and `rows` replace all of the well's."""

    well: str
    window: Window | None = field(default_factory=Window)
    periods: dict[str, pd.DataFrame] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    latest_period_start: pd.Timestamp | None = None
    last_change: int | None = None
    collector_fingerprint: str = ""
    error: str | None = None


def assess_well(well_input: WellInput) -> WellResult:
    """Filter and fit the stale periods, then diagnose from all of them."""
    stale, setup = well_input.stale, well_input.setup
    periods = _period_tables(stale, setup) if stale else {}
    parts = [periods["well_indicators"]] if stale else []
    if (earlier := well_input.earlier) is not None:
        starts = to_utc(pd.DatetimeIndex(earlier["period_start"]), setup.zone)
        parts.append(earlier[~stale.window.holds(starts).to_numpy()] if stale else earlier)
    indicators = parts[0] if len(parts) == 1 else pd.concat(parts).sort_values("period_start")
    return WellResult(
        well_input.well,
        stale.window if stale else None,
        periods,
        diagnose(indicators, well_input.terms).rows,
        latest_period(indicators, setup.well),
        well_input.last_change,
        well_input.collector_fingerprint,
    )


def failed(well: str, error: BaseException) -> WellResult:
    """The well keeps none of its earlier results, which could pass for current ones."""
    return WellResult(well, error=describe(error))


def assess_or_fail(well_input: WellInput) -> WellResult:
    try:
        return assess_well(well_input)
    except Exception as error:
        return failed(well_input.well, error)


def _period_tables(stale: StaleReadings, setup: WellSetup) -> dict[str, pd.DataFrame]:
    if stale.readings.empty:
        fix = "See the data_quality view for why."
        raise InputError("Its readings", "None is fit for analysis.", fix)
    found = assess(stale.readings, setup, stale.neighbourhood)
    after, by = to_times(stale.own_switches.after_s), to_times(stale.own_switches.by_s)
    tables = {
        "well_indicators": found.indicators,
        "dropped_samples": found.dropped,
        "pump_switches": pd.DataFrame({"after_utc": after, "by_utc": by}),
    }
    if stale.window == Window():
        return tables
    starts = to_utc(pd.DatetimeIndex(found.indicators["period_start"]), setup.zone)
    times = (starts, pd.DatetimeIndex(found.dropped["first_utc"]), by)
    return {
        name: rows[stale.window.holds(when).to_numpy()]
        for (name, rows), when in zip(tables.items(), times, strict=True)
    }
