"""Drawdown laws, against two step tests quoted by Kruseman and de Ridder (Q in m³/day)."""

import numpy as np

from wellwatt.hydraulics.drawdown import Drawdown


def test_sheahans_coefficients_reproduce_his_drawdowns():
    law = Drawdown(1.0e-3 * 24, 1.4e-10 * 24**2.85, exponent=2.85)

    drawdown_m = law.at(np.array([2180, 3815, 6540, 9811]) / 24)

    np.testing.assert_allclose(drawdown_m, [2.62, 6.10, 17.22, 42.98], rtol=0.012)


def test_clarks_coefficients_reproduce_his_drawdowns():
    law = Drawdown(3.26e-3 * 24, 1.45e-7 * 24**2)

    drawdown_m = law.at(np.array([1306, 1693, 2423, 3261, 4094, 5019]) / 24)

    # His fit is graphical, and misses the first step by a quarter of a metre.
    np.testing.assert_allclose(drawdown_m, [4.25, 5.95, 8.75, 12.15, 15.80, 20.00], atol=0.3)


def test_reverse_flow_draws_nothing_down_and_an_unknown_flow_stays_unknown():
    np.testing.assert_array_equal(Drawdown(0.2, 1e-3, 2.5).at([-5, 0, np.nan]), [0, 0, np.nan])
