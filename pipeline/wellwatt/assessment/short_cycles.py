"""Finds the point at which a pump runs, from means over intervals in which it also stood.

An hourly mean of 20-minute runs is no operating point. The rules here are Wellwatt's own.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.operation import Operation
from wellwatt.assessment.periods import Periods, Selection, ratio
from wellwatt.assessment.reference import periods_by_pump, rows_by_pump
from wellwatt.assessment.samples import Samples
from wellwatt.assessment.series import Series
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.schema.flags import Flag
from wellwatt.site.pumps import Pump

# A high quantile of the mean flows, which a lone false reading does not move.
_TOP_QUANTILE = 0.97
# Means jump about, which hides spikes. One shows in an interval's kWh/m³, as this many times more
# or less than is usual.
_SPIKE_RATIO = 1.5
# No mean can exceed the running flow. It may seem to by this share, from noise and from changes of
# pressure, and by as much again where a catalogue's tolerance is in the running flow.
_NOISE_SHARE = 0.05
# Intervals of unbroken running pile up at the top, within the meters' noise. By chance, far fewer
# than this share of the intervals come so near to the fullest.
_FULL_WITHIN_SHARE, _LEAST_FULL_SHARE = 0.04, 0.2
# Intervals that take less than this share of the curve's power were not run in full.
_LEAST_FULL_POWER_SHARE = 0.92
# A signal that is on or off shows the share of running if it is read this often in an interval.
_LEAST_READINGS_IN_INTERVAL = 4
# The running signal must cover this share of the time for which the flow is logged.
_LEAST_COVERED_SHARE = 0.98
# kWh/m³ must fall by at least this many per cent for each per cent of flow. On a flatter part of
# the curve, a small error in the power would give a large one in the flow.
_LEAST_ENERGY_SLOPE = 0.35
_GRID_POINTS = 401  # puts the flows of the search 0.25 % of the curve's span apart
# A level that is a mean follows the mean flow closely. One that is read at instants leaves more
# than this share of its variance unexplained, and swings by more than a sensor's noise.
_MOST_UNEXPLAINED_SHARE, _LEAST_SWING_M = 0.4, 0.5
_SWING_QUANTILES = (0.1, 0.9)


@dataclass(frozen=True)
class RunningPoint:
    """The samples as they would read while the pump runs, and the facts of each period.

    Outside the periods of short cycles, `samples` and `depth_m` are as logged. Within them, the
    flow is NaN if it cannot be known.

    Parameters
    ----------
    depth_m
        Depth to the pumping level at each sample, m.
    flow_m3h
        Each period's running flow, m³/h. It is NaN outside the periods of short cycles.
    net_flow_m3h
        The volume for each running hour, m³/h. It is less than that flow if water runs back.
    specific_energy_kwh_m3
        Each period's energy over its volume, which needs no running flow.
    """

    samples: Samples
    depth_m: Floats
    flow_m3h: Floats
    net_flow_m3h: Floats
    specific_energy_kwh_m3: Floats
    flags: dict[Flag, Mask]


def running_point(
    samples: Samples,
    depth_m: Floats,
    running: Series,
    operation: Operation,
    is_power_trusted: Mask,
    periods: Periods,
    cycling: Selection,
    pumps: Mapping[str, Pump],
) -> RunningPoint:
    """Return the running flow, power, level and pressures in the periods of short cycles.

    The running flow is the first of these that the logs allow:

    1. The volume over the running hours, from the running signal or a fast log of power.
    2. The flow in the intervals of unbroken running, if there are many.
    3. The flow Q at which the curve has the logged specific energy: P_curve(Q)/Q = ΣP/ΣQ. If water
       runs back at rest, that flow is added to each Q.

    The first two leave the power as an independent witness of the pump's state. The third does
    not, and needs a fixed speed and a period that is marked by `is_power_trusted`.

    `cycling` has the samples with flow in those periods, and `running` is the running signal.
    """
    is_cycling, is_instant = operation.is_short_cycles, operation.is_power_instant
    flow_m3h, power_kw = samples.flow_m3h, samples.power_kw
    if not is_cycling.any():
        unknown = np.full(len(periods), np.nan)
        flags = (Flag.SHORT_CYCLES, Flag.FLOW_FROM_POWER, Flag.NO_RUNNING_FLOW)
        return RunningPoint(
            samples, depth_m, unknown, unknown, unknown, dict.fromkeys(flags, is_cycling)
        )
    backflow_m3h = operation.backflow_m3h
    gross_m3h = flow_m3h + cycling.spread(backflow_m3h)
    metered = cycling.where(np.isfinite(power_kw) & ~cycling.spread(is_instant))
    own_kwh_m3 = ratio(power_kw, gross_m3h)
    over_usual = own_kwh_m3 / metered.spread(metered.median(own_kwh_m3))
    metered = metered.where((over_usual < _SPIKE_RATIO) & (over_usual > 1 / _SPIKE_RATIO))
    energy_kwh_m3 = ratio(metered.mean(power_kw), metered.mean(gross_m3h))
    is_fixed_speed = ~operation.has_unlogged_drive & ~(cycling.mean(samples.is_on_drive) > 0)
    top_m3h = cycling.quantiles(flow_m3h, _TOP_QUANTILE)[0]

    measured_m3h = _flow_from_hours(samples, running, is_instant, periods, cycling)
    # Water that runs back makes the volume less than the pump delivered.
    measured_m3h[backflow_m3h > 0] = np.nan
    measured_m3h[measured_m3h < (1 - 2 * _NOISE_SHARE) * top_m3h] = np.nan
    full_m3h = _flow_of_full_intervals(samples, is_instant, is_fixed_speed, periods, cycling, pumps)
    measured_m3h = np.where(np.isnan(measured_m3h), full_m3h, measured_m3h)
    curve_m3h = np.full(len(periods), np.nan)
    for pump, served in periods_by_pump(periods, pumps):
        curve_m3h[served] = _flow_on_curve(pump.curve, energy_kwh_m3[served], backflow_m3h[served])
    is_from_power = np.isnan(measured_m3h) & (curve_m3h > (1 - 2 * _NOISE_SHARE) * top_m3h)
    is_from_power &= is_fixed_speed & is_power_trusted
    running_m3h = np.where(is_from_power, curve_m3h, measured_m3h)

    is_motor_on = power_kw > samples.runs.idle_power_kw
    running_kw = np.where(
        is_instant,
        cycling.where(is_motor_on).mean(power_kw),
        energy_kwh_m3 * (running_m3h + backflow_m3h),
    )
    is_level_instant, is_drawn_down = _instants_of_level(samples.depth_m, flow_m3h, cycling)
    is_at_instants = cycling.spread(is_instant | is_level_instant)
    is_running = np.where(cycling.spread(is_level_instant), is_drawn_down, is_motor_on)
    shortfall_m3h = cycling.spread(running_m3h) - flow_m3h

    def while_running(values: Floats) -> Floats:
        from_means = values + cycling.spread(_slope(values, flow_m3h, cycling)) * shortfall_m3h
        from_instants = np.where(is_running & np.isfinite(shortfall_m3h), values, np.nan)
        return np.where(cycling.mask, np.where(is_at_instants, from_instants, from_means), values)

    as_running = replace(
        samples,
        flow_m3h=np.where(cycling.mask, cycling.spread(running_m3h), flow_m3h),
        power_kw=np.where(cycling.mask, cycling.spread(running_kw), power_kw),
        wellhead_kpa=while_running(samples.wellhead_kpa),
        outlet_kpa=while_running(samples.outlet_kpa),
    )
    return RunningPoint(
        as_running,
        while_running(depth_m),
        running_m3h,
        ratio(cycling.mean(flow_m3h) * (running_m3h + backflow_m3h), cycling.mean(gross_m3h)),
        ratio(metered.mean(power_kw), metered.mean(flow_m3h)),
        {
            Flag.SHORT_CYCLES: is_cycling,
            Flag.FLOW_FROM_POWER: is_from_power,
            Flag.NO_RUNNING_FLOW: is_cycling & np.isnan(running_m3h),
        },
    )


def _flow_from_hours(
    samples: Samples, running: Series, is_power_instant: Mask, periods: Periods, cycling: Selection
) -> Floats:
    """Return each period's volume over its running hours, where a signal gives those."""
    clock, edges_s, metered = samples.runs.flow_m3h, periods.edges_s, samples.metered_kw
    volume_m3 = clock.totals(edges_s, samples.flow_m3h * samples.runs.is_flowing)
    flow_hours = clock.totals(edges_s, np.isfinite(clock.values))
    flow_readings = np.diff(np.searchsorted(clock.time_s, edges_s))
    motor = metered.with_values((metered.values > samples.runs.idle_power_kw).astype(float))
    flow_m3h = np.full(len(periods), np.nan)
    for signal, is_usable in ((motor, is_power_instant), (running, cycling.count > 0)):
        if not len(signal):
            continue
        readings = np.diff(np.searchsorted(signal.time_s, edges_s))
        is_share = signal.totals(edges_s, (signal.values > 0) & (signal.values < 1)) > 0
        is_fine = is_share | (readings >= _LEAST_READINGS_IN_INTERVAL * flow_readings)
        covered = ratio(signal.totals(edges_s, np.ones(len(signal))), flow_hours)
        is_covered = (covered > _LEAST_COVERED_SHARE) & (covered < 1 / _LEAST_COVERED_SHARE)
        own_m3h = ratio(volume_m3, signal.totals(edges_s, signal.values))
        flow_m3h = np.where(is_usable & is_fine & is_covered, own_m3h, flow_m3h)
    return np.where(cycling.count > 0, flow_m3h, np.nan)


def _flow_of_full_intervals(
    samples: Samples,
    is_power_instant: Mask,
    is_fixed_speed: Mask,
    periods: Periods,
    cycling: Selection,
    pumps: Mapping[str, Pump],
) -> Floats:
    """Return the mean flow of the intervals of unbroken running, where many intervals are such.

    They are known by their power over the curve's, which changes of pressure do not move. Without
    a mean power they are known by their flow.
    """
    flow_m3h, curve_kw = samples.flow_m3h, np.full(len(samples.flow_m3h), np.nan)
    for pump, rows in rows_by_pump(samples, periods, pumps):
        curve_kw[rows] = pump.curve.power_kw(flow_m3h[rows])
    over_curve = ratio(samples.power_kw, curve_kw)
    is_by_power = 2 * cycling.where(np.isfinite(over_curve)).count > cycling.count
    is_by_power &= is_fixed_speed & ~is_power_instant
    fullness = np.where(cycling.spread(is_by_power), over_curve, flow_m3h)
    top = cycling.quantiles(fullness, _TOP_QUANTILE)[0]
    is_full = fullness > (1 - _FULL_WITHIN_SHARE) * cycling.spread(top)
    is_piled_up = cycling.mean(is_full) > _LEAST_FULL_SHARE
    is_piled_up &= ~is_by_power | (top > _LEAST_FULL_POWER_SHARE)
    return np.where(is_piled_up, cycling.where(is_full).median(flow_m3h), np.nan)


def _flow_on_curve(curve: PumpCurve, energy_kwh_m3: Floats, backflow_m3h: Floats) -> Floats:
    """Return the flow at which the curve has each specific energy, or NaN if that is not clear."""
    grid_m3h = np.linspace(*curve.span_m3h, _GRID_POINTS)[1:]
    grid_kw, flow_m3h = curve.power_kw(grid_m3h), np.full(len(energy_kwh_m3), np.nan)
    for at in np.flatnonzero(np.isfinite(energy_kwh_m3) & curve.has_power):
        grid_kwh_m3 = np.minimum.accumulate(grid_kw / (grid_m3h + backflow_m3h[at]))
        slope = -np.gradient(grid_kwh_m3, grid_m3h) * grid_m3h / grid_kwh_m3
        found_m3h = np.interp(-energy_kwh_m3[at], -grid_kwh_m3, grid_m3h, np.nan, np.nan)
        if np.interp(found_m3h, grid_m3h, slope) > _LEAST_ENERGY_SLOPE:
            flow_m3h[at] = found_m3h
    return flow_m3h


def _slope(values: Floats, flow_m3h: Floats, cycling: Selection) -> Floats:
    """Return each period's least-squares slope of a signal on the mean flow.

    It is fitted to the changes from one sample to the next. Slow changes, such as those of a
    tower's level through the day, go with the demand and would bias a fit to the values.
    """
    known = cycling.where(np.isfinite(values))
    change_m3h = known.changes(flow_m3h)
    return ratio(known.mean(known.changes(values) * change_m3h), known.mean(change_m3h**2))


def _instants_of_level(depth_m: Floats, flow_m3h: Floats, cycling: Selection) -> tuple[Mask, Mask]:
    """Mark the periods whose level is read at instants, and the samples that show it drawn down."""
    known = cycling.where(np.isfinite(depth_m))
    change_m = known.changes(depth_m)
    explained_m = known.spread(_slope(depth_m, flow_m3h, known)) * known.changes(flow_m3h)
    variance_m2 = known.mean(change_m**2)
    is_instant = known.mean((change_m - explained_m) ** 2) > _MOST_UNEXPLAINED_SHARE * variance_m2
    is_instant &= variance_m2 > _LEAST_SWING_M**2
    middle_m = known.quantiles(depth_m, *_SWING_QUANTILES).mean(axis=0)
    return is_instant, depth_m > known.spread(middle_m)
