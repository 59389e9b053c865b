"""The assessment stage: from stored readings to stored results."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from wellwatt import __version__
from wellwatt.assessment import well as assessment
from wellwatt.assessment.collector import HourlyFlow
from wellwatt.assessment.runs import Switches, find_switches
from wellwatt.assessment.series import to_times
from wellwatt.assessment.well import Neighbourhood, WellSetup, latest_period
from wellwatt.diagnosis.case import Terms
from wellwatt.diagnosis.fleet import rank_actions
from wellwatt.diagnosis.well import diagnose
from wellwatt.errors import InputError
from wellwatt.site.folder import SiteFolder
from wellwatt.site.model import Site
from wellwatt.stages.outcome import Outcome, Progress, no_progress
from wellwatt.store.connection import Connection, reading, writing
from wellwatt.store.readings import list_wells, load_readings
from wellwatt.store.results import replace_results

_SWITCHING_SIGNALS = ("flow", "volume", "running")


@dataclass(frozen=True)
class Survey:
    """The wells that have readings, when each starts and stops, and each collector's flow."""

    wells: list[str]
    switches: dict[str, Switches]
    collector_flows: dict[str, HourlyFlow]

    def neighbourhood_of(self, site: Site, well: str) -> Neighbourhood:
        collector = site.well(well).collector
        others = (name for name in self.switches if name != well)
        switches = [self.switches[w] for w in others if site.well(w).collector == collector]
        return Neighbourhood(Switches.of_all(switches), self.collector_flows[collector])


@dataclass(frozen=True)
class WellInput:
    """All that one well's assessment needs, so that it can run anywhere."""

    well: str
    setup: WellSetup
    terms: Terms
    readings: pd.DataFrame
    own_switches: Switches
    neighbourhood: Neighbourhood


@dataclass(frozen=True)
class WellResult:
    """One well's rows, by the table that they belong in: as frames where they are many."""

    well: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    rows: dict[str, list[dict[str, object]]] = field(default_factory=dict)
    latest_period_start: pd.Timestamp | None = None
    error: str | None = None


def assess(folder: SiteFolder, progress: Progress = no_progress) -> Outcome:
    """Assess every well and store the results. One well's failure does not stop the others."""
    results = []
    with reading(folder.store_path) as connection:
        found = _survey(connection, folder, progress)
        for done, well in enumerate(found.wells):
            progress("Assessing wells", done, len(found.wells))
            well_input = _load_well(connection, folder.settings, found, well)
            try:
                results.append(assess_well(well_input))
            except Exception as error:
                results.append(failed(well, error))
    return store_results(folder, results)


def survey(folder: SiteFolder, progress: Progress = no_progress) -> Survey:
    with reading(folder.store_path) as connection:
        return _survey(connection, folder, progress)


def load_well(folder: SiteFolder, survey: Survey, well: str) -> WellInput:
    with reading(folder.store_path) as connection:
        return _load_well(connection, folder.settings, survey, well)


def assess_well(well_input: WellInput) -> WellResult:
    """Filter, fit and diagnose. Opens no file."""
    if well_input.readings.empty:
        raise InputError(
            "Its readings", "None is fit for analysis.", "See the data_quality table for why."
        )
    found = assessment.assess(well_input.readings, well_input.setup, well_input.neighbourhood)
    own = well_input.own_switches
    tables = {
        "well_indicators": found.indicators,
        "dropped_samples": found.dropped,
        "pump_switches": pd.DataFrame(
            {"after_utc": to_times(own.after_s), "by_utc": to_times(own.by_s)}
        ),
    }
    latest = latest_period(found.indicators, found.setup.well)
    return WellResult(well_input.well, tables, diagnose(found.indicators, well_input.terms), latest)


def failed(well: str, error: BaseException) -> WellResult:
    if isinstance(error, InputError):
        return WellResult(well, error=str(error))
    cause = f"{type(error).__name__}: {error}"
    return WellResult(well, error=f"A fault in Wellwatt ({cause}). Please report it.")


def store_results(folder: SiteFolder, results: list[WellResult]) -> Outcome:
    """A well that failed keeps none of its earlier results, which could pass for current ones."""
    site = folder.settings
    parts: dict[str, dict[str, pd.DataFrame]] = defaultdict(dict)
    for result in results:
        for name, rows in result.tables.items():
            parts[name][result.well] = rows
    tables = {
        name: pd.concat(by_well, names=["well"]).reset_index("well")
        for name, by_well in parts.items()
    }
    for name in {name for result in results for name in result.rows}:
        rows_of_all = [{"well": r.well, **row} for r in results for row in r.rows.get(name, ())]
        tables[name] = pd.DataFrame(rows_of_all)
    if len(options := tables.get("well_options", pd.DataFrame())):
        tables["fleet_actions"] = rank_actions(options, site.economics.budget)
    indicators = parts["well_indicators"]
    tables["well_assessments"] = pd.DataFrame(
        {
            "well": [result.well for result in results],
            "latest_period_start": [result.latest_period_start for result in results],
            "error": [result.error for result in results],
            "settings_fingerprint": site.fingerprint(),
            "version": __version__,
        }
    )
    with writing(folder.store_path) as connection:
        replace_results(connection, tables)

    set_aside = [f"Well {r.well} is not assessed. {r.error}" for r in results if r.error]
    if not indicators:
        raise InputError(str(folder.store_path), "No well could be assessed.", " ".join(set_aside))
    periods = sum(map(len, indicators.values()))
    silent = sorted(site.wells.keys() - {result.well for result in results})
    return Outcome(
        f"Assessed {_counted(len(indicators), 'well')} over {_counted(periods, 'well-week')}.",
        set_aside,
        [f"No readings for {', '.join(silent)}. Check the sources."] if silent else [],
    )


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _survey(connection: Connection, folder: SiteFolder, progress: Progress) -> Survey:
    wells = list_wells(connection)
    if not wells:
        fix = "Add a source to the site file, and run `wellwatt ingest`."
        raise InputError(str(folder.store_path), "The store holds no readings.", fix)
    switches = {}
    flows: dict[str, list[HourlyFlow]] = {folder.settings.well(w).collector: [] for w in wells}
    for done, well in enumerate(wells):
        progress("Finding starts and stops", done, len(wells))
        readings = load_readings(connection, well, _SWITCHING_SIGNALS)
        # What fails here fails again in the well's own assessment, which reports it.
        with suppress(Exception):
            _, runs = WellSetup.of(folder.settings, well).read(readings)
            switches[well] = find_switches(runs)
            flows[folder.settings.well(well).collector].append(HourlyFlow.of_well(runs))
    return Survey(wells, switches, {name: HourlyFlow.of_all(each) for name, each in flows.items()})


def _load_well(connection: Connection, site: Site, survey: Survey, well: str) -> WellInput:
    return WellInput(
        well,
        WellSetup.of(site, well),
        Terms.of(site, well),
        load_readings(connection, well),
        survey.switches.get(well) or Switches.of_all([]),
        survey.neighbourhood_of(site, well),
    )
