"""Measures the head that a pump has lost and the power that it has gained, whatever their course.

A loss may grow steadily, speed up, set in late, or come early and then stop. So its size is taken
from the two ends of the record, and the trend gives only its rate. The rules are Wellwatt's own,
and their thresholds are judgements.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.instruments.sensor_drift import depth_at_usual_flow_m
from wellwatt.diagnosis.instruments.signatures import Source
from wellwatt.diagnosis.trends.history import History
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.trends.steps import weekly_noise
from wellwatt.diagnosis.weeks import RECENT_WEEKS, WeekColumn, Weeks
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.schema.flags import Flag

# A clear change of this share of a threshold is suspected, so that two like wells on either side of
# the threshold do not read "faulty" and "sound".
SUSPECTED_SHARE = 0.7
_FIRST_WEEKS = 5  # their median ignores the first two, in which no step can be found
_CLEAR_SIGMAS = 3  # a median of several weeks is seldom this many weekly deviations from its truth
# An end of the record is off the line if it departs from it by this share of the threshold.
_BENT_SHARE = 0.5
# Where the two ends differ in flow, this share of the change along the curve may be false.
_CURVE_SLOPE_ERROR_SHARE = 0.25
# A trend starts in the middle of its first week. The pump may have run for about a week by then.
_MONTHS_BEFORE_TREND = 0.25
_MONTHS_AFTER_TREND = 1.0  # a line is not followed further beyond the last week that shows it
# A short record cannot show much loss of head. This share of the threshold is enough if wear at the
# fitted rate since installation also explains a deficit that is now beyond tolerance.
_SHORT_RECORD_THRESHOLD_SHARE = 0.5
# No motor loses this much suddenly and goes on running. A wrong transformer ratio does.
_MAX_SUDDEN_RISE_PCT = 30.0


@dataclass(frozen=True, kw_only=True)
class Loss:
    """A rise of the head deficit, in m at rated speed, or of the power above the curve, in %.

    Parameters
    ----------
    new, lost
        The value before the loss began, and its rise since.
    seen
        The part of that rise which lies within the record.
    threshold
        The smallest rise that is material.
    per_month, months
        The rate at which it grows, and for how long it has grown. Both are 0 if it does not grow.
    sudden
        The part of the rise that came in sudden steps.
    rivals
        How much of `seen` each instrument could explain.
    is_lasting
        False if only the last few weeks show the loss.
    """

    new: float
    lost: float
    seen: float
    threshold: float
    per_month: float = 0.0
    months: float = 0.0
    sudden: float = 0.0
    rivals: Mapping[Source, float] = field(default_factory=dict)
    is_lasting: bool = True

    @property
    def grown(self) -> float:
        """The part of the loss that its present rate accounts for. The rest is constant."""
        return self.per_month * self.months

    @property
    def chief_rival(self) -> Source | None:
        """The instrument that could explain most of the loss."""
        return max(self.rivals, key=lambda source: self.rivals[source], default=None)

    def error_share(self, trend: Trend) -> float:
        """Return the limit of error of the loss as a share of it, from its trend and its rivals."""
        rival = max([0.0, *self.rivals.values()])
        return float(np.hypot(trend.margin * (self.months or trend.months), rival)) / self.lost

    @property
    def is_established(self) -> bool:
        """Whether the loss is material even after its chief rival's part is taken off."""
        return self.is_lasting and self.seen - max([0.0, *self.rivals.values()]) > self.threshold


class _Series(NamedTuple):
    """One column's weeks since its last restart, and the curve's value at the flow of each."""

    weeks: Weeks
    values: Floats
    on_curve: Floats


def find_head_loss(
    history: History,
    curve: PumpCurve,
    rivals_m: Mapping[Source, float],
    *,
    month: float,
    min_loss_m: float,
    new_range_m: tuple[float, float],
    catalogue_tolerance_m: float,
) -> Loss | None:
    """Return the growth of the head deficit, or None if it is not clear or is far from material.

    Parameters
    ----------
    history, curve
        The well's trends, and the pump's reference curve.
    rivals_m
        How much of the trend each instrument could explain, m.
    month
        The time that the diagnosis is for.
    min_loss_m
        The smallest loss that is material, m.
    new_range_m
        The lowest deficit that the instruments may show for a pump on its curve, and the likeliest.
    catalogue_tolerance_m
        How far from its curve a new pump may be, m.
    """
    if (trend := history.deficit) is None:
        return None
    weeks = _known(history.unbroken_weeks, "head_deficit_m")
    on_curve_m = curve.head_m(weeks["flow_m3h"] / weeks["speed"])
    series = _Series(weeks, weeks["head_deficit_m"], on_curve_m)
    lowest_m, likeliest_m = new_range_m
    tolerance_m = catalogue_tolerance_m + likeliest_m - lowest_m
    began_month = history.renewed_month
    new_m = trend.at(began_month) if trend.per_month else trend.first
    threshold_m = min_loss_m
    if abs(new_m - likeliest_m) < tolerance_m < trend.at(month) - likeliest_m:
        threshold_m *= _SHORT_RECORD_THRESHOLD_SHARE
    # No pump starts well above its curve: if the line says so, the wear began later.
    highest_m = likeliest_m if new_m < likeliest_m - tolerance_m else lowest_m
    new_m = max(new_m, min(highest_m, trend.at(trend.first_month - _MONTHS_BEFORE_TREND)))
    if loss := _growing_loss(series, trend, new_m, month, began_month, threshold_m):
        return replace(loss, rivals=rivals_m)
    loss = _settled_loss(series, min_loss_m)
    return loss and replace(loss, rivals=_rivals_between_ends(weeks, curve))


def find_power_loss(
    history: History,
    curve: PumpCurve,
    rivals_pct: Mapping[Source, float],
    *,
    month: float,
    min_rise_pct: float,
) -> Loss | None:
    """Return the rise of the power above the curve, or None if it is not clear or is too small.

    It is counted from the start of the record, because only a change is free of the power meter's
    constant error. The parameters are as for `find_head_loss`, in % of the power on the curve.
    """
    if (trend := history.power) is None:
        return None
    weeks = history.power_record.unbroken_weeks
    power_kw = curve.power_kw(weeks["flow_m3h"] / weeks["speed"])
    series = _Series(
        weeks, weeks["plausible_power_over_curve_pct"], 100 * power_kw / power_kw.mean()
    )
    new_pct = trend.at(trend.first_month - _MONTHS_BEFORE_TREND)
    loss = (
        _growing_loss(series, trend, new_pct, month, weeks["start"][0], min_rise_pct)
        or _settled_loss(series, min_rise_pct)
        or Loss(new=trend.last, lost=0.0, seen=0.0, threshold=min_rise_pct)
    )
    steps_pct = [step.size for step in history.power_record.rises]
    sudden_pct = sum(steps_pct)
    if loss.seen + sudden_pct < min_rise_pct:
        return None
    by_meter_pct = sum(size for size in steps_pct if size > _MAX_SUDDEN_RISE_PCT)
    rivals = {**rivals_pct, Source.POWER_METER: rivals_pct[Source.POWER_METER] + by_meter_pct}
    return replace(
        loss,
        new=loss.new - sudden_pct,
        lost=loss.lost + sudden_pct,
        seen=loss.seen + sudden_pct,
        sudden=sudden_pct,
        rivals=rivals,
        is_lasting=loss.is_lasting or sudden_pct > loss.seen,
    )


def find_sudden_loss(
    history: History, now: WellModel, rivals_pct: Mapping[Source, float], min_rise_pct: float
) -> Loss | None:
    """Return the power that a pump has gained suddenly, where its point is solved from power.

    Such a rise shows as a step of the head deficit. Impellers wear slowly, so the step is taken for
    lost efficiency, and is converted to the share of today's power that it accounts for.
    """
    steps = [step.size for step in history.steps if step.indicator == "head_deficit_m"]
    step_m = sum(takewhile(lambda size: size > 0, reversed(steps)))  # since the last new pump
    if not step_m or history.deficit is None:
        return None
    before = replace(now, deficit_m=now.deficit_m - step_m)
    if history.weeks.recent.mostly(Flag.SPEED_FROM_POWER):
        before = before.slowed_to(now.flow_m3h)
    rise_pct = 100 * (1 - before.specific_energy_kwh_m3 / now.specific_energy_kwh_m3)
    if not rise_pct > min_rise_pct:
        return None
    by_meter_pct = rivals_pct[Source.POWER_METER] + rise_pct * (rise_pct > _MAX_SUDDEN_RISE_PCT)
    return Loss(
        new=-rise_pct,
        lost=rise_pct,
        seen=rise_pct,
        threshold=min_rise_pct,
        sudden=rise_pct,
        rivals={Source.POWER_METER: by_meter_pct},
    )


def _growing_loss(
    series: _Series, trend: Trend, new: float, month: float, began_month: float, threshold: float
) -> Loss | None:
    """Return the loss that a clear trend shows. `new` is the value that its line began from."""
    if not trend.is_clear or trend.change < SUSPECTED_SHARE * threshold:
        return None
    months, values = series.weeks["month"], series.values
    month = min(month, trend.last_month + _MONTHS_AFTER_TREND)
    residuals = values - (trend.mean_value + trend.per_month * (months - trend.mean_month))
    limit = max(_BENT_SHARE * threshold, _CLEAR_SIGMAS * weekly_noise(values))
    now = trend.at(month)
    if abs(off_line := float(np.median(residuals[-RECENT_WEEKS:]))) > limit:
        now += off_line
    has_knee = months[0] < trend.first_month
    if has_knee or abs(np.median(residuals[:_FIRST_WEEKS])) > limit:
        new = float(np.median(values[:_FIRST_WEEKS]))
    if not now - new > SUSPECTED_SHARE * threshold:
        return None
    return Loss(
        new=new,
        lost=now - new,
        seen=min(trend.change, now - new),
        threshold=threshold,
        per_month=trend.per_month,
        months=min((now - new) / trend.per_month, month - began_month),
    )


def _settled_loss(series: _Series, threshold: float) -> Loss | None:
    """Return a loss that no line shows, because it came early and stopped, or has just begun."""
    values = series.values
    first, last = _ends(values)
    along_curve = _fall(series.on_curve)
    doubt = _CLEAR_SIGMAS * weekly_noise(values) + _CURVE_SLOPE_ERROR_SHARE * abs(along_curve)
    if not last - first - doubt > threshold:
        return None
    # A loss has lasted if even the better weeks of the record's second half show it.
    lasting = np.quantile(values[len(values) // 2 :], 0.1)
    return Loss(
        new=first,
        lost=last - first,
        seen=last - first - doubt,
        threshold=threshold,
        is_lasting=bool(lasting - first - doubt > threshold),
    )


def _rivals_between_ends(weeks: Weeks, curve: PumpCurve) -> dict[Source, float]:
    """Return how much of the deficit's rise between the record's ends each sensor could explain."""
    speed, flow_m3h = weeks.mean("speed"), weeks.recent.mean("flow_m3h")
    depth_fall_m = _fall(depth_at_usual_flow_m(weeks))
    gauge_fall_m = _fall(weeks["throttling_loss_m"])
    if np.isnan(gauge_fall_m):
        gauge_fall_m = _fall(weeks["adjusted_pressure_m"])
    capacity_share = _fall(weeks["screen_capacity_m2h"]) / weeks.median("screen_capacity_m2h")
    heads_m = curve.head_m(flow_m3h / speed * np.array([1, 1 + capacity_share]))
    rivals_m = {
        Source.LEVEL_SENSOR: depth_fall_m / speed**2,
        Source.WELLHEAD_GAUGE: gauge_fall_m / speed**2,
        Source.FLOW_METER: float(heads_m[0] - heads_m[1]),
    }
    return {source: rival_m for source, rival_m in rivals_m.items() if rival_m > 0}


def _ends(values: Floats) -> tuple[float, float]:
    """Return the typical value at the start of the record, and at its end."""
    return float(np.median(values[:_FIRST_WEEKS])), float(np.median(values[-RECENT_WEEKS:]))


def _fall(values: Floats) -> float:
    """Return the fall from the first known values to the last, or NaN if none is known."""
    known = values[np.isfinite(values)]
    first, last = _ends(known) if known.size else (np.nan, np.nan)
    return first - last


def _known(weeks: Weeks, column: WeekColumn) -> Weeks:
    return weeks.only(np.isfinite(weeks[column]))
