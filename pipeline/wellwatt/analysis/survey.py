"""What must be known of a whole collector before any of its wells is assessed alone."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial

from wellwatt.analysis.staleness import StoreState, Window, collector_fingerprint, stale_windows
from wellwatt.analysis.well_work import StaleReadings, WellInput
from wellwatt.assessment.collector import HourlyFlow
from wellwatt.assessment.record_profile import signals_to_learn_from
from wellwatt.assessment.runs import Switches, find_switches
from wellwatt.assessment.well import Neighbourhood, WellSetup
from wellwatt.diagnosis.evidence import DiagnosisSettings
from wellwatt.errors import InputError
from wellwatt.outcome import Progress
from wellwatt.parallel import side_by_side
from wellwatt.schema.tables.assessment import WellAssessment
from wellwatt.site.folder import SiteFolder
from wellwatt.site.model import Site
from wellwatt.store import results as stored
from wellwatt.store.connection import Connection
from wellwatt.store.readings import list_wells, load_readings

_SWITCHING_SIGNALS = ("flow", "volume", "running")


@dataclass(frozen=True)
class Survey:
    """The wells that need work, and how they and their neighbours ran in the stale windows."""

    last_change: int
    windows: dict[str, Window | None] = field(default_factory=dict)
    setups: dict[str, WellSetup] = field(default_factory=dict)
    fingerprints: dict[str, str] = field(default_factory=dict)  # by collector
    switches: dict[str, dict[str, Switches]] = field(default_factory=dict)  # by collector and well
    collector_flows: dict[str, HourlyFlow] = field(default_factory=dict)

    @property
    def wells(self) -> list[str]:
        return sorted(self.windows)


def take_survey(connection: Connection, folder: SiteFolder, progress: Progress) -> Survey:
    site, wells = folder.settings, list_wells(connection)
    if not wells:
        fix = "Add a source to the site file, and run `wellwatt ingest`."
        raise InputError(str(folder.store_path), "The store holds no readings.", fix)
    state = StoreState(
        {row.well: row for row in stored.load_rows(connection, WellAssessment)},
        stored.logged_periods(connection),
        stored.unassessed_spans(connection),
        stored.logged_signals(connection),
    )
    found = Survey(int(state.changes["change"].to_numpy().max(initial=0)))
    setups = side_by_side(partial(_with_habits, connection, site, state), wells)
    found.setups.update(zip(wells, setups, strict=True))
    done = 0
    for collector, group in _by_collector(site, wells).items():
        profile = {well: found.setups[well].profile for well in group}
        fingerprint = found.fingerprints[collector] = collector_fingerprint(site, profile, state)
        windows = stale_windows(site, group, fingerprint, state)
        found.windows.update(windows)
        if not (stale := [window for window in windows.values() if window]):
            continue
        work = partial(_how_it_ran, connection, found.setups, Window.around(stale))
        found.switches[collector], flows = {}, []
        for well, (switches, flow) in zip(group, side_by_side(work, group), strict=True):
            progress("Finding starts and stops", done := done + 1, len(wells))
            found.switches[collector][well] = switches
            flows.append(flow)
        found.collector_flows[collector] = HourlyFlow.of_all(flows)
    return found


def input_of(connection: Connection, site: Site, survey: Survey, well: str) -> WellInput:
    window, setup, stale, earlier = survey.windows[well], survey.setups[well], None, None
    collector = setup.well.collector
    if window is not None:
        span, others = window.with_context(setup.profile), dict(survey.switches[collector])
        own = others.pop(well)
        around = Neighbourhood(
            Switches.of_all([*others.values()]), survey.collector_flows[collector]
        )
        readings = load_readings(connection, well, start=span.start, end=span.end)
        stale = StaleReadings(window, readings, own, around)
    if window != Window():
        earlier = stored.load_table(connection, "well_indicators", [well]).drop(columns="well")
    terms, fingerprint = DiagnosisSettings.of(site, well), survey.fingerprints[collector]
    return WellInput(well, setup, terms, stale, earlier, survey.last_change, fingerprint)


def _by_collector(site: Site, wells: list[str]) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for well in wells:
        groups[site.well(well).collector].append(well)
    return groups


# Each of the next two runs in a thread, which needs a cursor of its own. What fails in them fails
# again in the well's own assessment, which reports it.


def _with_habits(connection: Connection, site: Site, state: StoreState, well: str) -> WellSetup:
    setup = WellSetup.of(site, well)
    if not (signals := signals_to_learn_from(state.signals.get(well, ()), setup.curves)):
        return setup
    with connection.cursor() as own:
        record = load_readings(own, well, signals)
    try:
        return replace(setup, profile=setup.learn_profile(record))
    except Exception:
        return setup


def _how_it_ran(
    connection: Connection, setups: dict[str, WellSetup], window: Window, well: str
) -> tuple[Switches, HourlyFlow]:
    span = window.with_context(setups[well].profile)
    with connection.cursor() as own:
        readings = load_readings(own, well, _SWITCHING_SIGNALS, span.start, span.end)
    try:
        _, runs = setups[well].quantities_and_runs(readings)
        return find_switches(runs), HourlyFlow.of_well(runs)
    except Exception:
        return Switches.of_all([]), HourlyFlow.of_all([])
