"""A flow meter or a power meter that cannot be right."""

from wellwatt.diagnosis.cause import Cause, Detection, Location
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _detect(case: WellEvidence) -> Detection | None:
    if evidence := _against_flow_meter(case):
        action = sentence(
            "Check the flow meter against a clamp-on or station meter before pulling the pump."
        )
    elif case.is_power_suspect:
        evidence = [sentence("The readings give a power or efficiency that this pump cannot have.")]
        action = sentence(
            "Check the power meter and its transformer ratio, the flow meter, and the units "
            "and pump model in the site file."
        )
    else:
        return None
    return Detection(evidence, [action])


def _against_flow_meter(case: WellEvidence) -> list[Sentence]:
    if case.is_flow_dead:
        return [
            sentence("The motor runs, but the meter shows no flow. It, or the pump, has failed.")
        ]
    if (drift := case.drift) is not None:
        figures = {"drift_pct": 100 * abs(drift.share), "months": drift.months}
        if drift.share > 0:
            seen = sentence(
                "The flow meter seems to read {drift_pct:.0f} % lower than it did {months:.0f} "
                "months ago: the pump's other readings have not moved with the flow it shows.",
                **figures,
            )
        else:
            seen = sentence(
                "The pump seems to have gained head over {months:.0f} months, which no pump does. "
                "A flow meter that reads {drift_pct:.0f} % higher than before would explain it.",
                **figures,
            )
        doubt = sentence("Wear with clogging, or wear that raises the power, would look the same.")
        return [seen] if drift.is_confirmed else [seen, doubt]
    if not case.meter_offset:
        return []
    flows = {
        "metered_m3h": case.recent.mean("flow_m3h"),
        "flow_m3h": case.recent.mean("flow_m3h") / (1 - case.meter_offset),
    }
    if case.meter_offset > 0:
        seen = sentence(
            "Head and power both fit a flow of {flow_m3h:.0f} m³/h, but the meter shows "
            "{metered_m3h:.0f} m³/h. It reads low, or the riser leaks.",
            **flows,
        )
    else:
        seen = sentence(
            "The head fits a flow of {flow_m3h:.0f} m³/h, but the meter shows {metered_m3h:.0f} "
            "m³/h. It reads high, or the gauge or the pump's model is wrong.",
            **flows,
        )
    return [seen]


CAUSE = Cause(
    code="meter_suspect",
    title=_("Suspect meter"),
    location=Location.INSTRUMENTS,
    detect=_detect,
)
