"""Tells a faulty flow meter from a failing well.

A meter that reads lower and lower imitates wear and clogging at once: the head seems to fall below
the curve, and the specific capacity seems to drop. But then head, drawdown and power all point to
the same missing share of the flow. With real wear and clogging they agree only by chance.

Throughout, a "share" x is the part of the true flow that the meter misses: Q_true = Q/(1 − x). The
method is Wellwatt's own, and its thresholds are judgements.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.instruments.sensor_drift import depth_at_usual_flow_m, steady_trend
from wellwatt.diagnosis.instruments.solved_points import imitated_deficit_m
from wellwatt.diagnosis.trends.capacity import trend_between
from wellwatt.diagnosis.trends.columns import SOLVED_FROM_POWER
from wellwatt.diagnosis.trends.history import History
from wellwatt.diagnosis.trends.line import Trend
from wellwatt.diagnosis.weeks import LEVEL_SEASON_M, Weeks
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.hydraulics.drive import input_power_kw
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.schema.flags import Flag
from wellwatt.site.economics import Diagnosis

# The shares that are tried, in steps of 0.5 %. They reach well beyond any error that can be
# corrected for.
_TRIED_SHARES = np.linspace(-0.6, 0.6, 241)
# Two estimates of the share agree if they differ by less than a quarter, since each rests on the
# slope of a catalogue curve.
_AGREEMENT_SHARE = 0.25
# Head and drawdown must agree more closely, since wear with clogging moves both of them too.
_CLOSE_AGREEMENT_SHARE = 0.18
# Without the power, they confirm a drift only within this share. Chance seldom brings them so near.
_SAME_SHARE = 0.1
# Estimates may also differ by this share of the flow, so that two small ones can agree.
_DRIFT_SLACK_SHARE = 0.01
_OFFSET_SLACK_SHARE = 0.03  # wider, as a constant error also carries the catalogue's tolerance
# Only the catalogue can show a constant error, so it must be this many times `flow_drift_pct`.
_OFFSET_THRESHOLD_FACTOR = 2
_MIN_POWER_EXCESS_PCT = 3.0  # a smaller excess over the curve may be the power meter's own error
# Power must change by this many % for 1 % of flow. A flatter curve says nothing about the flow.
_MIN_POWER_RESPONSE = 0.1
_BACKFLOW_ERROR_SHARE = 0.15  # of a backflow that is found by extending means to zero power
_SAME_START_MONTHS = 2.0  # two trends that start so near each other describe the same time
_RESPONSE_TEST_SHARE = 0.1  # the response is measured over a typical error of the meter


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


class Shares(NamedTuple):
    """The drift that would explain each trend on its own. None is a trend that cannot tell.

    `level_margin` and `power_margin` are half the widths of the intervals of two of the shares.
    """

    by_head: float
    by_level: float | None
    by_power: float | None
    level_margin: float
    power_margin: float

    @property
    def is_witnessed(self) -> bool:
        """Whether anything besides the head would show a drift."""
        return self.by_level is not None or self.by_power is not None

    @property
    def greatest(self) -> float:
        """The greatest share that the meter can have come to miss.

        Wear, clogging and lost efficiency only raise the estimates, so the smallest sets the limit.
        """
        witnesses = ((self.by_level, self.level_margin), (self.by_power, self.power_margin))
        limits = [
            share + np.hypot(margin, _AGREEMENT_SHARE * max(share, 0.0))
            for share, margin in witnesses
            if share is not None
        ]
        return max(min([self.by_head, *limits]), 0.0)


def shares_from_trends(
    history: History, deficit: Trend, curve: PumpCurve, rules: Diagnosis
) -> Shares:
    """Return the drift that would explain each trend, over the weeks of the head deficit's."""
    power, rated_m3h = history.power, _rated_m3h(history)
    months = deficit.months
    by_level, level_margin, by_power, power_margin = None, 0.0, None, 0.0
    if by_capacity := _share_from_capacity(history, deficit, rules):
        by_level, level_margin = by_capacity
    elif deficit.is_clear:
        by_level, level_margin = _share_from_depth(history, months, rules)
    if power is not None:
        by_power = _share_from_power(curve, rated_m3h, power.per_month * months)
        highest = _share_from_power(curve, rated_m3h, power.high * months)
        power_margin = abs((highest or 0.0) - (by_power or 0.0))
    by_head = _share_from_head(curve, rated_m3h, deficit.change)
    if (solved_m := _solved_deficits_m(history, curve)) is not None:
        by_head = float(_TRIED_SHARES[np.nanargmin(np.abs(solved_m - deficit.change))])
        level_margin += _BACKFLOW_ERROR_SHARE * _backflow_share_in_means(
            history.deficit_weeks.recent
        )
    return Shares(by_head, by_level, by_power, level_margin, power_margin)


def find_drift(history: History, deficit: Trend, shares: Shares) -> Drift | None:
    """Return the drift on which two of the trends of head, drawdown and power agree, if any."""
    by_head, by_level, by_power = shares.by_head, shares.by_level, shares.by_power
    is_alike = by_level is not None and (
        abs(by_head - by_level) < _CLOSE_AGREEMENT_SHARE * abs(by_head)
    )
    if history.power is None or by_power is None:
        if by_level is None or not (deficit.is_clear and is_alike):
            return None
        # The capacity must be measured: the pumping level alone also falls with the aquifer.
        is_same = history.capacity is not None and abs(by_head - by_level) < _SAME_SHARE * by_head
        return Drift(by_head, deficit.months, is_confirmed=by_head < 0 or is_same)
    share = by_head
    if by_level is not None and by_level + shares.level_margin < by_head:
        share = by_level
    if not (history.power.is_clear and _agree(share, by_power)):
        return None
    # A pump that leaks inside moves head and power just as a meter that reads low does. Only a
    # drawdown that points to the same share tells them apart.
    is_by_level = by_level is not None and _agree(by_level, by_power)
    is_confirmed = share < 0 or (is_by_level and shares.level_margin < share / 2)
    return Drift(by_head if is_alike else share, deficit.months, is_confirmed)


def was_clogging_before(history: History, deficit: Trend, rules: Diagnosis) -> bool:
    """Tell whether the capacity was already falling before the head began to.

    A drifting meter would start both falls at once. If the capacity fell first, the screen is
    clogging, and the drawdown cannot confirm a drift of the meter.
    """
    earlier = trend_between(history.capacity_record, -np.inf, deficit.first_month, rules)
    least_share = rules.flow_drift_pct / 100
    return (
        earlier is not None and earlier.is_clear and -earlier.change > least_share * earlier.first
    )


def find_possible_drift(deficit: Trend, shares: Shares) -> Drift | None:
    """Return the drift that no trend contradicts, although they do not agree on its size."""
    estimates = (shares.by_head, shares.by_level, shares.by_power)
    share = min(each for each in estimates if each is not None)
    is_possible = deficit.is_clear and shares.is_witnessed and share > 0
    return Drift(share, deficit.months, is_confirmed=False) if is_possible else None


def imitated_losses(history: History, curve: PumpCurve, share: float) -> tuple[float, float]:
    """Return the head deficit, m, and the power above the curve, %, that a share x imitates.

    They are H(Q) − H(Q/(1 − x)) and 100·(P(Q/(1 − x))/P(Q) − 1), at the recent metered flow Q.
    """
    flows_m3h = _rated_m3h(history) / np.array([1, 1 - min(share, _TRIED_SHARES[-1])])
    head_m, power_kw = curve.head_m(flows_m3h), curve.power_kw(flows_m3h)
    if (solved_m := _solved_deficits_m(history, curve)) is not None:
        is_known = np.isfinite(solved_m)
        return float(np.interp(share, _TRIED_SHARES[is_known], solved_m[is_known])), 0.0
    return float(head_m[0] - head_m[1]), float(np.nan_to_num(100 * (power_kw[1] / power_kw[0] - 1)))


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
    if unworn.has_drive:  # its own loss is not in the pump's curve
        point = np.array([unworn.at_flow_m3h]), np.array([unworn.speed])
        excess_pct -= 100 * float((input_power_kw(curve, *point) / curve.power_kw(*point))[0] - 1)
    by_power = _share_from_power(curve, rated_m3h, excess_pct)
    min_share = _OFFSET_THRESHOLD_FACTOR * rules.flow_drift_pct / 100
    is_clear = by_head >= min_share and excess_pct > _MIN_POWER_EXCESS_PCT
    if is_clear and by_power and _agree(by_power, by_head, slack=_OFFSET_SLACK_SHARE):
        return by_head
    return 0.0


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


def _share_from_capacity(
    history: History, deficit: Trend, rules: Diagnosis
) -> tuple[float, float] | None:
    """Return the drift that would explain the specific capacity, and its margin.

    Where the deficit's trend starts later, the weeks since then may set a closer limit, because
    earlier clogging does not count in them.
    """
    trends = [history.capacity]
    if history.capacity and deficit.first_month > history.capacity.first_month + _SAME_START_MONTHS:
        trends.append(trend_between(history.capacity_record, deficit.first_month, np.inf, rules))
    shares = [
        (1 - trend.at(deficit.last_month) / first_m2h, trend.margin * deficit.months / first_m2h)
        for trend in trends
        if trend and (first_m2h := trend.at(deficit.first_month)) > 0
    ]
    return min(shares, key=sum, default=None)


def _share_from_depth(
    history: History, months: float, rules: Diagnosis
) -> tuple[float | None, float]:
    """Return the drift that would explain the pumping level, and its margin.

    This serves a well with no specific capacity. A meter that comes to miss the share x makes the
    drawdown s at the usual flow seem s·x deeper. The aquifer may have moved too, by as much as the
    smallest fall that is reported.
    """
    weeks = history.deficit_weeks
    drawdown_m = weeks.median("logged_depth_m") - weeks.median("static_depth_m")
    if not drawdown_m > 0:
        return None, 0.0
    depth = steady_trend(weeks, depth_at_usual_flow_m(weeks), LEVEL_SEASON_M, rules)
    if depth is None:
        return None, 0.0
    margin_m = float(np.hypot(depth.margin * months, rules.level_fall_m))
    return depth.per_month * months / drawdown_m, margin_m / drawdown_m


def _backflow_share_in_means(recent: Weeks) -> float:
    """Return the share of the volume that runs back unseen within means over short cycles."""
    if not recent.mostly(Flag.FLOW_FROM_POWER):
        return 0.0
    return recent.mean("backflow_m3", default=0.0) / recent.mean("volume_m3")


def _solved_deficits_m(history: History, curve: PumpCurve) -> Floats | None:
    """Return the deficit that each tried share imitates, if the point is solved from the power."""
    recent = history.deficit_weeks.only(np.isfinite(history.deficit_weeks["head_deficit_m"])).recent
    if not recent.mostly(*SOLVED_FROM_POWER):
        return None
    deficits_m = imitated_deficit_m(recent, curve, _TRIED_SHARES)
    return deficits_m if np.isfinite(deficits_m).any() else None


def _rated_m3h(history: History) -> float:
    """Return the metered flow at rated speed, at the end of a line through its weekly values.

    The last weeks alone would give the flow of one season, and a trend spans them all.
    """
    weeks = history.deficit_weeks.only(np.isfinite(history.deficit_weeks["head_deficit_m"]))
    months = weeks["month"] - weeks["month"][-1]
    return float(np.polyfit(months, weeks["flow_m3h"] / weeks["speed"], 1)[1])
