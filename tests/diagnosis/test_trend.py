import numpy as np
import pytest
from scipy.signal import lfilter

from wellwatt.diagnosis.trends.line import fit_trend
from wellwatt.diagnosis.trends.regression import is_outlier
from wellwatt.diagnosis.trends.steps import find_steps


@pytest.mark.parametrize("weeks", [10, 30, 78])
@pytest.mark.parametrize("correlation", [0, 0.7])
def test_the_interval_holds_the_planted_rate(weeks, correlation):
    """With a season, correlated errors, missing weeks and a wild one."""
    random, held = np.random.default_rng(weeks), []
    for _ in range(100):
        months = np.sort(random.choice(weeks + 3, weeks, replace=False)) * 7 / 30
        errors = lfilter([0.1], [1, -correlation], random.normal(size=weeks + 20))[20:]
        season = 0.7 * np.sin(2 * np.pi * (months / 12.175 + random.random()))
        values = 30 + 0.2 * months + season + errors
        values[random.integers(weeks)] += 5
        trend = fit_trend(months, values, season_amplitude=0.7)
        held.append(trend.low <= 0.2 <= trend.high)
    assert np.mean(held) >= 0.9


def test_half_a_season_is_not_a_trend():
    months = np.arange(20) * 7 / 30
    assert not fit_trend(
        months, np.sin(2 * np.pi * (months - 2.3) / 12.175), season_amplitude=0.7
    ).is_clear


def test_a_constant_has_no_trend():
    trend = fit_trend(np.arange(12) * 7 / 30, np.full(12, 3.0), season_amplitude=1)
    assert (trend.per_month, trend.last, trend.is_clear) == (0, 3, False)


def test_an_odd_week_or_two_is_no_step():
    months = np.arange(30) * 7 / 30
    values = 0.5 * months + np.isin(np.arange(30), [8, 20]) * 9
    assert find_steps(months, values, min_size=2) == []


def test_a_step_is_placed_after_a_mixed_week():
    values = np.array([10.0] * 10 + [5] + [0] * 10)
    (step,) = find_steps(np.arange(21) * 7 / 30, values, min_size=2)
    assert (step.row, step.size) == (11, pytest.approx(-10))


@pytest.mark.parametrize("weeks", [12, 30, 200])
def test_the_robust_fit_finds_the_planted_outliers(weeks):
    random = np.random.default_rng(weeks)
    design = np.column_stack([np.ones(weeks), np.arange(weeks)])
    values = design @ [3, 0.2] + random.uniform(-0.1, 0.1, weeks)
    values[[3, weeks - 4]] += [5, -2]
    assert np.flatnonzero(is_outlier(design, values)).tolist() == [3, weeks - 4]
