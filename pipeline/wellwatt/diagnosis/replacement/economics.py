"""The economic-factor rule (Khomutetska, 2020), and the least-cost life beside it."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats


@dataclass(frozen=True)
class Wear:
    """A pump that loses flow and gains specific energy in step with its age, in months of 30 days.

    >>> wear = Wear(160, 3, 0.006, 20000, 720, 2.5)
    >>> round(wear.min_flow_m3h, 2), round(wear.max_life_months, 2)
    (109.06, 16.98)
    """

    new_flow_m3h: float
    flow_loss_m3h_per_month: float
    specific_energy_rise_per_month: float
    replacement_cost: float
    running_hours_per_month: float
    electricity_price_per_kwh: float

    @property
    def economic_factor(self) -> float:
        return self.flow_loss_m3h_per_month * self._cost_in_flow_months

    @property
    def min_flow_m3h(self) -> float | None:
        """None where the rule has no solution: no month's excess energy ever costs that much."""
        discriminant = self.new_flow_m3h**2 - 4 * self.economic_factor
        return None if discriminant < 0 else (self.new_flow_m3h + sqrt(discriminant)) / 2

    @property
    def max_life_months(self) -> float | None:
        """(Q_n − Q_min)/ΔQ, in a form that holds as the loss of flow tends to zero."""
        return None if self.min_flow_m3h is None else self._cost_in_flow_months / self.min_flow_m3h

    def cost_per_m3(self, age_months: ArrayLike) -> Floats:
        """Replacement and excess energy over the water pumped, if replaced at that age."""
        age = np.asarray(age_months, dtype=float)
        new_m3h, loss = self.new_flow_m3h, self.flow_loss_m3h_per_month
        volume_m3 = self.running_hours_per_month * (new_m3h * age - loss * age**2 / 2)
        excess_kwh = (
            self.running_hours_per_month
            * self.specific_energy_rise_per_month
            * (new_m3h * age**2 / 2 - loss * age**3 / 3)
        )
        cost = self.replacement_cost + self.electricity_price_per_kwh * excess_kwh
        per_m3: Floats = cost / volume_m3
        return per_m3

    @cached_property
    def least_cost_life_months(self) -> float:
        """The age of least cost for each m³; at most the age at which the flow is gone.

        The cost's derivative vanishes where Q_n·t²/2 − ΔQ·t³/6 = C/(T·σ·ΔN).
        """
        new_m3h, loss = self.new_flow_m3h, self.flow_loss_m3h_per_month
        if 3 * self._cost_in_flow_months * loss**2 >= new_m3h**3:
            return new_m3h / loss
        roots = np.roots([-loss / 6, new_m3h / 2, 0, -self._cost_in_flow_months]).real
        return float(roots[roots >= 0].min())

    @property
    def waiting_cost_per_year(self) -> float | None:
        """What replacing at the rule's age costs, over replacing at the least-cost one."""
        late = self.max_life_months
        if not late:
            return late
        flow_m3h = self.new_flow_m3h - self.flow_loss_m3h_per_month * late / 2
        volume_m3 = flow_m3h * self.running_hours_per_month * 365 / 30
        return volume_m3 * float(
            self.cost_per_m3(late) - self.cost_per_m3(self.least_cost_life_months)
        )

    @property
    def _cost_in_flow_months(self) -> float:
        """C/(T·σ·ΔN)."""
        monthly = self.running_hours_per_month * self.electricity_price_per_kwh
        return self.replacement_cost / (monthly * self.specific_energy_rise_per_month)


def net_present_value(saving_per_year: float, cost: float, rate_pct: float, years: float) -> float:
    """Savings that come at the end of each year.

    >>> round(net_present_value(100, 250, rate_pct=10, years=5), 2)
    129.08
    """
    rate = rate_pct / 100
    return saving_per_year * ((1 - (1 + rate) ** -years) / rate if rate else years) - cost
