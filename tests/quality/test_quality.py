"""Planted faults are flagged and left out of analysis. True values never are."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from log_sites import FLOW, PRESSURE, W1, LogSite, hourly
from wellwatt.analysis.assess import assess
from wellwatt.quality.review import review
from wellwatt.simulation import random_field, simulate

FLAGS = "SELECT signal, flag, sum(value_count)::INT FROM quality_flags GROUP BY ALL ORDER BY ALL"


def simulated(interval_minutes, days, spike_share):
    field = random_field(seed=3, days=days)
    wells = [
        replace(well, instruments=replace(well.instruments, spike_share=spike_share))
        for well in field.wells
    ]
    return simulate(replace(field, wells=tuple(wells), interval_minutes=interval_minutes)).logs


def flagged(log):
    runs, _ = review("W", log.set_axis(log.index.as_unit("us")).assign(bad_quality_bits=0))
    return runs


def noisy(count, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {"Q": random.normal(60, 0.5, count).round(2), "P": random.normal(300, 3, count).round(1)},
        index=pd.date_range("2024-01-01", periods=count, freq="h", name="Time"),
    )


@pytest.mark.parametrize(("interval_minutes", "days"), [(1, 7), (60, 140)])
def test_nothing_true_is_flagged_however_coarse_the_gauges(interval_minutes, days):
    for log in simulated(interval_minutes, days, spike_share=0).values():
        assert flagged(log) == []
        assert flagged(log.round(1)) == []
        assert flagged(log.round(0)) == []
        assert flagged(log.round(-1)) == []
        for signal in log:
            assert flagged(log[[signal]].dropna()) == []


def test_flagged_spikes_are_planted_ones_and_most_are_found():
    found = planted = 0
    true_logs = simulated(5, 28, spike_share=0)
    for well, log in simulated(5, 28, spike_share=0.002).items():
        is_planted = (log - true_logs[well]).abs() > 1e-9
        for run in flagged(log):
            assert is_planted.loc[run.first_utc, run.signal]
            found += 1
        planted += is_planted[true_logs[well]["flow"] > 10].sum().sum()
    assert found > 0.8 * planted > 100


def test_a_one_sample_run_or_rest_is_no_spike():
    pattern = np.array([0] * 20 + [1] + [0] * 20 + [1] * 20 + [0] + [1] * 20)
    index = pd.date_range("2024-01-01", periods=len(pattern), freq="h")
    log = pd.DataFrame({"flow": 60.0 * pattern, "level_depth": 8 + 30.0 * pattern}, index=index)
    assert flagged(log) == flagged(log[:40]) == flagged(log[["flow"]]) == []


def test_each_kind_of_fault_is_counted_left_out_and_kept(tmp_path):
    log = noisy(1000)
    log.iloc[100:130, 0] = log.iloc[100, 0]
    log.iloc[[200, 300], 1] = [0, 9999]
    log.iloc[400, 0] = -9999
    log = log.drop(log.index[[*range(500, 510), *range(700, 900)]])
    site = LogSite(tmp_path).describe(W1 + FLOW + PRESSURE)
    site.save("a.csv", log.to_csv())
    site.ingest()
    assert site.rows(
        "SELECT signal, value_count, interval_s, gap_count, gap_hours, dropout_count,"
        " out_of_range_count, frozen_count, spike_count FROM data_quality ORDER BY signal"
    ) == [
        ("flow", 789, 3600, 2, 210, 1, 0, 29, 0),
        ("wellhead_pressure", 790, 3600, 2, 210, 0, 1, 0, 1),
    ]
    assert site.load().count().tolist() == [789 - 29, 790 - 2]
    assert len(site.values("wellhead_pressure")) == 790


def test_a_freeze_of_months_is_followed_from_run_to_run(tmp_path):
    log = noisy(4000)
    log.iloc[300:3500, 0] = log.iloc[300, 0]
    site = LogSite(tmp_path).describe(W1 + FLOW + PRESSURE)
    for end in (1000, 2000, 3000, 4000):
        site.save("a.csv", log[:end].to_csv())
        site.ingest()
        assert site.rows(FLAGS) == [("flow", "frozen", min(end, 3500) - 301)]


def test_a_likely_wrong_unit_is_named_until_it_is_fixed(tmp_path):
    site = LogSite(tmp_path).describe(W1 + PRESSURE.replace("kPa", "bar"))
    site.save("a.csv", noisy(50).to_csv())
    assert "the log may be in kPa" in site.ingest().warnings[0]
    assert site.load().empty
    assert site.describe(W1 + PRESSURE).ingest().warnings == []
    assert len(site.load()) == 50


def test_values_logged_on_change_are_held(tmp_path):
    site = LogSite(tmp_path).describe(W1 + FLOW + PRESSURE + "on_change = true")
    site.save(
        "a.csv",
        "Time,Q,P\n2024-03-01 00:00,60,300\n2024-03-01 20:00,,310\n2024-03-02 06:00,0,\n"
        "2024-03-02 08:00,Bad,\n2024-03-02 09:00,50,\n2024-03-02 09:59,,305\n"
        "2024-03-09 00:00,40,\n2024-03-09 00:59,,301\n",
    )
    site.ingest()
    flow = site.load()["flow"].dropna()
    assert (flow.value_counts() / 60).to_dict() == {60: 30, 0: 2, 50: 1, 40: 1}
    window = site.load(
        signals=["flow"], start=pd.Timestamp("2024-03-02"), end=pd.Timestamp("2024-03-02 00:03")
    )
    assert window.to_dict("list") == {"flow": [60, 60, 60]}
    assert site.values() == [60, 0, 50, 40]
    assert site.rows("SELECT sum(gap_count + excluded_pct) FROM data_quality") == [(0,)]


def test_air_pressure_is_interpolated_and_never_stretched(tmp_path):
    sensor = f'files = "logs/w*"\n{W1}signals.absolute_pressure = {{ column = "Q", unit = "kPa" }}'
    air = 'files = "logs/b*"\ntime = "Time"\n'
    air += 'signals.barometric_pressure = { column = "Q", unit = "hPa" }'
    site = LogSite(tmp_path).describe(sensor, air)
    site.save("w.csv", hourly([198.1, 199.1, 200.1, 200.1]))
    site.save(
        "b.csv", "Time,Q\n2024-03-01 00:00,1000\n2024-03-01 02:00,1020\n2024-03-02 00:00,990\n"
    )
    [warning] = site.ingest().warnings
    assert "No air pressure is logged near 1 reading" in warning
    assert site.values("level_above_sensor") == pytest.approx([10, 10, 10])
    assert site.load(signals=["level_above_sensor"]).shape == (3, 1)


def test_a_stations_flow_is_possible_and_a_full_register_is_not():
    log = noisy(50)[["Q"]].set_axis(["flow"], axis=1) * 200
    assert flagged(log) == []
    assert [run.flag for run in flagged(log.assign(flow=32767.0))] == ["out_of_range"]


def test_a_flow_that_gets_no_flag_is_assessed(tmp_path):
    flow_m3h = np.random.default_rng(1).normal(12_000, 50, 168).round()
    site = LogSite(tmp_path).describe(W1 + FLOW)
    site.save("a.csv", hourly(flow_m3h, start="2024-03-04"))
    site.ingest()
    assess(site.folder)
    assert site.rows(FLAGS) == []
    [(volume_m3, flags)] = site.rows("SELECT volume_m3, flags FROM well_indicators")
    assert volume_m3 == pytest.approx(flow_m3h.sum())
    assert "no_flow" not in flags


def test_the_quality_table_and_the_assessment_see_the_same_gaps(tmp_path):
    # Eight weeks from a Monday, with pauses of 3, 5 and 9 hours. The last spans 2024-03-14 00:00,
    # where one block of the quality check ends and the next begins.
    log = noisy(8 * 168).set_axis(pd.date_range("2024-02-19", periods=8 * 168, freq="h"))
    log = log.drop(log.index[[*range(50, 52), *range(200, 204), *range(572, 580)]])
    site = LogSite(tmp_path)
    site.save("a.csv", log.rename_axis("Time").to_csv())
    for minutes, gaps, hours in [(None, 2, 12), (90, 3, 14), (360, 1, 8), (600, 0, 0)]:
        analysis = f"[analysis]\nmax_gap_minutes = {minutes}\n" if minutes else ""
        site.describe(W1 + FLOW, more=f"[wells.W1]\n{analysis}").ingest()
        assess(site.folder)
        assert site.rows("SELECT gap_count, gap_hours FROM data_quality") == [(gaps, hours)]
        [(unlogged,)] = site.rows("SELECT sum(168 - 1.68 * coverage_pct) FROM well_indicators")
        assert unlogged == pytest.approx(hours, abs=1e-6)
    assert site.rows("SELECT last_utc::VARCHAR FROM quality_blocks ORDER BY 1")[0] == (
        "2024-03-13 19:00:00",
    )


def test_a_spell_of_fast_logging_makes_no_gap_between_blocks(tmp_path):
    times = pd.date_range("2024-02-19", periods=8 * 168, freq="h")
    for day in ("2024-02-25", "2024-03-25"):  # one in each block, and most of its values
        times = times.union(pd.date_range(day, periods=1440, freq="min"))
    site = LogSite(tmp_path).describe(W1 + FLOW)
    site.save("a.csv", noisy(len(times)).set_axis(times).rename_axis("Time").to_csv())
    site.ingest()
    assert site.rows("SELECT gap_count, gap_hours FROM data_quality") == [(0, 0)]
