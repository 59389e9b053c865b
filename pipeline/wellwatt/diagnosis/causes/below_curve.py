"""A pump that gives less head, or draws more power, than its curve says."""

from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, Detection, Location
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.flags import Flag
from wellwatt.sentences import sentence
from wellwatt.sentences import translatable as _


def _detect(case: WellEvidence) -> Detection | None:
    """Short of head, or heavy on power, beyond tolerance and beyond what wear accounts for."""
    model, recent = case.unworn_model, case.recent
    if model is None or case.is_flow_suspect:
        return None
    is_short = case.is_head_measured and model.deficit_m > case.unworn_tolerance_m
    is_short &= not recent.mostly(Flag.VALVE_LOSS_UNKNOWN)
    meters = recent.mean("specific_energy_uncertainty_kwh_m3") / recent.mean(
        "specific_energy_kwh_m3"
    )
    # A pump that is stronger than its curve rightly draws more.
    head_share = 1 - model.deficit_m / case.reference_head_m if case.is_head_measured else 1.0
    excess = model.power_scale / max(head_share, 1.0) - 1
    is_heavy = excess > case.rules.power_tolerance_pct / 100 + meters
    if not is_short and not is_heavy:
        return None

    evidence, action = [], []
    if is_short:
        evidence.append(
            sentence(
                "Wear apart, the head is {deficit_m:.1f} m ({deficit_pct:.0f} %) below the pump's "
                "curve, more than instruments and catalogue tolerance explain.",
                deficit_m=model.deficit_m,
                deficit_pct=100 * model.deficit_m / case.reference_head_m,
            )
        )
        action.append(
            sentence(
                "Check the pump's model and direction of rotation, the flow meter, any unlogged "
                "drive, and the riser for leaks."
            )
        )
    if is_heavy:
        evidence.append(
            sentence(
                "The pump draws {excess_pct:.0f} % more power than its curve says.",
                excess_pct=100 * (model.power_scale - 1),
            )
        )
        action.append(sentence("Confirm the power with a second meter."))
    if case.history.deficit is None:
        evidence.append(sentence("There are too few weeks to tell whether it is getting worse."))
    action.append(sentence("If the readings hold, a new pump recovers the loss."))
    short_m, heavy = is_short * model.deficit_m, is_heavy * (model.power_scale - 1)

    def cure(now: WellModel) -> WellModel:
        return replace(now, deficit_m=now.deficit_m - short_m, power_scale=now.power_scale - heavy)

    return Detection(evidence, action, cure)


CAUSE = Cause(
    code="below_curve",
    title=_("Pump below its curve"),
    location=Location.PUMP,
    detect=_detect,
)
