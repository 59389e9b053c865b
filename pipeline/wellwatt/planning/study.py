"""What every kind of study file has in common."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from wellwatt.site.base import KeyPath, Name, NotNegative, Section

HOURS = 24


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


Hourly = Annotated[tuple[NotNegative, ...], BeforeValidator(_all_day), AfterValidator(_one_an_hour)]


class Study(Section):
    """One variant of a study. Each kind adds its own keys."""

    kind: Name
    name: str = ""
    currency: str = ""
    electricity_price_per_kwh: NotNegative | None = None

    def cost_of(self, energy_kwh: float) -> float | None:
        price = self.electricity_price_per_kwh
        return None if price is None else price * energy_kwh
