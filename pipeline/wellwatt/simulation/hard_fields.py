"""Draws fields that break the usual assumptions about a well, each in one named situation.

Every field has a transient aquifer, interference, varied pump curves and biased instruments. The
ranges that values are drawn from are plausible choices, and not measurements.
"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from numpy.random import Generator

from wellwatt.simulation.hard_faults import plant_faults
from wellwatt.simulation.network import riser_resistance
from wellwatt.simulation.pumps import Pump, hydraulic_power_kw
from wellwatt.simulation.random_fields import add_bias, draw, draw_riser
from wellwatt.simulation.situations import SITUATIONS, put_in_situation
from wellwatt.simulation.specs import (
    Aquifer,
    Collector,
    Field,
    Instruments,
    Layer,
    Schedule,
    SimulatedWell,
)
from wellwatt.simulation.timeline import random_stream
from wellwatt.simulation.transient import WELL_RADIUS_M, step_response

# The numbers of faults of every six wells. The list is shuffled.
_FAULT_COUNTS = (0, 1, 2, 1, 0, 1)
_BEST_FLOWS_M3H = (25, 40, 63, 100, 160)
_RECORD_DAYS = (392, 546, 728)
# Each curve's linear share, cubic share and range of shut-off ratios: a parabola, a steep and
# nearly straight curve, a flat one with a knee, and one between them.
_CURVE_SHAPES = (
    (0.0, 0.0, 1.27, 1.4),
    (0.6, 0.0, 1.38, 1.5),
    (0.0, 0.7, 1.22, 1.3),
    (0.35, 0.45, 1.28, 1.4),
)
# Where each well has its own model of pump, a single fault has this chance of being a pump that
# was chosen wrongly. That pump runs left or right of its range, at these shares of its
# best-efficiency flow.
_OFF_DESIGN_CHANCE = 0.15
_OFF_DESIGN_FLOW_RATIOS = ((0.54, 0.6), (1.33, 1.4))
# A well that is fitted to a given pump keeps its static level at least this deep.
_MIN_STATIC_DEPTH_M = 5.0


def situation_of(seed: int) -> str:
    """Return the situation that a seed gives. Seeds in a row take the situations in turn."""
    return SITUATIONS[seed % len(SITUATIONS)]


def hard_field(
    seed: int,
    *,
    situation: str | None = None,
    wells: int = 6,
    days: int | None = None,
    has_faults: bool = True,
) -> Field:
    """Return a random field with the physics and the instruments of real wells.

    Parameters
    ----------
    seed
        The same seed always gives the same field.
    situation
        One of the names in docs/simulator.md. By default the seed chooses it.
    wells, days
        The number of wells and the length of the logs. By default that is 13 to 24 months.
    has_faults
        Whether to plant faults. Of every six wells, two then stay sound, three get one fault, and
        one gets two. Each well's `story` names its faults.
    """
    situation = situation or situation_of(seed)
    if situation not in SITUATIONS:
        raise ValueError(f"unknown situation {situation!r}; choose from {SITUATIONS}")
    stream = random_stream(seed, "hard field")
    field = _draw_field(stream, seed, wells)
    field = replace(field, name=f"Synthetic field {seed}, {situation}", days=days or field.days)
    has_one_model = stream.random() < 0.5 or situation == "wrong_catalogue"
    fault_counts = stream.permutation(np.resize(_FAULT_COUNTS, wells)).tolist()
    drawn: list[SimulatedWell] = []
    for well, count in zip(field.wells, fault_counts, strict=True):
        own = random_stream(seed, well.name, "duty")
        flow_ratio = draw(own, 0.9, 1.1, 2)
        may_be_off = has_faults and count == 1 and not situation.startswith("drive")
        if may_be_off and not has_one_model and own.random() < _OFF_DESIGN_CHANCE:
            low, high = _OFF_DESIGN_FLOW_RATIOS[own.integers(2)]
            flow_ratio, well = draw(own, low, high, 2), replace(well, story="off design")
        model = drawn[0].pump if has_one_model and drawn else None
        well = _fit_together(own, well, field.collector, flow_ratio, model)
        drawn.append(add_bias(random_stream(seed, well.name, "bias"), well))
    field = put_in_situation(replace(field, wells=tuple(drawn)), situation)
    if not has_faults:
        return field
    planted = [
        well if well.story else plant_faults(field, well, count)
        for well, count in zip(field.wells, fault_counts, strict=True)
    ]
    return replace(field, wells=tuple(planted))


def _draw_field(stream: Generator, seed: int, wells: int) -> Field:
    """Draw a row of wells in one layer. Their pumps' heads are chosen afterwards."""
    best_flow_m3h = int(stream.choice(_BEST_FLOWS_M3H))
    aquifer = _draw_aquifer(stream, best_flow_m3h)
    spacing_m = draw(stream, 80, 400, 0)
    collector = Collector(
        static_head_m=draw(stream, 20, 38, 1),
        rated_flow_m3h=round(0.7 * wells * best_flow_m3h),
        main_loss_m=draw(stream, 1.5, 3.5, 1),
        clean_filter_loss_m=draw(stream, 0.5, 1.5, 1),
        loaded_filter_loss_m=draw(stream, 2, 4.5, 1),
        filter_run_hours=draw(stream, 26, 70, 0),
        surge_m=draw(stream, 2, 5, 1),
        surge_minutes=draw(stream, 1, 2, 1),
        daily_swing_m=draw(stream, 0, 2, 1),
    )
    drawn = []
    for index in range(wells):
        name = f"W{index + 1}"
        placed = replace(aquifer, position_m=(index * spacing_m, 0.0))
        drawn.append(_draw_well(random_stream(seed, name, "hard"), name, placed, best_flow_m3h))
    return Field(
        wells=tuple(drawn),
        collector=collector,
        start=date(2023, 1, 2) + timedelta(weeks=int(stream.integers(52))),
        days=int(stream.choice(_RECORD_DAYS)),
        interval_minutes=int(stream.choice([60, 60, 60, 30])),
        step_minutes=30,
        seed=seed,
        currency="XTS",
        electricity_price_per_kwh=draw(stream, 0.1, 0.5, 2),
    )


def _draw_aquifer(stream: Generator, flow_m3h: float) -> Aquifer:
    """Draw a confined, leaky or unconfined aquifer, in which this flow draws down 4 to 7 m.

    Its specific capacity is that of a well whose screen loses nothing.
    """
    kind = stream.choice(["confined", "leaky", "unconfined"])
    layer = Layer(
        storativity=draw(stream, 0.08, 0.2, 2)
        if kind == "unconfined"
        else draw(stream, 1e-4, 1e-3, 5),
        leakage_factor_m=draw(stream, 300, 1500, -1) if kind == "leaky" else None,
    )

    def drawdown_m(layer: Layer) -> float:
        return flow_m3h * float(step_response(layer, WELL_RADIUS_M, np.ones(1))[0])

    scale = drawdown_m(layer) / stream.uniform(4, 7)
    layer = replace(layer, transmissivity_m2d=round(layer.transmissivity_m2d * scale))
    return Aquifer(
        specific_capacity_m2h=flow_m3h / drawdown_m(layer),
        saturated_thickness_m=draw(stream, 70, 100, 0) if kind == "unconfined" else None,
        seasonal_amplitude_m=draw(stream, 0.2, 1.2, 2),
        wander_m=draw(stream, 0.04, 0.15, 2),
        layer=layer,
    )


def _draw_well(stream: Generator, name: str, ideal: Aquifer, best_flow_m3h: int) -> SimulatedWell:
    capacity_m2h = round(ideal.specific_capacity_m2h / stream.uniform(1.2, 1.9), 2)
    aquifer = replace(
        ideal,
        static_depth_m=draw(stream, 22, 45, 1),
        specific_capacity_m2h=capacity_m2h,
        jacob_coefficient=round(stream.uniform(0, 0.25) / capacity_m2h / best_flow_m3h, 7),
    )
    linear_share, cubic_share, low, high = _CURVE_SHAPES[stream.integers(len(_CURVE_SHAPES))]
    pump = Pump(
        name,
        best_flow_m3h,
        best_head_m=1.0,
        best_efficiency_pct=round(50 + 0.06 * best_flow_m3h + stream.uniform(0, 8), 1),
        shutoff_ratio=draw(stream, low, high, 2),
        linear_share=linear_share,
        cubic_share=cubic_share,
        power_bend=draw(stream, 0, 0.25, 2),
    )
    return SimulatedWell(
        name,
        pump,
        aquifer,
        schedule=Schedule(
            hours_per_day=draw(stream, 9, 18, 1),
            starts_per_day=int(stream.choice([1, 1, 2])),
            first_start_hour=draw(stream, 0, 12, 2),
            jitter_minutes=draw(stream, 30, 120, 0),
        ),
        instruments=Instruments(
            flow_noise_pct=draw(stream, 0.5, 1.2, 2), pressure_noise_kpa=draw(stream, 2, 3, 1)
        ),
        pump_age_days=int(stream.choice([0, int(stream.integers(0, 900))])),
        gauge_height_m=draw(stream, 0.3, 1.2, 1),
        branch_loss_m=draw(stream, 0.5, 2.5, 1),
        labour_cost=draw(stream, 300, 600, -1),
        salvage_value=draw(stream, 100, 300, -1),
    )


def _fit_together(
    stream: Generator,
    well: SimulatedWell,
    collector: Collector,
    flow_ratio: float,
    model: Pump | None,
) -> SimulatedWell:
    """Put the pump near `flow_ratio`: by its head, or by the static level if `model` is given."""
    pump, aquifer = model or well.pump, well.aquifer
    flow_m3h = np.array([pump.best_flow_m3h * flow_ratio])
    drawdown_m = float(
        (flow_m3h / aquifer.specific_capacity_m2h + aquifer.jacob_coefficient * flow_m3h**2)[0]
    )
    riser = draw_riser(stream, pump.best_flow_m3h, aquifer.static_depth_m, drawdown_m)
    required_m = (
        aquifer.static_depth_m
        + drawdown_m
        + float((riser_resistance(riser, flow_m3h) * flow_m3h**2)[0])
        + well.gauge_height_m
        + (well.open_valve_loss_m + well.branch_loss_m) * flow_ratio**2
        + collector.static_head_m
        + collector.main_loss_m
        + (collector.clean_filter_loss_m + collector.loaded_filter_loss_m) / 2
    )
    given_m = float(pump.head_m(flow_m3h)[0])
    if model is None:
        head_m = round(pump.best_head_m * required_m / given_m)
        pump = replace(
            pump,
            name=f"Synthetic {pump.best_flow_m3h:g}-{head_m} {well.name}",
            best_head_m=head_m,
            price=round(800 + 110 * hydraulic_power_kw(pump.best_flow_m3h, head_m), -1),
        )
    else:
        depth_m = max(round(aquifer.static_depth_m + given_m - required_m, 1), _MIN_STATIC_DEPTH_M)
        riser = replace(riser, length_m=round(riser.length_m + depth_m - aquifer.static_depth_m))
        aquifer = replace(aquifer, static_depth_m=depth_m)
    riser = replace(riser, has_check_valve=bool(stream.random() < 0.7))
    return replace(well, pump=pump, aquifer=aquifer, riser=riser, intake_depth_m=riser.length_m)
