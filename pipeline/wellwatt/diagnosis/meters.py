"""Tells a drifting flow meter from a failing well.

A meter that reads ever lower mimics wear and clogging at once: the head seems to fall below the
curve, and the specific capacity to drop. But it moves all three witnesses (head, drawdown and
power) by the same share of flow, which wear and clogging do only by chance.
"""

from dataclasses import dataclass

import numpy as np

from wellwatt.diagnosis.trends.history import History
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.site.economics import Diagnosis

_SHARES = np.linspace(-0.6, 0.6, 241)
_AGREEMENT = 0.25
_LEAST_POWER_EXCESS_PCT = 3.0
_LEAST_POWER_RESPONSE = 0.1  # % of power for 1 % of flow; a flatter curve is no witness


@dataclass(frozen=True)
class Drift:
    """The share by which the meter's reading has fallen against the true flow; negative if risen.

    It is confirmed unless some mixture of real faults would look the same.
    """

    share: float
    months: float
    is_confirmed: bool


def find_drift(history: History, curve: PumpCurve, rules: Diagnosis) -> Drift | None:
    drift = _sudden(history, curve) or _gradual(history, curve, rules)
    return drift if drift and abs(drift.share) >= rules.flow_drift_pct / 100 else None


def find_offset(unworn: WellModel, tolerance_m: float, rules: Diagnosis) -> float:
    """A constant error. Only the catalogue can show it, so it must be twice as large."""
    curve, rated_m3h = unworn.curve, unworn.at_flow_m3h / unworn.speed
    by_head = _by_head(curve, rated_m3h, unworn.deficit_m)
    if unworn.deficit_m < -tolerance_m:
        return by_head
    excess_pct = 100 * (unworn.power_scale - 1)
    by_power = _by_power(curve, rated_m3h, excess_pct)
    is_clear = by_head >= 2 * rules.flow_drift_pct / 100 and excess_pct > _LEAST_POWER_EXCESS_PCT
    return by_head if is_clear and by_power and _agree(by_power, by_head, slack=0.03) else 0.0


def is_vouched_for(history: History, curve: PumpCurve) -> bool:
    """Whether power or drawdown shows that little of a loss of head can be the meter's drift."""
    if history.deficit is None:
        return False
    by_head, by_level, by_power = _witnesses(history, history.deficit, curve)
    return any(share is not None and share < by_head / 4 for share in (by_power, by_level))


def _by_head(curve: PumpCurve, rated_m3h: float, deficit_m: float) -> float:
    """The share of the true flow that the meter would have to miss, to fake that head deficit."""
    faked_m = curve.head_m(rated_m3h) - curve.head_m(rated_m3h / (1 - _SHARES))
    return float(_SHARES[np.argmin(np.abs(faked_m - deficit_m))])


def _by_power(curve: PumpCurve, rated_m3h: float, excess_pct: float) -> float | None:
    """The same for power above the curve. None where the curve is too flat to be a witness."""
    faked = curve.power_kw(rated_m3h / (1 - _SHARES)) / curve.power_kw(rated_m3h) - 1
    if not abs(np.interp(0.1, _SHARES, faked)) > 0.1 * _LEAST_POWER_RESPONSE:
        return None
    return float(_SHARES[np.argmin(np.abs(100 * faked - excess_pct))])


def _agree(share: float, other: float, slack: float = 0.01) -> bool:
    return abs(share - other) < _AGREEMENT * abs(other) + slack


def _sudden(history: History, curve: PumpCurve) -> Drift | None:
    """Pump and screen do not fail in the same week and by the same share."""
    latest = {step.indicator: step for step in history.steps}
    head, screen = latest.get("head_deficit_m"), latest.get("specific_capacity_m2h")
    if not head or not screen or head.size < 0 or abs(head.month - screen.month) > 0.3:
        return None
    capacity_m2h = history.weeks.only(slice(3)).median("screen_capacity_m2h")
    by_level = -screen.size / (capacity_m2h - screen.size)
    if not _agree(_by_head(curve, _rated_m3h(history), head.size), by_level):
        return None
    return Drift(by_level, history.weeks["end"][-1] - head.month, is_confirmed=True)


def _gradual(history: History, curve: PumpCurve, rules: Diagnosis) -> Drift | None:
    if (deficit := history.deficit) is None:
        return None
    by_head, by_level, by_power = _witnesses(history, deficit, curve)
    least_m = rules.head_loss_pct / 100 * history.weeks.mean("head_m")
    is_head_moved = deficit.is_clear and abs(deficit.change) > least_m
    if is_head_moved and deficit.change < 0:  # no pump mends itself
        return Drift(by_head, deficit.months, is_confirmed=True)
    is_alike = by_level is not None and abs(by_head - by_level) < _AGREEMENT / 2 * by_head
    if history.power is None or by_power is None:
        return Drift(by_head, deficit.months, False) if is_head_moved and is_alike else None
    # Wear and clogging only add to what head and drawdown show, so the lesser is the meter's.
    lesser = by_head if by_level is None else min(by_head, by_level)
    is_drifting = history.power.is_clear and _agree(lesser, by_power)
    return Drift(lesser, deficit.months, is_confirmed=is_alike) if is_drifting else None


def _witnesses(
    history: History, deficit: Trend, curve: PumpCurve
) -> tuple[float, float | None, float | None]:
    """The drift that would explain the trend of the head, of the drawdown and of the power."""
    capacity, power, rated_m3h = history.capacity, history.power, _rated_m3h(history)
    by_level = None
    if capacity is not None and (first_m2h := capacity.at(deficit.first_month)) > 0:
        by_level = 1 - capacity.at(deficit.last_month) / first_m2h
    by_power = None if power is None else _by_power(curve, rated_m3h, power.change)
    return _by_head(curve, rated_m3h, deficit.change), by_level, by_power


def _rated_m3h(history: History) -> float:
    recent = history.weeks.only(np.isfinite(history.weeks["head_deficit_m"])).recent
    return recent.mean("flow_m3h") / recent.mean("speed")
