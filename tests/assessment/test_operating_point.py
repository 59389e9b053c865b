"""Drives whose speed is not logged, and means over short cycles, against closed forms."""

import numpy as np
import pandas as pd
import pytest

from berlin import throttling_site
from planted import (
    MONDAY,
    PUMP,
    assessment,
    by_day,
    clock,
    diagnosis,
    log,
    months_of,
    noisy,
    operating_flow,
    power_kw,
    site,
    week,
)
from wellwatt.analysis.assess import assess
from wellwatt.analysis.staleness import CONTEXT_AFTER, CONTEXT_BEFORE
from wellwatt.ingest.ingest import ingest
from wellwatt.planning.field.calibration import WellLog, calibrate
from wellwatt.planning.study import PlanError
from wellwatt.site.folder import open_site
from wellwatt.store.connection import reading
from wellwatt.store.results import load_table

TIMES = clock()
SOLVED = {"speed_from_power", "no_speed", "short_cycles"}
DRIVE_EFFICIENCY = 0.93


def daily_swing(times):
    return np.asarray(np.sin(2 * np.pi * times.hour / 24))


def on_drive(times=TIMES, swing=0.04, **state):
    speed = 0.84 + swing * daily_swing(times)
    readings = log(times, by_day(times), outlet_m=32.0, speed=speed, **state)
    return noisy(readings.assign(power=readings["power"] / DRIVE_EFFICIENCY))


def cycles(run_minutes=(10, 40), rest_minutes=(10, 50), **state):
    """A week logged each minute. The wellhead pressure falls to nothing at each rest."""
    times, draw = clock(minutes=1), np.random.default_rng(1).integers
    lengths = np.column_stack([draw(*run_minutes, 999), draw(*rest_minutes, 999)]).ravel()
    is_running = np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)[: len(times)]
    return noisy(log(times, is_running, **state)).assign(running=1.0 * is_running)


def means(readings, minutes=60, keep_running=False):
    readings = readings if keep_running else readings.drop(columns="running")
    return readings.resample(f"{minutes}min").mean()


def totalised(readings, signals):
    counters = readings[list(signals)].cumsum().shift(fill_value=0) / 60
    counters = counters.rename(columns=signals).iloc[::60].round(2)
    return readings.drop(columns=[*signals, "running"]).join(counters)


@pytest.mark.parametrize("is_stated", [False, True])
@pytest.mark.parametrize("swing", [0.0, 0.04])
def test_an_unlogged_speed_is_solved_from_the_power(is_stated, swing):
    settings = site({"has_drive": is_stated})
    sound, worn = (week(on_drive(swing=swing, deficit_m=lost), settings) for lost in (0.0, 10.0))
    assert SOLVED & set(sound["flags"]) == {"speed_from_power"}
    assert sound["speed"] == pytest.approx(0.84 - swing / 5, abs=0.015)
    assert abs(sound["head_deficit_m"]) < 2 < 4 < sound["head_deficit_uncertainty_m"]
    assert worn["head_deficit_m"] - sound["head_deficit_m"] == pytest.approx(10, rel=0.1)
    assert np.isnan(sound["power_over_curve_pct"])


@pytest.mark.parametrize(
    ("power_scale", "well"),
    [(np.nan, {}), (np.nan, {"has_drive": True}), (0.7, {}), (3.0, {"has_drive": True})],
)
def test_a_drive_without_a_usable_power_is_not_placed_on_its_curve(power_scale, well):
    readings = on_drive()
    row = week(readings.assign(power=readings["power"] * power_scale), site(well))
    assert SOLVED & set(row["flags"]) == {"no_speed"}
    assert row[["speed", "head_deficit_m", "zone"]].isna().all()
    assert row["head_m"] == pytest.approx(week(readings)["head_m"])


def test_a_drive_that_reaches_full_speed_is_remembered_for_four_weeks():
    times = clock(49)
    readings = on_drive(times)
    readings[times >= MONDAY + pd.Timedelta("14D")] = log(times, by_day(times))
    is_solved = ["speed_from_power" in flags for flags in assessment(readings).indicators["flags"]]
    assert is_solved == [True] * 5 + [False] * 2


def swinging(**state):
    return noisy(log(TIMES, by_day(TIMES), outlet_m=51 + 14 * daily_swing(TIMES), **state))


def scaled(readings, signal, factor):
    return readings.assign(**{signal: readings[signal] * factor})


def throttled():
    return noisy(log(TIMES, by_day(TIMES), valve=0.02 * (1 + daily_swing(TIMES))))


def drawing_air():
    """The level stays at the intake, and the air takes flow and power with it."""
    readings, water = log(TIMES, by_day(TIMES), static_m=40.0), 0.7 + 0.2 * daily_swing(TIMES)
    return noisy(scaled(scaled(readings, "flow", water), "power", water**0.7))


@pytest.mark.parametrize(
    "readings",
    [
        swinging(deficit_m=20.0),
        scaled(swinging(), "flow", 0.7),
        scaled(swinging(), "flow", 1.3),
        scaled(swinging(), "flow", np.random.default_rng(0).normal(1, 0.08, len(TIMES))),
        scaled(swinging(), "flow", np.where(TIMES.day < 9, 1, 0.7)),
        scaled(swinging(), "power", 0.6),
        scaled(swinging(), "power", np.where(TIMES.day < 9, 1, 0.8)),
        throttled(),
        throttled().drop(columns="wellhead_pressure"),
        drawing_air(),
    ],
)
@pytest.mark.parametrize("dropped", [[], ["power"]])
def test_other_faults_are_taken_for_neither_a_drive_nor_cycles(readings, dropped):
    row = week(readings.drop(columns=dropped))
    assert not SOLVED & set(row["flags"])
    assert row["speed"] == 1


@pytest.mark.parametrize(
    ("logged_as", "is_from_power"),
    [
        (means, True),
        (lambda minutes: means(minutes, 120), True),
        (lambda minutes: means(minutes, 15), False),
        (lambda minutes: means(minutes, keep_running=True), False),
        (lambda minutes: totalised(minutes, {"flow": "volume"}), False),
        (lambda minutes: totalised(minutes, {"flow": "volume", "power": "energy"})[::60], True),
    ],
)
def test_short_cycles_give_the_point_at_which_the_pump_runs(logged_as, is_from_power):
    minutes, flow_m3h = cycles(deficit_m=8.0), operating_flow(deficit_m=8.0)
    row = week(logged_as(minutes))
    expected = {
        "flow_m3h": flow_m3h,
        "power_kw": power_kw(flow_m3h),
        "specific_energy_kwh_m3": power_kw(flow_m3h) / flow_m3h,
        "pumping_depth_m": 20 + flow_m3h / 5,
        "head_m": 71 + flow_m3h / 5,
        "running_hours": minutes["running"].sum() / 60,
    }
    assert row[list(expected)].to_dict() == pytest.approx(expected, rel=0.015)
    assert row["head_deficit_m"] == pytest.approx(8, abs=1)
    assert SOLVED & set(row["flags"]) == {"short_cycles"}
    assert ("flow_from_power" in row["flags"]) == is_from_power
    assert np.isnan(row["power_over_curve_pct"]) == is_from_power
    assert (row["flow_uncertainty_m3h"] > 0.05 * flow_m3h) == is_from_power


def test_runs_that_are_hours_apart_are_recognised():
    row = week(means(cycles(rest_minutes=(120, 240))))
    assert row[["flow_m3h", "head_m"]].tolist() == pytest.approx([60, 83], rel=0.015)


def test_a_logged_share_of_running_keeps_the_power_as_a_witness():
    row = week(scaled(means(cycles(), keep_running=True), "power", 1.15))
    assert row[["flow_m3h", "power_over_curve_pct"]].tolist() == pytest.approx([60, 15], rel=0.02)


def test_water_that_runs_back_between_short_runs_does_not_move_the_point():
    minutes = cycles()
    row = week(means(minutes.assign(flow=minutes["flow"].where(minutes["running"] > 0, -9.0))))
    assert row[["flow_m3h", "head_m"]].tolist() == pytest.approx([60, 83], rel=0.015)
    assert row["running_hours"] == pytest.approx(minutes["running"].sum() / 60, rel=0.04)


@pytest.mark.parametrize(
    ("dropped", "well", "energy_kwh_m3"),
    [(["power"], {}, np.nan), ([], {"has_drive": True}, 0.36), ([], {"installations": []}, 0.36)],
)
def test_a_running_flow_that_cannot_be_known_is_not_given(dropped, well, energy_kwh_m3):
    hours = means(cycles()).drop(columns=dropped)
    row = week(hours, site(well))
    assert {"short_cycles", "no_running_flow"} <= set(row["flags"])
    assert row[["flow_m3h", "head_m", "head_deficit_m", "zone", "running_hours"]].isna().all()
    assert row[["volume_m3", "specific_energy_kwh_m3"]].tolist() == pytest.approx(
        [hours["flow"].sum(), energy_kwh_m3], rel=0.005, nan_ok=True
    )


def test_means_of_long_runs_are_taken_as_they_are():
    row = week(means(cycles((400, 900), (200, 500))))
    assert not SOLVED & set(row["flags"])
    assert row[["flow_m3h", "head_m"]].tolist() == pytest.approx([60, 83], rel=0.005)


def test_a_mean_over_cycles_has_no_head_in_the_table_of_samples():
    hours = means(cycles())
    table = assessment(hours).sample_table()
    assert table["flow_m3h"].tolist() == hours["flow"].tolist()
    assert table[["head_m", "speed"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("speed", "true_hz", "stated_hz", "is_wrong"),
    [(0.95, 60, 50, True), (0.82, 60, 50, True), (0.95, 60, 60, False), (1.02, 50, 50, False)],
)
def test_a_wrong_rated_frequency_gives_no_deficit(speed, true_hz, stated_hz, is_wrong):
    readings = log(TIMES, by_day(TIMES), outlet_m=32.0, speed=speed)
    settings = site(pumps={"P": PUMP | {"rated_frequency_hz": stated_hz}})
    row = week(readings.assign(frequency=true_hz * speed * by_day(TIMES)), settings)
    assert ("above_rated_frequency" in row["flags"]) == is_wrong
    assert row["head_deficit_m"] == pytest.approx(np.nan if is_wrong else 0, abs=0.01, nan_ok=True)
    assert row["efficiency_pct"] > 50


def test_a_meter_that_is_wrong_at_one_held_flow_is_wrong_at_all():
    times = clock(minutes=5)
    is_throttled = (times.day == 8) & (times.hour < 4)
    readings = log(times, valve=0.03 * is_throttled)
    assert "implausible_efficiency" not in week(readings)["flags"]
    row = week(scaled(readings, "power", np.where(is_throttled, 0.8, 1)))
    assert "implausible_efficiency" in row["flags"]
    assert row[["efficiency_pct", "specific_energy_kwh_m3"]].isna().all()


def test_the_meter_of_the_berlin_throttling_test_is_not_trusted(tmp_path, field_data):
    with (throttling_site(tmp_path, field_data) / "site.toml").open("a", encoding="utf-8") as file:
        file.write("\n[analysis]\nsettling_minutes = 1\n")
    folder = open_site(tmp_path)
    ingest(folder)
    assess(folder)
    with reading(folder.store_path) as connection:
        row = load_table(connection, "well_indicators").iloc[0]
    assert "implausible_efficiency" in row["flags"]
    assert not SOLVED & set(row["flags"])
    assert np.isnan(row["efficiency_pct"])


@pytest.mark.parametrize("is_drive", [True, False])
def test_a_period_needs_only_the_readings_near_it(is_drive):
    times = clock(70)
    if is_drive:
        readings = on_drive(times)
        readings[times >= MONDAY + pd.Timedelta("42D")] = noisy(log(times, by_day(times)))
    else:
        readings = noisy(pd.concat([means(cycles())] * 10).set_axis(times))
    start = MONDAY + pd.Timedelta("56D")
    near = readings[start - CONTEXT_BEFORE : start + pd.Timedelta("7D") + CONTEXT_AFTER]
    whole, part = (
        assessment(each).period_indicators.set_index("period_start").loc[start]
        for each in (readings, near)
    )
    assert SOLVED & set(whole["flags"])
    pd.testing.assert_series_equal(part, whole, check_exact=True)


@pytest.mark.parametrize("is_drive", [True, False])
def test_a_drifting_flow_meter_is_not_taken_for_wear(is_drive):
    times = clock(364)
    hours = noisy(pd.concat([means(cycles(rest_minutes=(30, 200)))] * 52).set_axis(times))
    readings = scaled(on_drive(times) if is_drive else hours, "flow", 1 - months_of(times) / 100)
    assert [row.cause for row in diagnosis(readings).findings] == ["meter_suspect"]


def test_a_sudden_rise_of_power_behind_an_unlogged_drive_is_lost_efficiency():
    times = clock(7 * 30)
    readings = on_drive(times)
    readings["power"] *= np.where(months_of(times) > 4, 1.15, 1)
    tables = diagnosis(readings)
    assert [row.cause for row in tables.findings] == ["efficiency_loss"]
    kwh_per_year = readings["power"].iloc[-168:].mean() * 8760
    assert tables.findings[0].excess_kwh_per_year == pytest.approx(
        (1 - 1 / 1.15) * kwh_per_year, rel=0.2
    )


def test_a_valve_that_is_turned_behind_a_drive_is_not_a_gauge():
    times = clock(7 * 30)
    valve, flow = 0.004 * (months_of(times) > 4), 45 + 8 * daily_swing(times)
    speed = np.sqrt((20 + flow / 5 + 32 + (0.0075 + valve) * flow**2) / 110)
    readings = noisy(log(times, True, outlet_m=32.0, speed=speed, valve=valve))
    assert [row.cause for row in diagnosis(readings).findings] == ["throttling"]


def test_a_drive_is_still_recognised_near_the_intake():
    assert "speed_from_power" in week(on_drive(), site({"intake_depth_m": 32}))["flags"]


def at_held_flow(times, swing_m, static_m=20.0):
    """A drive that holds 50 m³/h, with neither power nor frequency logged."""
    outlet_m = 35 + swing_m * daily_swing(times)
    speed = np.sqrt((static_m + 50 / 5 + outlet_m + 0.0075 * 50**2) / 110)
    return noisy(log(times, by_day(times), outlet_m, static_m, speed=speed)).drop(columns="power")


def test_a_flow_that_stays_while_the_head_swings_shows_a_drive():
    row = week(at_held_flow(TIMES, swing_m=3))
    assert "no_speed" in row["flags"]
    assert np.isnan(row["head_deficit_m"])


def test_a_drive_that_cannot_be_seen_condemns_neither_pump_nor_sensor():
    times = clock(7 * 60)
    tables = diagnosis(at_held_flow(times, swing_m=0, static_m=20 + 0.3 * months_of(times)))
    assert tables.findings == []
    suspected = {row.cause for row in tables.checks if row.status == "suspected"}
    assert suspected >= {"below_curve", "static_level_decline"}


def test_planning_refuses_means_over_short_cycles():
    found = assessment(means(cycles()))
    periods = list(found.indicators.itertuples())
    with pytest.raises(PlanError, match="each of its short runs"):
        calibrate(site(), {"W": WellLog(found.sample_table(), periods)})
