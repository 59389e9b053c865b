"""The assessment of one well, step by step."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.assessment.band import Band, find_band
from wellwatt.assessment.collector import HourlyFlow, collector_load
from wellwatt.assessment.columns import Columns, ColumnValues
from wellwatt.assessment.efficiency import energy_use
from wellwatt.assessment.levels import Levels, find_levels
from wellwatt.assessment.periods import Periods, Selection, to_local
from wellwatt.assessment.record_profile import RecordProfile
from wellwatt.assessment.reference import Reference, reference_of
from wellwatt.assessment.regimes import REGIME_NAMES, classify, dropped_spells
from wellwatt.assessment.runs import Runs, Scale, Switches, find_runs, share_knots
from wellwatt.assessment.samples import Samples, align
from wellwatt.assessment.segment import operating_segment, zones
from wellwatt.assessment.series import Series, to_seconds, to_times
from wellwatt.assessment.signals import Signals, signals_from
from wellwatt.assessment.totalisers import CounterProfile, counter_knots
from wellwatt.assessment.totals import totals
from wellwatt.assessment.uncertainty import uncertainties
from wellwatt.hydraulics.head import SystemCurve
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.codes import Regime
from wellwatt.schema.flags import Flag
from wellwatt.schema.signals import TOTALISERS
from wellwatt.site.model import Analysis, Site
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Well

# One stray timestamp decades back must not fill the table with empty weeks.
_MOST_EMPTY_PERIODS = 26


@dataclass(frozen=True)
class WellSetup:
    """All that the site file says which bears on one well's assessment.

    Without `habits`, they are learnt from the readings at hand.
    """

    well: Well
    pumps: Mapping[str, Pump]
    rules: Analysis
    zone: tzinfo
    habits: RecordProfile = field(default_factory=RecordProfile)

    @classmethod
    def of(cls, site: Site, name: str) -> "WellSetup":
        well = site.well(name)
        pumps = {each.pump: site.pumps[each.pump] for each in well.installations}
        return cls(well, pumps, site.analysis, site.zone)

    @property
    def curves(self) -> list[PumpCurve]:
        return [pump.curve for pump in self.pumps.values()]

    def read(self, readings: pd.DataFrame) -> tuple[Signals, Runs]:
        signals = signals_from(readings, self.well, self.rules.max_gap_minutes, self.habits.courses)
        scale = self.habits.scale or Scale.of(signals, self.curves)
        return signals, find_runs(signals, scale, self.rules.settling_minutes)

    def learn(self, record: pd.DataFrame) -> RecordProfile:
        """`record` holds all the readings of `signals_to_learn_from`."""
        courses, knots, time_s = {}, [], to_seconds(record.index)
        for signal in sorted(TOTALISERS.intersection(record)):
            counter = Series.logged(time_s, record[signal].to_numpy(), None)
            courses[signal] = CounterProfile.of(counter)
            knots += counter_knots(counter, courses[signal])
        if "volume" not in record and any(curve.has_power for curve in self.curves):
            return RecordProfile(courses, None, tuple(knots))
        signals = signals_from(record, self.well, self.rules.max_gap_minutes, courses)
        scale = Scale.of(signals, self.curves)
        if "volume" in record:
            knots += share_knots(find_runs(signals, scale, self.rules.settling_minutes))
        return RecordProfile(courses, scale, tuple(knots))


@dataclass(frozen=True)
class Neighbourhood:
    """When the other wells on the collector switch, and the flow of all, this one included."""

    switches: Switches = field(default_factory=lambda: Switches.of_all([]))
    total_flow: HourlyFlow = field(default_factory=lambda: HourlyFlow.of_all([]))


@dataclass(frozen=True)
class Assessment:
    """A well's samples as the method sees them. The tables are made when they are asked for."""

    setup: WellSetup
    neighbourhood: Neighbourhood
    periods: Periods
    samples: Samples
    every: Selection
    regime: Ints
    band: Band
    levels: Levels
    reference: Reference
    head_m: Floats
    has_readings: Mask
    lacks_sensor_depth: bool

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """A row for each period, with the columns of `well_indicators` but for `well`."""
        return _indicator_table(self, _indicator_columns(self))

    @cached_property
    def dropped(self) -> pd.DataFrame:
        return dropped_spells(
            self.samples, self.regime, self.every.spread(np.arange(len(self.periods)))
        )

    def sample_table(self) -> pd.DataFrame:
        """A row for each sample, indexed by site time. Head is given while the pump delivers."""
        samples = self.samples
        return pd.DataFrame(
            {
                "regime": pd.Categorical.from_codes(self.regime, pd.Index(REGIME_NAMES)),
                "is_typical": self.band.typical.mask,
                "hours": samples.hours,
                "flow_m3h": samples.flow_m3h,
                "pressure_kpa": self.band.pressure_kpa,
                "outlet_kpa": samples.outlet_kpa,
                "depth_m": samples.depth_m,
                "head_m": self.head_m,
                "power_kw": samples.power_kw,
                "speed": self.reference.speed,
            },
            index=to_local(to_times(samples.time_s), self.setup.zone).rename("time"),
        )


def assess(readings: pd.DataFrame, setup: WellSetup, neighbourhood: Neighbourhood) -> Assessment:
    """`readings` has a sorted UTC index, at least one row, and signals in their stored units."""
    well, rules = setup.well, setup.rules
    periods = Periods.covering(readings.index, well, setup.zone)
    signals, runs = setup.read(readings)
    samples = align(signals, runs, rules.align_tolerance_seconds)
    every = periods.selection_of(samples.time_s, samples.hours)
    regime = classify(samples, every, neighbourhood.switches, rules)
    band = find_band(samples, every.where(regime == Regime.STEADY), rules)
    levels = find_levels(samples, periods, every, band.typical, well, rules)
    head_m = well.wellhead.head_m(samples.flow_m3h, levels.depth_m, band.pressure_kpa)
    head_m[~runs.is_flowing] = np.nan
    # Typical flow and head must be one point of the curve, so they come from the same samples.
    band = replace(band, typical=band.typical.preferring(np.isfinite(head_m), rules.min_samples))
    return Assessment(
        setup,
        neighbourhood,
        periods,
        samples,
        every,
        regime,
        band,
        levels,
        reference_of(samples, periods, setup.pumps),
        head_m,
        has_readings=np.diff(np.searchsorted(to_seconds(readings.index), periods.edges_s)) > 0,
        lacks_sensor_depth=signals.lacks_sensor_depth,
    )


def latest_period(indicators: pd.DataFrame, well: Well) -> pd.Timestamp:
    """The start of the period that best shows the well as it is now.

    That is the latest with typical values, of the pump now in the well. One of the last three is
    preferred if it is at least half logged, since a week that has just begun says little.
    """
    starts = pd.DatetimeIndex(indicators["period_start"])
    changes = [each.installed for each in well.history if each.installed <= starts[-1]]
    current = np.flatnonzero(starts >= pd.Timestamp(max(changes, default=starts[0])))
    judged = current[indicators["typical_samples"].to_numpy()[current] > 0][-3:]
    logged = judged[indicators["coverage_pct"].to_numpy()[judged] >= 50]
    return starts[int(next(rows for rows in (logged, judged, current) if len(rows))[-1])]


def _indicator_columns(found: Assessment) -> Columns:
    samples, reference, typical = found.samples, found.reference, found.band.typical
    well, pumps, rules = found.setup.well, found.setup.pumps, found.setup.rules
    overall = totals(samples, found.regime, reference, found.periods, found.every)
    point = _typical_point(found)
    energy = energy_use(samples, found.head_m, reference, typical, rules)
    system = SystemCurve(
        well.wellhead, found.levels.drawdown_m, point["flow_m3h"], point["pumping_depth_m"]
    )
    speeds = np.array([point["speed"]] * 2)
    if samples.is_on_drive.any():
        speeds = np.array([-typical.highest(-reference.speed), typical.highest(reference.speed)])
    segment = operating_segment(
        found.band, system.required_head_m, point["head_deficit_m"], speeds, found.periods, pumps
    )
    zone = zones(samples.flow_m3h, reference, typical, found.periods, pumps, rules)
    steady, total_flow = (
        found.every.where(found.regime == Regime.STEADY),
        found.neighbourhood.total_flow,
    )
    load = collector_load(samples, found.band.pressure_kpa, total_flow, steady, typical)
    columns = overall | point | energy | segment | zone | load
    columns.flags[Flag.POWER_FROM_CURVE] |= overall.flags[Flag.POWER_FROM_CURVE]
    columns.flags[Flag.TOO_FEW_SAMPLES] = (overall["volume_m3"] > 0) & (typical.count == 0)
    return columns | uncertainties(columns, well)


def _typical_point(found: Assessment) -> Columns:
    samples, band, levels, reference = found.samples, found.band, found.levels, found.reference
    typical = band.typical
    is_judged, has_pressure = typical.count > 0, np.isfinite(band.pressure_range_kpa[0])
    valve_m = typical.mean(samples.wellhead_kpa - samples.outlet_kpa) / KPA_PER_M
    values: ColumnValues = {
        "flow_low_m3h": band.flow_m3h[0],
        "flow_high_m3h": band.flow_m3h[1],
        "pressure_low_kpa": band.pressure_range_kpa[0],
        "pressure_high_kpa": band.pressure_range_kpa[1],
        "typical_samples": typical.count,
        "flow_m3h": typical.mean(samples.flow_m3h),
        "pressure_kpa": typical.mean(band.pressure_kpa),
        "outlet_pressure_kpa": typical.mean(samples.outlet_kpa),
        "head_m": typical.mean(found.head_m),
        "speed": typical.mean(reference.speed),
        "static_depth_m": levels.static_depth_m,
        "pumping_depth_m": typical.mean(levels.depth_m),
        "specific_capacity_m2h": levels.specific_capacity_m2h,
        "drawdown_linear": levels.linear,
        "drawdown_well_loss": levels.well_loss,
        "drawdown_exponent": levels.exponent,
        "head_deficit_m": typical.mean(reference.rated_head_m - found.head_m / reference.speed**2),
        "throttling_loss_m": valve_m,
    }
    flags = {
        Flag.NO_PRESSURE: is_judged & ~has_pressure,
        Flag.VALVE_LOSS_UNKNOWN: is_judged & band.is_after_valve,
        Flag.NO_OUTLET_PRESSURE: has_pressure & ~band.is_after_valve & np.isnan(valve_m),
        Flag.NO_RISER: np.isfinite(values["head_m"]) & (found.setup.well.riser is None),
        Flag.NO_SENSOR_DEPTH: is_judged & found.lacks_sensor_depth,
    }
    return Columns(values, flags | levels.flags)


def _indicator_table(found: Assessment, columns: Columns) -> pd.DataFrame:
    periods = found.periods
    is_empty = ~found.has_readings & np.isnan(columns["running_hours"])
    raised = {flag: mask & ~is_empty for flag, mask in columns.flags.items()}
    raised[Flag.NO_DATA] = is_empty
    codes = np.array([str(flag) for flag in Flag], dtype=object)
    table = pd.DataFrame(
        {
            "period_start": periods.local_edges[:-1],
            "period_end": periods.local_edges[1:],
            "pump": np.array(periods.pumps, dtype=object),
            **{str(name): values for name, values in columns.values.items()},
            "static_depth_m": np.where(is_empty, np.nan, columns["static_depth_m"]),
            "flags": [codes[row].tolist() for row in np.array([raised[f] for f in Flag]).T],
        }
    )
    rows = np.arange(len(table))
    is_kept = rows - np.maximum.accumulate(rows * ~is_empty) <= _MOST_EMPTY_PERIODS
    return table if is_kept.all() else table[is_kept].reset_index(drop=True)
