"""A curve or a unit in the site file that most of the pumps contradict in the same way."""

from wellwatt.diagnosis.cause import (
    Cause,
    CheckResult,
    Detection,
    Location,
    NotChecked,
    RuledOut,
    Suspected,
)
from wellwatt.diagnosis.comparison import MIN_FELLOWS
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.fleet_view import FleetView
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _check(evidence: WellEvidence) -> CheckResult:
    """Report a shared offset as a finding of the first well that has it, and of no other."""
    fleet = evidence.settings.fleet
    if not fleet.has_fellows:
        reason = sentence(
            "Fewer than {count:.0f} pumps of this model can be compared with its curve, so a wrong "
            "curve would look like a faulty pump.",
            count=MIN_FELLOWS,
        )
        return NotChecked([reason], sentence("Compare the curve with the pump's test report."))
    if not fleet.is_questioned:
        return RuledOut([sentence("This pump shares no offset from its curve with most others.")])
    if fleet.may_be_risers(evidence.well):
        reason = sentence("The head is below the curve, but the riser's loss is not known.")
        return NotChecked([reason], sentence("Add the riser to the site file."))
    observations, action = _observations(fleet), _action(fleet)
    if len(fleet.wells) < MIN_FELLOWS:
        rival = sentence("Two pumps with the same fault would look the same.")
        return Suspected([*observations, rival], action)
    if evidence.settings.name != fleet.wells[0]:
        where = sentence("This is reported once, for well {well}.", well=fleet.wells[0])
        return Suspected([*observations, where], action)
    return Detection(observations, [action])


def _observations(fleet: FleetView) -> list[Sentence]:
    wells = ", ".join(fleet.wells)
    observations = [
        sentence("The pumps in wells {wells} are all off their curves alike.", wells=wells)
    ]
    if fleet.is_flow_questioned:
        observations.append(
            sentence(
                "Their heads fit about {ratio:g} times the flow that the meters show.",
                ratio=fleet.flow_ratio,
            )
        )
    if fleet.head_share:
        observations.append(
            sentence(
                "Their head differs from the curve by {offset_pct:+.0f} %.",
                offset_pct=-100 * fleet.head_share,
            )
        )
    if fleet.power_share:
        observations.append(
            sentence(
                "Their power differs from the curve by {offset_pct:+.0f} %.",
                offset_pct=100 * fleet.power_share,
            )
        )
    return [*observations, sentence("No pump is blamed for this offset.")]


def _action(fleet: FleetView) -> Sentence:
    if fleet.is_flow_questioned:
        return sentence("Check the unit of flow in the sources and in the pumps' curves.")
    if fleet.power_share > 0 and not fleet.head_share:
        return sentence(
            "Check that the curve's power and efficiency include the motor, which catalogues "
            "leave out. Then check the unit of power."
        )
    return sentence(
        "Check the curve's number of stages and rated frequency, and the units of pressure, level, "
        "flow and power."
    )


CAUSE = Cause(
    code="curve_suspect",
    title=_("Suspect curve or unit"),
    location=Location.INSTRUMENTS,
    check=_check,
    is_shared=True,
)
