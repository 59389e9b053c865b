"""Pump curves, against published figures and curves with a closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import constants

from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import hydraulic_power_kw

FLOW_M3H = (30, 45, 60, 75, 90)
HEAD_M = (103.3, 94.8, 83.0, 67.8, 49.3)
POWER_KW = (16.8, 19.2, 21.6, 24.0, 26.4)
CATALOGUE = PumpCurve(FLOW_M3H, HEAD_M, POWER_KW)


def sampled(head_m, flow_ls, power_kw=None):
    """A curve through points of formulas in l/s."""
    flow = np.asarray(flow_ls, dtype=float)
    return PumpCurve(tuple(flow * 3.6), tuple(head_m(flow)), power_kw and tuple(power_kw(flow)))


def test_efficiency_is_that_of_the_us_doe_measur_example():
    flow_m3h, head_m = 1840 * constants.gallon * 60, 174.85 * constants.foot

    pump_efficiency_pct = 100 * hydraulic_power_kw(flow_m3h, head_m) / (80 * 0.94357)

    assert pump_efficiency_pct == pytest.approx(80.26, rel=0.003)


def test_curves_pass_through_their_points():
    np.testing.assert_allclose(CATALOGUE.head_m(FLOW_M3H), HEAD_M)
    np.testing.assert_allclose(CATALOGUE.power_kw(FLOW_M3H), POWER_KW)
    assert CATALOGUE.efficiency_pct(60) == pytest.approx(100 * 60 * 83 / 367 / 21.6, rel=1e-3)


@pytest.mark.parametrize("speed", [0.6, 0.85, 1.1])
def test_speed_follows_the_affinity_laws(speed):
    flow_m3h = np.array(FLOW_M3H) * speed

    np.testing.assert_allclose(CATALOGUE.head_m(flow_m3h, speed), np.array(HEAD_M) * speed**2)
    np.testing.assert_allclose(CATALOGUE.power_kw(flow_m3h, speed), np.array(POWER_KW) * speed**3)
    np.testing.assert_allclose(
        CATALOGUE.efficiency_pct(flow_m3h, speed), CATALOGUE.efficiency_pct(FLOW_M3H)
    )


def test_wear_lowers_head_and_efficiency_alike():
    assert CATALOGUE.head_m(60, deficit_m=8.3) == pytest.approx(74.7)
    assert CATALOGUE.head_m(30, speed=0.5, deficit_m=8.3) == pytest.approx(74.7 / 4)
    assert CATALOGUE.efficiency_pct(60, deficit_m=8.3) == pytest.approx(
        0.9 * CATALOGUE.efficiency_pct(60)
    )


def test_two_points_give_the_parabola_published_for_chernihiv():
    pump = PumpCurve((138.9 * 3.6, 233.3 * 3.6), (40, 30.5))  # SCP 200/390
    flow_ls = np.array([0, 100, 180, 260])

    np.testing.assert_allclose(pump.head_m(flow_ls * 3.6), 45.2 - 0.00027 * flow_ls**2, atol=0.1)


@pytest.mark.parametrize(("flow_ls", "deficit_m"), [(17.865, 0), (14, 1.5 * 14.43)])
def test_operating_flow_of_an_ageing_pump(flow_ls, deficit_m):
    # H₀ 140 m, lift 80 m, 2 l/s per m of drawdown, and 0.16 m/(l/s)² shared by pump and pipes.
    pump = sampled(lambda flow: 140 - 0.1 * flow**2, [8, 22])

    def required_m(flow_m3h):
        return 80 + flow_m3h / 3.6 / 2 + 0.06 * (flow_m3h / 3.6) ** 2

    assert pump.operating_flow_m3h(required_m, deficit_m=deficit_m) / 3.6 == pytest.approx(
        flow_ls, abs=0.005
    )


def test_operating_flow_at_the_speed_published_for_chernihiv():
    pump = sampled(lambda flow: 45.2 - 0.00027 * flow**2, [138.9, 233.3])

    def required_m(flow_m3h):
        return 12.5 + 0.00011 * (flow_m3h / 3.6) ** 2

    assert pump.operating_flow_m3h(required_m) / 3.6 == pytest.approx(293.3, abs=0.1)
    assert pump.operating_flow_m3h(required_m, 1131.3 / 1490) / 3.6 == pytest.approx(188.9, abs=0.1)


def test_a_humped_curve_works_at_its_higher_crossing():
    pump = sampled(lambda flow: 70 + 2 * flow - 0.2 * flow**2, np.arange(0, 16))

    flow_m3h = pump.operating_flow_m3h(lambda flow: np.full_like(flow, 71.8))

    assert flow_m3h / 3.6 == pytest.approx(9, abs=0.01)  # the other root is 1


def test_no_flow_against_too_much_head_and_no_answer_far_beyond_the_points():
    assert CATALOGUE.operating_flow_m3h(lambda flow: np.full_like(flow, 150)) == 0
    assert np.isnan(CATALOGUE.operating_flow_m3h(lambda flow: np.full_like(flow, -100)))
    assert np.isnan(CATALOGUE.operating_flow_m3h(lambda flow: np.full_like(flow, np.nan)))


def test_ranges_follow_the_best_efficiency_unless_stated():
    # With constant power, Q·(H₀ − S·Q²) peaks at Q = √(H₀ / 3S) = 20 l/s.
    pump = sampled(lambda flow: 120 - 0.1 * flow**2, [5, 30], lambda flow: 25 + 0 * flow)
    stated = PumpCurve(FLOW_M3H, HEAD_M, POWER_KW, (45, 70), (35, 85))

    assert pump.preferred_m3h == pytest.approx((0.7 * 72, 1.2 * 72), abs=0.3)
    assert pump.allowable_m3h == (18, 108)
    assert (stated.preferred_m3h, stated.allowable_m3h) == ((45, 70), (35, 85))


def test_a_curve_without_power_has_no_efficiency():
    pump = PumpCurve(FLOW_M3H, HEAD_M)

    assert not pump.has_power
    assert pump.preferred_m3h is None
    assert np.isnan(pump.efficiency_pct(60))


def test_a_point_without_power_is_bridged():
    pump = PumpCurve((0, *FLOW_M3H), (110, *HEAD_M), (np.nan, *POWER_KW))

    assert pump.power_kw(0) == pytest.approx(12)  # the points lie on 12 + 0.16·Q


def test_the_span_of_the_points_moves_with_speed():
    assert CATALOGUE.is_beyond_points([29, 30, 90, 91]).tolist() == [True, False, False, True]
    assert CATALOGUE.is_beyond_points([25, 80], speed=0.8).tolist() == [False, True]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.floats(1, 50), st.floats(0.1, 30)), min_size=2, max_size=8))
def test_falling_points_give_a_curve_that_never_rises(steps):
    flow_m3h, fall_m = np.cumsum(steps, axis=0).T
    pump = PumpCurve(tuple(flow_m3h), tuple(250 - fall_m))

    assert np.diff(pump.head_m(np.linspace(0, 1.5 * flow_m3h[-1], 500))).max() <= 1e-9
