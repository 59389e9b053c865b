"""Fits the level model to a whole record, from the sums of products of its periods.

statsmodels fits from observations and not from their sums, so the normal equations are set up here
and solved by SciPy. Each period's own terms are eliminated first. That leaves a small system for
the shared terms, none of which can be negative.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, solve_triangular
from scipy.optimize import nnls

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.level_model.terms import (
    DEPTH,
    FLOW,
    FLOW_SQUARED,
    OWN_LAGS,
    OWN_LAGS_H,
    POWER,
    PRESSURE,
    SHARED,
    UNSETTLED,
    developed_share,
)
from wellwatt.assessment.periods import ratio

# Specific capacity is stated after so many hours of pumping. Most wells run about this long, so it
# needs little extrapolation.
PUMPING_TIME_H = 8.0
# The lags start with the hour before a reading, and the prompt loss holds the last half hour.
_DEVELOPED = developed_share(np.array(OWN_LAGS_H), PUMPING_TIME_H - 0.5)

LEAST_HOURS = 12  # with fewer, a period's scatter cannot be judged
# The flow varies widely if its squared departures add up to those of so many hours of rest. The
# noise of a flow meter is then too small to flatten the slope of level on flow.
_WIDE_CONTRAST_H = 3.0
_REST_CONTRAST_H = 0.5  # less will do where the well rests, as in a standby well that runs an hour
_LEAST_INSTRUMENT_F = 10.0  # Staiger and Stock's (1997) rule for an instrument that is not weak
_WITNESSED_SHARE = 0.25  # of the flow's variance, which pressure or power must explain
_LEAST_SWING = 0.005  # of the flow; a level sensor cannot resolve the effect of less
_LEAST_SCATTER_M = 0.005  # a level sensor's resolution: a closer fit proves nothing
_HOURS_PER_ERROR = 3.0  # misses in neighbouring hours are alike, so this many count as one
_MOST_SCATTER_SHARE = 0.15  # of the drawdown; with more, the model does not describe the period
# Before the logs are seen, each shared term is expected within these shares of the well's whole
# response. That settles terms which the logs cannot tell apart, as in wells that switch together.
_OWN_PRIOR_SHARE, _NEIGHBOUR_PRIOR_SHARE = 0.3, 0.05
_PASSES = 4  # of weighting each period by its scatter


@dataclass(frozen=True)
class LevelFit:
    """What the model says of each period. Errors are standard deviations.

    Parameters
    ----------
    is_wide, is_swing
        Whether the flow varied widely, or else in a small swing that an instrument bears out. With
        neither, the period says nothing of the screen.
    is_witnessed
        Whether pressure or power moved with the flow.
    fits
        Whether the model describes the period.
    static_m
        The depth without the drawdown that develops within `PUMPING_TIME_H`, m.
    resistance
        That drawdown over the flow, m per m³/h. It is the inverse of specific capacity.
    own_error, shared_error
        The errors of `resistance`, from the period's scatter and from the shared terms.
    mean_flow_m3h
        The mean flow, rests included. The static level is extrapolated from it.
    lag_responses
        The coefficient of each of the well's own lags, m per m³/h.
    """

    is_wide: Mask
    is_swing: Mask
    is_witnessed: Mask
    fits: Mask
    static_m: Floats
    resistance: Floats
    own_error: Floats
    shared_error: Floats
    mean_flow_m3h: Floats
    lag_responses: Floats


def fit_levels(
    hours: Floats,
    means: Floats,
    products: Floats,
    flow_m3h: Floats,
    has_rest: Mask,
    is_trusted: Mask,
    least_drawdown_m: float,
) -> LevelFit:
    """Fit the model.

    Parameters
    ----------
    hours, means, products
        For each period, the number of hours, and the means and sums of products of the terms.
    flow_m3h
        The flow at which each period's specific capacity is wanted, m³/h.
    has_rest
        Whether each period has a long enough rest.
    is_trusted
        False for the periods that must not bear on the shared terms.
    least_drawdown_m
        Nor do those with a smaller drawdown, m.
    """
    contrast_h = ratio(products[:, FLOW, FLOW], flow_m3h**2)
    has_hours = hours >= LEAST_HOURS
    is_wide = has_hours & (contrast_h >= np.where(has_rest, _REST_CONTRAST_H, _WIDE_CONTRAST_H))
    is_swing = has_hours & ~is_wide & (contrast_h > hours * _LEAST_SWING**2)
    # A flow meter's own errors can make a swing, which the level does not follow.
    witnesses = [PRESSURE, POWER]
    spreads = products[:, witnesses, witnesses] * products[:, FLOW, FLOW, None]
    is_explained = products[:, FLOW, witnesses] ** 2 > _WITNESSED_SHARE * spreads + 1e-9
    is_witnessed = np.asarray(is_explained.any(axis=1))
    is_swing &= is_witnessed
    moments = products.copy()
    moments[is_swing], is_strong = _instrumented(products[is_swing], hours[is_swing])
    is_swing[is_swing] = is_strong

    # With shared terms θ, a period's prompt loss is slope − cross·θ.
    variation = np.where(is_wide | is_swing, moments[:, FLOW, FLOW], np.nan)
    slope, cross = (
        moments[:, FLOW, DEPTH] / variation,
        moments[:, FLOW, SHARED] / variation[:, None],
    )
    reduced = moments[:, SHARED] - cross[..., None] * moments[:, FLOW, None]
    # So small a swing cannot tell Q² from Q.
    reduced[is_swing, 0] = reduced[is_swing, :, FLOW_SQUARED] = 0.0
    in_resistance = np.zeros_like(cross)
    in_resistance[:, 0], in_resistance[:, 1 : 1 + len(_DEVELOPED)] = flow_m3h, _DEVELOPED

    shared, covariance = np.zeros(cross.shape[1]), np.zeros((cross.shape[1],) * 2)
    is_used = is_trusted & (slope * flow_m3h > least_drawdown_m)
    for _ in range(_PASSES if is_used.any() else 0):
        variance = _variance(products, hours, slope - cross @ shared, shared)[is_used]
        prior = _prior(len(shared), np.median(slope[is_used]), np.median(flow_m3h[is_used]))
        summed = np.tensordot(1 / (_HOURS_PER_ERROR * variance), reduced[is_used], 1)
        shared, covariance = _solve(summed[:, SHARED], summed[:, DEPTH], prior)

    prompt = slope - cross @ shared
    variance = _variance(products, hours, prompt, shared)
    resistance, gradient = prompt + in_resistance @ shared, in_resistance - cross
    lags = shared[1 : 1 + len(_DEVELOPED)]
    own_m = prompt * means[:, FLOW] + shared[0] * means[:, FLOW_SQUARED]
    own_m += shared[UNSETTLED - SHARED.start] * means[:, UNSETTLED]
    return LevelFit(
        is_wide=is_wide,
        is_swing=is_swing,
        is_witnessed=is_witnessed,
        fits=np.sqrt(variance) < _MOST_SCATTER_SHARE * resistance * flow_m3h,
        static_m=means[:, DEPTH] - own_m - means[:, OWN_LAGS] @ (_DEVELOPED * lags),
        resistance=resistance,
        own_error=np.sqrt(_HOURS_PER_ERROR * variance / variation),
        shared_error=np.sqrt(np.maximum(((gradient @ covariance) * gradient).sum(axis=1), 0)),
        mean_flow_m3h=means[:, FLOW],
        lag_responses=lags,
    )


def _instrumented(products: Floats, hours: Floats) -> tuple[Floats, Mask]:
    """Keep the part of the products that the instruments explain, and tell where they are strong.

    This is two-stage least squares, with Nagar's (1959) correction for the noise that many
    instruments explain by chance.
    """
    instruments = np.delete(np.arange(PRESSURE, products.shape[1]), FLOW_SQUARED - PRESSURE)
    size = np.sqrt(products[:, instruments, instruments]) + 1e-6
    with_all = products[:, instruments] / size[..., None]
    correlations = with_all[..., instruments] / size[:, None]
    inverse = np.linalg.inv(correlations + 1e-8 * np.eye(len(instruments)))
    explained = with_all.transpose(0, 2, 1) @ inverse @ with_all
    rank = (inverse * correlations).sum(axis=(1, 2))
    freedom = hours - rank - 2
    by_chance = (products - explained) * (rank / np.maximum(freedom, 1))[:, None, None]
    is_strong = explained[:, FLOW, FLOW] > _LEAST_INSTRUMENT_F * by_chance[:, FLOW, FLOW]
    return explained - by_chance, is_strong & (freedom >= LEAST_HOURS) & (rank > 0.5)


def _variance(products: Floats, hours: Floats, prompt: Floats, shared: Floats) -> Floats:
    """The variance of each period's depths around the model, m²."""
    weights = np.zeros(products.shape[:2])
    weights[:, DEPTH], weights[:, FLOW], weights[:, SHARED] = -1.0, prompt, shared
    squares = (weights[:, None] @ products @ weights[..., None])[:, 0, 0]
    return np.maximum(squares / np.maximum(hours - 3, 1), _LEAST_SCATTER_M**2)


def _prior(count: int, resistance: float, flow_m3h: float) -> Floats:
    """The size that each shared term is expected to have."""
    sizes = np.full(count, _NEIGHBOUR_PRIOR_SHARE * resistance)
    sizes[: UNSETTLED - SHARED.start + 1] = _OWN_PRIOR_SHARE * resistance
    sizes[0] /= flow_m3h
    return sizes


def _solve(normal: Floats, right: Floats, prior: Floats) -> tuple[Floats, Floats]:
    """Solve the normal equations for terms that are not negative, and give their covariance."""
    scaled = normal * np.outer(prior, prior)
    values, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
    lower = np.linalg.cholesky((vectors * (np.maximum(values, 0) + 1)) @ vectors.T)
    solution, _ = nnls(lower.T, solve_triangular(lower, right * prior, lower=True), maxiter=1000)
    return solution * prior, cho_solve((lower, True), np.diag(prior)) * prior[:, None]
