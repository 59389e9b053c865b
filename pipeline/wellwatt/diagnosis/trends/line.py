"""A straight line through weekly values, with an interval that can be believed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from wellwatt.arrays import Floats, Mask

DAYS_IN_MONTH = 30
MONTHS_IN_YEAR = 365.25 / DAYS_IN_MONTH
_WEEKS_IN_MONTH = DAYS_IN_MONTH / 7
_CORRELATIONS = np.array([0.0, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.87, 0.93])
# No season is a pure sine: the half-yearly wave is expected at a third of the yearly one's size.
_WAVE_PENALTIES = np.diag([0, 0, 1, 1, 9, 9])
_ROBUST_SEASON_WEEKS = 26
_OUTLIER_SCALES = 4.0
_HUBER_SCALES, _HUBER_PASSES = 1.345, 8
# A finding needs more than the 95 % interval, or one sound well in twenty would get each of them.
_CLEAR_MARGINS = 1.5


@dataclass(frozen=True)
class Trend:
    """`margin` is half the slope's 95 % interval. Times are in months."""

    per_month: float
    margin: float
    mean_month: float
    mean_value: float
    first_month: float
    last_month: float
    weeks: int

    def at(self, month: float) -> float:
        """The line, without its season."""
        return self.mean_value + self.per_month * (month - self.mean_month)

    @property
    def low(self) -> float:
        return self.per_month - self.margin

    @property
    def high(self) -> float:
        return self.per_month + self.margin

    @property
    def months(self) -> float:
        return self.last_month - self.first_month

    @property
    def first(self) -> float:
        return self.at(self.first_month)

    @property
    def last(self) -> float:
        return self.at(self.last_month)

    @property
    def change(self) -> float:
        return self.per_month * self.months

    @property
    def is_clear(self) -> bool:
        return abs(self.per_month) > _CLEAR_MARGINS * self.margin

    def widened(self, bias_per_month: float) -> "Trend":
        """With a limit of error that no number of weeks reduces."""
        return replace(self, margin=float(np.hypot(self.margin, bias_per_month)))


def fit_trend(months: Floats, values: Floats, season: float) -> Trend:
    """A line and a season, with errors that carry over from week to week.

    `season` is the size of wave to expect. In a record too short to measure the wave, it widens
    the interval by the slope that such a wave could fake. Outliers are found by a robust fit and
    left out. The correlation between weeks is uncertain too, so the result is averaged over its
    values, each weighted by its restricted likelihood.

    >>> months = np.arange(60) * 7 / 30
    >>> values = 0.5 * months + 2 * np.sin(months / MONTHS_IN_YEAR * 2 * np.pi)
    >>> values[10] = 50
    >>> round(fit_trend(months, values, season=1.0).per_month, 3)
    0.5
    """
    mean_month, angle = float(months.mean()), 2 * np.pi * months / MONTHS_IN_YEAR
    waves = [wave(times * angle) for times in (1, 2) for wave in (np.sin, np.cos)]
    terms = np.column_stack([np.ones(len(months)), months - mean_month, *waves])
    level = float(np.median(values))
    robust_terms = 4 if len(months) >= _ROBUST_SEASON_WEEKS else 2
    kept = ~_is_outlier(terms[:, :robust_terms], values - level)
    table = np.column_stack([terms, values - level])[kept]

    # Each correlation's own whitening: what a week adds to the one before it.
    carried = _CORRELATIONS[:, None] ** (np.diff(months[kept]) * _WEEKS_IN_MONTH)
    carried = np.column_stack([np.zeros(len(carried)), carried])
    fresh = np.sqrt(1 - carried**2)
    white = (table - carried[..., None] * np.roll(table, 1, axis=0)) / fresh[..., None]
    products = white.transpose(0, 2, 1) @ white
    normal, moments = products[:, :6, :6] + 1e-12 * np.eye(6), products[:, :6, 6:]
    # The scatter is measured around the line and the yearly wave alone.
    plain = normal[:, :4, :4]
    residuals = white[..., 6:] - white[..., :4] @ np.linalg.solve(plain, moments[:, :4])
    freedom = len(table) - 4
    variance = np.maximum((residuals**2).sum(axis=(1, 2)) / freedom, (1e-6 * season) ** 2)
    likelihood = -np.log(fresh).sum(axis=1)
    likelihood -= (freedom * np.log(variance) + np.linalg.slogdet(plain)[1]) / 2
    weights = np.exp(likelihood - likelihood.max())
    weights /= weights.sum()

    inverse = np.linalg.inv(normal + variance[:, None, None] / season**2 * _WAVE_PENALTIES)
    fitted = (inverse @ moments)[..., 0]
    mean, slope = weights @ fitted[:, :2]
    slope_variance = weights @ (variance * inverse[:, 1, 1] + (fitted[:, 1] - slope) ** 2)
    # Correlated weeks tell less of their own scatter too.
    independent = max(freedom * (1 - weights @ _CORRELATIONS) ** 2, min(freedom, 4))
    return Trend(
        float(slope),
        float(stdtrit(independent, 0.975) * np.sqrt(slope_variance)),
        mean_month,
        float(level + mean),
        float(months[0]),
        float(months[-1]),
        len(months),
    )


def _is_outlier(terms: Floats, values: Floats) -> Mask:
    """At most a fifth of the weeks, so that a short record keeps enough to fit."""
    misses = np.abs(values - terms @ np.linalg.lstsq(terms, values)[0])
    if misses.max() <= 3 * _scatter(misses) + 1e-9:
        return np.zeros(len(values), dtype=bool)
    misses = np.abs(values - terms @ huber_fit(terms, values))
    is_outlier: Mask = misses > max(_OUTLIER_SCALES * _scatter(misses), np.quantile(misses, 0.8))
    return is_outlier


def huber_fit(terms: Floats, values: Floats) -> Floats:
    """Least squares in which large misses count for less.

    The result is that of statsmodels' RLM, which takes longer to load than a small site to assess.
    """
    root_weights = np.ones(len(values))
    for _ in range(_HUBER_PASSES):
        fitted = np.linalg.lstsq(terms * root_weights[:, None], values * root_weights)[0]
        misses = np.abs(values - terms @ fitted)
        if not (bend := _HUBER_SCALES * _scatter(misses)):
            break
        root_weights = np.sqrt(bend / np.maximum(misses, bend))
    return np.asarray(fitted, dtype=float)


def _scatter(misses: Floats) -> float:
    """The standard deviation of normal errors, from their median size."""
    return 1.4826 * float(np.median(misses))
