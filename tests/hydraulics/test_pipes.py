"""Pipe losses and total head, against textbook formulas and `fluids` called directly."""

import math

import numpy as np
import pytest
from fluids.friction import one_phase_dP
from scipy.optimize import brentq

from wellwatt.hydraulics.head import Wellhead
from wellwatt.hydraulics.pipes import Pipe

VISCOSITY_M2_S = 1.31e-6  # water at 10 °C


def velocity_m_s(flow_m3h, diameter_mm):
    return flow_m3h / 3600 / (math.pi * (diameter_mm / 2000) ** 2)


@pytest.mark.parametrize("diameter_mm", [50, 100, 250])
@pytest.mark.parametrize("roughness_mm", [0, 0.05, 2])
@pytest.mark.parametrize("flow_m3h", [7, 63, 333])
def test_friction_is_that_of_colebrooks_equation(diameter_mm, roughness_mm, flow_m3h):
    velocity = velocity_m_s(flow_m3h, diameter_mm)
    reynolds = velocity * diameter_mm / 1000 / VISCOSITY_M2_S

    def colebrook(friction):
        root = math.sqrt(friction)
        return 1 / root + 2 * math.log10(roughness_mm / diameter_mm / 3.7 + 2.51 / reynolds / root)

    expected_m = brentq(colebrook, 1e-3, 1) * 60 / (diameter_mm / 1000) * velocity**2 / (2 * 9.81)

    assert Pipe(60, diameter_mm, roughness_mm).loss_m(flow_m3h) == pytest.approx(expected_m, 5e-4)


def test_loss_agrees_with_the_pressure_drop_of_fluids():
    drop_pa = one_phase_dP(m=80 / 3.6, rho=1000, mu=1.31e-3, D=0.1, roughness=5e-4, L=60)

    assert Pipe(60, 100, 0.5).loss_m(80) == pytest.approx(drop_pa / 9810, rel=5e-4)


def test_laminar_loss_is_that_of_hagen_and_poiseuille():
    expected_m = 32 * VISCOSITY_M2_S * 60 * velocity_m_s(0.3, 100) / (9.81 * 0.1**2)

    assert Pipe(60, 100, 0.5).loss_m(0.3) == pytest.approx(expected_m, rel=5e-3)


def test_fittings_cost_their_number_of_velocity_heads():
    flow_m3h = 2 * 3600 * math.pi * 0.05**2  # 2 m/s

    assert Pipe(0, 100, 0.5, fittings_k=3).loss_m(flow_m3h) == pytest.approx(3 * 4 / 19.62)


def test_loss_is_zero_at_rest_alike_both_ways_and_unknown_without_a_flow():
    rest, forward, backward, unknown = Pipe(60, 100, 0.5, 2).loss_m([0, 50, -50, np.nan])

    assert rest == 0
    assert forward == backward > 0
    assert np.isnan(unknown)


def test_head_is_lift_pressure_losses_and_velocity_head():
    flow_m3h = 2 * 3600 * math.pi * 0.05**2  # 2 m/s
    friction_pa = one_phase_dP(flow_m3h / 3.6, 1000, 1.31e-3, D=0.1, roughness=5e-4, L=60)
    expected_m = 0.6 + 31 + 400_000 / 9810 + friction_pa / 9810 + (2 + 1) * 4 / 19.62

    head_m = Wellhead(0.6, Pipe(60, 100, 0.5, 2)).head_m(flow_m3h, depth_m=31, pressure_kpa=400)

    assert head_m == pytest.approx(expected_m, abs=0.005)


def test_head_without_a_riser_needs_no_flow_but_does_need_a_level():
    head_m = Wellhead(1).head_m([np.nan, 50], [20, np.nan], [98.1, 98.1])

    np.testing.assert_allclose(head_m, [31, np.nan])
