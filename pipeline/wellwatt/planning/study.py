"""What every kind of study file has in common."""

from collections.abc import Collection
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from wellwatt.errors import suggest
from wellwatt.site.base import KeyPath, Name, NotNegative, Section, WrongKeyError
from wellwatt.site.pumps import Pump

HOURS = 24
_LEAST_PEAK_M3H = 0.01


class PlanError(Exception):
    """What a study asks cannot be done. `key` is the place in the study file that asks it."""

    def __init__(self, key: KeyPath, problem: str, fix: str) -> None:
        super().__init__(key, problem, fix)
        self.key = key
        self.problem = problem
        self.fix = fix


def _all_day(value: Any) -> Any:
    return [value] * HOURS if isinstance(value, int | float) else value


def _one_an_hour(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != HOURS:
        raise ValueError(
            f"There are {len(values)} values. Give one for each of the {HOURS} hours from "
            "midnight, or a single number for all of them."
        )
    return values


def _not_all_zero(values: tuple[float, ...]) -> tuple[float, ...]:
    if max(values) < _LEAST_PEAK_M3H:
        raise ValueError("Every hour is zero, or next to it. Give the flow of each in m³/h.")
    return values


Hourly = Annotated[tuple[NotNegative, ...], BeforeValidator(_all_day), AfterValidator(_one_an_hour)]
Flows = Annotated[Hourly, AfterValidator(_not_all_zero)]


def check_known(key: KeyPath, what: str, name: str, choices: Collection[str]) -> None:
    if name not in choices:
        raise WrongKeyError(key, f'There is no {what} "{name}". {suggest(name, choices)}')


def check_power(name: str, pump: Pump) -> None:
    if not pump.curve.has_power:
        raise WrongKeyError(
            ("pumps", name), "Its energy is unknown. Add `power_kw` or `efficiency_pct`."
        )


class Study(Section):
    """One variant of a study. Each kind adds its own keys."""

    kind: Name
    name: str = ""
    currency: str = ""
    electricity_price_per_kwh: NotNegative | None = None

    def cost_of(self, energy_kwh: float) -> float | None:
        price = self.electricity_price_per_kwh
        return None if price is None else price * energy_kwh
