"""The simulator against cases solved by hand or by a scalar solver written here."""

from dataclasses import replace
from datetime import date
from math import exp, log10, pi, sqrt

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, fsolve

from hand_solved_well import EXACT, SHIFT, TANK, WELL, flow_for, run
from wellwatt.simulation import (
    Collector,
    Drive,
    Faults,
    Field,
    Instruments,
    PumpChange,
    Regeneration,
    Riser,
    simulate,
)


def test_one_well_to_a_tank():
    simulation = run()
    expected = {
        "flow_m3h": 50,
        "head_m": 80,
        "efficiency_pct": 50,
        "specific_energy_kwh_m3": 0.436,
        "specific_capacity_m2h": 5,
        "static_depth_m": 20,
        "pressure_low_kpa": 490.5,
        "running_hours": 168,
        "volume_m3": 8400,
        "energy_kwh": 3662.4,
        "zone_share_pct": 100,
    }
    assert simulation.truth.iloc[0][list(expected)].to_dict() == pytest.approx(expected, rel=1e-5)
    assert simulation.logs["W1"].iloc[0].tolist() == pytest.approx([50, 490.5, 490.5, 30, 21.8])
    assert simulation.well_truth.causes[0] == ()


def test_three_wells_agree_with_a_scalar_solver_using_colebrook():
    well = replace(WELL, riser=Riser(70, 100, 0.5, 2), gauge_height_m=1, branch_loss_m=2)
    wells = (
        replace(well, faults=Faults(throttling_m=5)),
        replace(well, name="W2", aquifer=replace(well.aquifer, jacob_coefficient=0.001)),
        replace(well, name="W3", aquifer=replace(well.aquifer, saturated_thickness_m=40)),
    )
    collector = Collector(30, 150, main_loss_m=6, clean_filter_loss_m=3, loaded_filter_loss_m=3)

    def riser_m(flow):
        velocity = flow / 3600 / (pi * 0.05**2)
        reynolds = velocity * 0.1 / 1.306e-6
        root = brentq(lambda x: x + 2 * log10(0.005 / 3.7 + 2.51 * x / reynolds), 1, 20)
        return (700 / root**2 + 2 + 1) * velocity**2 / 19.62

    def mismatch(flows):
        own_m = (
            flows[0] / 5 + 5 * (flows[0] / 50) ** 2,
            flows[1] / 5 + 0.001 * flows[1] ** 2,
            40 - sqrt(1600 - 16 * flows[2]),
        )
        shared_m = 21 + 30 + 9 * (sum(flows) / 150) ** 2
        return [
            100 - 0.008 * flow**2 - shared_m - own - riser_m(flow) - 2 * (flow / 50) ** 2
            for flow, own in zip(flows, own_m, strict=True)
        ]

    expected = fsolve(mismatch, [50, 50, 50])
    truth = simulate(Field(wells, collector, days=7)).truth
    assert truth.flow_m3h.tolist() == pytest.approx(expected, rel=5e-4)
    assert truth.throttling_loss_m[0] == pytest.approx(5 * (expected[0] / 50) ** 2, rel=2e-3)


def test_a_drive_follows_the_affinity_laws():
    simulation = run(drive=Drive(speed=0.9))
    flow = flow_for(81 - 70)
    sample, truth = simulation.logs["W1"].iloc[0], simulation.truth.iloc[0]
    assert (sample.flow, sample.frequency) == pytest.approx((flow, 45))
    assert sample.power == pytest.approx(0.9**3 * (10.9 + 0.218 * flow / 0.9))
    assert truth.head_deficit_m == pytest.approx(0, abs=1e-9)
    assert (truth.zone, simulation.well_truth.causes[0]) == ("left", ("off_design",))


def test_a_pump_that_cannot_open_its_check_valve_delivers_nothing():
    truth = run(collector=replace(TANK, static_head_m=85)).truth.iloc[0]
    assert (truth.volume_m3, truth.energy_kwh) == pytest.approx((0, 10.9 * 168))
    assert np.isnan(truth.flow_m3h)


def test_start_up_surge_and_recovery():
    collector = replace(TANK, surge_m=4)
    simulation = run(schedule=SHIFT, interval_minutes=1, collector=collector)
    day = simulation.logs["W1"].loc["2025-01-07"]
    assert day.flow["2025-01-07 05:59"] == 0
    assert day.flow["2025-01-07 06:00"] == pytest.approx(flow_for(30 + 15 - 4, linear=0), 1e-5)
    outlet_m = day.outlet_pressure / 9.81
    assert outlet_m["2025-01-07 06:00":"2025-01-07 06:02"].tolist() == pytest.approx([54, 52, 50])
    assert outlet_m["2025-01-07 18:00"] == pytest.approx(46)
    assert day.level_depth["2025-01-07 18:10"] == pytest.approx(20 + 10 * exp(-1))
    assert simulation.truth.running_hours[0] == pytest.approx(84)
    assert simulation.truth.flow_m3h[0] == pytest.approx(50, rel=1e-4)


def test_the_filter_loads_slowly_and_is_washed_at_once():
    collector = replace(TANK, rated_flow_m3h=50, loaded_filter_loss_m=4, filter_run_hours=24)
    changes = run(collector=collector, days=14).logs["W1"].outlet_pressure.diff().dropna()
    assert 11 <= (changes < -15).sum() <= 18
    assert changes[changes >= -15].between(0, 2).all()


@pytest.mark.parametrize(
    ("faults", "cause", "flow"),
    [
        (Faults(wear_m_per_month=2), "pump_wear", flow_for(28)),
        (Faults(level_fall_m_per_month=3), "static_level_decline", flow_for(27)),
        (Faults(clogging_pct_per_month=20), "well_clogging", flow_for(30, linear=0.25)),
        (Faults(branch_growth_m_per_month=5), "pipe_resistance", flow_for(30, 0.01)),
        (Faults(throttling_m=10), "throttling", flow_for(30, 0.012)),
        (Faults(head_shortfall_pct=10), "below_curve", flow_for(20, 0.0072)),
        (Faults(flow_drift_pct_per_month=-4), "meter_suspect", 48),
    ],
)
def test_logged_flow_a_month_into_a_fault(faults, cause, flow):
    simulation = run(faults=faults, days=35)
    assert simulation.logs["W1"].flow["2025-02-05 00:00"] == pytest.approx(flow, rel=1e-5)
    assert simulation.well_truth.causes[0] == (cause,)


def test_instrument_errors_reach_the_logs_and_not_the_truth():
    instruments = replace(EXACT, flow_bias_pct=2, flow_noise_pct=1, wellhead_bias_kpa=-16)
    simulation = run(instruments=instruments, faults=Faults(power_scale=0.5), interval_minutes=1)
    log, truth = simulation.logs["W1"], simulation.truth.iloc[0]
    assert log.mean().tolist() == pytest.approx([51, 474.5, 490.5, 30, 10.9], rel=5e-4)
    assert log.flow.std() == pytest.approx(0.51, rel=0.05)
    assert (truth.flow_m3h, truth.efficiency_pct) == pytest.approx((50, 50))


def test_totalisers_and_motor_signals():
    signals = ("volume", "energy", "level_above_sensor", "current", "voltage", "running")
    sample = run(instruments=replace(EXACT, signals=signals)).logs["W1"].iloc[10]
    assert sample.tolist() == pytest.approx([500, 218, 28, 37.459, 400, 1], rel=1e-4)


def test_totals_leave_out_the_gaps():
    instruments = replace(EXACT, gaps_per_month=20)
    simulation = run(instruments=instruments, interval_minutes=5)
    hours = len(simulation.logs["W1"]) / 12
    assert hours < 168
    assert simulation.truth.volume_m3[0] == pytest.approx(50 * hours)


@pytest.mark.parametrize(("is_recorded", "days"), [(True, [6, 13, 15]), (False, [6, 13])])
def test_only_a_recorded_pump_change_splits_the_week(is_recorded, days):
    change = PumpChange(date(2025, 1, 15), is_recorded=is_recorded)
    simulation = run(
        faults=Faults(wear_m_per_month=1), pump_age_days=300, pump_changes=(change,), days=14
    )
    truth = simulation.truth
    assert truth.period_start.tolist() == [pd.Timestamp(2025, 1, day) for day in days]
    assert truth.head_deficit_m[0] == pytest.approx(303.5 / 30, abs=1e-3)
    assert truth.running_hours.sum() == pytest.approx(14 * 24 - 14)
    assert simulation.logs["W1"].flow.iloc[-1] == pytest.approx(50)
    assert simulation.well_truth.causes[0] == ()


def test_a_regeneration_wins_back_part_of_the_capacity():
    regeneration = Regeneration(date(2025, 2, 5), recovery_pct=75)
    log = run(faults=Faults(clogging_pct_per_month=30), regenerations=(regeneration,), days=35)
    sample = log.logs["W1"].loc["2025-02-06 00:00"]
    assert sample.flow / (sample.level_depth - 20) == pytest.approx(5 * (1 - 0.075 - 0.01))


def test_wear_economics():
    truth = run(faults=Faults(wear_m_per_month=1), pump_age_days=60, days=180).well_truth.iloc[0]
    ages = np.linspace(2, 8, 200)
    flows = np.array([flow_for(30 - age) for age in ages])
    flow_loss = -np.polyfit(ages, flows, 1)[0]
    energy_rise = np.polyfit(ages, 10.9 / flows + 0.218, 1)[0]
    assert (truth.new_flow_m3h, truth.age_months) == pytest.approx((50, 8))
    assert truth.flow_loss_m3h_per_month == pytest.approx(flow_loss, rel=1e-3)
    assert truth.specific_energy_rise_per_month == pytest.approx(energy_rise, rel=1e-3)

    # The rule fires when a month's excess energy costs as much as the replacement.
    life = brentq(lambda age: 720 * 0.35 * energy_rise * age * (50 - flow_loss * age) - 300, 0, 20)
    assert truth.max_life_months == pytest.approx(life, rel=2e-3)


def test_the_rule_has_no_solution_for_a_dear_pump():
    truth = run(faults=Faults(wear_m_per_month=1), labour_cost=9000, days=60).well_truth
    assert np.isnan(truth.max_life_months[0])


def test_weeks_follow_site_time_across_a_clock_change():
    field = Field((WELL,), TANK, timezone="Europe/Warsaw", start=date(2025, 3, 24), days=14)
    simulation = simulate(field)
    assert simulation.logs["W1"].index[0] == pd.Timestamp("2025-03-23 23:00")
    assert simulation.truth.running_hours.tolist() == pytest.approx([167, 168])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"riser": Riser(length_m=25)}, "below the pump"),
        ({"pump_changes": (PumpChange(date(2030, 1, 1)),)}, "outside the record"),
        ({"instruments": Instruments(power_delay_minutes=3)}, "must divide"),
    ],
)
def test_an_impossible_field_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        run(**changes)
