"""Random fields are repeatable and varied, and their faults are plain."""

from dataclasses import replace

import pandas as pd
import pytest

from wellwatt.simulation import random_field, simulate


def test_a_seed_repeats_and_the_interval_only_thins_the_truth():
    hourly, again = simulate(random_field(3, days=7)), simulate(random_field(3, days=7))
    pd.testing.assert_frame_equal(hourly.logs["W4"], again.logs["W4"])
    by_minute = simulate(random_field(3, days=7, interval_minutes=1))
    for column in ("flow_m3h", "head_m", "volume_m3"):
        assert hourly.truth[column].tolist() == pytest.approx(by_minute.truth[column], rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_every_zone_occurs_and_nothing_else_is_planted(seed):
    truth = simulate(random_field(seed, days=7, is_biased=True)).well_truth
    assert set(truth.zone) == {"left", "inside", "right"}
    assert set(truth.causes) == {(), ("off_design",)}


def test_bias_leaves_the_rest_of_the_field_alone():
    plain, biased = random_field(5), random_field(5, is_biased=True)
    for well, other in zip(plain.wells, biased.wells, strict=True):
        assert other != well
        assert replace(other, instruments=well.instruments, head_tolerance_pct=0) == well


@pytest.mark.parametrize("seed", range(3))
def test_faults_pass_their_thresholds_and_pumps_keep_delivering(seed):
    field = replace(random_field(seed, days=546, has_faults=True), step_minutes=30)
    simulation = simulate(field)
    for well, causes in zip(field.wells, simulation.well_truth.causes, strict=True):
        weeks = simulation.truth[simulation.truth.well == well.name]
        first, last = weeks.iloc[0], weeks.iloc[-1]
        is_material = {
            "pump_wear": last.head_deficit_m - first.head_deficit_m > 0.04 * first.head_m,
            "well_clogging": last.specific_capacity_m2h < 0.8 * first.specific_capacity_m2h,
            "static_level_decline": last.static_depth_m - first.static_depth_m > 2,
            "throttling": last.throttling_loss_m > 6,
            "below_curve": first.head_deficit_m > 0.14 * first.head_m,
        }
        assert is_material == {cause: cause in causes for cause in is_material}
        assert weeks.flow_low_m3h.min() > 0.25 * well.pump.best_flow_m3h
