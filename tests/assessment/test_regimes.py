"""Why samples are dropped, and how signals on other clocks are put beside the flow."""

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import median_filter

from planted import MONDAY, assessment, by_day, clock, log, site, week
from wellwatt.assessment.runs import Switches
from wellwatt.assessment.series import to_seconds
from wellwatt.quality.spikes import find_spikes_to_clean

TIMES = clock(1, minutes=1)
NOON = MONDAY + pd.Timedelta("12h")


def dropped(found, reason):
    """The clock times of the samples dropped for that reason."""
    samples = found.sample_table()
    return [f"{time:%H:%M}" for time in samples.index[samples["regime"] == reason]]


def test_a_start_settles_for_half_an_hour():
    found = assessment(log(TIMES, by_day(TIMES)))
    assert dropped(found, "settling") == [f"06:{minute:02}" for minute in range(30)]
    assert found.dropped[["reason", "samples"]].to_numpy().tolist() == [
        ["idle", 360],
        ["settling", 30],
        ["idle", 120],
    ]


def test_the_first_hourly_sample_after_a_start_is_never_steady():
    times = clock(1)
    found = assessment(log(times, by_day(times)), site(analysis={"settling_minutes": 0}))
    assert dropped(found, "settling") == ["06:00"]


def test_an_hourly_mean_that_holds_the_stop_is_not_steady():
    times = clock(1)
    readings = log(times, by_day(times))
    readings.loc[times.hour == 21, ["flow", "power"]] *= 0.4
    assert dropped(assessment(readings), "settling") == ["06:00", "21:00"]


def test_a_neighbours_switch_costs_a_few_minutes():
    after_s, by_s = to_seconds(pd.DatetimeIndex([NOON - pd.Timedelta("1min"), NOON]))
    found = assessment(log(TIMES), switches=Switches(np.array([after_s]), np.array([by_s])))
    assert dropped(found, "neighbour_switching") == ["12:00", "12:01", "12:02"]


@pytest.mark.parametrize("minutes", [1, 5, 60])
def test_forty_busy_neighbours_leave_steady_samples(minutes):
    times = clock(minutes=minutes)
    by_s = to_seconds(times)[np.random.default_rng(0).integers(1, len(times), 40 * 4 * 7)]
    found = assessment(log(times), switches=Switches(by_s - 60 * minutes, by_s))
    assert found.indicators["steady_hours"][0] > 84


def test_a_backwash_is_a_pressure_step():
    found = assessment(log(TIMES, outlet_m=np.where(TIMES < NOON, 54.0, 50.0)))
    assert dropped(found, "pressure_step") == ["12:00", "12:01", "12:02"]


def test_an_hourly_sample_caught_in_a_surge_is_a_pressure_step():
    times = clock(1)
    found = assessment(log(times, outlet_m=np.where(times == NOON, 56.0, 51.0)))
    assert dropped(found, "pressure_step") == ["12:00"]


@pytest.mark.parametrize("signal", ["flow", "wellhead_pressure", "level_depth", "power"])
@pytest.mark.parametrize("factor", [0, 5])
@pytest.mark.parametrize("row", [50, -1])
def test_a_spike_is_a_bad_value_and_moves_no_indicator(signal, factor, row):
    times = clock()
    readings = log(times)
    readings.iloc[row, readings.columns.get_loc(signal)] *= factor
    found = assessment(readings)
    assert dropped(found, "bad_value") == [f"{times[row]:%H:%M}"]
    figures = found.indicators.loc[0, ["head_m", "specific_energy_kwh_m3", "energy_kwh"]]
    assert figures.tolist() == pytest.approx([83, 0.36, 168 * 21.6])


def test_a_motor_that_runs_against_a_shut_valve_is_not_idle():
    readings = log(TIMES)
    readings.loc[NOON : NOON + pd.Timedelta("119min"), ["flow", "power"]] = [0, 12]
    row = week(readings)
    assert row[["running_hours", "bad_value_hours"]].tolist() == pytest.approx([24, 2])


def test_three_loggers_on_their_own_clocks_give_what_one_would():
    def logged(columns, minutes, offset):
        times = clock(minutes=minutes) + pd.Timedelta(offset)
        return log(times, by_day(times))[columns]

    readings = pd.concat(
        [
            logged(["flow"], 5, "0s"),
            logged(["wellhead_pressure", "power"], 1, "17s"),
            logged(["level_depth"], 180, "11min"),
        ],
        axis=1,
        sort=True,
    )
    figures = week(readings)[["head_m", "specific_energy_kwh_m3", "specific_capacity_m2h"]]
    assert figures.tolist() == pytest.approx([83, 0.36, 5])


def test_a_reading_beyond_the_tolerance_is_not_used():
    readings = log(clock())
    late = readings[["wellhead_pressure"]].shift(freq="10min")
    readings = pd.concat([readings[["flow", "level_depth"]], late], axis=1, sort=True)
    assert week(readings)["head_m"] == pytest.approx(83)
    assert "no_pressure" in week(readings, site(analysis={"align_tolerance_seconds": 60}))["flags"]


@pytest.mark.parametrize("least", [0, 30])
def test_spikes_are_those_that_scipys_median_filter_shows(least):
    random = np.random.default_rng(0)
    values = 100 + random.normal(0, 0.1, 5000)
    wild = np.append([0, 1, 4998], random.integers(0, 5000, 200))
    values[wild] *= random.uniform(0.5, 1.5, len(wild))
    usual = median_filter(values, 5, mode="mirror")
    expected = np.flatnonzero(np.abs(values - usual) > np.maximum(0.25 * usual, least))
    rows, medians = find_spikes_to_clean(values, least)
    assert len(expected) > 50
    assert (rows.tolist(), medians.tolist()) == (expected.tolist(), usual[expected].tolist())
