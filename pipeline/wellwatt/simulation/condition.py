"""The condition of a well's pump, screen, aquifer and pipes at each step of the simulation."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from wellwatt.simulation.pumps import Floats, Pump
from wellwatt.simulation.specs import Field, SimulatedWell
from wellwatt.simulation.timeline import (
    MINUTES_PER_DAY,
    MINUTES_PER_MONTH,
    Timeline,
    random_stream,
)

# The static level is deepest in mid-September, after the summer.
_DEEPEST_LEVEL_DAY_OF_YEAR = 255
# A drive whose speed swings through the day is fastest at 14:00.
_FASTEST_MINUTE_OF_DAY = 14 * 60
# The random part of the level keeps this share of its value from week to week. A trend fit must not
# mistake such slow wandering for a trend.
_WEEKLY_AUTOCORRELATION = 0.7
# A clogged screen keeps at least this share of its specific capacity, so that drawdown stays
# finite.
_MIN_CAPACITY_SHARE = 0.05


@dataclass(frozen=True)
class Installation:
    """One physical pump, from the day on which it was installed in a well.

    `recorded_pump` is the model that the site file names. It can differ from `pump` after a change
    that was not recorded. `head_scale` is the real head when new, divided by the catalogue's.
    """

    installed: date
    pump: Pump
    recorded_pump: Pump
    is_recorded: bool
    wear_m_per_month: float
    head_scale: float


@dataclass(frozen=True)
class Condition:
    """A well's condition, with a value for each step.

    The pump's terms are at rated speed. Resistances are in m per (m³/h)². `capacity_share` is the
    share of the first day's specific capacity that is left.
    """

    speed: Floats
    shutoff_head_m: Floats
    pump_resistance: Floats
    static_depth_m: Floats
    capacity_share: Floats
    valve_resistance: Floats
    branch_resistance: Floats


def pump_history(field: Field, well: SimulatedWell) -> list[Installation]:
    """Return every pump that the well has held, oldest first."""
    first = Installation(
        installed=field.start - timedelta(days=well.pump_age_days),
        pump=well.pump,
        recorded_pump=well.pump,
        is_recorded=True,
        wear_m_per_month=well.faults.wear_m_per_month,
        head_scale=1 + (well.head_tolerance_pct - well.faults.head_shortfall_pct) / 100,
    )
    history = [first]
    for change in sorted(well.pump_changes, key=lambda change: change.day):
        if not 0 < (change.day - field.start).days < field.days:
            raise ValueError(f"{well.name}: the pump change on {change.day} is outside the record")
        pump = change.pump or history[-1].pump
        history.append(
            Installation(
                installed=change.day,
                pump=pump,
                recorded_pump=pump if change.is_recorded else history[-1].recorded_pump,
                is_recorded=change.is_recorded,
                wear_m_per_month=change.wear_m_per_month,
                head_scale=1 + change.head_tolerance_pct / 100,
            )
        )
    return history


def well_condition(field: Field, well: SimulatedWell, timeline: Timeline) -> Condition:
    """Return a well's condition at each step, from its faults, its events and the season.

    H = H₀ − ΔH·t − S·Q²

    Wear lowers the shut-off head H₀ by ΔH metres for each month t of the pump's age. It does not
    change the pump's resistance S.

    References
    ----------
    Khomutetska (2020).
    """
    shutoff_head_m = np.empty_like(timeline.minutes)
    pump_resistance = np.empty_like(timeline.minutes)
    for installation in pump_history(field, well):
        since = slice(timeline.step_of(installation.installed), None)
        installed_month = timeline.minute_of(installation.installed) / MINUTES_PER_MONTH
        wear_m = installation.wear_m_per_month * (timeline.months[since] - installed_month)
        shutoff_head_m[since] = installation.head_scale * installation.pump.shutoff_head_m - wear_m
        pump_resistance[since] = installation.head_scale * installation.pump.resistance

    valve_m = np.full_like(timeline.minutes, well.open_valve_loss_m + well.faults.throttling_m)
    branch_m = well.branch_loss_m + well.faults.branch_growth_m_per_month * timeline.months
    return Condition(
        speed=_speed(well, timeline),
        shutoff_head_m=shutoff_head_m,
        pump_resistance=pump_resistance,
        static_depth_m=_static_depth_m(field, well, timeline),
        capacity_share=_capacity_share(well, timeline),
        valve_resistance=valve_m / well.pump.best_flow_m3h**2,
        branch_resistance=branch_m / well.pump.best_flow_m3h**2,
    )


def _speed(well: SimulatedWell, timeline: Timeline) -> Floats:
    if well.drive is None:
        return np.ones_like(timeline.minutes)
    phase = 2 * np.pi * (timeline.minutes - _FASTEST_MINUTE_OF_DAY) / MINUTES_PER_DAY
    return well.drive.speed + well.drive.daily_swing * np.cos(phase)


def _static_depth_m(field: Field, well: SimulatedWell, timeline: Timeline) -> Floats:
    aquifer = well.aquifer
    wander = random_stream(field.seed, well.name, "level").normal(size=field.days // 7 + 2)
    innovation_scale = np.sqrt(1 - _WEEKLY_AUTOCORRELATION**2)
    for week in range(1, len(wander)):
        wander[week] = _WEEKLY_AUTOCORRELATION * wander[week - 1] + innovation_scale * wander[week]
    week_minutes = np.arange(len(wander)) * 7.0 * MINUTES_PER_DAY
    season = timeline.season(timeline.minutes, _DEEPEST_LEVEL_DAY_OF_YEAR)
    return (
        aquifer.static_depth_m
        + aquifer.seasonal_amplitude_m * season
        + aquifer.wander_m * np.interp(timeline.minutes, week_minutes, wander)
        + well.faults.level_fall_m_per_month * timeline.months
    )


def _capacity_share(well: SimulatedWell, timeline: Timeline) -> Floats:
    lost = well.faults.clogging_pct_per_month / 100 * timeline.months
    for regeneration in sorted(well.regenerations, key=lambda regeneration: regeneration.day):
        step = timeline.step_of(regeneration.day)
        if step < len(lost):
            lost[step:] -= lost[step] * regeneration.recovery_pct / 100
    return np.maximum(1 - lost, _MIN_CAPACITY_SHARE)
