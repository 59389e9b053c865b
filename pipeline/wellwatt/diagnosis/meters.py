"""Tells a drifting flow meter from a failing well.

A meter that reads ever lower mimics wear and clogging at once: the head seems to fall below the
curve, and the specific capacity to drop. But it moves all three witnesses (head, drawdown and
power) by the same share of flow, which wear and clogging do only by chance.
"""

from dataclasses import dataclass

import numpy as np

from wellwatt.diagnosis.history import History
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.site.economics import Diagnosis

_SHARES = np.linspace(-0.6, 0.6, 241)
_AGREEMENT = 0.25
_LEAST_POWER_RESPONSE = 0.1  # % of power for 1 % of flow; a flatter curve is no witness


@dataclass(frozen=True)
class Drift:
    """The share by which the meter's reading has fallen against the true flow; negative if risen.

    Without power to confirm it, wear together with clogging would look the same.
    """

    share: float
    months: float
    is_confirmed: bool


def find_drift(history: History, curve: PumpCurve, rules: Diagnosis) -> Drift | None:
    weeks = history.weeks.only(np.isfinite(history.weeks["head_deficit_m"]))
    if not len(weeks):
        return None
    rated_m3h = weeks.recent.mean("flow_m3h") / weeks.recent.mean("speed")
    drift = _sudden(history, curve, rated_m3h) or _gradual(history, curve, rated_m3h, rules)
    return drift if drift and abs(drift.share) >= rules.flow_drift_pct / 100 else None


def under_reading_by_head(curve: PumpCurve, rated_m3h: float, deficit_m: float) -> float:
    """The share of the true flow that the meter would have to miss, to fake that head deficit."""
    faked_m = curve.head_m(rated_m3h) - curve.head_m(rated_m3h / (1 - _SHARES))
    return float(_SHARES[np.argmin(np.abs(faked_m - deficit_m))])


def under_reading_by_power(curve: PumpCurve, rated_m3h: float, excess_pct: float) -> float | None:
    """The same for power above the curve. None where the curve is too flat to be a witness."""
    faked = curve.power_kw(rated_m3h / (1 - _SHARES)) / curve.power_kw(rated_m3h) - 1
    if not abs(np.interp(0.1, _SHARES, faked)) > 0.1 * _LEAST_POWER_RESPONSE:
        return None
    return float(_SHARES[np.argmin(np.abs(100 * faked - excess_pct))])


def agree(share: float, other: float) -> bool:
    return abs(share - other) < _AGREEMENT * abs(other) + 0.01


def _sudden(history: History, curve: PumpCurve, rated_m3h: float) -> Drift | None:
    """Pump and screen do not fail in the same week and by the same share."""
    latest = {step.indicator: step for step in history.steps}
    head, screen = latest.get("head_deficit_m"), latest.get("specific_capacity_m2h")
    if not head or not screen or head.size < 0 or abs(head.month - screen.month) > 0.3:
        return None
    capacity_m2h = history.weeks.only(slice(3)).median("screen_capacity_m2h")
    by_level = -screen.size / (capacity_m2h - screen.size)
    if not agree(under_reading_by_head(curve, rated_m3h, head.size), by_level):
        return None
    return Drift(by_level, history.weeks["end"][-1] - head.month, is_confirmed=True)


def _gradual(
    history: History, curve: PumpCurve, rated_m3h: float, rules: Diagnosis
) -> Drift | None:
    deficit, capacity, power = history.deficit, history.capacity, history.power
    if deficit is None:
        return None
    by_head = under_reading_by_head(curve, rated_m3h, deficit.change)
    least_m = rules.head_loss_pct / 100 * history.weeks.mean("head_m")
    is_head_moved = deficit.is_clear and abs(deficit.change) > least_m
    if is_head_moved and deficit.change < 0:  # no pump mends itself
        return Drift(by_head, deficit.months, is_confirmed=True)

    by_level = None
    if capacity is not None and (first_m2h := capacity.at(deficit.first_month)) > 0:
        by_level = 1 - capacity.at(deficit.last_month) / first_m2h
    by_power = None if power is None else under_reading_by_power(curve, rated_m3h, power.change)
    if power is None or by_power is None:
        is_alike = by_level is not None and abs(by_head - by_level) < _AGREEMENT / 2 * by_head
        return Drift(by_head, deficit.months, False) if is_head_moved and is_alike else None
    # Wear and clogging only add to what head and drawdown show, so the lesser is the meter's.
    lesser = by_head if by_level is None else min(by_head, by_level)
    is_drifting = power.is_clear and agree(lesser, by_power)
    return Drift(lesser, deficit.months, is_confirmed=True) if is_drifting else None
