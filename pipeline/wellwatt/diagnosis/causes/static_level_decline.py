"""An aquifer whose level falls from year to year."""

from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _check(evidence: WellEvidence) -> CheckResult:
    trend = evidence.history.static_level
    if trend is None or not trend.is_clear or trend.change < evidence.rules.level_fall_m:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    observation = sentence(
        "The rested level has fallen {fall_m:.1f} m in {months:.0f} months, season apart.",
        fall_m=trend.change,
        months=trend.months,
    )
    action = sentence(
        "Check the level with a dip meter, then spread the draw over more wells or reduce it. "
        "Neither a new pump nor regeneration would cure this."
    )
    return Detection(
        [observation],
        [action],
        lambda model: replace(model, static_depth_m=model.static_depth_m - trend.change),
    )


CAUSE = Cause(
    code="static_level_decline",
    title=_("Falling water level"),
    location=Location.WELL_OR_PIPES,
    check=_check,
    is_essential=True,
)
