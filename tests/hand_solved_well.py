"""A simulated well that is simple enough to solve by hand."""

from dataclasses import replace
from math import sqrt

from wellwatt.simulation import (
    Aquifer,
    Collector,
    Field,
    Instruments,
    Pump,
    Riser,
    Schedule,
    SimulatedWell,
    simulate,
)

EXACT = Instruments(
    flow_noise_pct=0,
    pressure_noise_kpa=0,
    level_noise_m=0,
    power_noise_pct=0,
    spike_share=0,
    gaps_per_month=0,
)
# H = 100 − 0.008·Q² and P = 10.9 + 0.218·Q. Against 20 m of depth, Q/5 of drawdown and a 50 m
# collector, through a riser too wide to lose anything, it gives 50 m³/h at 80 m for 21.8 kW.
WELL = SimulatedWell(
    "W1",
    Pump("Synthetic 50-80", 50, 80, best_efficiency_pct=50, shutoff_ratio=1.25, price=400),
    Aquifer(static_depth_m=20, specific_capacity_m2h=5, seasonal_amplitude_m=0, wander_m=0),
    Riser(diameter_mm=5000),
    Schedule(hours_per_day=24),
    instruments=EXACT,
    gauge_height_m=0,
    open_valve_loss_m=0,
    branch_loss_m=0,
    labour_cost=100,
    salvage_value=200,
)
TANK = Collector(50, main_loss_m=0, clean_filter_loss_m=0, loaded_filter_loss_m=0, surge_m=0)
SHIFT = Schedule(hours_per_day=12, first_start_hour=6, jitter_minutes=0)


def run(*, days=7, interval_minutes=60, collector=TANK, **changes):
    field = Field(
        (replace(WELL, **changes),),
        collector,
        timezone="UTC",
        days=days,
        interval_minutes=interval_minutes,
        seasonal_demand_pct=0,
    )
    return simulate(field)


def flow_for(surplus_m, resistance=0.008, linear=0.2):
    return (sqrt(linear**2 + 4 * resistance * surplus_m) - linear) / (2 * resistance)
