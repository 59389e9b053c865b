"""The model of a well in which only the pump ages, from which the rule takes its rates."""

from dataclasses import dataclass, replace

import numpy as np

from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.well_model import WellModel

# The well is solved at this many ages to find ΔQ and ΔN. Both are nearly linear, so a few are
# enough.
_AGES_SOLVED = 9


@dataclass(frozen=True, kw_only=True)
class Ageing:
    """A pump that has lost head or efficiency, in its well's mean conditions.

    Only the pump ages in this model, because a new pump would cure nothing else.

    Parameters
    ----------
    mean
        The model with the pump as it is now.
    months
        How long the loss has been growing. It is 0 if the whole loss is constant.
    grown_m, grown_power_share
        The head deficit, m, and the share of the curve's power that have grown in that time.
    constant_m, constant_power_share
        The rest of each loss, which came suddenly or has stopped growing.
    trend
        The trend that sets the interval of the rates: that of the head, if the head falls.
    """

    mean: WellModel
    months: float
    grown_m: float
    grown_power_share: float
    constant_m: float
    constant_power_share: float
    trend: Trend

    @classmethod
    def of(cls, evidence: WellEvidence) -> "Ageing | None":
        """Return the ageing that the evidence has established, or None if the well has no model."""
        history, wear, power = evidence.history, evidence.wear, evidence.efficiency_loss
        curve = evidence.curve
        mean = WellModel.measured(history.deficit_weeks, evidence.well, curve) if curve else None
        is_head_falling = wear is not None and (wear.months > 0 or power is None)
        trend = history.deficit if is_head_falling else history.power or history.deficit
        if mean is None or trend is None:
            return None
        if wear:
            mean = replace(mean, deficit_m=wear.new + wear.lost)
        if power:
            mean = replace(mean, power_scale=1 + (power.new + power.lost) / 100)
        elif history.power:
            mean = replace(mean, power_scale=1 + history.power.at(evidence.month) / 100)
        grown_m = wear.grown if wear else 0.0
        grown_pct = power.grown if power else evidence.wear_power_pct * bool(grown_m)
        return cls(
            mean=mean,
            months=max(loss.months for loss in (wear, power) if loss),
            grown_m=grown_m,
            grown_power_share=grown_pct / 100,
            constant_m=wear.lost - grown_m if wear else 0.0,
            constant_power_share=((power.lost if power else evidence.wear_power_pct) - grown_pct)
            / 100,
            trend=trend,
        )

    def at_age(self, months: float) -> WellModel:
        """Return the model after the loss has grown for this long."""
        to_come = 1 - months / self.months
        return self._less(to_come * self.grown_m, to_come * self.grown_power_share)

    @property
    def without_constant_loss(self) -> WellModel:
        """The model as it would be now if the constant part of the loss were removed."""
        return self._less(self.constant_m, self.constant_power_share)

    def rates(self) -> tuple[float, float]:
        """Return the monthly rise of flow, m³/h, and of specific energy, kWh/m³.

        They are the least-squares slopes against age, over the ages that the trend has seen.
        """
        ages = np.linspace(max(self.months - self.trend.months, 0.0), self.months, _AGES_SOLVED)
        states = [(each.flow_m3h, each.specific_energy_kwh_m3) for each in map(self.at_age, ages)]
        flow_rise, energy_rise = (ages - ages.mean()) @ np.array(states) / np.var(ages) / len(ages)
        return float(flow_rise) * bool(self.grown_m), float(energy_rise)

    def _less(self, deficit_m: float, power_share: float) -> WellModel:
        mean = self.mean
        return replace(
            mean, deficit_m=mean.deficit_m - deficit_m, power_scale=mean.power_scale - power_share
        )
