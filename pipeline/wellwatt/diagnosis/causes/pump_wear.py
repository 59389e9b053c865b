"""A worn pump, whose head falls further below its curve each month."""

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.schema.flags import Flag
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _check(evidence: WellEvidence) -> CheckResult:
    wear, trend = evidence.wear, evidence.history.deficit
    if wear is None or trend is None:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    observations = [
        sentence(
            "The pump loses {rate_m:.2f} m of head a month ({low_m:.2f} to {high_m:.2f}), and has "
            "lost {lost_m:.1f} m.",
            rate_m=trend.per_month,
            low_m=trend.low,
            high_m=trend.high,
            lost_m=wear.lost_m,
        )
    ]
    if evidence.recent.mostly(Flag.VALVE_LOSS_UNKNOWN):
        observations.append(
            sentence("A valve closed bit by bit would look the same; a gauge before it would tell.")
        )
    elif not evidence.is_meter_drift_ruled_out:
        observations.append(
            sentence("A flow meter that reads ever lower would look the same: check it.")
        )
    action = sentence(
        "Replace the pump when it is due. First check the gauge and the riser: a drifting gauge, "
        "a leak or scale looks like wear."
    )
    return Detection(observations, [action], wear.removed_from)


CAUSE = Cause(
    code="pump_wear",
    title=_("Worn pump"),
    location=Location.PUMP,
    check=_check,
    is_essential=True,
)
