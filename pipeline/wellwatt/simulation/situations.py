"""The situations of the hard fields. Each changes how a sound field is run, logged or described."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from numpy.random import Generator

from wellwatt.simulation.growth import Growth
from wellwatt.simulation.random_fields import draw
from wellwatt.simulation.specs import Collector, Drive, Field, SimulatedWell
from wellwatt.simulation.timeline import random_stream


def _each_well(field: Field, change: Callable[[SimulatedWell], SimulatedWell]) -> Field:
    return replace(field, wells=tuple(change(well) for well in field.wells))


def _with_signal(well: SimulatedWell, signal: str) -> SimulatedWell:
    signals = (*well.instruments.signals, signal)
    return replace(well, instruments=replace(well.instruments, signals=signals))


def _without_signal(signal: str, stream: Generator, field: Field) -> Field:
    def change(well: SimulatedWell) -> SimulatedWell:
        signals = tuple(each for each in well.instruments.signals if each != signal)
        return replace(well, instruments=replace(well.instruments, signals=signals))

    return _each_well(field, change)


def _own_collector(field: Field, well: SimulatedWell) -> Collector:
    """Return a collector with the usual head of the field's, but no losses and no surges."""
    shared = field.collector
    filter_m = (shared.clean_filter_loss_m + shared.loaded_filter_loss_m) / 2
    return Collector(
        static_head_m=round(shared.static_head_m + shared.main_loss_m + filter_m, 1),
        rated_flow_m3h=well.pump.best_flow_m3h,
        main_loss_m=0.0,
        clean_filter_loss_m=0.0,
        loaded_filter_loss_m=0.0,
        surge_m=0.0,
    )


def _plain(stream: Generator, field: Field) -> Field:
    return field


def _growing_demand(stream: Generator, field: Field) -> Field:
    """Runs grow to about twice their length, and the last well joins from standby."""
    months = field.days / 30

    def change(well: SimulatedWell) -> SimulatedWell:
        schedule = replace(
            well.schedule,
            hours_per_day=draw(stream, 6, 10, 1),
            extra_hours=Growth(draw(stream, 6, 10, 1), months=months),
            standby_months=draw(stream, 0.3, 0.6, 2) * months if well is field.wells[-1] else 0.0,
        )
        return replace(well, schedule=schedule)

    return _each_well(field, change)


def _never_rests(stream: Generator, field: Field) -> Field:
    collector = replace(
        field.collector,
        daily_swing_m=draw(stream, 2.5, 6, 1),
        rated_flow_m3h=sum(well.pump.best_flow_m3h for well in field.wells),
    )
    return _each_well(
        replace(field, collector=collector),
        lambda well: replace(well, schedule=replace(well.schedule, hours_per_day=24)),
    )


def _river_water(stream: Generator, field: Field) -> Field:
    """The water's temperature swings with the seasons. Half of the wells log it."""
    swing_c = draw(stream, 3, 6, 1)

    def change(well: SimulatedWell) -> SimulatedWell:
        well = replace(well, aquifer=replace(well.aquifer, temperature_swing_c=swing_c))
        return _with_signal(well, "water_temperature") if stream.random() < 0.5 else well

    return _each_well(field, change)


def _observation_well(stream: Generator, field: Field) -> Field:
    """The wells log `static_depth`, and half of them never rest."""

    def change(well: SimulatedWell) -> SimulatedWell:
        if stream.random() < 0.5:
            well = replace(well, schedule=replace(well.schedule, hours_per_day=24))
        return _with_signal(well, "static_depth")

    return _each_well(field, change)


def _clocks_apart(stream: Generator, field: Field) -> Field:
    """Each level logger is an hour fast or slow, and so is every third power logger."""

    def change(well: SimulatedWell) -> SimulatedWell:
        instruments = replace(
            well.instruments,
            level_clock_minutes=int(stream.choice([-60, 60])),
            power_clock_minutes=int(stream.choice([-60, 60, 0, 0, 0, 0])),
        )
        return replace(well, instruments=instruments)

    return _each_well(field, change)


def _drives(stream: Generator, field: Field, *, is_logged: bool, is_stated: bool) -> Field:
    """Each well holds the pressure of a zone of its own. Half of them stop at night."""

    def change(well: SimulatedWell) -> SimulatedWell:
        drive = Drive(
            speed=1.0,
            demand_m3h=round(well.pump.best_flow_m3h * stream.uniform(0.76, 0.86), 1),
            demand_swing_pct=draw(stream, 10, 25, 0),
            loss_pct=draw(stream, 2, 4, 1),
            is_logged=is_logged,
            is_stated=is_stated,
        )
        collector = _own_collector(field, well)
        held_m = round(collector.static_head_m * stream.uniform(0.6, 0.85), 1)
        hours = 24 if stream.random() < 0.5 else draw(stream, 14, 18, 1)
        return replace(
            well,
            drive=drive,
            own_collector=replace(collector, static_head_m=held_m),
            schedule=replace(
                well.schedule, hours_per_day=hours, starts_per_day=1, first_start_hour=5
            ),
        )

    return _each_well(field, change)


def _short_cycles(stream: Generator, field: Field) -> Field:
    """Each well fills a tower in runs of 10 to 50 minutes, and logs interval means."""

    def change(well: SimulatedWell) -> SimulatedWell:
        schedule = replace(
            well.schedule,
            hours_per_day=draw(stream, 8, 13, 1),
            starts_per_day=int(stream.choice([19, 22, 27, 31])),
            daily_swing_pct=draw(stream, 20, 45, 0),
        )
        return replace(
            well,
            schedule=schedule,
            own_collector=replace(_own_collector(field, well), daily_swing_m=0.5),
            riser=replace(well.riser, fill_head_m=0.0, has_check_valve=True),
            instruments=replace(well.instruments, logs_means=True),
        )

    return _each_well(replace(field, step_minutes=5), change)


def _wrong_catalogue(stream: Generator, field: Field) -> Field:
    """The site file has the curve of a pump with more stages, or its power without the motor's."""
    pump = field.wells[0].pump
    if stream.random() < 0.5:
        catalogue = replace(pump, best_head_m=round(pump.best_head_m * stream.uniform(1.2, 1.3)))
    else:
        efficiency_pct = round(pump.best_efficiency_pct / stream.uniform(0.78, 0.83), 1)
        catalogue = replace(pump, best_efficiency_pct=efficiency_pct)
    return _each_well(field, lambda well: replace(well, catalogue=catalogue))


def _no_riser(stream: Generator, field: Field) -> Field:
    """The site file leaves out the risers, and half of them are narrow."""

    def change(well: SimulatedWell) -> SimulatedWell:
        diameter_mm = round(well.riser.diameter_mm * float(stream.choice([0.8, 1.0])))
        return replace(well, riser=replace(well.riser, is_stated=False, diameter_mm=diameter_mm))

    return _each_well(field, change)


_CHANGES: dict[str, Callable[[Generator, Field], Field]] = {
    "plain": _plain,
    "growing_demand": _growing_demand,
    "never_rests": _never_rests,
    "river_water": _river_water,
    "observation_well": _observation_well,
    "clocks_apart": _clocks_apart,
    "drive_logged": partial(_drives, is_logged=True, is_stated=False),
    "drive_stated": partial(_drives, is_logged=False, is_stated=True),
    "drive_unstated": partial(_drives, is_logged=False, is_stated=False),
    "short_cycles": _short_cycles,
    "wrong_catalogue": _wrong_catalogue,
    "one_gauge": partial(_without_signal, "outlet_pressure"),
    "no_power_meter": partial(_without_signal, "power"),
    "no_riser": _no_riser,
}
SITUATIONS = tuple(_CHANGES)


def put_in_situation(field: Field, situation: str) -> Field:
    """Return the field as it is in one of `SITUATIONS`."""
    return _CHANGES[situation](random_stream(field.seed, "situation"), field)
