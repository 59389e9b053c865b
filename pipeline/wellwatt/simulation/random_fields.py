"""Draws varied well fields from a seed, for accuracy tests and benchmarks.

The ranges that values are drawn from are plausible choices, and not measurements. Changing a range,
or the order of the draws, changes the field that a seed gives.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from wellwatt.simulation.network import riser_resistance
from wellwatt.simulation.pumps import Pump, hydraulic_power_kw
from wellwatt.simulation.specs import (
    Aquifer,
    Collector,
    Drive,
    Faults,
    Field,
    Instruments,
    Riser,
    Schedule,
    SimulatedWell,
)
from wellwatt.simulation.timeline import random_stream

# Usual sizes of well pumps and of riser pipes.
_BEST_FLOWS_M3H = (25, 40, 63, 80, 100, 120, 160)
_RISER_DIAMETERS_MM = np.array([65, 80, 100, 125, 150, 200])
# A planted fault grows to its full size in this time.
_FAULT_MONTHS = 18

# The flow at rated speed as a share of the best-efficiency flow, before any fault has grown. Each
# range is well clear of the ends of the preferred range, so that the true zone is not in doubt.
_FLOW_RATIOS = {"left": (0.54, 0.62), "inside": (0.92, 1.1), "right": (1.3, 1.4)}
# The zones and the numbers of faults of every eight wells. Each list is shuffled.
_ZONES = ("inside", "left", "inside", "right", "inside", "inside", "inside", "inside")
_FAULT_COUNTS = (1, 0, 2, 1, 0, 1, 2, 1)
_FAULTS = ("wear", "clogging", "level", "branch", "throttling", "shortfall", "drift", "scale")
# The relative chance of each of `_FAULTS`.
_FAULT_WEIGHTS = np.array([3.0, 2.0, 1.5, 1.5, 1.5, 1.0, 0.7, 0.7])
# These are not planted left of the range. A pump there is close to shut-off, and would stop
# delivering.
_FAULTS_THAT_COST_HEAD = ("wear", "level")
# These are the chances that a well inside its range has a drive, that a well never rests, and that
# it has no power meter. Each gives a field of eight wells one or two such cases.
_DRIVE_CHANCE = 0.2
_NEVER_RESTS_CHANCE = 0.2
_NO_POWER_METER_CHANCE = 0.2
# A riser gets the diameter that comes nearest to this usual velocity at the best-efficiency flow.
_RISER_VELOCITY_M_S = 2


def random_field(
    seed: int,
    *,
    wells: int = 8,
    days: int = 28,
    interval_minutes: int = 60,
    is_biased: bool = False,
    has_faults: bool = False,
) -> Field:
    """Return a random field whose logs begin on Monday 2025-01-06.

    Of every eight wells, one begins left of its preferred range and one begins right of it.

    Parameters
    ----------
    seed
        The same seed always gives the same field.
    wells, days, interval_minutes
        The number of wells, the length of the logs, and the time between their samples.
    is_biased
        Whether to add the instruments' bias and the catalogue's tolerance. The field is otherwise
        the same.
    has_faults
        Whether to plant faults. Of every eight wells, two then stay sound, four get one fault, and
        two get two. Faults grow at rates that make them clear after 18 months, whatever `days` is.
    """
    stream = random_stream(seed, "field")
    zones = stream.permutation(np.resize(_ZONES, wells)).tolist()
    fault_counts = stream.permutation(np.resize(_FAULT_COUNTS, wells)).tolist()
    best_flows_m3h = stream.choice(_BEST_FLOWS_M3H, wells).tolist()
    collector = Collector(
        static_head_m=draw(stream, 18, 35, 1),
        rated_flow_m3h=round(0.75 * sum(best_flows_m3h)),
        main_loss_m=draw(stream, 2, 4, 1),
        clean_filter_loss_m=draw(stream, 1, 2, 1),
        loaded_filter_loss_m=draw(stream, 4, 6, 1),
        filter_run_hours=draw(stream, 26, 70, 0),
        surge_m=draw(stream, 2, 5, 1),
        surge_minutes=draw(stream, 1, 2, 1),
    )
    drawn = []
    for index, zone in enumerate(zones):
        name = f"W{index + 1}"
        flow_ratio = draw(stream, *_FLOW_RATIOS[zone], 2)
        well = _draw_well(stream, name, best_flows_m3h[index], flow_ratio, zone)
        well = _size_pump(well, collector, flow_ratio)
        if has_faults:
            fault_stream = random_stream(seed, name, "faults")
            well = _plant_faults(fault_stream, well, flow_ratio, zone, fault_counts[index])
            well = _size_pump(well, collector, flow_ratio)
        drawn.append(add_bias(random_stream(seed, name, "bias"), well) if is_biased else well)
    return Field(
        wells=tuple(drawn),
        collector=collector,
        name=f"Synthetic well field {seed}",
        days=days,
        interval_minutes=interval_minutes,
        seed=seed,
        # ISO 4217's code for testing. Prices span enough for the economic-factor rule to have a
        # solution for some worn pumps and none for others.
        currency="XTS",
        electricity_price_per_kwh=draw(stream, 0.3, 2.5, 2),
    )


def draw(stream: Generator, low: float, high: float, decimals: int) -> float:
    """Return a rounded value that is drawn evenly from a range."""
    return round(float(stream.uniform(low, high)), decimals)


def draw_riser(
    stream: Generator, best_flow_m3h: float, static_depth_m: float, drawdown_m: float
) -> Riser:
    """Draw a riser of a usual diameter, which is long enough for the level to fall."""
    ideal_diameter_mm = 1000 * np.sqrt(best_flow_m3h / 3600 / _RISER_VELOCITY_M_S * 4 / np.pi)
    return Riser(
        length_m=round(static_depth_m + 2.5 * drawdown_m + 15),
        diameter_mm=int(_RISER_DIAMETERS_MM[abs(_RISER_DIAMETERS_MM - ideal_diameter_mm).argmin()]),
        roughness_mm=draw(stream, 0.1, 0.6, 2),
        fittings_k=draw(stream, 1, 3, 1),
    )


def _draw_well(
    stream: Generator, name: str, best_flow_m3h: int, flow_ratio: float, zone: str
) -> SimulatedWell:
    """Draw a well without faults. Its pump's head is chosen afterwards, by `_size_pump`."""
    drive = None
    if zone == "inside" and stream.random() < _DRIVE_CHANCE:
        swing = draw(stream, 0.02, 0.035, 3) if stream.random() < 0.5 else 0.0
        drive = Drive(draw(stream, 0.85, 0.94, 2), swing)
    flow_m3h = best_flow_m3h * flow_ratio * (drive.speed if drive else 1.0)
    drawdown_m = draw(stream, 7, 14, 1)
    law = stream.choice(["linear", "jacob", "unconfined"], p=[0.5, 0.25, 0.25])
    jacob_share = draw(stream, 0.1, 0.3, 2) if law == "jacob" else 0.0
    aquifer = Aquifer(
        static_depth_m=draw(stream, 12, 50, 1),
        specific_capacity_m2h=round(flow_m3h / (drawdown_m * (1 - jacob_share)), 2),
        jacob_coefficient=round(jacob_share * drawdown_m / flow_m3h**2, 6),
        saturated_thickness_m=draw(stream, 70, 100, 0) if law == "unconfined" else None,
        time_constant_minutes=draw(stream, 5, 20, 0),
        seasonal_amplitude_m=draw(stream, 0.2, 0.8, 2),
        wander_m=draw(stream, 0.04, 0.1, 2),
    )
    riser = draw_riser(stream, best_flow_m3h, aquifer.static_depth_m, drawdown_m)
    schedule = Schedule(
        hours_per_day=24 if stream.random() < _NEVER_RESTS_CHANCE else draw(stream, 10, 18, 1),
        starts_per_day=int(stream.choice([1, 1, 1, 2])),
        first_start_hour=draw(stream, 0, 12, 2),
    )
    instruments = Instruments(
        flow_noise_pct=draw(stream, 0.5, 1, 2), pressure_noise_kpa=draw(stream, 2, 3, 1)
    )
    if stream.random() < _NO_POWER_METER_CHANCE:
        signals = tuple(signal for signal in instruments.signals if signal != "power")
        instruments = replace(instruments, signals=signals)
    pump = Pump(
        name,
        best_flow_m3h,
        best_head_m=1.0,
        best_efficiency_pct=round(50 + 0.06 * best_flow_m3h + stream.uniform(0, 8), 1),
        shutoff_ratio=draw(stream, *((1.34, 1.42) if zone == "left" else (1.27, 1.38)), 2),
    )
    return SimulatedWell(
        name,
        pump,
        aquifer,
        riser,
        schedule,
        drive,
        instruments,
        pump_age_days=int(stream.integers(0, 900)),
        gauge_height_m=draw(stream, 0.3, 1.2, 1),
        branch_loss_m=draw(stream, 0.5, 2.5, 1),
        labour_cost=draw(stream, 300, 600, -1),
        salvage_value=draw(stream, 100, 300, -1),
    )


def _size_pump(well: SimulatedWell, collector: Collector, flow_ratio: float) -> SimulatedWell:
    """Choose the head that puts the pump near `flow_ratio` at a typical collector pressure."""
    pump, aquifer = well.pump, well.aquifer
    speed = well.drive.speed if well.drive else 1.0
    flow_m3h = pump.best_flow_m3h * flow_ratio * speed
    filter_m = (collector.clean_filter_loss_m + collector.loaded_filter_loss_m) / 2
    surface_m = well.open_valve_loss_m + well.faults.throttling_m + well.branch_loss_m
    quadratic = (
        aquifer.jacob_coefficient
        + float(riser_resistance(well.riser, np.array([flow_m3h]))[0])
        + surface_m / pump.best_flow_m3h**2
    )
    required_m = (
        well.gauge_height_m
        + aquifer.static_depth_m
        + flow_m3h / aquifer.specific_capacity_m2h
        + quadratic * flow_m3h**2
        + collector.static_head_m
        + collector.main_loss_m
        + filter_m
    )
    shape = pump.shutoff_ratio - (pump.shutoff_ratio - 1) * flow_ratio**2
    head_m = round(required_m / (shape * speed**2 * (1 - well.faults.head_shortfall_pct / 100)))
    sized = replace(
        pump,
        name=f"Synthetic {pump.best_flow_m3h:g}-{head_m} {well.name}",
        best_head_m=head_m,
        price=round(400 + 55 * hydraulic_power_kw(pump.best_flow_m3h, head_m), -1),
    )
    return replace(well, pump=sized)


def _plant_faults(
    stream: Generator, well: SimulatedWell, flow_ratio: float, zone: str, count: int
) -> SimulatedWell:
    weights = _FAULT_WEIGHTS * (~np.isin(_FAULTS, _FAULTS_THAT_COST_HEAD) if zone == "left" else 1)
    kinds = set(stream.choice(_FAULTS, count, replace=False, p=weights / weights.sum()).tolist())
    if "wear" in kinds:
        kinds.discard("shortfall")  # A worn pump is below its curve already.
    loss_scale = (flow_ratio * (well.drive.speed if well.drive else 1.0)) ** -2
    wear_m = stream.uniform(0.07, 0.15) * well.pump.best_head_m
    planted = {
        "wear": ("wear_m_per_month", wear_m / _FAULT_MONTHS),
        "clogging": ("clogging_pct_per_month", stream.uniform(25, 40) / _FAULT_MONTHS),
        "level": ("level_fall_m_per_month", stream.uniform(2.5, 4.5) / _FAULT_MONTHS),
        "branch": ("branch_growth_m_per_month", stream.uniform(8, 13) * loss_scale / _FAULT_MONTHS),
        "throttling": ("throttling_m", stream.uniform(10, 18) * loss_scale),
        "shortfall": ("head_shortfall_pct", stream.uniform(15, 19)),
        "drift": (
            "flow_drift_pct_per_month",
            stream.choice([-1, 1]) * stream.uniform(18, 25) / _FAULT_MONTHS,
        ),
        "scale": ("power_scale", stream.uniform(0.5, 0.65)),
    }
    sizes: dict[str, Any] = {planted[kind][0]: round(float(planted[kind][1]), 3) for kind in kinds}
    well = replace(well, faults=Faults(**sizes))
    if "wear" in kinds:
        well = replace(well, pump_age_days=int(stream.integers(0, 60)))
    if kinds & {"drift", "scale"}:
        well = replace(well, instruments=replace(well.instruments, signals=Instruments().signals))
    return well


def add_bias(stream: Generator, well: SimulatedWell) -> SimulatedWell:
    """Give each instrument a constant error, and the pump a tolerance on its catalogue head.

    The limits for flow (2 %) and pressure (16 kPa) are those of the instruments in Anufriyev et al.
    """
    instruments = replace(
        well.instruments,
        flow_bias_pct=draw(stream, -2, 2, 2),
        wellhead_bias_kpa=draw(stream, -16, 16, 1),
        outlet_bias_kpa=draw(stream, -16, 16, 1),
        level_bias_m=draw(stream, -0.1, 0.1, 2),
        power_bias_pct=draw(stream, -1.5, 1.5, 2),
    )
    tolerance_pct = 0.0 if well.faults.head_shortfall_pct else draw(stream, -3, 3, 1)
    return replace(well, instruments=instruments, head_tolerance_pct=tolerance_pct)
