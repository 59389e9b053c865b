"""What the studies of one day's demand share: stations, towers and pressure tanks."""

from collections.abc import Collection, Iterable
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from wellwatt.errors import suggest
from wellwatt.planning.result import Column
from wellwatt.planning.study import HOURS, Hourly
from wellwatt.site.base import KeyPath, WrongKeyError
from wellwatt.site.pumps import Pump

HOUR = Column("hour", "Hour", np.arange(HOURS), 0)
_LEAST_PEAK_M3H = 0.01


def _not_all_zero(values: tuple[float, ...]) -> tuple[float, ...]:
    if max(values) < _LEAST_PEAK_M3H:
        raise ValueError("Every hour is zero, or next to it. Give the flow of each in m³/h.")
    return values


Flows = Annotated[Hourly, AfterValidator(_not_all_zero)]


def clock(hours: Iterable[int]) -> str:
    """
    >>> clock([7, 21])
    '07:00, 21:00'
    """
    return ", ".join(f"{hour:02}:00" for hour in hours)


def check_known(key: KeyPath, what: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise WrongKeyError(key, f'There is no {what} "{name}". {suggest(name, choices)}')


def check_power(name: str, pump: Pump) -> None:
    if not pump.curve.has_power:
        raise WrongKeyError(
            ("pumps", name), "Its energy is unknown. Add `power_kw` or `efficiency_pct`."
        )
