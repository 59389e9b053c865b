"""The simulation's time steps and its random number generators."""

import zlib
from datetime import date, timedelta

import numpy as np
import pandas as pd

from wellwatt.simulation.pumps import Floats
from wellwatt.simulation.specs import Field

MINUTES_PER_DAY = 1440
MINUTES_PER_MONTH = 30 * MINUTES_PER_DAY
# Demand for water is highest in mid-July, and at 14:00.
PEAK_DEMAND_DAY_OF_YEAR = 196
_PEAK_MINUTE_OF_DAY = 14 * 60


def daily_cycle(minutes: Floats) -> Floats:
    """Return a daily cosine that is +1 at 14:00 and −1 at 02:00."""
    return np.cos(2 * np.pi * (minutes - _PEAK_MINUTE_OF_DAY) / MINUTES_PER_DAY)


def random_stream(seed: int, *purpose: str) -> np.random.Generator:
    """Return a separate random generator for one purpose.

    A change to one part of a field then leaves the random values of all other parts as they were.
    """
    return np.random.default_rng([seed, zlib.crc32("/".join(purpose).encode())])


class Timeline:
    """The instants at which the field is solved, in minutes since the record began."""

    def __init__(self, field: Field) -> None:
        self._timezone = field.timezone
        self._origin = self._midnight(field.start)
        self.first_day = field.start
        self.end_day = field.start + timedelta(days=field.days)
        self.step_minutes = field.solver_step_minutes
        self.end_minute = self.minute_of(self.end_day)
        self.minutes: Floats = np.arange(0, self.end_minute, self.step_minutes, dtype=np.float64)
        self.months: Floats = self.minutes / MINUTES_PER_MONTH

    def _midnight(self, day: date) -> pd.Timestamp:
        return pd.Timestamp(day).tz_localize(
            self._timezone, ambiguous=True, nonexistent="shift_forward"
        )

    def minute_of(self, day: date) -> float:
        """Return the minute at which a day begins, in site time."""
        return (self._midnight(day) - self._origin).total_seconds() / 60

    def step_of(self, day: date) -> int:
        """Return the first step at or after the beginning of a day.

        It is 0 for a day before the record, and the number of steps for a day after it.
        """
        return int(np.searchsorted(self.minutes, self.minute_of(day)))

    def utc(self, minutes: Floats) -> pd.DatetimeIndex:
        """Return these whole minutes as UTC times without a time zone."""
        origin = self._origin.tz_convert(None).to_datetime64()
        times = origin + minutes.astype("timedelta64[m]")
        return pd.DatetimeIndex(times.astype("datetime64[us]"), name="time_utc")

    def season(self, minutes: Floats, peak_day_of_year: int) -> Floats:
        """Return a yearly cosine that is +1 on the peak day and −1 half a year later."""
        day_of_year = self.first_day.timetuple().tm_yday + minutes / MINUTES_PER_DAY
        return np.cos(2 * np.pi * (day_of_year - peak_day_of_year) / 365.25)
