"""Pipes or filters that lose more and more head at the same flow."""

from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.flags import Flag
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _check(evidence: WellEvidence) -> CheckResult:
    trend = evidence.history.pipe_loss
    min_rise_m = max(
        evidence.rules.pipe_loss_m,
        evidence.rules.head_loss_pct / 100 * evidence.recent.mean("head_m", 0),
    )
    if trend is None or not trend.is_clear or trend.change < min_rise_m:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    observations = [
        sentence(
            "At the same total flow, the pressure that the pump works against has risen "
            "{rise_m:.1f} m in {months:.0f} months.",
            rise_m=trend.change,
            months=trend.months,
        )
    ]
    if evidence.recent.mostly(Flag.NO_OUTLET_PRESSURE):
        observations.append(
            sentence("A closing valve would look the same; a gauge after it would tell.")
        )
    action = sentence(
        "Check the gauge and any change of set point. Then clean the branch pipe, or the "
        "collector and filters if the neighbours show the same."
    )

    def cure(model: WellModel) -> WellModel:
        return replace(model, outlet_m=model.outlet_m - trend.change)

    return Detection(observations, [action], cure)


CAUSE = Cause(
    code="pipe_resistance",
    title=_("Rising pipe resistance"),
    location=Location.WELL_OR_PIPES,
    check=_check,
)
