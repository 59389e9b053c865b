"""Shows how each source is read, and stores nothing."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats
from wellwatt.errors import InputError
from wellwatt.ingest.inputs import SourceInput, find_inputs
from wellwatt.ingest.messages import as_fault, joined, undeclared_wells
from wellwatt.messages import counted, grouped, listed
from wellwatt.outcome import Outcome
from wellwatt.quality.ranges import unit_doubt, working_value
from wellwatt.schema.signals import BAROMETER, SIGNALS
from wellwatt.site.folder import SiteFolder
from wellwatt.site.sources import Source
from wellwatt.site.zones import find_zone

# The median is taken from evenly spaced values, at most this many of each batch.
_SAMPLE = 5000


@dataclass(frozen=True)
class SourceCheck:
    """A row of `signals` is: signal, column, unit, lowest, median, highest, stored unit."""

    title: str
    lines: list[str]
    signals: list[tuple[str, ...]] = field(default_factory=list)


@dataclass(frozen=True)
class SiteCheck:
    outcome: Outcome
    sources: list[SourceCheck]


@dataclass
class _Seen:
    """What a log, or all the logs of a source, held."""

    rows: int = 0
    wells: set[str] = field(default_factory=set)
    times: list[pd.Timestamp] = field(default_factory=list)
    extremes: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    samples: defaultdict[str, list[Floats]] = field(default_factory=lambda: defaultdict(list))

    def add_batch(self, batch: pd.DataFrame) -> None:
        self.rows += len(batch)
        self.wells.update(batch["well"].unique())
        self.times += [batch["time_utc"].min(), batch["time_utc"].max()]
        for signal in SIGNALS.keys() & batch.columns:
            if len(values := batch[signal].dropna().to_numpy()):
                self.extremes[signal] += [values.min(), values.max()]
                self.samples[signal].append(values[:: len(values) // _SAMPLE + 1].copy())

    def add(self, other: "_Seen") -> None:
        self.rows += other.rows
        self.wells |= other.wells
        self.times += other.times
        for signal in other.samples:
            self.extremes[signal] += other.extremes[signal]
            self.samples[signal] += other.samples[signal]


@dataclass
class _Faults:
    failures: list[tuple[SourceInput, InputError]] = field(default_factory=list)
    set_aside: list[InputError] = field(default_factory=list)
    warnings: list[InputError] = field(default_factory=list)


def check(folder: SiteFolder) -> SiteCheck:
    """Raises InputError where `ingest` could do nothing."""
    site = folder.settings
    if not site.sources:
        return SiteCheck(Outcome("The site file is valid. It has no [[sources]] yet."), [])
    faults, sources, wells = _Faults(), [], set()
    for each in find_inputs(folder):
        checked, seen = _check_source(each, faults)
        sources.append(checked)
        wells |= seen.wells - {BAROMETER}
    if faults.failures and not wells:
        each, error = faults.failures[0]
        raise each.blame(error)
    summary = (
        f"The site file is valid: {counted(len(sources), 'source')}, {counted(len(wells), 'well')}."
    )
    warnings = grouped(faults.warnings) + undeclared_wells(sorted(wells), site)
    set_aside = grouped([*(error for _, error in faults.failures), *faults.set_aside])
    return SiteCheck(Outcome(summary, set_aside, warnings), sources)


def _check_source(each: SourceInput, faults: _Faults) -> tuple[SourceCheck, _Seen]:
    seen, descriptions = _Seen(), dict[str, None]()
    if not each.paths:
        faults.set_aside.append(each.no_files())
    for log in each.logs():
        in_log = _Seen()
        try:
            for batch in log.batches():
                in_log.add_batch(batch)
        except InputError as error:
            faults.failures.append((each, error))
            continue
        seen.add(in_log)
        descriptions |= log.descriptions
        faults.set_aside += map(as_fault, joined(log.set_aside))
        faults.warnings += log.warnings
    for signal, samples in seen.samples.items():
        if doubt := unit_doubt(signal, working_value(np.concatenate(samples))):
            faults.warnings.append(
                InputError(each.place("signals", signal), doubt, "Check its unit.")
            )

    lines = [f"{counted(len(each.files), 'file')}: {listed(each.paths) or 'none'}"] * bool(
        each.source.files
    )
    lines += list(descriptions)[:5]
    if seen.rows:
        zone_name = each.source.timezone or each.folder.settings.site.timezone
        first, last = (
            time.tz_localize("UTC").tz_convert(find_zone(zone_name))
            for time in (min(seen.times), max(seen.times))
        )
        lines.append(f"{counted(seen.rows, 'row')} of {listed(sorted(seen.wells))}")
        lines.append(f"from {first:%Y-%m-%d %H:%M:%S} to {last:%Y-%m-%d %H:%M:%S}, {zone_name}")
    signals = [_signal_row(signal, each.source, seen) for signal in each.source.signals]
    return SourceCheck(each.source.title, lines, signals), seen


def _signal_row(signal: str, source: Source, seen: _Seen) -> tuple[str, ...]:
    mapped, figures = source.signals[signal], ["", "", ""]
    if extremes := seen.extremes.get(signal):
        median = np.median(np.concatenate(seen.samples[signal]))
        figures = [f"{value:.6g}" for value in (min(extremes), median, max(extremes))]
    stored_unit = SIGNALS[signal].unit
    return (
        signal,
        str(mapped.tag or mapped.column),
        mapped.unit or stored_unit,
        *figures,
        stored_unit,
    )
