"""Worn pumps, drives, backflow, air and real loggers, against cases solved by hand.

The well needs 70 + 0.2·Q metres. Its new pump gives 100 − 0.008·Q² for 10.9 + 0.218·Q kW.
"""

from dataclasses import replace
from math import sqrt

import numpy as np
import pytest
from scipy.optimize import brentq

from hand_solved_well import EXACT, SHIFT, TANK, WELL, flow_for, run
from wellwatt.simulation import Drive, Faults, Growth, Riser, Schedule, SensorError

# Each shape is 100 m at shut-off and 80 m at 50 m³/h.
SHAPES = {
    "parabola": ({}, lambda q: 100 - 0.008 * q**2),
    "mixed": (
        {"linear_share": 0.3, "cubic_share": 0.5, "power_bend": 0.2},
        lambda q: 100 - 0.12 * q - 0.0016 * q**2 - 0.00008 * q**3,
    ),
}


def last_row(**changes):
    return run(days=1, **changes).logs["W1"].iloc[-1]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("law", ["drop", "scale", "leakage", "resistance"])
def test_each_law_of_wear_on_each_shape_of_curve(law, shape):
    terms, new = SHAPES[shape]
    pump = replace(WELL.pump, **terms)
    leak = brentq(lambda q: new(50 + q) - 72, 0, 50) if law == "leakage" else 0
    worn = {
        "drop": lambda q: new(q) - 8,
        "scale": lambda q: 0.9 * new(q),
        "leakage": lambda q: new(q + leak),
        "resistance": lambda q: new(q) - 8 * (q / 50) ** 2,
    }[law]
    flow = brentq(lambda q: worn(q) - 70 - 0.2 * q, 1, 80)
    simulation = run(days=1, pump=pump, faults=Faults(wear_law=law, wear_m=Growth(8)))
    row = simulation.logs["W1"].iloc[-1]
    assert row["flow"] == pytest.approx(flow, abs=0.01)
    assert row["power"] == pytest.approx(pump.power_kw(np.array(flow + leak)), abs=0.01)
    wear_pct = simulation.fault_sizes["wear_pct"].item()
    assert wear_pct == pytest.approx(100 * (1 - worn(flow) / new(flow)), abs=0.02)


def test_a_shaped_pump_is_most_efficient_at_its_best_flow():
    terms, head = SHAPES["mixed"]
    flows = np.linspace(20, 75, 111)
    efficiency = 9.81 * flows * head(flows) / 36 / replace(WELL.pump, **terms).power_kw(flows)
    assert (flows[efficiency.argmax()], efficiency.max()) == pytest.approx((50, 50))


def test_late_and_accelerating_wear():
    wear = Growth(8, start_month=1, months=2, exponent=2)
    flow = run(days=100, faults=Faults(wear_m=wear)).logs["W1"]["flow"]
    expected = [50, flow_for(28), flow_for(22), flow_for(22)]
    assert flow.iloc[[30 * 24, 60 * 24, 90 * 24, -1]].tolist() == pytest.approx(expected, abs=0.01)


def test_efficiency_is_lost_suddenly_at_unchanged_head():
    log = run(days=20, faults=Faults(extra_power_pct=Growth(15, start_month=0.5))).logs["W1"]
    assert log["flow"].to_numpy() == pytest.approx(50, abs=0.01)
    assert log["power"].iloc[[359, 360]].tolist() == pytest.approx([21.8, 21.8 * 1.15], abs=0.01)


def test_a_drive_holds_the_pressure_by_the_affinity_laws():
    drive = Drive(speed=1, demand_m3h=30, loss_pct=4)
    log = run(drive=drive, own_collector=TANK).logs["W1"]
    flow = log["flow"].to_numpy()
    speed = np.sqrt((70 + 0.2 * flow + 0.008 * flow**2) / 100)
    motor_kw = 10.9 * speed**3 + 0.218 * flow * speed**2
    assert flow[14::24].mean() == pytest.approx(37.5, rel=0.05)
    assert log["outlet_pressure"].to_numpy() == pytest.approx(490.5, abs=0.01)
    assert log["frequency"].to_numpy() == pytest.approx(50 * speed, abs=0.001)
    assert log["power"].to_numpy() == pytest.approx(1.02 * motor_kw + 0.02 * 21.8, abs=0.001)


def test_a_drive_that_cannot_meet_the_demand_runs_at_full_speed_and_the_pressure_sags():
    row = last_row(drive=Drive(speed=1, demand_m3h=90), own_collector=TANK)
    assert row["frequency"] == 50
    assert row["outlet_pressure"] < 480
    head_m = 100 - 0.008 * row["flow"] ** 2
    assert row["outlet_pressure"] / 9.81 + row["level_depth"] == pytest.approx(head_m, abs=0.01)


def test_an_unlogged_speed_is_not_in_the_log():
    assert "frequency" not in last_row(drive=Drive(is_logged=False))


def test_a_daily_swing_of_pressure_moves_the_flow():
    flow = run(collector=replace(TANK, daily_swing_m=4)).logs["W1"]["flow"]
    assert flow.iloc[[2, 14]].tolist() == pytest.approx([flow_for(26), flow_for(34)], abs=0.01)


def test_runs_grow_longer():
    schedule = replace(SHIFT, hours_per_day=6, extra_hours=Growth(8, start_month=0.4))
    hours = run(days=21, schedule=schedule).truth["running_hours"]
    assert hours.iloc[[0, 2]].tolist() == pytest.approx([42, 98], abs=0.6)


def test_hourly_means_of_short_cycles_keep_the_volume_but_show_no_operating_point():
    simulation = run(
        aquifer=replace(WELL.aquifer, time_constant_minutes=0.01),
        riser=replace(WELL.riser, fill_head_m=0),
        schedule=Schedule(
            hours_per_day=8, starts_per_day=24, jitter_minutes=0, first_start_hour=0.01
        ),
        instruments=replace(EXACT, logs_means=True),
    )
    means = simulation.logs["W1"][["flow", "power", "level_depth"]].to_numpy()
    assert means == pytest.approx(np.tile([50 / 3, 21.8 / 3, 20 + 10 / 3], (168, 1)), abs=0.01)
    assert simulation.truth["head_m"].item() == pytest.approx(80, abs=0.01)


@pytest.mark.parametrize("shows_reverse_flow", [True, False])
def test_a_leaking_check_valve_lets_water_back_and_raises_the_rested_level(shows_reverse_flow):
    simulation = run(
        schedule=SHIFT,
        faults=Faults(backflow_pct=Growth(10)),
        instruments=replace(EXACT, shows_reverse_flow=shows_reverse_flow),
    )
    back = 5 * sqrt(70 / 80)
    resting, running = (simulation.logs["W1"].iloc[hour] for hour in (27, 36))
    assert resting["flow"] == pytest.approx(-back if shows_reverse_flow else 0)
    assert resting["level_depth"] == pytest.approx(20 - back / 5)
    assert running["flow"] == pytest.approx(50, abs=0.01)
    assert simulation.fault_sizes["backflow_pct"].item() == pytest.approx(2 * back, rel=0.02)


def test_a_check_valve_at_the_pump_leaves_pressure_on_both_gauges():
    row = last_row(schedule=SHIFT, riser=Riser(has_check_valve=True))
    assert row[["flow", "wellhead_pressure", "outlet_pressure"]].tolist() == [0, 490.5, 490.5]


def test_a_pump_whose_level_is_at_its_intake_delivers_only_the_inflow():
    simulation = run(intake_depth_m=27.3)
    week = simulation.truth.iloc[0]
    # The level stays 0.3 m over the intake, so the flow is 5 × 7 m³/h. The curve has 90.2 m there.
    assert week[["flow_m3h", "head_m", "head_deficit_m"]].tolist() == pytest.approx(
        [35, 77, 13.2], abs=0.01
    )
    assert "low_submergence" in simulation.well_truth["causes"].item()


def test_sensors_drift_or_are_changed_and_the_well_stays_as_it_is():
    errors = (
        SensorError("level_depth", Growth(3, months=1)),
        SensorError("flow", Growth(-10, start_month=0.5)),
        SensorError("wellhead_pressure", Growth(40, start_month=0.5)),
    )
    simulation = run(days=21, faults=Faults(sensor_errors=errors))
    log = simulation.logs["W1"][["level_depth", "flow", "wellhead_pressure", "outlet_pressure"]]
    assert log.iloc[240].tolist() == pytest.approx([31, 50, 490.5, 490.5], abs=0.02)
    assert log.iloc[480].tolist() == pytest.approx([32, 45, 530.5, 490.5], abs=0.02)
    assert simulation.truth["head_m"].to_numpy() == pytest.approx(80, abs=0.01)


def test_a_fast_clock_stamps_each_level_an_hour_late():
    true, late = (
        run(schedule=SHIFT, instruments=replace(EXACT, level_clock_minutes=minutes)).logs["W1"]
        for minutes in (0, 60)
    )
    assert late["level_depth"].iloc[1:].tolist() == true["level_depth"].iloc[:-1].tolist()
    assert late["flow"].equals(true["flow"])
