"""The regression behind every trend, on statsmodels.

The model of a weekly value y at time t, in months, is

    y = a + b·(t − t₀) + Σₖ [cₖ·sin(k·ω·t) + dₖ·cos(k·ω·t)] + e,    k = 1, 2

where ω is one turn a year. Two errors e that lie n weeks apart have the correlation ρⁿ. It is
fitted in three steps:

1. A robust fit with Huber's (1964) weights finds the outliers, which are left out.
2. Generalised least squares is run for each of several values of ρ. The waves are drawn towards
   zero by Theil and Goldberger's (1961) mixed estimation, so that a short record can be fitted.
3. The results are averaged, each weighted by its restricted likelihood (Patterson and Thompson,
   1971). So the interval of the slope includes the doubt about ρ.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax, stdtrit
from statsmodels.regression.linear_model import GLS, OLS
from statsmodels.robust.norms import HuberT
from statsmodels.robust.robust_linear_model import RLM
from statsmodels.robust.scale import mad

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.fits import T_QUANTILE_95
from wellwatt.diagnosis.weeks import DAYS_IN_MONTH

_MONTHS_IN_YEAR = 365.25 / DAYS_IN_MONTH
_WEEKS_IN_MONTH = DAYS_IN_MONTH / 7

# The columns of the design matrix: the line, then the yearly wave, then the half-yearly wave.
_LINE_TERMS, _YEARLY_TERMS, _ALL_TERMS = 2, 4, 6
_INTERCEPT, _SLOPE = 0, 1
# The size that each wave term is expected to have, as a share of `season_amplitude`. No season is a
# pure sine, so there is a smaller half-yearly wave.
_WAVE_SHARES = np.array([1, 1, 1 / 3, 1 / 3])

# The values of ρ that are tried. They lie closer near 1, where the interval grows fastest.
_CORRELATIONS = np.array([0.0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93])
# The scatter is at least this share of `season_amplitude`, so that values without noise still have
# a likelihood.
_MIN_SCATTER_SHARE = 1e-6
_MIN_DEGREES_OF_FREEDOM = 4  # with fewer, Student's t would hide every trend

_ROBUST_SEASON_WEEKS = 26  # in a shorter record, a wave could bend to fit an outlier
_SUSPECT_SIGMAS = 3.0  # with no residual beyond this many standard deviations, none is an outlier
_OUTLIER_SIGMAS = 4.0  # normal errors pass this once in 16,000 weeks
_MAX_OUTLIERS_SHARE = 0.2  # so that a short record keeps enough weeks to fit
_HUBER_PASSES = 8  # the robust fit only has to show the outliers, so it need not converge
_ROUNDING = 1e-9  # a smaller residual is only the rounding of a perfect fit


class SeasonalLine(NamedTuple):
    """The line a + b·(t − t₀), and half the width of the 95 % interval of b."""

    intercept: float
    slope: float
    slope_margin: float


class _Candidate(NamedTuple):
    """The fit for one value of ρ."""

    log_likelihood: float
    intercept: float
    slope: float
    slope_variance: float


def fit_seasonal_line(
    months: Floats, values: Floats, season_amplitude: float, origin_month: float
) -> SeasonalLine:
    """Fit the model above.

    Parameters
    ----------
    months
        The times t, in months of 30 days.
    values
        The values y, in any unit.
    season_amplitude
        The expected amplitude of the yearly wave, in the unit of `values`.
    origin_month
        The time t₀ at which the intercept is given.
    """
    angle = 2 * np.pi * months / _MONTHS_IN_YEAR
    waves = [wave(harmonic * angle) for harmonic in (1, 2) for wave in (np.sin, np.cos)]
    design = np.column_stack([np.ones(len(months)), months - origin_month, *waves])
    median = float(np.median(values))
    robust_terms = _YEARLY_TERMS if len(months) >= _ROBUST_SEASON_WEEKS else _LINE_TERMS
    kept = ~is_outlier(design[:, :robust_terms], values - median)

    weeks_apart = np.abs(np.subtract.outer(months[kept], months[kept])) * _WEEKS_IN_MONTH
    candidates = [
        _fit_candidate(
            design[kept], values[kept] - median, correlation**weeks_apart, season_amplitude
        )
        for correlation in _CORRELATIONS
    ]
    log_likelihoods, intercepts, slopes, variances = np.array(candidates).T
    weights = softmax(log_likelihoods)
    slope = weights @ slopes
    slope_variance = weights @ (variances + (slopes - slope) ** 2)
    # Correlated weeks also tell less about their own scatter.
    freedom = int(kept.sum()) - _YEARLY_TERMS
    effective = max(
        freedom * (1 - weights @ _CORRELATIONS) ** 2, min(freedom, _MIN_DEGREES_OF_FREEDOM)
    )
    return SeasonalLine(
        intercept=float(median + weights @ intercepts),
        slope=float(slope),
        slope_margin=float(stdtrit(effective, T_QUANTILE_95) * np.sqrt(slope_variance)),
    )


def is_outlier(design: Floats, values: Floats) -> Mask:
    """Mark the values that lie far from a robust fit."""
    residuals = np.abs(OLS(values, design, hasconst=True).fit().resid)
    if residuals.max() <= _SUSPECT_SIGMAS * mad(residuals, center=0) + _ROUNDING:
        return np.zeros(len(values), dtype=bool)
    residuals = np.abs(RLM(values, design, HuberT()).fit(maxiter=_HUBER_PASSES, tol=0).resid)
    limit = _OUTLIER_SIGMAS * mad(residuals, center=0)
    mask: Mask = residuals > max(limit, np.quantile(residuals, 1 - _MAX_OUTLIERS_SHARE))
    return mask


def _fit_candidate(
    design: Floats, values: Floats, correlations: Floats, season_amplitude: float
) -> _Candidate:
    """Fit with one matrix of correlations between the weeks."""
    # The scatter is measured around the line and the yearly wave alone.
    model = GLS(values, design[:, :_YEARLY_TERMS], sigma=correlations, hasconst=True)
    plain = model.fit()
    freedom = len(values) - _YEARLY_TERMS
    variance = max(plain.ssr / freedom, (_MIN_SCATTER_SHARE * season_amplitude) ** 2)
    # −½·[log|Σ| + (n − p)·log σ² + log|XᵀΣ⁻¹X|], where Σ holds the correlations.
    log_likelihood = (
        np.log(np.diag(model.cholsigmainv)).sum()
        - freedom * np.log(variance) / 2
        - np.log(model.wexog_singular_values).sum()
    )
    # Each wave term gets one more observation, which says that it is zero within its expected size.
    priors = (
        np.eye(_ALL_TERMS)[_LINE_TERMS:]
        * np.sqrt(variance)
        / (season_amplitude * _WAVE_SHARES[:, None])
    )
    mixed = OLS(
        np.append(model.wendog, np.zeros(len(priors))),
        np.vstack([model.whiten(design), priors]),
        hasconst=True,
    ).fit()
    return _Candidate(
        log_likelihood=log_likelihood,
        intercept=mixed.params[_INTERCEPT],
        slope=mixed.params[_SLOPE],
        slope_variance=variance * mixed.normalized_cov_params[_SLOPE, _SLOPE],
    )
