"""The condition of a well's pump, screen, aquifer and pipes at each step of the simulation."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from wellwatt.simulation.growth import constant
from wellwatt.simulation.pumps import Floats, Pump
from wellwatt.simulation.specs import Field, SimulatedWell
from wellwatt.simulation.timeline import (
    MINUTES_PER_DAY,
    MINUTES_PER_MONTH,
    PEAK_DEMAND_DAY_OF_YEAR,
    Timeline,
    daily_cycle,
    random_stream,
)
from wellwatt.simulation.wear import WornCurve, worn_curve

# The static level is deepest in mid-September, after the summer.
_DEEPEST_LEVEL_DAY_OF_YEAR = 255
# Groundwater has about this temperature. Where a river feeds it, it is warmest in late August.
_MEAN_TEMPERATURE_C = 10.0
_WARMEST_WATER_DAY_OF_YEAR = 235
# The demand on a drive strays from its pattern by up to this much, and anew after this time.
_DEMAND_NOISE_PCT = 8.0
_DEMAND_NOISE_MINUTES = 180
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
    share of the first day's specific capacity that is left. `demand_m3h` is infinite, unless a
    drive holds the pressure.

    In a layer, `static_depth_m` is `natural_depth_m` plus the drawdown from neighbours and from the
    well's own pumping of more than a day ago. `recent_drawdown_m` is from its pumping since then,
    without the present step. `delayed_m_per_m3h` is the part of 1/q that acts with that delay.
    """

    speed: Floats
    demand_m3h: Floats
    shutoff_head_m: Floats
    pump_slope: Floats
    pump_resistance: Floats
    pump_cubic: Floats
    leakage_m3h: Floats
    natural_depth_m: Floats
    static_depth_m: Floats
    recent_drawdown_m: Floats
    delayed_m_per_m3h: Floats
    capacity_share: Floats
    temperature_c: Floats
    viscosity_ratio: Floats
    valve_resistance: Floats
    branch_resistance: Floats

    def pump_head_m(self, flow_m3h: Floats, speed: Floats) -> Floats:
        """Return the real pump's head H = H₀·K² − a·K·Q − S·Q² − c·Q³/K, at a flow and a speed."""
        resistance = self.pump_resistance + self.pump_cubic * flow_m3h / speed
        head_m = self.shutoff_head_m * speed**2 - self.pump_slope * speed * flow_m3h
        return head_m - resistance * flow_m3h**2


def pump_history(field: Field, well: SimulatedWell) -> list[Installation]:
    """Return every pump that the well has held, oldest first."""
    first = Installation(
        installed=field.start - timedelta(days=well.pump_age_days),
        pump=well.pump,
        recorded_pump=well.catalogue or well.pump,
        is_recorded=True,
        wear_m_per_month=well.faults.wear_m_per_month,
        head_scale=1 + (well.head_tolerance_pct - well.faults.head_shortfall_pct) / 100,
    )
    history = [first]
    for change in sorted(well.pump_changes, key=lambda change: change.day):
        if not 0 < (change.day - field.start).days < field.days:
            raise ValueError(f"{well.name}: the pump change on {change.day} is outside the record")
        pump = change.pump or history[-1].pump
        recorded_pump = first.recorded_pump if pump == well.pump else pump
        history.append(
            Installation(
                installed=change.day,
                pump=pump,
                recorded_pump=recorded_pump if change.is_recorded else history[-1].recorded_pump,
                is_recorded=change.is_recorded,
                wear_m_per_month=change.wear_m_per_month,
                head_scale=1 + change.head_tolerance_pct / 100,
            )
        )
    return history


def well_condition(field: Field, well: SimulatedWell, timeline: Timeline) -> Condition:
    """Return a well's condition at each step, from its faults, its events and the season.

    It does not yet hold what earlier pumping leaves in a layer.
    """
    faults, months = well.faults, timeline.months
    valve_m = well.open_valve_loss_m + faults.throttling_m + faults.valve_loss_m.at(months)
    branch_m = well.branch_loss_m + faults.branch_growth_m_per_month * months
    depth_m = _static_depth_m(field, well, timeline)
    temperature_c, viscosity = constant(_MEAN_TEMPERATURE_C, months), constant(1.0, months)
    if swing_c := well.aquifer.temperature_swing_c:
        season = timeline.season(timeline.minutes, _WARMEST_WATER_DAY_OF_YEAR)
        temperature_c = temperature_c + swing_c * season
        viscosity = viscosity_ratio(temperature_c)
    return Condition(
        **_pump_curve(field, well, timeline)._asdict(),
        speed=_speed(well, timeline),
        demand_m3h=_demand_m3h(field, well, timeline),
        natural_depth_m=depth_m,
        static_depth_m=depth_m,
        recent_drawdown_m=constant(0.0, months),
        delayed_m_per_m3h=constant(0.0, months),
        capacity_share=_capacity_share(well, timeline),
        temperature_c=temperature_c,
        viscosity_ratio=viscosity,
        valve_resistance=valve_m / well.pump.best_flow_m3h**2,
        branch_resistance=branch_m / well.pump.best_flow_m3h**2,
    )


def viscosity_ratio(temperature_c: Floats) -> Floats:
    """Return the viscosity of water at a temperature T in °C, divided by that at 10 °C.

    μ ∝ 10^(247.8/(T + 133.15))

    References
    ----------
    Vogel's equation, with its usual constants for water.
    """
    return 10 ** (247.8 / (temperature_c + 133.15) - 247.8 / (_MEAN_TEMPERATURE_C + 133.15))


def _pump_curve(field: Field, well: SimulatedWell, timeline: Timeline) -> WornCurve:
    """Return the curve of whichever pump is in the well at each step."""
    history = pump_history(field, well)
    edges = [*(timeline.step_of(each.installed) for each in history), len(timeline.minutes)]
    curves = []
    for installation, first, last in zip(history, edges, edges[1:], strict=False):
        months = timeline.months[first:last]
        installed_month = timeline.minute_of(installation.installed) / MINUTES_PER_MONTH
        wear_m = installation.wear_m_per_month * (months - installed_month)
        if installation is history[0]:
            wear_m = wear_m + well.faults.wear_m.at(months)
        law = well.faults.wear_law
        curves.append(worn_curve(installation.pump, installation.head_scale, law, wear_m))
    if len(curves) == 1:
        return curves[0]
    return WornCurve(*(np.concatenate(term) for term in zip(*curves, strict=True)))


def _speed(well: SimulatedWell, timeline: Timeline) -> Floats:
    if well.drive is None:
        return np.ones_like(timeline.minutes)
    return well.drive.speed + well.drive.daily_swing * daily_cycle(timeline.minutes)


def _demand_m3h(field: Field, well: SimulatedWell, timeline: Timeline) -> Floats:
    if well.drive is None or well.drive.demand_m3h is None:
        return constant(np.inf, timeline.minutes)
    knots = np.arange(0, timeline.end_minute + _DEMAND_NOISE_MINUTES, _DEMAND_NOISE_MINUTES)
    noise = random_stream(field.seed, well.name, "demand").uniform(-1, 1, len(knots))
    swing_pct = (
        well.drive.demand_swing_pct * daily_cycle(timeline.minutes)
        + field.seasonal_demand_pct * timeline.season(timeline.minutes, PEAK_DEMAND_DAY_OF_YEAR)
        + _DEMAND_NOISE_PCT * np.interp(timeline.minutes, knots, noise)
    )
    return np.asarray(well.drive.demand_m3h * (1 + swing_pct / 100))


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
        + well.faults.level_fall_m.at(timeline.months)
    )


def _capacity_share(well: SimulatedWell, timeline: Timeline) -> Floats:
    lost = well.faults.clogging_pct_per_month / 100 * timeline.months
    lost += well.faults.clogging_pct.at(timeline.months) / 100
    for regeneration in sorted(well.regenerations, key=lambda regeneration: regeneration.day):
        step = timeline.step_of(regeneration.day)
        if step < len(lost):
            lost[step:] -= lost[step] * regeneration.recovery_pct / 100
    return np.maximum(1 - lost, _MIN_CAPACITY_SHARE)
