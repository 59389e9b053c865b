"""The economic-factor rule for replacing a worn pump, and the pump's least-cost life."""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.diagnosis.weeks import DAYS_IN_MONTH


@dataclass(frozen=True, kw_only=True)
class Wear:
    """A wearing pump, and the age at which the economic-factor rule replaces it.

    At the age t, in months of 30 days, the pump gives the flow Q_n − ΔQ·t and uses ΔN·t more energy
    for each m³ than when it was new. The rule is met when one month's excess energy costs as much
    as the replacement:

    T·σ·ΔN·t·(Q_n − ΔQ·t) = C

    Parameters
    ----------
    new_flow_m3h
        Flow of the new pump Q_n, m³/h.
    flow_loss_m3h_per_month
        Monthly loss of flow from wear alone ΔQ, m³/h.
    specific_energy_rise_per_month
        Monthly rise in specific energy from wear alone ΔN, kWh/m³.
    replacement_cost
        Price of a new pump, less salvage, plus labour C, in the site's currency.
    running_hours_per_month
        Running time in a month T, h. The source takes 720.
    electricity_price_per_kwh
        Price of a kWh σ, in the site's currency.

    References
    ----------
    Khomutetska (2020). The least-cost life and the cost of waiting are Wellwatt's own rules.

    Examples
    --------
    >>> wear = Wear(
    ...     new_flow_m3h=160,
    ...     flow_loss_m3h_per_month=3,
    ...     specific_energy_rise_per_month=0.006,
    ...     replacement_cost=20000,
    ...     running_hours_per_month=720,
    ...     electricity_price_per_kwh=2.5,
    ... )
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
        """The economic factor E, in (m³/h)².

        E = ΔQ·C/(T·σ·ΔN)
        """
        return self.flow_loss_m3h_per_month * self._cost_ratio_m3h_months

    @property
    def min_flow_m3h(self) -> float | None:
        """The flow Q_min at which the rule is met, in m³/h.

        Q_min = (Q_n + √(Q_n² − 4E))/2

        It is None for E > (Q_n/2)². The rule then has no solution, because no month's excess energy
        ever costs as much as the replacement.
        """
        discriminant = self.new_flow_m3h**2 - 4 * self.economic_factor
        return None if discriminant < 0 else (self.new_flow_m3h + sqrt(discriminant)) / 2

    @property
    def max_life_months(self) -> float | None:
        """The age t_max at which the rule is met, in months, or None if it never is.

        t_max = (Q_n − Q_min)/ΔQ = C/(T·σ·ΔN·Q_min)

        The first form is the source's. The second is used, because it also holds for ΔQ = 0.
        """
        return (
            None if self.min_flow_m3h is None else self._cost_ratio_m3h_months / self.min_flow_m3h
        )

    def cost_per_m3(self, age_months: ArrayLike) -> Floats:
        """Return the cost of replacement and excess energy for each m³ of a pump's life.

        c(t) = (C + σ·T·ΔN·(Q_n·t²/2 − ΔQ·t³/3)) / (T·(Q_n·t − ΔQ·t²/2))

        Parameters
        ----------
        age_months
            Age t at which the pump is replaced, months.
        """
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
        """The age at replacement that makes `cost_per_m3` least, in months.

        It is the smallest positive t at which the derivative of that cost is zero:

        Q_n·t²/2 − ΔQ·t³/6 = C/(T·σ·ΔN)

        If the flow falls to zero before that, it is the age Q_n/ΔQ at which this happens.
        """
        new_m3h, loss = self.new_flow_m3h, self.flow_loss_m3h_per_month
        if 3 * self._cost_ratio_m3h_months * loss**2 >= new_m3h**3:
            return new_m3h / loss
        roots = np.roots([-loss / 6, new_m3h / 2, 0, -self._cost_ratio_m3h_months]).real
        return float(roots[roots >= 0].min())

    @property
    def waiting_cost_per_year(self) -> float | None:
        """The yearly cost of replacing pumps at t_max and not at the least-cost life t_best.

        V·(c(t_max) − c(t_best))

        c is `cost_per_m3`, and V is a year's volume at the mean flow Q_n − ΔQ·t_max/2. The cost is
        None where the rule has no solution.
        """
        rule_months = self.max_life_months
        if not rule_months:
            return rule_months
        flow_m3h = self.new_flow_m3h - self.flow_loss_m3h_per_month * rule_months / 2
        volume_m3 = flow_m3h * self.running_hours_per_month * 365 / DAYS_IN_MONTH
        return volume_m3 * float(
            self.cost_per_m3(rule_months) - self.cost_per_m3(self.least_cost_life_months)
        )

    @property
    def _cost_ratio_m3h_months(self) -> float:
        """The ratio C/(T·σ·ΔN) that the equations above share, in m³/h times months."""
        monthly = self.running_hours_per_month * self.electricity_price_per_kwh
        return self.replacement_cost / (monthly * self.specific_energy_rise_per_month)


def net_present_value(saving_per_year: float, cost: float, rate_pct: float, years: float) -> float:
    """Return the present value of equal savings at the end of each year, less their cost.

    NPV = S·(1 − (1 + r)⁻ⁿ)/r − C, or S·n − C where r = 0

    Parameters
    ----------
    saving_per_year
        Yearly saving S, in any currency.
    cost
        Cost C that is paid now, in the same currency.
    rate_pct
        Yearly discount rate r, %.
    years
        Horizon n, years.

    Examples
    --------
    >>> round(net_present_value(saving_per_year=100, cost=250, rate_pct=10, years=5), 2)
    129.08
    """
    rate = rate_pct / 100
    return saving_per_year * ((1 - (1 + rate) ** -years) / rate if rate else years) - cost
