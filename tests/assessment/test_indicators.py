"""Each indicator against a closed form, and what each missing signal costs."""

import numpy as np
import pandas as pd
import pytest

from planted import (
    MONDAY,
    PUMP,
    assessment,
    by_day,
    clock,
    head_m,
    log,
    operating_flow,
    power_kw,
    site,
    week,
)
from wellwatt.assessment.well import latest_period
from wellwatt.schema.flags import Flag

TIMES = clock()
DAILY = log(TIMES, by_day(TIMES))
EFFICIENCY_PCT = 100 * 9.81 * 60 / 3600 * 83 / 21.6
NEEDS_HEAD = ["head_m", "efficiency_pct", "head_deficit_m", "segment_low_m3h"]


def swinging(times, low_m=46.0, high_m=56.0):
    """A filter's saw-tooth, spread evenly over the range."""
    return low_m + (high_m - low_m) * (np.arange(len(times)) % 1440) / 1440


def test_a_steady_week():
    row = week(DAILY)
    expected = {
        "running_hours": 112,
        "volume_m3": 112 * 60,
        "energy_kwh": 112 * 21.6,
        "coverage_pct": 100,
        "flow_m3h": 60,
        "head_m": 83,
        "efficiency_pct": EFFICIENCY_PCT,
        "specific_energy_kwh_m3": 0.36,
        "static_depth_m": 20,
        "specific_capacity_m2h": 5,
        "zone_share_pct": 100,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert row["head_deficit_m"] == pytest.approx(0, abs=0.01)
    assert (row["zone"], row["is_outside_allowable"], row["flags"]) == (
        "inside",
        False,
        ["no_riser"],
    )


def test_head_holds_gauge_height_velocity_head_and_riser_losses():
    riser = {"length_m": 60, "diameter_mm": 100, "roughness_mm": 0.5, "fittings_k": 2}
    row = week(DAILY, site({"gauge_height_m": 0.6, "riser": riser}))
    velocity = 60 / 3600 / (np.pi * 0.05**2)
    friction = 0.25 / np.log10(0.005 / 3.7 + 5.74 / (velocity * 0.1 / 1.31e-6) ** 0.9) ** 2
    losses_m = (friction * 600 + 2 + 1) * velocity**2 / (2 * 9.81)  # by Swamee and Jain
    assert row["head_m"] == pytest.approx(83.6 + losses_m, abs=0.05)


def test_the_band_and_the_segment_follow_the_pressure():
    times = clock(minutes=1)
    row = week(log(times, outlet_m=swinging(times), deficit_m=4.0), site({"static_depth_m": 20}))
    ends_m3h = operating_flow(np.array([55.0, 47.0]), deficit_m=4.0)
    assert row[["pressure_low_kpa", "pressure_high_kpa"]].tolist() == pytest.approx(
        [461, 539.5], abs=0.5
    )
    assert row[["flow_low_m3h", "flow_high_m3h"]].tolist() == pytest.approx(ends_m3h, abs=0.05)
    assert row[["segment_low_m3h", "segment_high_m3h"]].tolist() == pytest.approx(
        ends_m3h, abs=0.05
    )
    assert row["head_deficit_m"] == pytest.approx(4, abs=0.01)


def test_the_required_head_curves_cut_a_noisy_flow_band_short():
    times = clock(minutes=1)
    readings = log(times, outlet_m=swinging(times, 50, 52))
    readings["flow"] += np.random.default_rng(0).normal(0, 2, len(times))
    row = week(readings, site({"static_depth_m": 20}))
    assert row["flow_high_m3h"] - row["flow_low_m3h"] > 5
    ends_m3h = operating_flow(np.array([51.8, 50.2]))
    assert row[["segment_low_m3h", "segment_high_m3h"]].tolist() == pytest.approx(ends_m3h, abs=0.1)


def test_the_band_is_weighted_by_time_and_not_by_samples():
    slow, burst = (
        clock(minutes=10),
        pd.date_range(MONDAY + pd.Timedelta("3D"), periods=7200, freq="s"),
    )
    times = slow.union(burst)
    row = week(log(times, outlet_m=np.where(times.isin(burst), 52.0, 51.0)))
    assert row["flow_low_m3h"] == pytest.approx(60)


@pytest.mark.parametrize(
    ("outlet_m", "zone", "is_outside"),
    [(51, "inside", False), (72, "left", False), (20, "right", False), (85, "left", True)],
)
def test_zones(outlet_m, zone, is_outside):
    row = week(log(TIMES, by_day(TIMES), outlet_m=outlet_m))
    assert (row["zone"], row["is_outside_allowable"]) == (zone, is_outside)
    assert ("beyond_curve" in row["flags"]) == is_outside


def test_a_drive_is_brought_to_rated_speed():
    speed = np.where(TIMES.hour < 14, 0.78, 0.8)
    readings = log(TIMES, by_day(TIMES), outlet_m=28.0, speed=speed, deficit_m=3.0)
    row = week(readings.assign(frequency=50 * speed * by_day(TIMES)))
    assert row["flow_m3h"] < 45  # left of the range, but for the speed
    assert (row["zone"], row["head_deficit_m"]) == ("inside", pytest.approx(3, abs=0.01))
    assert row["power_over_curve_pct"] == pytest.approx(0, abs=0.01)


def test_a_drive_whose_speed_is_missing_is_not_taken_for_a_worn_pump():
    times = clock(14)
    readings = log(times, by_day(times), outlet_m=28.0, speed=0.8)
    readings["frequency"] = np.where(times < MONDAY + pd.Timedelta("7D"), 40, np.nan)
    row = assessment(readings).indicators.iloc[1]
    assert np.isnan(row["head_deficit_m"])
    assert "no_speed" in row["flags"]
    assert row["efficiency_pct"] > 50


def test_throttling_loss():
    row = week(log(TIMES, by_day(TIMES), valve=0.004))
    assert row["throttling_loss_m"] == pytest.approx(0.004 * operating_flow(valve=0.004) ** 2)


def test_uncertainty_adds_the_instruments_in_quadrature():
    row = week(DAILY)
    # The well has no riser. One of 32 + 10 m carries 60 m³/h at 2.5 m/s if it is 92.1 mm wide.
    riser_m = (0.025 * 42 / np.sqrt(4 * 60 / 3600 / 2.5 / np.pi) + 2 + 1) * 2.5**2 / (2 * 9.81)
    head_error_m = np.linalg.norm([16 / 9.81, 0.1, riser_m])
    assert row["head_uncertainty_m"] == pytest.approx(head_error_m)
    assert row["specific_energy_uncertainty_kwh_m3"] == pytest.approx(0.36 * 0.025)
    expected_pct = EFFICIENCY_PCT * np.hypot(0.025, head_error_m / 83)
    assert row["efficiency_uncertainty_pct"] == pytest.approx(expected_pct)


def test_an_ultrasonic_meter_is_less_sure_at_low_velocity():
    well = {
        "instruments": {"flow_meter": "ultrasonic"},
        "riser": {"length_m": 0, "diameter_mm": 200},
    }
    velocity = 60 / 3600 / (np.pi * 0.1**2)
    assert week(DAILY, site(well))["flow_uncertainty_m3h"] == pytest.approx(
        0.6 * (1.2 + 0.2 / velocity)
    )


def test_without_a_power_meter_energy_comes_from_the_curve():
    row = week(DAILY.drop(columns="power"))
    assert row[["specific_energy_kwh_m3", "energy_kwh"]].tolist() == pytest.approx(
        [0.36, 112 * 21.6]
    )
    assert row["segment_low_m3h"] == pytest.approx(60)
    assert "power_from_curve" in row["flags"]


def test_a_dead_power_channel_is_no_reading():
    row = week(DAILY.assign(power=0.0))
    assert row[["specific_energy_kwh_m3", "energy_kwh"]].tolist() == pytest.approx(
        [0.36, 112 * 21.6]
    )
    assert "power_from_curve" in row["flags"]


def test_a_gap_in_power_alone_is_filled_and_flagged():
    row = week(DAILY.assign(power=DAILY["power"].where(TIMES.day != 8)))
    assert row["energy_kwh"] == pytest.approx(112 * 21.6)
    assert "power_gaps" in row["flags"]


def test_power_from_current():
    readings = DAILY.assign(current=DAILY["power"] * 1000 / (3**0.5 * 400 * 0.8))
    motor = {"motor": {"power_factor": 0.8, "voltage_v": 400}}
    row = week(readings.drop(columns="power"), site(motor))
    assert row["specific_energy_kwh_m3"] == pytest.approx(0.36)
    assert {"power_from_current", "power_from_curve"} & set(row["flags"]) == {"power_from_current"}


@pytest.mark.parametrize(
    ("dropped", "well", "flag", "lost"),
    [
        (["wellhead_pressure", "outlet_pressure"], {}, "no_pressure", NEEDS_HEAD),
        (["level_depth"], {}, "no_level", [*NEEDS_HEAD, "specific_capacity_m2h"]),
        ([], {"installations": []}, "no_pump_curve", ["head_deficit_m", "segment_low_m3h"]),
        (["outlet_pressure"], {}, "no_outlet_pressure", []),
        (["wellhead_pressure"], {}, "valve_loss_unknown", []),
        (
            ["level_depth"],
            {"static_depth_m": 20, "drawdown": {"linear": 0.2}},
            "level_from_site_file",
            ["specific_capacity_m2h"],
        ),
    ],
)
def test_a_missing_input_costs_only_what_needs_it(dropped, well, flag, lost):
    whole, row = week(DAILY), week(DAILY.drop(columns=dropped), site(well))
    assert flag in row["flags"]
    for column in [*NEEDS_HEAD, "flow_m3h", "specific_energy_kwh_m3", "specific_capacity_m2h"]:
        assert row[column] == pytest.approx(
            np.nan if column in lost else whole[column], nan_ok=True
        )


def test_without_flow_there_are_still_hours_and_energy():
    row = week(DAILY.drop(columns="flow"))
    assert row[["running_hours", "energy_kwh"]].tolist() == pytest.approx([112, 112 * 21.6])
    assert np.isnan(row["volume_m3"])
    assert "no_flow" in row["flags"]


def test_a_level_log_alone_gives_a_row_that_says_so():
    assert "no_flow" in week(DAILY[["level_depth"]])["flags"]


@pytest.mark.parametrize(
    ("scale", "flag"), [(0.8, "implausible_efficiency"), (1000, "implausible_power")]
)
def test_a_faulty_power_meter_gives_no_result(scale, flag):
    row = week(DAILY.assign(power=DAILY["power"] * scale))
    assert flag in row["flags"]
    assert row[["efficiency_pct", "specific_energy_kwh_m3"]].isna().all()
    assert row["head_m"] == pytest.approx(83)


def test_water_above_the_sensor_needs_the_sensors_depth():
    readings = DAILY.drop(columns="level_depth").assign(
        level_above_sensor=55 - DAILY["level_depth"]
    )
    assert week(readings, site({"level_sensor_depth_m": 55}))["head_m"] == pytest.approx(83)
    assert "no_sensor_depth" in week(readings)["flags"]


def test_water_above_the_sensor_mistaken_for_depth_gives_no_capacity():
    row = week(DAILY.assign(level_depth=55 - DAILY["level_depth"]))
    assert row[["specific_capacity_m2h", "head_m"]].isna().all()
    assert "no_drawdown" in row["flags"]


def test_the_static_level_is_carried_for_five_weeks_and_then_taken_from_the_site_file():
    times = clock(7 * 8)
    readings = log(times, by_day(times) | (times >= MONDAY + pd.Timedelta("6D12h")))
    weeks = assessment(readings, site({"static_depth_m": 19})).indicators
    assert weeks["static_depth_m"].tolist() == [20] * 6 + [19] * 2
    assert "static_carried" in weeks["flags"][5]
    assert "static_from_site_file" in weeks["flags"][6]


def test_a_slow_recovery_is_flagged():
    times = clock(minutes=5)
    readings = log(times, by_day(times))
    hours_idle = (times.hour + times.minute / 60 - 22) % 24
    readings["level_depth"] += np.where(by_day(times), 0, 12 * np.exp(-hours_idle / 4))
    assert "partial_recovery" in week(readings)["flags"]


def test_a_dead_flow_meter_does_not_pass_for_a_rest():
    readings = log(TIMES).drop(columns="power")
    readings.loc[TIMES.day == 9, "flow"] = 0
    assert week(readings, site({"static_depth_m": 20}))["specific_capacity_m2h"] == pytest.approx(5)


def test_a_wide_span_of_flow_establishes_jacobs_term():
    flow = np.linspace(30, 80, len(TIMES))
    readings = pd.DataFrame({"flow": flow, "level_depth": 20 + 0.1 * flow + 0.001 * flow**2}, TIMES)
    row = week(readings, site({"static_depth_m": 20}))
    assert row[["drawdown_linear", "drawdown_well_loss"]].tolist() == pytest.approx([0.1, 0.001])


def test_a_gap_is_not_bridged():
    row = week(DAILY[~TIMES.day.isin([8, 9])])
    assert row[["volume_m3", "coverage_pct"]].tolist() == pytest.approx([80 * 60, 500 / 7])
    assert "low_coverage" in row["flags"]


def test_weeks_start_on_monday_in_site_time_through_a_clock_change():
    times = pd.date_range("2025-03-23 23:00", "2025-04-06 21:00", freq="h")
    weeks = assessment(log(times), site(zone="Europe/Berlin")).indicators
    assert weeks["period_start"].tolist() == [
        pd.Timestamp("2025-03-24"),
        pd.Timestamp("2025-03-31"),
    ]
    assert weeks["running_hours"].tolist() == [167, 168]
    assert weeks["coverage_pct"].tolist() == [100, 100]


def test_a_pump_change_splits_its_week():
    stronger = PUMP | {"head_m": [head + 5 for head in PUMP["head_m"]]}
    fitted = [{"pump": "P", "installed": "2024-01-01"}, {"pump": "Q", "installed": "2025-01-09"}]
    settings = site({"installations": fitted}, {"Q": stronger})
    weeks = assessment(DAILY, settings).indicators
    assert weeks["pump"].tolist() == ["P", "Q"]
    assert weeks["period_end"][0] == weeks["period_start"][1] == pd.Timestamp("2025-01-09")
    assert weeks["head_deficit_m"].tolist() == pytest.approx([0, 5], abs=0.01)
    assert latest_period(weeks, settings.well("W")) == pd.Timestamp("2025-01-09")


def test_a_week_that_has_just_begun_is_not_the_one_shown():
    times = clock(8)
    weeks = assessment(log(times, by_day(times))).indicators
    assert latest_period(weeks, site().well("W")) == MONDAY


@pytest.mark.parametrize("rows", [1, 2, 3, 9])
def test_a_few_samples_give_no_typical_values(rows):
    row = week(log(TIMES[:rows]))
    assert np.isnan(row["flow_m3h"])
    assert {"too_few_samples", "no_flow"} & set(row["flags"])


def test_a_well_at_rest_with_a_wandering_meter():
    readings = log(TIMES, False)
    readings["flow"] += np.random.default_rng(0).normal(0.3, 0.3, len(TIMES))
    row = week(readings)
    assert row[["running_hours", "volume_m3", "energy_kwh"]].tolist() == [0, 0, 0]
    assert row["flags"] == ["not_running"]


def test_a_stray_timestamp_does_not_fill_the_table():
    weeks = assessment(log(TIMES.insert(0, pd.Timestamp("1990-01-01")))).indicators
    assert len(weeks) < 30
    assert weeks["flags"][1] == ["no_data"]


def test_the_planted_pump_is_the_one_that_these_tests_assume():
    assert (operating_flow(), head_m(60), power_kw(60)) == pytest.approx((60, 83, 21.6))


def test_every_flag_is_explained():
    assert all(flag.text.endswith(".") for flag in Flag)
