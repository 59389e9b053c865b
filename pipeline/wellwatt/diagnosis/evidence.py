"""What is known of one well, gathered once for causes, decision and options alike."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from wellwatt.assessment.uncertainty import gauge_uncertainty_m
from wellwatt.diagnosis.meters import Drift, find_drift, find_offset, is_vouched_for
from wellwatt.diagnosis.trends.history import History, find_history, with_evidence
from wellwatt.diagnosis.weeks import Weeks, to_month
from wellwatt.diagnosis.well_model import OPEN_VALVE_M, WellModel
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.flags import Flag
from wellwatt.site.economics import Diagnosis, Economics
from wellwatt.site.model import Site
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Installation, Well

_WORST_USABLE_OFFSET = 0.4
_LEAD_MONTHS = 0.25  # a trend starts in the middle of its first week, and the pump before that


@dataclass(frozen=True)
class DiagnosisSettings:
    """All that the site file says which bears on one well's diagnosis."""

    name: str
    well: Well
    catalogue: dict[str, Pump]
    rules: Diagnosis
    economics: Economics
    price_per_kwh: float | None
    min_samples: int

    @classmethod
    def of(cls, site: Site, name: str) -> "DiagnosisSettings":
        price_per_kwh = site.site.electricity_price_per_kwh
        return cls(
            name,
            site.well(name),
            site.pumps,
            site.diagnosis,
            site.economics,
            price_per_kwh,
            site.analysis.min_samples,
        )

    def in_money(self, kwh: float) -> float:
        return kwh * (self.price_per_kwh or np.nan)


@dataclass(frozen=True)
class HeadLoss:
    """Established wear. It has gone on for `months`, from a deficit of `new_deficit_m`."""

    lost_m: float
    months: float
    new_deficit_m: float
    power_rise_per_month: float

    def undone(self, model: WellModel) -> WellModel:
        power_scale = model.power_scale - self.power_rise_per_month * self.months
        return replace(model, deficit_m=model.deficit_m - self.lost_m, power_scale=power_scale)


class WellEvidence:
    def __init__(self, weeks: Weeks, settings: DiagnosisSettings) -> None:
        self.settings, self.well, self.rules = settings, settings.well, settings.rules
        self.every = with_evidence(weeks, self.well)
        last_start = self.every["start"][-1]
        fitted = [
            each for each in self.well.history if to_month(each.installed) <= last_start + 1e-9
        ]
        self.installation: Installation | None = fitted[-1] if fitted else None
        self.pump: Pump | None = settings.catalogue[fitted[-1].pump] if fitted else None
        self.curve: PumpCurve | None = self.pump.curve if self.pump else None
        recorded = to_month(fitted[-1].installed) if fitted else None
        self.history: History = find_history(
            self.every, self.well, recorded, self.curve, self.rules
        )
        self.drift: Drift | None = None
        # A regeneration or a step makes the weeks before it a different well.
        changes = [to_month(event.date) for event in self.well.events]
        changes += [step.month for step in self.history.steps]
        weeks_now = self.history.weeks
        since = max(
            (m for m in changes if len(weeks_now) and m <= weeks_now["start"][-1]), default=-inf
        )
        self.recent: Weeks = weeks_now.since(since).recent
        if self.curve and self.is_head_measured:
            self.drift = find_drift(self.history, self.curve, self.rules)

    @cached_property
    def model(self) -> WellModel | None:
        """The well as it has been in its last weeks."""
        return WellModel.measured(self.recent, self.well, self.curve) if self.curve else None

    @property
    def trusted_model(self) -> WellModel | None:
        """The model, unless the flow is in doubt. With a false flow, all its figures are false."""
        return None if self.is_flow_suspect else self.model

    @property
    def pump_name(self) -> str | None:
        return self.installation.pump if self.installation else None

    @property
    def month(self) -> float:
        """The end of the last usable period, or else of the record."""
        return float((self.recent if len(self.recent) else self.every)["end"][-1])

    @property
    def age_months(self) -> float:
        installed = self.history.installed_month
        return np.nan if installed is None else self.month - installed

    @cached_property
    def volume_m3_per_year(self) -> float:
        """As logged, but no more than today's flow could deliver in the same hours."""
        at_todays_flow = self.recent.mean("flow_m3h") * self.every.per_year("running_hours")
        return float(np.fmin(self.every.per_year("volume_m3"), at_todays_flow))

    @cached_property
    def pressure_band_m(self) -> float:
        recent = self.recent
        return (recent.mean("pressure_high_kpa") - recent.mean("pressure_low_kpa")) / KPA_PER_M

    @property
    def is_head_measured(self) -> bool:
        """Otherwise the head deficit also holds whatever the screen and the aquifer have lost."""
        return not self.recent.mostly(Flag.LEVEL_FROM_SITE_FILE)

    @property
    def is_power_suspect(self) -> bool:
        """An hour's test is enough to show this, though it is too little for any other cause."""
        judged = self.every.only(self.every["typical_samples"] > 0)
        weeks = self.recent if len(self.recent) else judged.only(slice(-1, None))
        return weeks.mostly(Flag.IMPLAUSIBLE_EFFICIENCY, Flag.IMPLAUSIBLE_POWER)

    @property
    def reference_head_m(self) -> float:
        """At rated speed."""
        recent = self.recent
        return recent.mean("head_m") / recent.mean("speed") ** 2 + recent.mean("head_deficit_m")

    @cached_property
    def measuring_error_m(self) -> float:
        """The limit of error of the head deficit, from gauge, level and flow meter."""
        recent = self.recent
        if self.curve is None:
            return np.nan
        speed, flow_m3h = recent.mean("speed"), recent.mean("flow_m3h")
        true_m3h = np.array([flow_m3h, flow_m3h + recent.mean("flow_uncertainty_m3h")])
        by_meter_m = np.diff(self.curve.head_m(true_m3h / speed))[0]
        return float(np.hypot(recent.mean("head_uncertainty_m") / speed**2, by_meter_m))

    @property
    def head_tolerance_m(self) -> float:
        """How far from its curve a sound pump may seem."""
        return self.rules.head_tolerance_pct / 100 * self.reference_head_m + self.measuring_error_m

    @property
    def valve_doubt_m(self) -> float:
        """What two gauges that err opposite ways would show across an open valve."""
        return 2 * gauge_uncertainty_m(self.well) + OPEN_VALVE_M

    @cached_property
    def head_loss(self) -> HeadLoss | None:
        """A clear and material growth of the head deficit, whatever its cause."""
        trend = self.history.deficit
        if trend is None or not trend.is_clear or trend.per_month < 0:
            return None
        now_m, new_m = trend.at(self.month), trend.at(self.month - self.age_months)
        # In a short record half the threshold will do, if the whole deficit grew at this rate.
        is_borne_out = abs(new_m) < self.head_tolerance_m < now_m
        least_m = self.rules.head_loss_pct / 100 * self.recent.mean("head_m")
        if not trend.change > (least_m / 2 if is_borne_out else least_m):
            return None
        # No pump starts well above its curve: if the line says so, the wear began later.
        highest_m = 0.0 if new_m < -self.head_tolerance_m else -self.measuring_error_m
        new_m = max(new_m, min(highest_m, trend.at(trend.first_month - _LEAD_MONTHS)))
        power = self.history.power
        power_rise = power.per_month / 100 if power and power.is_clear else 0.0
        return HeadLoss(now_m - new_m, (now_m - new_m) / trend.per_month, new_m, power_rise)

    @property
    def wear(self) -> HeadLoss | None:
        """The head loss, unless the logs point to something other than the pump."""
        return self.head_loss if self.is_head_measured and not self.drift else None

    @property
    def unworn_model(self) -> WellModel | None:
        return self.wear.undone(self.model) if self.wear and self.model else self.model

    @property
    def unworn_tolerance_m(self) -> float:
        wear, trend = self.wear, self.history.deficit
        return self.head_tolerance_m + (trend.margin * wear.months if wear and trend else 0.0)

    @cached_property
    def meter_offset(self) -> float:
        """The share of the flow that the meter seems always to have missed; negative if added."""
        model = self.unworn_model
        if (
            model is None
            or not self.is_head_measured
            or self.recent.mostly(Flag.VALVE_LOSS_UNKNOWN)
        ):
            return 0.0
        return find_offset(model, self.unworn_tolerance_m, self.rules)

    @property
    def unmetered_share(self) -> float:
        return self.drift.share if self.drift else self.meter_offset

    @property
    def is_flow_dead(self) -> bool:
        ran = self.every.only(self.every["running_hours"] > 0)
        return ran.only(slice(-1, None)).mostly(Flag.RUNNING_WITHOUT_FLOW)

    @property
    def is_flow_useless(self) -> bool:
        """A smaller constant error can be allowed for, and still shows whether the head falls."""
        return abs(self.meter_offset) > _WORST_USABLE_OFFSET

    @property
    def is_flow_suspect(self) -> bool:
        return bool(self.unmetered_share) or self.is_flow_dead

    @property
    def is_flow_vouched_for(self) -> bool:
        return self.curve is not None and is_vouched_for(self.history, self.curve)
