"""Step-drawdown tests as Kruseman and de Ridder quote them, in m³/day and m."""

import numpy as np
import pytest
from scipy.optimize import curve_fit

from wellwatt.assessment.fits import drawdown_fits, fit_drawdown, fit_parabola
from wellwatt.hydraulics.drawdown import Drawdown


def test_clark_1977_by_jacob():
    flow = np.array([1306.0, 1693, 2423, 3261, 4094, 5019])
    fit = fit_drawdown(flow, np.array([4.25, 5.95, 8.75, 12.15, 15.80, 20.00]))
    assert fit.name == "jacob"
    assert (fit.law.linear, fit.law.well_loss) == pytest.approx((3.210e-3, 1.561e-7), rel=1e-3)


def test_sheahan_1971_by_rorabaugh():
    flow, drawdown_m = np.array([2180.0, 3815, 6540, 9811]), np.array([2.62, 6.10, 17.22, 42.98])
    fit = fit_drawdown(flow, drawdown_m)
    assert fit.name == "rorabaugh"
    published = Drawdown(1.0e-3, 1.4e-10, 2.85)  # found by trial on a graph
    assert published.at(flow) == pytest.approx(drawdown_m, rel=0.012)
    assert fit.law.at(flow) == pytest.approx(drawdown_m, rel=0.012)
    (linear, _, exponent), _ = curve_fit(
        lambda q, b, c, n: b * q + c * (q / 1e4) ** n, flow, drawdown_m, [1e-3, 35, 2.85]
    )
    assert (fit.law.linear, fit.law.exponent) == pytest.approx((linear, exponent), rel=1e-3)


def test_a_narrow_span_gets_the_line_only():
    flow = np.linspace(58, 62, 50)
    assert [fit.name for fit in drawdown_fits(flow, 0.1 * flow + 0.002 * flow**2)] == ["line"]
    assert fit_parabola(flow, 110 - 0.0075 * flow**2) is None


def test_noise_seldom_establishes_a_well_loss():
    flow, noise = np.linspace(20, 80, 6), np.random.default_rng(0).normal(0, 0.3, (100, 6))
    assert sum(fit_drawdown(flow, 0.2 * flow + row).name != "line" for row in noise) <= 8
