"""What is known about one well. The causes, the decision and the options all use it."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from wellwatt.assessment.uncertainty import gauge_uncertainty_m
from wellwatt.diagnosis.meters import Drift, find_drift, find_offset, is_drift_ruled_out
from wellwatt.diagnosis.trends.columns import with_derived_columns
from wellwatt.diagnosis.trends.history import History, find_history
from wellwatt.diagnosis.weeks import MONTH_ROUNDING, Weeks, to_month
from wellwatt.diagnosis.well_model import OPEN_VALVE_M, WellModel
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.codes import EventKind
from wellwatt.schema.flags import Flag
from wellwatt.site.economics import Diagnosis, Economics
from wellwatt.site.model import Site
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Installation, Well

# If the meter is off by more than this share of the flow, the error is too large to correct for.
_MAX_USABLE_OFFSET_SHARE = 0.4
# A trend starts in the middle of its first week. The pump may have run for about a week by then.
_MONTHS_BEFORE_TREND = 0.25
# A short record cannot show much loss of head. This share of the threshold is enough if wear at the
# fitted rate since installation also explains a deficit that is now beyond tolerance.
_SHORT_RECORD_THRESHOLD_SHARE = 0.5


@dataclass(frozen=True)
class DiagnosisSettings:
    """The settings from the site file that one well's diagnosis depends on."""

    name: str
    well: Well
    catalogue: dict[str, Pump]
    rules: Diagnosis
    economics: Economics
    price_per_kwh: float | None
    min_samples: int

    @classmethod
    def of(cls, site: Site, name: str) -> "DiagnosisSettings":
        """Collect the settings of the well with this name."""
        return cls(
            name=name,
            well=site.well(name),
            catalogue=site.pumps,
            rules=site.diagnosis,
            economics=site.economics,
            price_per_kwh=site.site.electricity_price_per_kwh,
            min_samples=site.analysis.min_samples,
        )

    def in_money(self, kwh: float) -> float:
        """Return the price of this energy, or NaN if the site has no price."""
        return kwh * (self.price_per_kwh or np.nan)


@dataclass(frozen=True)
class HeadLoss:
    """A steady loss of head that the trend has established.

    Parameters
    ----------
    lost_m
        The head lost so far, at rated speed, m.
    months
        How long the loss has been growing, months.
    new_deficit_m
        The head deficit before the loss began, m.
    power_rise_per_month
        The monthly rise in power, as a share of the power on the pump's curve.
    """

    lost_m: float
    months: float
    new_deficit_m: float
    power_rise_per_month: float

    def removed_from(self, model: WellModel) -> WellModel:
        """Return the model as it would be without this loss."""
        power_scale = model.power_scale - self.power_rise_per_month * self.months
        return replace(model, deficit_m=model.deficit_m - self.lost_m, power_scale=power_scale)


class WellEvidence:
    """One well's weekly indicators and trends, and the conclusions that several causes need.

    Attributes
    ----------
    settings, well, rules
        The settings from the site file, with short names for two of their parts.
    all_weeks
        Every period of the well's record, usable or not, with the derived columns.
    installation, pump, curve
        The pump that is now in the well. They are None if the site file records none.
    history
        The trends and the sudden steps.
    recent
        The last usable weeks of this pump, since any regeneration or sudden step.
    drift
        The drift of the flow meter, or None if none was found.
    """

    def __init__(self, weeks: Weeks, settings: DiagnosisSettings) -> None:
        self.settings, self.well, self.rules = settings, settings.well, settings.rules
        self.all_weeks = with_derived_columns(weeks, self.well)
        last_start = self.all_weeks["start"][-1]
        installations = [
            each
            for each in self.well.history
            if to_month(each.installed) <= last_start + MONTH_ROUNDING
        ]
        self.installation: Installation | None = installations[-1] if installations else None
        self.pump: Pump | None = (
            settings.catalogue[installations[-1].pump] if installations else None
        )
        self.curve: PumpCurve | None = self.pump.curve if self.pump else None
        recorded = to_month(installations[-1].installed) if installations else None
        self.history: History = find_history(
            self.all_weeks, self.well, recorded, self.curve, self.rules
        )
        self.drift: Drift | None = None
        # The weeks before a regeneration or a sudden step no longer describe the well.
        changes = [to_month(event.date) for event in self.well.events_of(EventKind.REGENERATION)]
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
        """The model of the well in its recent weeks, or None without a pump curve or a head."""
        return WellModel.measured(self.recent, self.well, self.curve) if self.curve else None

    @property
    def trusted_model(self) -> WellModel | None:
        """The model, or None if the flow is suspect, since a wrong flow spoils all its figures."""
        return None if self.is_flow_suspect else self.model

    @property
    def pump_name(self) -> str | None:
        return self.installation.pump if self.installation else None

    @property
    def month(self) -> float:
        """The time that the diagnosis is for: the end of the last usable week, or of the record."""
        return float((self.recent if len(self.recent) else self.all_weeks)["end"][-1])

    @property
    def age_months(self) -> float:
        """The age of the pump, or NaN if its installation is not known."""
        installed = self.history.installed_month
        return np.nan if installed is None else self.month - installed

    @cached_property
    def volume_m3_per_year(self) -> float:
        """The logged yearly volume, limited to what today's flow gives in the same hours."""
        at_todays_flow = self.recent.mean("flow_m3h") * self.all_weeks.per_year("running_hours")
        return float(np.fmin(self.all_weeks.per_year("volume_m3"), at_todays_flow))

    @cached_property
    def pressure_band_m(self) -> float:
        """The width of the recent pressure band, in metres of water."""
        recent = self.recent
        return (recent.mean("pressure_high_kpa") - recent.mean("pressure_low_kpa")) / KPA_PER_M

    @property
    def is_head_measured(self) -> bool:
        """Whether the head comes from a logged level.

        If it does not, the head deficit also includes any loss in the screen and the aquifer.
        """
        return not self.recent.mostly(Flag.LEVEL_FROM_SITE_FILE)

    @property
    def is_power_suspect(self) -> bool:
        """Whether the readings give a power or an efficiency that the pump cannot have.

        A test of one hour can show this, so a period that is too short to be usable also counts.
        """
        judged = self.all_weeks.only(self.all_weeks["typical_samples"] > 0)
        weeks = self.recent if len(self.recent) else judged.only(slice(-1, None))
        return weeks.mostly(Flag.IMPLAUSIBLE_EFFICIENCY, Flag.IMPLAUSIBLE_POWER)

    @property
    def reference_head_m(self) -> float:
        """The head on the pump's reference curve at the recent flow, at rated speed."""
        recent = self.recent
        return recent.mean("head_m") / recent.mean("speed") ** 2 + recent.mean("head_deficit_m")

    @cached_property
    def measuring_error_m(self) -> float:
        """The limit of error of the head deficit, in m.

        δ = √((δH/K²)² + (H₀((Q + δQ)/K) − H₀(Q/K))²)

        δH, m, and δQ, m³/h, are the limits of error of the head and of the flow Q. K is the
        relative speed, and H₀ is the reference curve. The two errors are taken as independent.
        """
        recent = self.recent
        if self.curve is None:
            return np.nan
        speed, flow_m3h = recent.mean("speed"), recent.mean("flow_m3h")
        true_m3h = np.array([flow_m3h, flow_m3h + recent.mean("flow_uncertainty_m3h")])
        by_meter_m = np.diff(self.curve.head_m(true_m3h / speed))[0]
        return float(np.hypot(recent.mean("head_uncertainty_m") / speed**2, by_meter_m))

    @property
    def head_tolerance_m(self) -> float:
        """How far from its curve a sound pump may seem, by catalogue tolerance and instruments."""
        return self.rules.head_tolerance_pct / 100 * self.reference_head_m + self.measuring_error_m

    @property
    def open_valve_limit_m(self) -> float:
        """The most that an open valve may seem to lose, if its two gauges err in opposite ways."""
        return 2 * gauge_uncertainty_m(self.well) + OPEN_VALVE_M

    @cached_property
    def head_loss(self) -> HeadLoss | None:
        """The growth of the head deficit, if it is clear and large enough, whatever its cause."""
        trend = self.history.deficit
        if trend is None or not trend.is_clear or trend.per_month < 0:
            return None
        now_m, new_m = trend.at(self.month), trend.at(self.month - self.age_months)
        is_supported_by_total = abs(new_m) < self.head_tolerance_m < now_m
        min_loss_m = self.rules.head_loss_pct / 100 * self.recent.mean("head_m")
        if is_supported_by_total:
            min_loss_m *= _SHORT_RECORD_THRESHOLD_SHARE
        if not trend.change > min_loss_m:
            return None
        # No pump starts well above its curve: if the line says so, the wear began later.
        highest_m = 0.0 if new_m < -self.head_tolerance_m else -self.measuring_error_m
        new_m = max(new_m, min(highest_m, trend.at(trend.first_month - _MONTHS_BEFORE_TREND)))
        power = self.history.power
        power_rise = power.per_month / 100 if power and power.is_clear else 0.0
        return HeadLoss(
            lost_m=now_m - new_m,
            months=(now_m - new_m) / trend.per_month,
            new_deficit_m=new_m,
            power_rise_per_month=power_rise,
        )

    @property
    def wear(self) -> HeadLoss | None:
        """The head loss, unless the logs point to something other than the pump."""
        return self.head_loss if self.is_head_measured and not self.drift else None

    @property
    def unworn_model(self) -> WellModel | None:
        """The model with any established wear removed."""
        return self.wear.removed_from(self.model) if self.wear and self.model else self.model

    @property
    def unworn_tolerance_m(self) -> float:
        """`head_tolerance_m`, plus the uncertainty of the wear that `unworn_model` removes."""
        wear, trend = self.wear, self.history.deficit
        return self.head_tolerance_m + (trend.margin * wear.months if wear and trend else 0.0)

    @cached_property
    def meter_offset(self) -> float:
        """The constant share of the flow that the meter misses. It is negative if it reads high."""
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
        """The share of the true flow that the meter misses now, by drift or by a constant error."""
        return self.drift.share if self.drift else self.meter_offset

    @property
    def is_running_without_flow(self) -> bool:
        """Whether the meter showed no flow in the last period in which the motor ran."""
        ran = self.all_weeks.only(self.all_weeks["running_hours"] > 0)
        return ran.only(slice(-1, None)).mostly(Flag.RUNNING_WITHOUT_FLOW)

    @property
    def is_flow_unusable(self) -> bool:
        """Whether the meter's constant error is too large for the flow to show a loss of head."""
        return abs(self.meter_offset) > _MAX_USABLE_OFFSET_SHARE

    @property
    def is_flow_suspect(self) -> bool:
        """Whether the flow meter drifts, has a constant error, or shows no flow."""
        return bool(self.unmetered_share) or self.is_running_without_flow

    @property
    def is_meter_drift_ruled_out(self) -> bool:
        """Whether power or drawdown shows that a loss of head is not the flow meter's drift."""
        return self.curve is not None and is_drift_ruled_out(self.history, self.curve)
