"""Curves fitted through measured points, with no more freedom than the points can establish."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtrit

from wellwatt.arrays import Floats
from wellwatt.hydraulics.drawdown import Drawdown

WIDE_SPAN = 1.5  # highest flow over lowest, from which a curve's shape can be told
_EXPONENT_LIMITS = (1.5, 3.5)
_LEAST_WELL_LOSS_SHARE = 0.02


@dataclass(frozen=True)
class DrawdownFit:
    law: Drawdown
    name: str  # line, jacob or rorabaugh
    rms_m: float
    is_established: bool


def fit_drawdown(flow_m3h: Floats, drawdown_m: Floats) -> DrawdownFit:
    """The richest law that the points establish."""
    fits = drawdown_fits(flow_m3h, drawdown_m)
    return next(fit for fit in reversed(fits) if fit.is_established)


def drawdown_fits(flow_m3h: Floats, drawdown_m: Floats) -> list[DrawdownFit]:
    """The line, and Jacob's and Rorabaugh's laws where the flows span enough to try them.

    All are by least squares on the drawdown. A law is established when its coefficients are
    positive and its extra one is significant at 95 %.

    >>> flow = np.array([20.0, 40, 60, 80])
    >>> law = fit_drawdown(flow, 0.1 * flow + 0.002 * flow**2).law
    >>> round(law.linear, 6), round(law.well_loss, 6), law.exponent
    (0.1, 0.002, 2.0)
    """
    count, scale = len(flow_m3h), float(flow_m3h.max())

    def with_exponent(exponent: float) -> Drawdown:
        terms = (flow_m3h / scale)[:, None] ** [1, exponent]
        linear, loss = np.linalg.lstsq(terms, drawdown_m)[0]
        return Drawdown(float(linear / scale), float(loss / scale**exponent), float(exponent))

    def squares(law: Drawdown) -> float:
        # The floor is a level sensor's resolution: closer agreement than that proves nothing.
        return float(np.sum((law.at(flow_m3h) - drawdown_m) ** 2)) + count * 1e-6

    def judged(law: Drawdown, name: str, simpler: Drawdown, coefficients: int) -> DrawdownFit:
        freedom = min(count, 30) - coefficients  # a log's samples are not independent
        gain = (squares(simpler) / squares(law) - 1) * freedom
        is_established = (
            law.linear > 0
            and law.well_loss * scale**law.exponent > _LEAST_WELL_LOSS_SHARE * law.at(scale)
            and gain > stdtrit(freedom, 0.975) ** 2
            and _EXPONENT_LIMITS[0] + 0.01 < law.exponent < _EXPONENT_LIMITS[1] - 0.01
        )
        return DrawdownFit(law, name, np.sqrt(squares(law) / count), bool(is_established))

    line = Drawdown(float(flow_m3h @ drawdown_m / (flow_m3h @ flow_m3h)))
    fits = [DrawdownFit(line, "line", np.sqrt(squares(line) / count), True)]
    if count >= 3 and scale >= WIDE_SPAN * flow_m3h.min():
        jacob = with_exponent(2.0)
        fits.append(judged(jacob, "jacob", line, 2))
        if count >= 4:
            best = minimize_scalar(lambda n: squares(with_exponent(n)), bounds=_EXPONENT_LIMITS)
            fits.append(judged(with_exponent(float(best.x)), "rorabaugh", jacob, 3))
    return fits


@dataclass(frozen=True)
class Parabola:
    """constant + linear·Q + quadratic·Q², with Q in m³/h."""

    constant: float
    linear: float
    quadratic: float
    rms: float


def fit_parabola(flow_m3h: Floats, values: Floats) -> Parabola | None:
    """None unless there are four points or more over a wide span."""
    is_known = np.isfinite(flow_m3h + values)
    flow_m3h, values = flow_m3h[is_known], values[is_known]
    if len(values) < 4 or flow_m3h.max() < WIDE_SPAN * flow_m3h.min():
        return None
    coefficients = np.linalg.lstsq(flow_m3h[:, None] ** [0, 1, 2], values)[0]
    misses = np.polynomial.polynomial.polyval(flow_m3h, coefficients) - values
    constant, linear, quadratic = coefficients.tolist()
    return Parabola(constant, linear, quadratic, float(np.sqrt(np.mean(misses**2))))
