"""A straight line through weekly values, with an interval that can be believed."""

from dataclasses import dataclass, replace

import numpy as np

from wellwatt.arrays import Floats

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
    """Fit a line and a season to weekly values. `regression` gives the model.

    Parameters
    ----------
    months
        The time of each value, in months of 30 days, in rising order.
    values
        The values, in any unit.
    season
        The amplitude of the yearly wave to expect, in the unit of `values`. In a record too short
        to measure the wave, the interval widens by the slope that such a wave could imitate.

    Examples
    --------
    >>> import numpy as np
    >>> months = np.arange(60) * 7 / 30
    >>> values = 0.5 * months + 2 * np.sin(months * 30 / 365.25 * 2 * np.pi)
    >>> values[10] = 50
    >>> round(fit_trend(months, values, season=1.0).per_month, 3)
    0.5
    """
    # statsmodels takes a second to load, and only this needs it.
    from wellwatt.diagnosis.trends.regression import fit_seasonal_line

    mean_month = float(months.mean())
    line = fit_seasonal_line(months, values, season, mean_month)
    return Trend(
        per_month=line.slope,
        margin=line.slope_margin,
        mean_month=mean_month,
        mean_value=line.intercept,
        first_month=float(months[0]),
        last_month=float(months[-1]),
        weeks=len(months),
    )
