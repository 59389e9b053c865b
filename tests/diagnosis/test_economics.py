"""Figures worked out independently from Khomutetska's (2020) equations."""

from dataclasses import replace

import numpy as np
import pytest

from wellwatt.diagnosis.findings import shared_gains
from wellwatt.diagnosis.replacement.decision import life_to_flow_months
from wellwatt.diagnosis.replacement.economics import Wear
from wellwatt.diagnosis.replacement.recommendation import judge
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.head import Wellhead
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.site.economics import Economics

RULE = [
    ((160, 3, 0.006, 20000, 720, 2.5), 5555.56, 109.06, 16.98, 4.89),
    ((160, 3, 0.006, 60000, 720, 2.5), 16666.67, None, None, 8.57),
    ((63, 0.5, 0.008, 3000, 720, 0.35), 744.05, 47.25, 31.49, 6.94),
    ((63, 0.5, 0.008, 3000, 360, 0.35), 1488.10, None, None, 9.85),
    ((63, 0, 0.008, 3000, 720, 0.35), 0, 63, 23.62, 6.87),
]


def wear_of(new_flow, flow_loss, energy_rise, cost, hours, price):
    return Wear(
        new_flow_m3h=new_flow,
        flow_loss_m3h_per_month=flow_loss,
        specific_energy_rise_per_month=energy_rise,
        replacement_cost=cost,
        running_hours_per_month=hours,
        electricity_price_per_kwh=price,
    )


@pytest.mark.parametrize(("inputs", "factor", "min_flow", "life", "least_cost_life"), RULE)
def test_the_economic_factor_rule(inputs, factor, min_flow, life, least_cost_life):
    wear = wear_of(*inputs)
    found = (wear.economic_factor, wear.min_flow_m3h, wear.max_life_months)
    assert found == pytest.approx((factor, min_flow, life), abs=0.006)
    assert wear.least_cost_life_months == pytest.approx(least_cost_life, abs=0.006)


def test_the_cost_of_waiting_against_a_day_by_day_sum():
    def cost_per_m3(months):
        age = (np.arange(3000) + 0.5) / 3000 * months
        volume_m3 = (160 - 3 * age) * 720 * months / 3000
        return (20000 + 2.5 * 0.006 * age @ volume_m3) / volume_m3.sum()

    year_m3 = (160 + 109.06) / 2 * 24 * 365
    expected = (cost_per_m3(16.98) - cost_per_m3(4.89)) * year_m3
    assert wear_of(*RULE[0][0]).waiting_cost_per_year == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("row", "age", "flow", "trigger", "decision"),
    [
        (2, 3, 61, "economic_factor", "keep"),
        (2, 8, 59, "economic_factor", "plan"),
        (2, 32, 50, "economic_factor", "replace"),
        (2, 28, 47, "economic_factor", "replace"),
        (3, 100, 13, "economic_factor", "plan"),
        (4, 3, 63, "economic_factor", "keep"),
        (2, 3, 61, "least_cost_life", "plan"),
        (3, 10, 58, "least_cost_life", "replace"),
    ],
)
def test_verdicts(row, age, flow, trigger, decision):
    assert judge(wear_of(*RULE[row][0]), age, flow, Economics(trigger=trigger)).decision == decision


def aged(screen=1.0, pump=1.0, pipes=1.0):
    """H₀ 140 m, lift 80 m, q 2 l/s for each m, and 0.16 m/(l/s)² shared by pump and pipes."""
    curve = PumpCurve((0, 72), (140, 140 - 0.1 * 20**2), (20, 40))
    return WellModel(
        curve,
        Wellhead(),
        static_depth_m=30,
        drawdown=Drawdown(screen / 7.2),
        outlet_m=50,
        at_flow_m3h=3.6,
        valve_m=0.16 * pipes - 0.1,
        deficit_m=140 - 140 / pump,
    )


@pytest.mark.parametrize(
    ("coefficients", "flow_l_s"),
    [
        ((1, 1, 1), 17.865),
        ((1.2, 1, 1), 17.580),
        ((1, 1.2, 1), 13.656),
        ((1, 1, 1.2), 16.423),
        ((1.2, 1.2, 1.2), 12.345),
    ],
)
def test_ageing(coefficients, flow_l_s):
    assert aged(*coefficients).flow_m3h / 3.6 == pytest.approx(flow_l_s, abs=0.001)


def test_life_to_a_minimum_flow():
    assert life_to_flow_months(aged(), 14 * 3.6, 1.5) == pytest.approx(14.43, abs=0.005)


def test_the_parts_add_up_to_the_whole():
    new = aged()
    cures = [
        lambda model: replace(model, drawdown=new.drawdown),
        lambda model: replace(model, deficit_m=0),
        lambda model: replace(model, valve_m=new.valve_m),
    ]
    lost_l_s = shared_gains(aged(1.2, 1.2, 1.2), cures)[:, 1] / 3.6
    assert lost_l_s.sum() == pytest.approx(17.865 - 12.345, abs=0.002)
    assert lost_l_s.argsort().tolist() == [0, 2, 1]
