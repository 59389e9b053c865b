"""Decides whether to replace the pump, by applying the economic-factor rule to its wear alone."""

from collections.abc import Iterable
from dataclasses import astuple, replace
from datetime import date
from math import isfinite, nan

import numpy as np

from wellwatt.diagnosis.cause import Cause
from wellwatt.diagnosis.evidence import HeadLoss, WellEvidence
from wellwatt.diagnosis.replacement.economics import Wear
from wellwatt.diagnosis.replacement.no_wear import recommendation_without_wear
from wellwatt.diagnosis.replacement.recommendation import (
    Recommendation,
    is_rule_met,
    judge,
    too_little_flow,
)
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.weeks import DAYS_IN_MONTH, to_time
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import Decision
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.decisions import ReplacementDecision
from wellwatt.sentences import as_json, as_text, sentence

# The well is solved at this many ages to find ΔQ and ΔN. Both are nearly linear, so a few are
# enough.
_AGES_SOLVED = 9
# Meters and the catalogue's power curve leave the rise of specific energy this uncertain.
_ENERGY_RISE_ERROR_SHARE = 0.08
_LATEST_DUE_MONTHS = 1200  # a date more than a century ahead means nothing, so none is given


def decision_row(evidence: WellEvidence, causes: Iterable[Cause]) -> ReplacementDecision:
    """Decide on the pump that is now in the well, given the causes that were found."""
    loss, trend = evidence.wear, evidence.history.deficit
    if loss and trend and evidence.curve and not evidence.is_running_without_flow:
        mean = WellModel.measured(evidence.history.weeks, evidence.well, evidence.curve)
        assert mean is not None  # a trend of the head deficit is made of weeks that have one
        return _row_with_wear(evidence, loss, trend, mean)
    return _row(evidence, recommendation_without_wear(evidence, causes))


def _row(evidence: WellEvidence, advice: Recommendation) -> ReplacementDecision:
    return ReplacementDecision(
        well=evidence.settings.name,
        pump=evidence.pump_name,
        decision=advice.decision,
        as_of=to_time(evidence.month),
        age_months=evidence.age_months,
        is_rule_met=False if advice.decision is Decision.KEEP else None,
        reason=as_text([advice.reason]),
        sentences=as_json(reason=[advice.reason]),
    )


def _row_with_wear(
    evidence: WellEvidence, loss: HeadLoss, trend: Trend, mean: WellModel
) -> ReplacementDecision:
    """Apply the rule to a pump whose wear is established.

    `mean` is the well's model over the whole trend. Only the pump ages in it, because a new pump
    would cure nothing else. ΔQ and ΔN are the least-squares slopes of its flow and its specific
    energy against age.
    """
    power_scale = mean.power_scale - loss.power_rise_per_month * (
        trend.mean_month - evidence.month + loss.months
    )

    def at_age(months: float) -> WellModel:
        return replace(
            mean,
            deficit_m=loss.new_deficit_m + trend.per_month * months,
            power_scale=power_scale + loss.power_rise_per_month * months,
        )

    ages = np.linspace(max(loss.months - trend.months, 0.0), loss.months, _AGES_SOLVED)
    states = np.array(
        [(model.flow_m3h, model.specific_energy_kwh_m3) for model in map(at_age, ages)]
    )
    flow_rise, energy_rise = ((ages - ages.mean()) @ states / np.var(ages) / len(ages)).tolist()
    pump, installation = evidence.pump, evidence.installation
    assert pump is not None
    assert installation is not None
    price = nan if pump.price is None else pump.price
    wear = Wear(
        new_flow_m3h=at_age(0).flow_m3h,
        flow_loss_m3h_per_month=-flow_rise,
        specific_energy_rise_per_month=energy_rise,
        replacement_cost=float(
            np.maximum(price - installation.salvage_value + installation.labour_cost, 0)
        ),
        running_hours_per_month=evidence.all_weeks.per_year("running_hours") * DAYS_IN_MONTH / 365,
        electricity_price_per_kwh=evidence.settings.in_money(1.0),
    )
    limit_m3h = evidence.well.min_flow_m3h or mean.curve.allowable_m3h[0] * mean.speed
    flow_m3h = at_age(loss.months).flow_m3h
    is_priced = all(map(isfinite, astuple(wear))) and energy_rise > 0
    if is_priced:
        advice = judge(wear, loss.months, flow_m3h, evidence.settings.economics)
    else:
        advice = _recommendation_without_rule(evidence, trend, energy_rise)
    row = replace(
        _row(
            evidence, _with_caution(evidence, _replacement_for_low_flow(evidence, loss) or advice)
        ),
        new_flow_m3h=wear.new_flow_m3h,
        flow_loss_m3h_per_month=wear.flow_loss_m3h_per_month,
        specific_energy_rise_per_month=wear.specific_energy_rise_per_month,
        replacement_cost=wear.replacement_cost,
        running_hours_per_month=wear.running_hours_per_month,
        electricity_price_per_kwh=wear.electricity_price_per_kwh,
        wearing_months=loss.months,
        head_loss_m_per_month=trend.per_month,
        limit_flow_m3h=limit_m3h,
        life_to_limit_months=life_to_flow_months(at_age(0), limit_m3h, trend.per_month),
    )
    if not is_priced:
        return row
    row = replace(row, is_rule_met=is_rule_met(wear, loss.months, flow_m3h))
    return _with_rule_figures(row, wear, trend, evidence.month - loss.months)


def life_to_flow_months(new: WellModel, flow_m3h: float, head_loss_m_per_month: float) -> float:
    """Return the age at which wear brings the flow down to a limit, in months.

    t = (H(Q_min) − H_required(Q_min))/ΔH

    H is the head of the new pump. The result is 0 if even the new pump gives less than Q_min.

    Parameters
    ----------
    new
        The well's model with the pump as new.
    flow_m3h
        The limit Q_min, m³/h.
    head_loss_m_per_month
        Monthly loss of head ΔH, m.

    References
    ----------
    Khomutetska (2020).
    """
    return max(new.deficit_for(flow_m3h) - new.deficit_m, 0.0) / head_loss_m_per_month


def _with_rule_figures(
    row: ReplacementDecision, wear: Wear, trend: Trend, began_month: float
) -> ReplacementDecision:
    """Add the rule's results, with intervals that follow from the interval of the wear rate."""

    def life_months(rate: float, energy_error: float) -> float | None:
        faster = rate / trend.per_month
        energy_rise = faster * wear.specific_energy_rise_per_month * energy_error
        return replace(
            wear,
            flow_loss_m3h_per_month=faster * wear.flow_loss_m3h_per_month,
            specific_energy_rise_per_month=energy_rise,
        ).max_life_months

    def due(life: float | None) -> date | None:
        if life is None or life > _LATEST_DUE_MONTHS:
            return None
        return to_time(began_month + life).date()

    life = wear.max_life_months
    shortest = life and life_months(trend.high, 1 + _ENERGY_RISE_ERROR_SHARE)
    longest = life and life_months(trend.low, 1 - _ENERGY_RISE_ERROR_SHARE)
    return replace(
        row,
        economic_factor=wear.economic_factor,
        min_flow_m3h=_or_nan(wear.min_flow_m3h),
        least_cost_life_months=wear.least_cost_life_months,
        waiting_cost_per_year=_or_nan(wear.waiting_cost_per_year),
        max_life_months=_or_nan(life),
        max_life_months_low=_or_nan(shortest),
        max_life_months_high=_or_nan(longest),
        due_date=due(life),
        due_date_low=due(shortest),
        due_date_high=due(longest),
    )


def _or_nan(value: float | None) -> float:
    return nan if value is None else value


def _recommendation_without_rule(
    evidence: WellEvidence, trend: Trend, energy_rise: float
) -> Recommendation:
    """Say why the rule cannot be applied to a wearing pump."""
    missing = {
        "electricity_price_per_kwh": evidence.settings.price_per_kwh is None,
        "price": evidence.pump is not None and evidence.pump.price is None,
        "power_kw": evidence.curve is not None and not evidence.curve.has_power,
    }
    if any(missing.values()):
        reason = sentence(
            "The pump loses {rate_m:.2f} m of head a month, but the rule needs {keys} in the site "
            "file.",
            rate_m=trend.per_month,
            keys=", ".join(key for key, is_missing in missing.items() if is_missing),
        )
        return Recommendation(Decision.INSUFFICIENT_DATA, reason)
    if energy_rise <= 0:
        return Recommendation(
            Decision.KEEP, sentence("The pump is wearing, but that costs no energy so far.")
        )
    reason = sentence("The pump is wearing, and works too far off its curve for the rule to apply.")
    return Recommendation(Decision.INSUFFICIENT_DATA, reason)


def _replacement_for_low_flow(evidence: WellEvidence, loss: HeadLoss) -> Recommendation | None:
    """Recommend replacement if wear has taken the flow below the maker's or the well's limit.

    If the pump would give too little even without wear, the fault is the choice of pump, and the
    result is None.
    """
    if (model := evidence.model) is None:
        return None
    flow_m3h, unworn_m3h = model.at_flow_m3h, loss.removed_from(model).flow_m3h
    if flow_m3h < (least_m3h := model.curve.allowable_m3h[0] * model.speed) <= unworn_m3h:
        reason = sentence(
            "Wear has taken the pump to {flow_m3h:.0f} m³/h, below the {least_m3h:.0f} m³/h that "
            "its maker allows.",
            flow_m3h=flow_m3h,
            least_m3h=least_m3h,
        )
        return Recommendation(Decision.REPLACE, reason)
    is_short = flow_m3h < (least_m3h := evidence.well.min_flow_m3h or 0.0) <= unworn_m3h
    return too_little_flow(flow_m3h, least_m3h) if is_short else None


def _with_caution(evidence: WellEvidence, advice: Recommendation) -> Recommendation:
    """Change `replace` to `plan` if a valve or the flow meter could be imitating the wear."""
    if advice.decision != Decision.REPLACE:
        return advice
    if evidence.recent.mostly(Flag.VALVE_LOSS_UNKNOWN):
        reason = sentence(
            "The pump seems due for replacement, but a closing valve would look the same: read a "
            "gauge before the valve first."
        )
    elif evidence.meter_offset or not evidence.is_meter_drift_ruled_out:
        reason = sentence(
            "The pump seems due for replacement, but a failing flow meter would look the same: "
            "check the meter first."
        )
    else:
        return advice
    return Recommendation(Decision.PLAN, reason)
