"""Volume is conserved through whatever a counter does."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planted import assessment, by_day, clock, log, week

TIMES = clock(7 + 1 / 24)
FLOW = 60.0 * by_day(TIMES)
TRUE_M3 = np.cumsum(FLOW) - FLOW
WEEK_M3 = 7 * 16 * 60


def volume_m3(counter, times=TIMES):
    return assessment(pd.DataFrame({"volume": counter}, times)).indicators["volume_m3"].sum()


@pytest.mark.parametrize("capacity", [10_000, 65_536, 1_000_000])
def test_a_wrap(capacity):
    assert volume_m3((TRUE_M3 + capacity - 3010) % capacity) == pytest.approx(WEEK_M3)


@pytest.mark.parametrize("lost_m3", [0, 25, 60])
def test_a_reset(lost_m3):
    counter = np.where(
        np.arange(len(TIMES)) < 60, TRUE_M3 + 43_210, TRUE_M3 - TRUE_M3[59] - lost_m3
    )
    assert volume_m3(counter) == pytest.approx(WEEK_M3)


def test_a_counter_that_is_reset_each_midnight():
    assert volume_m3(TRUE_M3 - 960 * (np.arange(len(TIMES)) // 24)) == pytest.approx(WEEK_M3)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(2, 130), st.integers(1, 30), st.sampled_from([0.0, np.nan, 12.0, 9e8]))
def test_a_dropout(first, hours, shown):
    counter = TRUE_M3 + 43_210
    counter[first : first + hours] = shown
    assert volume_m3(counter) == pytest.approx(WEEK_M3)


def test_a_new_meter_loses_only_its_own_interval():
    counter = TRUE_M3 + np.where(np.arange(len(TIMES)) < 60, 43_210, 700_000)
    assert volume_m3(counter) == pytest.approx(WEEK_M3 - 60)


def test_a_coarse_counter_in_a_fast_log_gives_a_true_band():
    times = clock(minutes=1)
    readings = log(times, by_day(times), outlet_m=53.0)
    flow_m3h = readings["flow"].max()
    counters = np.floor(readings[["flow", "power"]].cumsum().shift(fill_value=0) / 60)
    readings[["volume", "energy"]] = counters
    row = week(readings.drop(columns=["flow", "power"]))
    assert row[["flow_low_m3h", "flow_high_m3h"]].tolist() == pytest.approx(
        [flow_m3h] * 2, rel=0.02
    )
    assert row["specific_energy_kwh_m3"] == pytest.approx(
        readings["power"].max() / flow_m3h, rel=0.01
    )
    assert row["running_hours"] == pytest.approx(112, abs=0.5)
    assert "flow_from_totaliser" in row["flags"]


def test_a_counter_that_is_logged_oftener_than_it_is_updated():
    times = clock(7 + 1 / 1440, minutes=1)
    flow = np.random.default_rng(0).normal(60, 1, len(times)) * by_day(times)
    counter = np.round((np.cumsum(flow) - flow) / 60, 2)[np.arange(len(times)) // 15 * 15]
    row = week(pd.DataFrame({"volume": counter}, times))
    assert row["volume_m3"] == pytest.approx(flow.sum() / 60, abs=0.01)
    assert row["flow_m3h"] == pytest.approx(60, abs=0.1)
