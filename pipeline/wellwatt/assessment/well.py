"""Assesses one well: calls the steps of the method in order, and builds the indicators."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import cached_property

import numpy as np
import pandas as pd

from wellwatt.arrays import Ints, Mask
from wellwatt.assessment.band import find_band
from wellwatt.assessment.collector import HourlyFlow, collector_load
from wellwatt.assessment.columns import Columns, ColumnValues
from wellwatt.assessment.level_model.indicators import with_levels
from wellwatt.assessment.level_model.sums import level_sums
from wellwatt.assessment.levels import Levels, find_levels
from wellwatt.assessment.operation import recognise
from wellwatt.assessment.periods import Periods, Selection, to_local
from wellwatt.assessment.points import OperatingPoints, operating_points
from wellwatt.assessment.quantities import Quantities, quantities_from
from wellwatt.assessment.record_profile import RecordProfile
from wellwatt.assessment.regimes import REGIME_NAMES, classify, dropped_stretches
from wellwatt.assessment.runs import Runs, Switches, UsualLoad, find_runs, running_share_spans
from wellwatt.assessment.samples import Samples, align
from wellwatt.assessment.segment import operating_segment, zones
from wellwatt.assessment.series import Series, to_seconds, to_times
from wellwatt.assessment.totalisers import CounterProfile, counter_spans
from wellwatt.assessment.totals import totals
from wellwatt.assessment.uncertainty import uncertainties
from wellwatt.assessment.witnesses import backflow_in_means, witness_columns
from wellwatt.hydraulics.head import SystemCurve
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.codes import Regime
from wellwatt.schema.flags import Flag
from wellwatt.schema.signals import TOTALISERS
from wellwatt.site.model import Analysis, Site
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Well

# A run of empty weeks is cut off after half a year. Otherwise one wrong timestamp, decades back,
# would fill the table with them.
_MOST_EMPTY_PERIODS = 26
# A week that has just begun says little. So the well's present state is taken from one of the
# last few periods that is at least half logged.
_RECENT_PERIODS, _WELL_LOGGED_PCT = 3, 50


@dataclass(frozen=True)
class WellSetup:
    """All the settings that affect one well's assessment, and the profile of its record.

    If `profile` is left empty, its facts are learnt from the readings that are being assessed.
    """

    well: Well
    pumps: Mapping[str, Pump]
    rules: Analysis
    zone: tzinfo
    profile: RecordProfile = field(default_factory=RecordProfile)

    @classmethod
    def of(cls, site: Site, name: str) -> "WellSetup":
        """Take the named well's settings from the site file."""
        well = site.well(name)
        pumps = {each.pump: site.pumps[each.pump] for each in well.installations}
        return cls(well, pumps, site.analysis, site.zone)

    @property
    def curves(self) -> list[PumpCurve]:
        return [pump.curve for pump in self.pumps.values()]

    def quantities_and_runs(self, readings: pd.DataFrame) -> tuple[Quantities, Runs]:
        """Return the quantities in these readings, and the pump's state at each sample."""
        quantities = quantities_from(
            readings, self.well, self.rules.max_gap_minutes, self.profile.counters
        )
        usual_load = self.profile.usual_load or UsualLoad.of(quantities, self.curves)
        return quantities, find_runs(quantities, usual_load, self.rules.settling_minutes)

    def learn_profile(self, record: pd.DataFrame) -> RecordProfile:
        """Return the well's profile. `record` holds all its readings of `signals_to_learn_from`."""
        counters, spans, time_s = {}, [], to_seconds(record.index)
        for signal in sorted(TOTALISERS.intersection(record)):
            counter = Series.logged(time_s, record[signal].to_numpy(), None)
            counters[signal] = CounterProfile.of(counter)
            spans += counter_spans(counter, counters[signal])
        if "volume" not in record and any(curve.has_power for curve in self.curves):
            return RecordProfile(counters, None, tuple(spans))
        quantities = quantities_from(record, self.well, self.rules.max_gap_minutes, counters)
        usual_load = UsualLoad.of(quantities, self.curves)
        if "volume" in record:
            spans += running_share_spans(
                find_runs(quantities, usual_load, self.rules.settling_minutes)
            )
        return RecordProfile(counters, usual_load, tuple(spans))


@dataclass(frozen=True)
class Neighbourhood:
    """The starts and stops of the other wells on a collector, and the total flow of all wells.

    `flows` are those of the other wells, for the level model.
    """

    switches: Switches = field(default_factory=lambda: Switches.of_all([]))
    total_flow: HourlyFlow = field(default_factory=lambda: HourlyFlow.of_all([]))
    flows: tuple[HourlyFlow, ...] = ()


@dataclass(frozen=True)
class Assessment:
    """The results of each step of the method for one well. Its tables are built on first use.

    `samples` are as logged. `regime` has a value for each sample, and `has_readings` for each
    period.
    """

    setup: WellSetup
    neighbourhood: Neighbourhood
    periods: Periods
    samples: Samples
    all_samples: Selection
    regime: Ints
    levels: Levels
    points: OperatingPoints
    has_readings: Mask
    lacks_sensor_depth: bool

    @cached_property
    def indicators(self) -> pd.DataFrame:
        """A table with a row for each period and the columns of `well_indicators` but `well`."""
        return with_levels(self.period_indicators, self.level_sums, self.setup.well)

    @cached_property
    def period_indicators(self) -> pd.DataFrame:
        """The indicators that each period gives alone. `with_levels` adds the others."""
        return _indicator_table(self, _indicator_columns(self))

    @cached_property
    def level_sums(self) -> pd.DataFrame:
        """The rows of `level_sums`, one for each row of the indicators."""
        sums = level_sums(
            self.samples,
            self.periods,
            self.all_samples,
            self.levels,
            self.neighbourhood.flows,
            self.setup.rules,
        )
        return sums[sums["period_start"].isin(self.period_indicators["period_start"])]

    @cached_property
    def dropped(self) -> pd.DataFrame:
        """A table with a row for each stretch of samples that is not steady, and the reason."""
        return dropped_stretches(
            self.samples, self.regime, self.all_samples.spread(np.arange(len(self.periods)))
        )

    def sample_table(self) -> pd.DataFrame:
        """Return a row for each sample as logged, indexed by site time.

        Head and speed are NaN without flow. They are NaN for a mean over short cycles too, because
        that is no operating point.
        """
        samples, points = self.samples, self.points
        is_mean = self.all_samples.spread(points.columns.flags[Flag.SHORT_CYCLES])
        logged_kpa = np.where(
            np.isnan(samples.wellhead_kpa), samples.outlet_kpa, samples.wellhead_kpa
        )
        return pd.DataFrame(
            {
                "regime": pd.Categorical.from_codes(self.regime, pd.Index(REGIME_NAMES)),
                "is_typical": points.band.typical.mask,
                "hours": samples.hours,
                "flow_m3h": samples.flow_m3h,
                "pressure_kpa": np.where(is_mean, logged_kpa, points.band.pressure_kpa),
                "outlet_kpa": samples.outlet_kpa,
                "depth_m": samples.depth_m,
                "head_m": np.where(is_mean, np.nan, points.head_m),
                "power_kw": samples.power_kw,
                "speed": np.where(is_mean, np.nan, points.reference.speed),
            },
            index=to_local(to_times(samples.time_s), self.setup.zone).rename("time"),
        )


def assess(readings: pd.DataFrame, setup: WellSetup, neighbourhood: Neighbourhood) -> Assessment:
    """Assess one well from its readings.

    `readings` has a sorted UTC index, at least one row, and a column for each logged signal in its
    stored unit.

    References
    ----------
    Anufriyev et al., after GOST 33969-2016.
    """
    well, rules = setup.well, setup.rules
    periods = Periods.covering(readings.index, well, setup.zone)
    quantities, runs = setup.quantities_and_runs(readings)
    samples = align(quantities, runs, rules.align_tolerance_seconds)
    all_samples = periods.selection_of(samples.time_s, samples.hours)
    regime = classify(samples, all_samples, neighbourhood.switches, rules)
    running, pumps = quantities.running, setup.pumps
    operation = recognise(samples, quantities, periods, all_samples, well, pumps, rules)
    # In short cycles any mean may hold a start or a stop, so none is dropped for that.
    is_mean = all_samples.spread(operation.is_short_cycles) & runs.is_flowing
    regime[is_mean] = np.where(samples.is_bad[is_mean], Regime.BAD_VALUE, Regime.STEADY)
    steady = all_samples.where(regime == Regime.STEADY)
    band = find_band(samples, steady, rules)
    levels = find_levels(samples, periods, all_samples, band.typical, well, rules)
    return Assessment(
        setup,
        neighbourhood,
        periods,
        samples,
        all_samples,
        regime,
        levels,
        operating_points(
            samples, running, operation, periods, steady, band, levels, well, pumps, rules
        ),
        has_readings=np.diff(np.searchsorted(to_seconds(readings.index), periods.edges_s)) > 0,
        lacks_sensor_depth=quantities.lacks_sensor_depth,
    )


def latest_period(indicators: pd.DataFrame, well: Well) -> pd.Timestamp:
    """Return the start of the period that best shows the well as it is now.

    It is a period of the pump that is now in the well. Of the last three that have typical values,
    the latest that is at least half logged is chosen, or else simply the latest. If none has
    typical values, the pump's last period is chosen.
    """
    starts = pd.DatetimeIndex(indicators["period_start"])
    changes = [each.installed for each in well.history if each.installed <= starts[-1]]
    current = np.flatnonzero(starts >= pd.Timestamp(max(changes, default=starts[0])))
    recent = current[indicators["typical_samples"].to_numpy()[current] > 0][-_RECENT_PERIODS:]
    well_logged = recent[indicators["coverage_pct"].to_numpy()[recent] >= _WELL_LOGGED_PCT]
    return starts[int(next(rows for rows in (well_logged, recent, current) if len(rows))[-1])]


def _indicator_columns(assessment: Assessment) -> Columns:
    points = assessment.points
    samples, band, reference = points.samples, points.band, points.reference
    typical = band.typical
    well, pumps, rules = assessment.setup.well, assessment.setup.pumps, assessment.setup.rules
    overall = totals(
        assessment.samples, assessment.regime, points, assessment.periods, assessment.all_samples
    )
    point = _typical_point(assessment)
    system = SystemCurve(
        well.wellhead, assessment.levels.drawdown_m, point["flow_m3h"], point["pumping_depth_m"]
    )
    speeds = np.array([point["speed"]] * 2)
    if samples.is_on_drive.any() or points.columns.flags[Flag.SPEED_FROM_POWER].any():
        speeds = np.array([-typical.highest(-reference.speed), typical.highest(reference.speed)])
    segment = operating_segment(
        band,
        system.required_head_m,
        point["head_deficit_m"],
        speeds,
        assessment.periods,
        pumps,
    )
    zone = zones(samples.flow_m3h, reference, typical, assessment.periods, pumps, rules)
    total_flow = assessment.neighbourhood.total_flow
    load = collector_load(samples, band.pressure_kpa, total_flow, points.steady, typical)
    columns = overall | point | points.columns | segment | zone | load
    columns |= witness_columns(points, assessment.all_samples, total_flow, well)
    columns |= backflow_in_means(assessment.samples, assessment.all_samples, columns)
    # Means do not show which wells ran together, so the branch cannot be told from the collector.
    columns["branch_loss_m"][columns.flags[Flag.SHORT_CYCLES]] = np.nan
    columns.flags[Flag.POWER_FROM_CURVE] |= overall.flags[Flag.POWER_FROM_CURVE]
    has_no_point = (typical.count == 0) & ~columns.flags[Flag.NO_RUNNING_FLOW]
    columns.flags[Flag.TOO_FEW_SAMPLES] = (overall["volume_m3"] > 0) & has_no_point
    columns.flags[Flag.NO_SPEED] &= ~columns.flags[Flag.ABOVE_RATED_FREQUENCY]
    return columns | uncertainties(columns, well, assessment.periods, pumps)


def _typical_point(assessment: Assessment) -> Columns:
    """Return each period's band and the means over its typical samples, with their flags.

    ΔH = mean(H_curve(Q/K) − H/K²),   throttling loss = mean(p_wellhead − p_outlet)/(ρ·g)

    The head deficit ΔH and the heads H are in m, flow Q is in m³/h and the pressures p are in kPa.
    K is the speed as a share of the rated speed. The definition of ΔH is Wellwatt's own.
    """
    points, levels = assessment.points, assessment.levels
    samples, band, reference = points.samples, points.band, points.reference
    typical = band.typical
    has_typical, has_pressure = typical.count > 0, np.isfinite(band.pressure_range_kpa[0])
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
        "head_m": typical.mean(points.head_m),
        "speed": typical.mean(reference.speed),
        "static_depth_m": levels.static_depth_m,
        "pumping_depth_m": typical.mean(points.depth_m),
        "water_temperature_c": typical.mean(samples.temperature_c),
        "drawdown_linear": levels.linear,
        "drawdown_well_loss": levels.well_loss,
        "drawdown_exponent": levels.exponent,
        "head_deficit_m": typical.mean(reference.rated_head_m - points.head_m / reference.speed**2),
        "throttling_loss_m": valve_m,
    }
    flags = {
        Flag.NO_PRESSURE: has_typical & ~has_pressure,
        Flag.VALVE_LOSS_UNKNOWN: has_typical & band.is_after_valve,
        Flag.NO_OUTLET_PRESSURE: has_pressure & ~band.is_after_valve & np.isnan(valve_m),
        Flag.NO_RISER: np.isfinite(values["head_m"]) & (assessment.setup.well.riser is None),
        Flag.NO_SENSOR_DEPTH: has_typical & assessment.lacks_sensor_depth,
    }
    return Columns(values, flags | levels.flags)


def _indicator_table(assessment: Assessment, columns: Columns) -> pd.DataFrame:
    periods = assessment.periods
    is_empty = ~assessment.has_readings & np.isnan(columns["running_hours"])
    raised = {flag: ~is_empty & columns.flags.get(flag, False) for flag in Flag}
    raised[Flag.NO_DATA] = is_empty
    codes = np.array([str(flag) for flag in Flag], dtype=object)
    table = pd.DataFrame(
        {
            "period_start": periods.local_edges[:-1],
            "period_end": periods.local_edges[1:],
            "pump": np.array(periods.pumps, dtype=object),
            **{str(name): values for name, values in columns.values.items()},
            "flags": [codes[row].tolist() for row in np.array([raised[f] for f in Flag]).T],
        }
    )
    rows = np.arange(len(table))
    is_kept = rows - np.maximum.accumulate(rows * ~is_empty) <= _MOST_EMPTY_PERIODS
    return table if is_kept.all() else table[is_kept].reset_index(drop=True)
