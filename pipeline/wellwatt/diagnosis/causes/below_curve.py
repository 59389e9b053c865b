"""A pump that gives less head, or draws more power, than its curve says."""

from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.flags import Flag
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _check(evidence: WellEvidence) -> CheckResult:
    """Look for low head or high power that neither tolerances nor wear can explain."""
    model, recent = evidence.unworn_model, evidence.recent
    if model is None or evidence.is_flow_suspect:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    is_head_low = evidence.is_head_measured and model.deficit_m > evidence.unworn_tolerance_m
    is_head_low &= not recent.mostly(Flag.VALVE_LOSS_UNKNOWN)
    meter_error_share = recent.mean("specific_energy_uncertainty_kwh_m3") / recent.mean(
        "specific_energy_kwh_m3"
    )
    # A pump that gives more head than its curve is expected to draw more power too.
    head_share = (
        1 - model.deficit_m / evidence.reference_head_m if evidence.is_head_measured else 1.0
    )
    excess_power_share = model.power_scale / max(head_share, 1.0) - 1
    is_power_high = (
        excess_power_share > evidence.rules.power_tolerance_pct / 100 + meter_error_share
    )
    if not is_head_low and not is_power_high:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))

    observations, action = [], []
    if is_head_low:
        observations.append(
            sentence(
                "Wear apart, the head is {deficit_m:.1f} m ({deficit_pct:.0f} %) below the pump's "
                "curve, more than instruments and catalogue tolerance explain.",
                deficit_m=model.deficit_m,
                deficit_pct=100 * model.deficit_m / evidence.reference_head_m,
            )
        )
        action.append(
            sentence(
                "Check the pump's model and direction of rotation, the flow meter, any unlogged "
                "drive, and the riser for leaks."
            )
        )
    if is_power_high:
        observations.append(
            sentence(
                "The pump draws {excess_pct:.0f} % more power than its curve says.",
                excess_pct=100 * (model.power_scale - 1),
            )
        )
        action.append(sentence("Confirm the power with a second meter."))
    if evidence.history.deficit is None:
        observations.append(
            sentence("There are too few weeks to tell whether it is getting worse.")
        )
    action.append(sentence("If the readings hold, a new pump recovers the loss."))
    missing_head_m = is_head_low * model.deficit_m
    extra_power_scale = is_power_high * (model.power_scale - 1)

    def cure(now: WellModel) -> WellModel:
        return replace(
            now,
            deficit_m=now.deficit_m - missing_head_m,
            power_scale=now.power_scale - extra_power_scale,
        )

    return Detection(observations, action, cure)


CAUSE = Cause(
    code="below_curve",
    title=_("Pump below its curve"),
    location=Location.PUMP,
    check=_check,
)
