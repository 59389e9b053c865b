"""Curves built from catalogue points and test steps, against figures worked by hand."""

import numpy as np
import pytest

from wellwatt.hydraulics.curve_building import curve_from_points, points_from_test


def test_points_in_any_order_keep_their_heads_and_powers():
    curve = curve_from_points([90, 30, 60], [50, 100, 80], np.array([26.0, 17.0, 22.0]))

    assert curve.points_flow_m3h == (30, 60, 90)
    assert curve.points_head_m == (100, 80, 50)
    assert curve.points_power_kw == (17, 22, 26)


def test_a_step_at_half_speed_has_twice_the_flow_four_times_the_head_and_eight_times_the_power():
    points = points_from_test(*np.array([[30.0], [20.0], [2.5], [0.5]]))

    assert points.to_dict("records") == [{"flow_m3h": 60, "head_m": 80, "power_kw": 20}]


def test_a_step_held_on_the_way_up_and_down_is_one_point():
    points = points_from_test(
        flow_m3h=np.array([50.0, 100.0, 53.0, 49.0]),
        head_m=np.array([80.0, 40.0, 78.0, 82.0]),
        power_kw=np.array([18.0, 22.0, 19.0, np.nan]),
        speed=np.ones(4),
    )

    assert points.to_numpy() == pytest.approx(
        np.array([[49.5, 81, 18], [53, 78, 19], [100, 40, 22]])
    )
