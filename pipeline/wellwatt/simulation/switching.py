"""The starts and stops of the pumps, and how they and the filter change the collector's head.

A switch can happen at any time, also between steps. Each transient is a closed-form function of the
time since the switch, so a sample is exact whatever the length of a step.
"""

from dataclasses import dataclass
from math import exp

import numpy as np

from wellwatt.simulation.pumps import Floats, Mask
from wellwatt.simulation.specs import Collector, Field, SimulatedWell
from wellwatt.simulation.timeline import (
    MINUTES_PER_DAY,
    MINUTES_PER_MONTH,
    PEAK_DEMAND_DAY_OF_YEAR,
    Timeline,
    daily_cycle,
    random_stream,
)

# On the day of a pump change or a regeneration, the well is off from midnight until 14:00.
_MAINTENANCE_MINUTES = 14 * 60
# A run or a rest lasts at least this long, so that random shifts cannot put a stop before its
# start.
_MIN_RUN_OR_REST_MINUTES = 10.0
# A standby well is run on one day in this many, to keep it fit.
_STANDBY_RUN_EVERY_DAYS = 30
# A time so long before the record that every transient from it has decayed.
_LONG_AGO_MINUTE = -1e7
# A decay is held at its value after this many time constants. That is zero for any purpose, and it
# avoids floating-point underflow, which is slow.
_MAX_TIME_CONSTANTS = 50.0
# Each run of the filter is this much shorter or longer than the mean, so that backwashes do not
# keep to one time of day.
_FILTER_RUN_FACTOR_RANGE = (0.8, 1.2)


@dataclass(frozen=True)
class Switching:
    """One well's starts and stops, and its state at each step.

    `switch_minutes` holds starts and stops in turn, beginning with a start. `developed_share` is
    the share of the steady drawdown that is present. It rises while the pump runs, and decays while
    it rests.
    """

    switch_minutes: Floats
    is_running: Mask
    minutes_since_switch: Floats
    developed_share: Floats


def switch_well(field: Field, well: SimulatedWell, timeline: Timeline) -> Switching:
    """Return a well's switches: its schedule, with stops for pump changes and regenerations."""
    planned = _planned_switches(field, well, timeline)
    maintenance_days = [change.day for change in well.pump_changes]
    maintenance_days += [regeneration.day for regeneration in well.regenerations]
    switches = _with_maintenance_stops(
        planned, np.array([timeline.minute_of(day) for day in maintenance_days])
    )

    # A notional stop long ago gives every step a switch before it.
    edges = np.concatenate(([2 * _LONG_AGO_MINUTE], switches))
    time_constant = well.aquifer.time_constant_minutes
    share_at_edge = [0.0]
    for index, duration in enumerate(np.diff(edges).tolist()):
        target = index % 2
        share_at_edge.append(target + (share_at_edge[-1] - target) * exp(-duration / time_constant))

    last = np.searchsorted(edges, timeline.minutes, side="right") - 1
    is_running = last % 2 == 1
    elapsed = timeline.minutes - edges[last]
    remaining = (np.array(share_at_edge)[last] - is_running) * decay(elapsed, time_constant)
    return Switching(switches, is_running, elapsed, is_running + remaining)


def decay(elapsed_minutes: Floats, time_constant_minutes: float) -> Floats:
    """Return exp(−t/τ), for an elapsed time t and a time constant τ, both in minutes."""
    return np.exp(-np.minimum(elapsed_minutes / time_constant_minutes, _MAX_TIME_CONSTANTS))


def _planned_switches(field: Field, well: SimulatedWell, timeline: Timeline) -> Floats:
    schedule = well.schedule
    if schedule.hours_per_day >= 24:
        return np.array([_LONG_AGO_MINUTE])
    if schedule.hours_per_day <= 0:
        return np.array([])
    cycle_minutes = MINUTES_PER_DAY / schedule.starts_per_day
    cycles = np.arange(-2 * schedule.starts_per_day, (field.days + 1) * schedule.starts_per_day)
    jitter_minutes = min(schedule.jitter_minutes, cycle_minutes / 4)
    stream = random_stream(field.seed, well.name, "schedule")
    jitter = stream.uniform(-jitter_minutes, jitter_minutes, (len(cycles), 2))
    nominal = schedule.first_start_hour * 60 + cycles * cycle_minutes
    season = timeline.season(nominal, PEAK_DEMAND_DAY_OF_YEAR)
    hours = schedule.hours_per_day + schedule.extra_hours.at(nominal / MINUTES_PER_MONTH)
    run_share = hours / 24 * (1 + field.seasonal_demand_pct / 100 * season)
    run_share *= 1 + schedule.daily_swing_pct / 100 * daily_cycle(nominal)
    starts = nominal + jitter[:, 0]
    stops = np.clip(
        nominal + run_share * cycle_minutes + jitter[:, 1],
        starts + _MIN_RUN_OR_REST_MINUTES,
        np.append(starts[1:], np.inf) - _MIN_RUN_OR_REST_MINUTES,
    )
    runs = np.column_stack((starts, stops))
    if schedule.standby_months:
        has_joined = nominal >= schedule.standby_months * MINUTES_PER_MONTH
        runs = runs[has_joined | (nominal // MINUTES_PER_DAY % _STANDBY_RUN_EVERY_DAYS == 0)]
    return runs.ravel()


def _with_maintenance_stops(planned: Floats, outage_starts: Floats) -> Floats:
    outage_ends = outage_starts + _MAINTENANCE_MINUTES
    edges = np.unique(np.concatenate((planned, outage_starts, outage_ends)))
    is_planned = np.searchsorted(planned, edges, side="right") % 2 == 1
    is_in_outage = ((edges[:, None] >= outage_starts) & (edges[:, None] < outage_ends)).any(axis=1)
    is_running = (is_planned & ~is_in_outage).astype(int)
    return edges[np.flatnonzero(np.diff(is_running, prepend=0))]


def surge_head_m(collector: Collector, switchings: list[Switching], timeline: Timeline) -> Floats:
    """Return the brief rise of the collector's head after any start, and its dip after any stop.

    At all other times it is exactly 0.
    """
    surge = np.zeros_like(timeline.minutes)
    for switching in switchings:
        steps = np.flatnonzero(switching.minutes_since_switch < collector.surge_minutes)
        fade = 1 - switching.minutes_since_switch[steps] / collector.surge_minutes
        surge[steps] += np.where(switching.is_running[steps], 1, -1) * collector.surge_m * fade
    return surge


def collector_resistance(field: Field, collector: Collector, timeline: Timeline) -> Floats:
    """Return the resistance of the main and the filter together, in m per (m³/h)².

    It rises steadily while the filter loads, and drops at each backwash.
    """
    run_minutes = collector.filter_run_hours * 60
    run_count = int(timeline.end_minute / (_FILTER_RUN_FACTOR_RANGE[0] * run_minutes)) + 3
    runs = (
        random_stream(field.seed, "filter").uniform(*_FILTER_RUN_FACTOR_RANGE, run_count)
        * run_minutes
    )
    backwashes = np.concatenate(([0.0], np.cumsum(runs))) - runs[0] / 2
    last = np.searchsorted(backwashes, timeline.minutes, side="right") - 1
    loading = (timeline.minutes - backwashes[last]) / run_minutes
    growth_m = collector.loaded_filter_loss_m - collector.clean_filter_loss_m
    loss_m = collector.main_loss_m + collector.clean_filter_loss_m + growth_m * loading
    return np.asarray(loss_m / collector.rated_flow_m3h**2)
