"""Fits drawdown laws and parabolas to measured points, where the points can support them."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from wellwatt.arrays import Floats
from wellwatt.hydraulics.drawdown import Drawdown

# The least ratio of the highest flow to the lowest at which a curve's shape is fitted. Over a
# narrower span, the bend of the curve is lost in the noise of the meters.
WIDE_SPAN = 1.5
# The range that is usually quoted for Rorabaugh's exponent.
_EXPONENT_LIMITS = (1.5, 3.5)
# A best exponent this near to a limit was stopped by the limit, and is not a true optimum.
_EXPONENT_MARGIN = 0.01
# A smaller share of the drawdown at the highest flow makes no practical difference.
_LEAST_WELL_LOSS_SHARE = 0.02
# The square of 1 mm, a level sensor's resolution. Closer agreement than that proves nothing.
_LEAST_SQUARED_ERROR_M2 = 1e-6
# Neighbouring samples of a log are not independent, so a long log counts as only this many.
_MOST_INDEPENDENT_POINTS = 30
T_QUANTILE_95 = 0.975  # for a two-sided test at 95 %
# Each fit needs one point more than it has coefficients, so that it can be checked.
_LEAST_JACOB_POINTS, _LEAST_RORABAUGH_POINTS, _LEAST_PARABOLA_POINTS = 3, 4, 4


@dataclass(frozen=True)
class DrawdownFit:
    """A fitted drawdown law, its root-mean-square error, and whether the points support it."""

    law: Drawdown
    name: str  # line, jacob or rorabaugh
    rms_m: float
    is_established: bool


def fit_drawdown(flow_m3h: Floats, drawdown_m: Floats) -> DrawdownFit:
    """Return the law with the most coefficients that `drawdown_fits` finds to be established."""
    fits = drawdown_fits(flow_m3h, drawdown_m)
    return next(fit for fit in reversed(fits) if fit.is_established)


def drawdown_fits(flow_m3h: Floats, drawdown_m: Floats) -> list[DrawdownFit]:
    """Fit a straight line, and also Jacob's and Rorabaugh's laws if the flows span enough.

    s = B·Q,   s = B·Q + C·Q²,   s = B·Q + C·Qⁿ

    Each is fitted by least squares on s. A law is established when B and C are positive, the term
    in C is large enough to matter, and an F-test at 95 % prefers the law to the one before it.

    Parameters
    ----------
    flow_m3h
        Flow Q at each point, m³/h.
    drawdown_m
        Drawdown s at each point, m.

    References
    ----------
    Jacob (1947) and Rorabaugh (1953). When a law counts as established is Wellwatt's own rule.

    Examples
    --------
    >>> flow = np.array([20.0, 40, 60, 80])
    >>> law = fit_drawdown(flow, 0.1 * flow + 0.002 * flow**2).law
    >>> round(law.linear, 6), round(law.well_loss, 6), law.exponent
    (0.1, 0.002, 2.0)
    """
    count, highest_m3h = len(flow_m3h), float(flow_m3h.max())

    def with_exponent(exponent: float) -> Drawdown:
        design_matrix = (flow_m3h / highest_m3h)[:, None] ** [1, exponent]
        linear, loss = np.linalg.lstsq(design_matrix, drawdown_m)[0]
        return Drawdown(
            float(linear / highest_m3h), float(loss / highest_m3h**exponent), float(exponent)
        )

    def squared_error(law: Drawdown) -> float:
        return float(np.sum((law.at(flow_m3h) - drawdown_m) ** 2)) + count * _LEAST_SQUARED_ERROR_M2

    def tested(law: Drawdown, name: str, simpler: Drawdown, coefficients: int) -> DrawdownFit:
        freedom = min(count, _MOST_INDEPENDENT_POINTS) - coefficients
        lowest, highest = _EXPONENT_LIMITS
        f_statistic = (squared_error(simpler) / squared_error(law) - 1) * freedom
        is_established = (
            law.linear > 0
            and law.well_loss * highest_m3h**law.exponent
            > _LEAST_WELL_LOSS_SHARE * law.at(highest_m3h)
            and f_statistic > stdtrit(freedom, T_QUANTILE_95) ** 2
            and lowest + _EXPONENT_MARGIN < law.exponent < highest - _EXPONENT_MARGIN
        )
        return DrawdownFit(law, name, np.sqrt(squared_error(law) / count), bool(is_established))

    line = Drawdown(float(flow_m3h @ drawdown_m / (flow_m3h @ flow_m3h)))
    fits = [DrawdownFit(line, "line", np.sqrt(squared_error(line) / count), True)]
    if count >= _LEAST_JACOB_POINTS and highest_m3h >= WIDE_SPAN * flow_m3h.min():
        jacob = with_exponent(2.0)
        fits.append(tested(jacob, "jacob", line, 2))
        if count >= _LEAST_RORABAUGH_POINTS:
            best = minimize_scalar(
                lambda n: squared_error(with_exponent(n)), bounds=_EXPONENT_LIMITS
            )
            fits.append(tested(with_exponent(float(best.x)), "rorabaugh", jacob, 3))
    return fits


@dataclass(frozen=True)
class Parabola:
    """The curve constant + linear·Q + quadratic·Q², with Q in m³/h, and the error of its fit."""

    constant: float
    linear: float
    quadratic: float
    rms: float


def fit_parabola(flow_m3h: Floats, values: Floats) -> Parabola | None:
    """Fit a parabola by least squares. Return None for too few points or too narrow a span."""
    is_known = np.isfinite(flow_m3h + values)
    flow_m3h, values = flow_m3h[is_known], values[is_known]
    if len(values) < _LEAST_PARABOLA_POINTS or flow_m3h.max() < WIDE_SPAN * flow_m3h.min():
        return None
    coefficients = np.linalg.lstsq(flow_m3h[:, None] ** [0, 1, 2], values)[0]
    residuals = np.polynomial.polynomial.polyval(flow_m3h, coefficients) - values
    constant, linear, quadratic = coefficients.tolist()
    return Parabola(constant, linear, quadratic, float(np.sqrt(np.mean(residuals**2))))
