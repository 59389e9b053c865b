"""A pumping level that has reached the pump's intake, so that the pump draws air."""

from math import isnan

import numpy as np

from wellwatt.arrays import Mask
from wellwatt.assessment.witnesses import NEAR_INTAKE_M
from wellwatt.diagnosis.cause import (
    Cause,
    CheckResult,
    Detection,
    Location,
    NotChecked,
    RuledOut,
    Suspected,
)
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.weeks import to_time
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _

_MIN_STARVED_WEEKS = 2  # one week may be a fault of the logs
_JUDGED_WEEKS = 8  # enough to reach past the weeks in which the level was already recovering
# The seasons move a level by up to this much, and the dry season is never longer ago than this.
_SEASON_M, _SEASON_MONTHS = 3.0, 9

_GIVE_INTAKE = sentence("Give the depth of the pump's intake as the well's intake_depth_m.")
_DIP = sentence("Measure the pumping level by hand, and check the depth of the pump's intake.")


def _check(evidence: WellEvidence) -> CheckResult:
    depth_m = evidence.recent.median("deepest_depth_m")
    if isnan(depth_m):
        return NotChecked([sentence("No pumping level was logged in the last weeks.")], _DIP)
    if (is_judged := _last_starved_weeks(evidence, depth_m)).any():
        return _check_starved(evidence, is_judged)
    if (intake_m := evidence.well.intake_m) is None:
        return NotChecked([sentence("The depth of the pump's intake is not known.")], _GIVE_INTAKE)
    level = _level(depth_m, intake_m)
    if evidence.starvation.is_intake_wrong:
        reason = sentence(
            "The pump has delivered with the level at {depth_m:.1f} m, so its intake cannot be at "
            "{intake_m:.1f} m, or the level sensor is wrong.",
            depth_m=evidence.starvation.floor_m,
            intake_m=intake_m,
        )
        return NotChecked([reason], _GIVE_INTAKE)
    if intake_m - depth_m < NEAR_INTAKE_M:
        return Suspected([level, sentence("The pump shows no loss of head from this yet.")], _DIP)
    return RuledOut([level])


def _last_starved_weeks(evidence: WellEvidence, depth_m: float) -> Mask:
    """Mark the last few starved weeks, unless the well has been cured since.

    A level that has risen only with the season will be at the intake again.
    """
    weeks, starvation = evidence.all_weeks, evidence.starvation
    since = evidence.recent["start"][0]
    if starvation.floor_m - depth_m < _SEASON_M:
        since = min(since, evidence.month - _SEASON_MONTHS)
    is_starved = starvation.is_starved & (weeks["start"] >= since)
    is_last: Mask = is_starved & (np.cumsum(is_starved[::-1])[::-1] <= _JUDGED_WEEKS)
    return is_last


def _check_starved(evidence: WellEvidence, is_now: Mask) -> CheckResult:
    """Tell air at the intake from a dry level sensor, and from wear that began at the same time."""
    starvation, intake_m = evidence.starvation, evidence.well.intake_m
    weeks = evidence.all_weeks.only(is_now)
    depth_m, lost_m = weeks.median("deepest_depth_m"), np.median(starvation.lost_head_m[is_now])
    observations = [
        sentence(
            "With the pumping level at {depth_m:.1f} m, the pump lacks {lost_m:.1f} m of head.",
            depth_m=depth_m,
            lost_m=float(lost_m),
        )
    ]
    if weeks["start"][-1] < evidence.recent["start"][0]:
        week = f"{to_time(weeks['start'][-1]):%Y-%m-%d}"
        observations.append(sentence("This was last seen in the week of {week}.", week=week))
    is_flat = 2 * starvation.is_flat[is_now].sum() >= len(weeks)
    has_lost_power = 2 * starvation.has_lost_power[is_now].sum() >= len(weeks)
    if is_flat:
        observations.append(sentence("The level has stopped falling, and hardly moves."))
    if has_lost_power:
        observations.append(sentence("The power has fallen too, as it does when air is drawn in."))
    # If a sensor is dry at the intake's depth, the true level is no higher than that.
    is_at_intake = (
        not starvation.is_intake_wrong and depth_m >= (intake_m or np.inf) - NEAR_INTAKE_M
    )
    # Where the power cannot tell, it is enough that the loss began when the level got there.
    has_begun_there = starvation.has_baseline and isnan(weeks.median("power_over_curve_pct"))
    is_witnessed = has_lost_power or (is_at_intake and (is_flat or has_begun_there))
    is_material = lost_m > evidence.rules.head_loss_pct / 100 * weeks.mean("head_m") / 2
    if not (is_witnessed and is_material and starvation.is_starved.sum() >= _MIN_STARVED_WEEKS):
        rival = sentence("A level sensor that has fallen dry, or a weak pump, could look the same.")
        return Suspected([*observations, rival], _DIP)
    return Detection(
        observations,
        [sentence("Then deal with what has lowered the level.")],
        first_step=sentence("Reduce the flow or lower the pump, because air damages it."),
    )


def _level(depth_m: float, intake_m: float) -> Sentence:
    return sentence(
        "The pumping level reaches {depth_m:.1f} m, and the intake is taken to be at "
        "{intake_m:.1f} m.",
        depth_m=depth_m,
        intake_m=intake_m,
    )


CAUSE = Cause(
    code="low_submergence",
    title=_("Level at the pump's intake"),
    location=Location.WELL_OR_PIPES,
    check=_check,
)
