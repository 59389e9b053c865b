"""The assessment stage: from stored readings to stored results."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial

import pandas as pd

from wellwatt import __version__
from wellwatt.assessment.collector import HourlyFlow
from wellwatt.assessment.habits import Habits, signals_to_learn_from
from wellwatt.assessment.periods import to_local
from wellwatt.assessment.runs import Switches, find_switches
from wellwatt.assessment.well import Neighbourhood, WellSetup
from wellwatt.diagnosis.case import Terms
from wellwatt.diagnosis.fleet import rank_actions
from wellwatt.errors import InputError
from wellwatt.overlap import side_by_side
from wellwatt.site.folder import SiteFolder
from wellwatt.site.model import Site
from wellwatt.stages.messages import counted
from wellwatt.stages.outcome import Outcome, Progress, no_progress
from wellwatt.stages.publish import publish
from wellwatt.stages.staleness import StoreState, Window, collector_fingerprint, stale_windows
from wellwatt.stages.well_work import (
    StaleReadings,
    WellInput,
    WellResult,
    assess_or_fail,
    assess_well,
    failed,
)
from wellwatt.store import results as stored
from wellwatt.store.connection import Connection, reading, transaction, writing
from wellwatt.store.readings import list_wells, load_readings

__all__ = [
    "Survey",
    "WellInput",
    "WellResult",
    "assess",
    "assess_well",
    "failed",
    "load_well",
    "store_results",
    "survey",
]

_SWITCHING_SIGNALS = ("flow", "volume", "running")


@dataclass(frozen=True)
class Survey:
    """The wells that need work, and how they and their neighbours ran in the stale windows."""

    last_change: int
    windows: dict[str, Window | None] = field(default_factory=dict)
    habits: dict[str, Habits] = field(default_factory=dict)
    fingerprints: dict[str, str] = field(default_factory=dict)  # by collector
    switches: dict[str, dict[str, Switches]] = field(default_factory=dict)  # by collector and well
    collector_flows: dict[str, HourlyFlow] = field(default_factory=dict)

    @property
    def wells(self) -> list[str]:
        return sorted(self.windows)


def assess(folder: SiteFolder, progress: Progress = no_progress) -> Outcome:
    """Bring every well's results up to date. One well's failure does not stop the others."""
    results = []
    with reading(folder.store_path) as connection:
        found = _survey(connection, folder, progress)

        def work(well: str) -> WellResult:
            with connection.cursor() as own:  # a thread needs its own
                well_input = _load_well(own, folder.settings, found, well)
            return assess_or_fail(well_input)

        for result in side_by_side(work, found.wells):
            results.append(result)
            progress("Assessing wells", len(results), len(found.windows))
    return store_results(folder, results)


def survey(folder: SiteFolder, progress: Progress = no_progress) -> Survey:
    with reading(folder.store_path) as connection:
        return _survey(connection, folder, progress)


def load_well(folder: SiteFolder, survey: Survey, well: str) -> WellInput:
    with reading(folder.store_path) as connection:
        return _load_well(connection, folder.settings, survey, well)


def store_results(folder: SiteFolder, results: list[WellResult]) -> Outcome:
    """All of them at one stroke, with the fleet's ranking and the history of decisions."""
    site = folder.settings
    with writing(folder.store_path) as connection:
        wells = list_wells(connection)
        with transaction(connection):
            stored.remove_stale(connection, wells, _stale_spans(site, results))
            for name, rows in _tables(site, results).items():
                stored.append(connection, name, rows)
            options = stored.load_table(connection, "well_options")
            stored.replace_actions(connection, rank_actions(options, site.economics.budget))
            stored.record_decisions(connection)
            seen = [result.last_change for result in results if result.last_change is not None]
            stored.mark_assessed(connection, min(seen, default=0))

    set_aside = [f"Well {r.well} is not assessed. {r.error}" for r in results if r.error]
    if len(set_aside) == len(wells):
        raise InputError(str(folder.store_path), "No well could be assessed.", " ".join(set_aside))
    silent = sorted(site.wells.keys() - set(wells))
    warnings = [f"No readings for {', '.join(silent)}. Check the sources."] if silent else []
    warnings += publish(folder)
    if not results:
        return Outcome("The assessment is up to date.", set_aside, warnings)
    weeks = sum(len(result.periods.get("well_indicators", ())) for result in results)
    done = counted(len(results) - len(set_aside), "well")
    summary = f"Assessed {done}, {counted(weeks, 'well-week')}."
    return Outcome(summary if weeks else f"Diagnosed {done} again.", set_aside, warnings)


def _by_collector(site: Site, wells: list[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for well in wells:
        groups[site.well(well).collector].append(well)
    return groups


def _survey(connection: Connection, folder: SiteFolder, progress: Progress) -> Survey:
    site, wells = folder.settings, list_wells(connection)
    if not wells:
        fix = "Add a source to the site file, and run `wellwatt ingest`."
        raise InputError(str(folder.store_path), "The store holds no readings.", fix)
    state = StoreState(
        stored.load_table(connection, "well_assessments"),
        stored.logged_periods(connection),
        stored.unassessed_spans(connection),
        stored.logged_signals(connection),
    )
    found = Survey(int(state.changes["change"].to_numpy().max(initial=0)))
    done = 0
    for collector, group in _by_collector(site, wells).items():
        habits = dict(
            zip(group, side_by_side(partial(_habits, connection, site, state), group), strict=True)
        )
        found.habits.update(habits)
        found.fingerprints[collector] = collector_fingerprint(site, habits, state)
        windows = stale_windows(site, group, found.fingerprints[collector], state)
        found.windows.update(windows)
        if not (stale := [window for window in windows.values() if window]):
            continue
        work = partial(_how_it_ran, connection, site, habits, Window.around(stale))
        found.switches[collector], flows = {}, []
        for well, ran in zip(group, side_by_side(work, group), strict=True):
            progress("Finding starts and stops", done := done + 1, len(wells))
            if ran:
                found.switches[collector][well] = ran[0]
                flows.append(ran[1])
        found.collector_flows[collector] = HourlyFlow.of_all(flows)
    return found


def _habits(connection: Connection, site: Site, state: StoreState, well: str) -> Habits:
    setup = WellSetup.of(site, well)
    if not (signals := signals_to_learn_from(state.signals.get(well, ()), setup.curves)):
        return Habits()
    with connection.cursor() as own:
        record = load_readings(own, well, signals)
    try:
        return setup.learn(record)
    except Exception:
        return Habits()  # it fails again in the well's own assessment, which reports it


def _how_it_ran(
    connection: Connection, site: Site, habits: dict[str, Habits], window: Window, well: str
) -> tuple[Switches, HourlyFlow] | None:
    span = window.with_context(habits[well])
    with connection.cursor() as own:
        readings = load_readings(own, well, _SWITCHING_SIGNALS, span.start, span.end)
    try:
        _, runs = replace(WellSetup.of(site, well), habits=habits[well]).read(readings)
        return find_switches(runs), HourlyFlow.of_well(runs)
    except Exception:
        return None  # it fails again in the well's own assessment, which reports it


def _load_well(connection: Connection, site: Site, survey: Survey, well: str) -> WellInput:
    window, stale, earlier = survey.windows[well], None, None
    collector, habits = site.well(well).collector, survey.habits[well]
    if window is not None:
        span = window.with_context(habits)
        switches = dict(survey.switches[collector])
        own = switches.pop(well, None) or Switches.of_all([])
        others = Switches.of_all(list(switches.values()))
        readings = load_readings(connection, well, start=span.start, end=span.end)
        stale = StaleReadings(
            window, readings, own, Neighbourhood(others, survey.collector_flows[collector])
        )
    if window != Window():
        earlier = stored.load_table(connection, "well_indicators", [well]).drop(columns="well")
    setup, terms = replace(WellSetup.of(site, well), habits=habits), Terms.of(site, well)
    return WellInput(
        well, setup, terms, stale, earlier, survey.last_change, survey.fingerprints[collector]
    )


def _stale_spans(site: Site, results: list[WellResult]) -> pd.DataFrame:
    """A row for each result. One that was only diagnosed again has an empty span."""
    never, always = pd.Timestamp("1900-01-01"), pd.Timestamp("2200-01-01")
    windows = [result.window or Window(never, never) for result in results]
    starts = pd.DatetimeIndex([window.start or never for window in windows], dtype="M8[us]")
    ends = pd.DatetimeIndex([window.end or always for window in windows], dtype="M8[us]")
    return pd.DataFrame(
        {
            "well": pd.Series([result.well for result in results], dtype="str"),
            "start_utc": starts,
            "end_utc": ends,
            "start_local": to_local(starts, site.zone),
            "end_local": to_local(ends, site.zone),
        }
    )


def _tables(site: Site, results: list[WellResult]) -> dict[str, pd.DataFrame]:
    tables = {}
    for name in {name for result in results for name in result.periods}:
        by_well = {result.well: result.periods[name] for result in results if result.periods}
        tables[name] = pd.concat(by_well, names=["well"]).reset_index("well")
    for name in {name for result in results for name in result.rows}:
        rows = [{"well": each.well, **row} for each in results for row in each.rows.get(name, ())]
        tables[name] = pd.DataFrame(rows)
    tables["well_assessments"] = pd.DataFrame(
        {
            "well": [result.well for result in results],
            "latest_period_start": [result.latest_period_start for result in results],
            "error": [result.error for result in results],
            "settings_fingerprint": site.fingerprint(),
            "collector_fingerprint": [result.collector_fingerprint for result in results],
            "version": __version__,
        }
    )
    return tables
