"""Tells a faulty flow meter from a failing well.

A meter that reads lower and lower imitates wear and clogging at once: the head seems to fall below
the curve, and the specific capacity seems to drop. But then head, drawdown and power all point to
the same missing share of the flow. With real wear and clogging they agree only by chance.

Throughout, a "share" x is the part of the true flow that the meter misses: Q_true = Q/(1 − x). The
method is Wellwatt's own, and its thresholds are judgements.
"""

from dataclasses import dataclass

import numpy as np

from wellwatt.diagnosis.trends.history import History
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.site.economics import Diagnosis

# The shares that are tried, in steps of 0.5 %. They reach well beyond any error that can be
# corrected for.
_TRIED_SHARES = np.linspace(-0.6, 0.6, 241)
# Two estimates of the share agree if they differ by less than a quarter, since each rests on the
# slope of a catalogue curve.
_AGREEMENT_SHARE = 0.25
# Head and drawdown must agree twice as closely, since wear with clogging moves both of them too.
_CLOSE_AGREEMENT_SHARE = _AGREEMENT_SHARE / 2
# Estimates may also differ by this share of the flow, so that two small ones can agree.
_DRIFT_SLACK_SHARE = 0.01
_OFFSET_SLACK_SHARE = 0.03  # wider, as a constant error also carries the catalogue's tolerance
# Only the catalogue can show a constant error, so it must be this many times `flow_drift_pct`.
_OFFSET_THRESHOLD_FACTOR = 2
_MIN_POWER_EXCESS_PCT = 3.0  # a smaller excess over the curve may be the power meter's own error
# Power must change by this many % for 1 % of flow. A flatter curve says nothing about the flow.
_MIN_POWER_RESPONSE = 0.1
_RESPONSE_TEST_SHARE = 0.1  # the response is measured over a typical error of the meter
# Drift is ruled out if power or drawdown leaves it less than this part of the loss of head.
_MAX_DRIFT_PART = 0.25
_SAME_TIME_MONTHS = 0.3  # steps in the same week or in neighbouring weeks count as one event
_FIRST_WEEKS = 3  # the fewest weeks whose median ignores one unusual week


@dataclass(frozen=True)
class Drift:
    """A change in the error of the flow meter.

    Parameters
    ----------
    share
        The share of the true flow that the meter has come to miss. It is negative if the meter has
        come to read high.
    months
        The time over which this happened, months.
    is_confirmed
        False if a mixture of real faults would look the same.
    """

    share: float
    months: float
    is_confirmed: bool


def find_drift(history: History, curve: PumpCurve, rules: Diagnosis) -> Drift | None:
    """Return the flow meter's sudden or gradual drift, if it reaches `flow_drift_pct`."""
    drift = _sudden_drift(history, curve) or _gradual_drift(history, curve, rules)
    return drift if drift and abs(drift.share) >= rules.flow_drift_pct / 100 else None


def find_offset(unworn: WellModel, tolerance_m: float, rules: Diagnosis) -> float:
    """Return the constant share of the flow that the meter misses, or 0 if none is shown.

    A head above the curve shows a meter that reads high. A head below the curve shows a meter that
    reads low only if the power points to the same flow.

    Parameters
    ----------
    unworn
        The well's model with any established wear removed.
    tolerance_m
        How far from its curve a sound pump may seem, m.
    rules
        The thresholds from the site file.
    """
    curve, rated_m3h = unworn.curve, unworn.at_flow_m3h / unworn.speed
    by_head = _share_from_head(curve, rated_m3h, unworn.deficit_m)
    if unworn.deficit_m < -tolerance_m:
        return by_head
    excess_pct = 100 * (unworn.power_scale - 1)
    by_power = _share_from_power(curve, rated_m3h, excess_pct)
    min_share = _OFFSET_THRESHOLD_FACTOR * rules.flow_drift_pct / 100
    is_clear = by_head >= min_share and excess_pct > _MIN_POWER_EXCESS_PCT
    if is_clear and by_power and _agree(by_power, by_head, slack=_OFFSET_SLACK_SHARE):
        return by_head
    return 0.0


def is_drift_ruled_out(history: History, curve: PumpCurve) -> bool:
    """Tell whether power or drawdown shows that drift explains little of the loss of head."""
    if history.deficit is None:
        return False
    by_head, by_level, by_power = _shares_from_trends(history, history.deficit, curve)
    return any(
        share is not None and share < _MAX_DRIFT_PART * by_head for share in (by_power, by_level)
    )


def _share_from_head(curve: PumpCurve, rated_m3h: float, deficit_m: float) -> float:
    """Return the share x of the flow that the meter must miss to imitate this head deficit.

    H(Q) − H(Q/(1 − x)) = ΔH

    Parameters
    ----------
    curve
        The pump's reference curve H(Q).
    rated_m3h
        The metered flow Q, brought to rated speed, m³/h.
    deficit_m
        The head deficit ΔH, m.
    """
    apparent_m = curve.head_m(rated_m3h) - curve.head_m(rated_m3h / (1 - _TRIED_SHARES))
    return float(_TRIED_SHARES[np.argmin(np.abs(apparent_m - deficit_m))])


def _share_from_power(curve: PumpCurve, rated_m3h: float, excess_pct: float) -> float | None:
    """Return the share x of the flow that the meter must miss to imitate this excess of power.

    100·(P(Q/(1 − x))/P(Q) − 1) = excess

    The result is None where the power curve is too flat to tell.

    Parameters
    ----------
    curve
        The pump's reference curve P(Q).
    rated_m3h
        The metered flow Q, brought to rated speed, m³/h.
    excess_pct
        The power above the curve, %.
    """
    apparent = curve.power_kw(rated_m3h / (1 - _TRIED_SHARES)) / curve.power_kw(rated_m3h) - 1
    response = abs(np.interp(_RESPONSE_TEST_SHARE, _TRIED_SHARES, apparent))
    if not response > _RESPONSE_TEST_SHARE * _MIN_POWER_RESPONSE:
        return None
    return float(_TRIED_SHARES[np.argmin(np.abs(100 * apparent - excess_pct))])


def _agree(share: float, other: float, slack: float = _DRIFT_SLACK_SHARE) -> bool:
    return abs(share - other) < _AGREEMENT_SHARE * abs(other) + slack


def _sudden_drift(history: History, curve: PumpCurve) -> Drift | None:
    """Look for steps in head and in specific capacity that one change of the meter explains.

    A pump and a screen are unlikely to fail in the same week and by the same share.
    """
    latest = {step.indicator: step for step in history.steps}
    head, screen = latest.get("head_deficit_m"), latest.get("specific_capacity_m2h")
    if (
        not head
        or not screen
        or head.size < 0
        or abs(head.month - screen.month) > _SAME_TIME_MONTHS
    ):
        return None
    capacity_m2h = history.weeks.only(slice(_FIRST_WEEKS)).median("screen_capacity_m2h")
    by_level = -screen.size / (capacity_m2h - screen.size)
    if not _agree(_share_from_head(curve, _rated_m3h(history), head.size), by_level):
        return None
    return Drift(share=by_level, months=history.weeks["end"][-1] - head.month, is_confirmed=True)


def _gradual_drift(history: History, curve: PumpCurve, rules: Diagnosis) -> Drift | None:
    """Look for trends in head, drawdown and power that one drift of the meter explains."""
    if (deficit := history.deficit) is None:
        return None
    by_head, by_level, by_power = _shares_from_trends(history, deficit, curve)
    min_change_m = rules.head_loss_pct / 100 * history.weeks.mean("head_m")
    is_head_moved = deficit.is_clear and abs(deficit.change) > min_change_m
    if is_head_moved and deficit.change < 0:  # a pump cannot gain head with age
        return Drift(share=by_head, months=deficit.months, is_confirmed=True)
    is_alike = by_level is not None and abs(by_head - by_level) < _CLOSE_AGREEMENT_SHARE * by_head
    if history.power is None or by_power is None:
        unconfirmed = Drift(share=by_head, months=deficit.months, is_confirmed=False)
        return unconfirmed if is_head_moved and is_alike else None
    # Wear and clogging can only raise these two estimates, so the smaller is closer to the drift.
    share = by_head if by_level is None else min(by_head, by_level)
    is_drifting = history.power.is_clear and _agree(share, by_power)
    return Drift(share=share, months=deficit.months, is_confirmed=is_alike) if is_drifting else None


def _shares_from_trends(
    history: History, deficit: Trend, curve: PumpCurve
) -> tuple[float, float | None, float | None]:
    """Return the drift that would explain each of the trends of head, drawdown and power."""
    capacity, power, rated_m3h = history.capacity, history.power, _rated_m3h(history)
    by_level = None
    if capacity is not None and (first_m2h := capacity.at(deficit.first_month)) > 0:
        by_level = 1 - capacity.at(deficit.last_month) / first_m2h
    by_power = None if power is None else _share_from_power(curve, rated_m3h, power.change)
    return _share_from_head(curve, rated_m3h, deficit.change), by_level, by_power


def _rated_m3h(history: History) -> float:
    """Return the recent metered flow, brought to rated speed."""
    recent = history.weeks.only(np.isfinite(history.weeks["head_deficit_m"])).recent
    return recent.mean("flow_m3h") / recent.mean("speed")
