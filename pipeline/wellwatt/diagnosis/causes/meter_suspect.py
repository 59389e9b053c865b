"""A flow meter or a power meter whose readings cannot be right."""

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _check(evidence: WellEvidence) -> CheckResult:
    if observations := _flow_meter_observations(evidence):
        action = sentence(
            "Check the flow meter against a clamp-on or station meter before pulling the pump."
        )
    elif evidence.is_power_suspect:
        observations = [
            sentence("The readings give a power or efficiency that this pump cannot have.")
        ]
        action = sentence(
            "Check the power meter and its transformer ratio, the flow meter, and the units "
            "and pump model in the site file."
        )
    else:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    return Detection(observations, [action])


def _flow_meter_observations(evidence: WellEvidence) -> list[Sentence]:
    """Say what suggests that the flow meter is wrong. The list is empty if nothing does."""
    if evidence.is_running_without_flow:
        return [
            sentence("The motor runs, but the meter shows no flow. It, or the pump, has failed.")
        ]
    if (drift := evidence.drift) is not None:
        figures = {"drift_pct": 100 * abs(drift.share), "months": drift.months}
        if drift.share > 0:
            observation = sentence(
                "The flow meter seems to read {drift_pct:.0f} % lower than it did {months:.0f} "
                "months ago: the pump's other readings have not moved with the flow it shows.",
                **figures,
            )
        else:
            observation = sentence(
                "The pump seems to have gained head over {months:.0f} months, which no pump does. "
                "A flow meter that reads {drift_pct:.0f} % higher than before would explain it.",
                **figures,
            )
        caution = sentence(
            "Wear with clogging, or wear that raises the power, would look the same."
        )
        return [observation] if drift.is_confirmed else [observation, caution]
    if not evidence.meter_offset:
        return []
    flows = {
        "metered_m3h": evidence.recent.mean("flow_m3h"),
        "flow_m3h": evidence.recent.mean("flow_m3h") / (1 - evidence.meter_offset),
    }
    if evidence.meter_offset > 0:
        observation = sentence(
            "Head and power both fit a flow of {flow_m3h:.0f} m³/h, but the meter shows "
            "{metered_m3h:.0f} m³/h. It reads low, or the riser leaks.",
            **flows,
        )
    else:
        observation = sentence(
            "The head fits a flow of {flow_m3h:.0f} m³/h, but the meter shows {metered_m3h:.0f} "
            "m³/h. It reads high, or the gauge or the pump's model is wrong.",
            **flows,
        )
    return [observation]


CAUSE = Cause(
    code="meter_suspect",
    title=_("Suspect meter"),
    location=Location.INSTRUMENTS,
    check=_check,
)
