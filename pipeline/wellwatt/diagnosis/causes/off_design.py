"""A pump that would work outside its preferred range even in a faultless well."""

import numpy as np

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import Zone
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _

_JUDGED_WEEKS = 8  # about two months, so that a few unusual weeks do not condemn the choice of pump
_MAJORITY_SHARE = 0.5  # the pump must be on the same side of its range in most of those weeks


def _check(evidence: WellEvidence, cured: WellModel | None) -> CheckResult:
    """Look for a pump that is outside its range, and would be so with all other causes cured."""
    recent = evidence.history.weeks.only(slice(-_JUDGED_WEEKS, None))
    side = next(
        (side for side in (Zone.LEFT, Zone.RIGHT) if recent.mean(side) > _MAJORITY_SHARE), None
    )
    if (
        side is None
        or evidence.is_flow_unusable
        or evidence.curve is None
        or evidence.curve.preferred_m3h is None
    ):
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    low_m3h, high_m3h = evidence.curve.preferred_m3h
    flow_m3h = recent.mean("flow_m3h") / recent.mean("speed")
    true_m3h = flow_m3h / (1 - evidence.unmetered_share)
    margin = recent.mean("flow_uncertainty_m3h") / recent.mean("flow_m3h")
    is_clear = (
        true_m3h < low_m3h * (1 - margin)
        if side is Zone.LEFT
        else true_m3h > high_m3h * (1 + margin)
    )
    if cured is not None and np.isfinite(cured.flow_m3h):
        is_clear &= cured.side_of(evidence.curve.preferred_m3h, margin) == side
    if not is_clear:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    observation = sentence(
        "At rated speed the pump gives {flow_m3h:.0f} m³/h, and its preferred range is "
        "{low_m3h:.0f} to {high_m3h:.0f} m³/h.",
        flow_m3h=flow_m3h,
        low_m3h=low_m3h,
        high_m3h=high_m3h,
    )
    return Detection(
        [observation],
        [Sentence(side.advice, {})],
        excess_kwh_m3=_off_peak_kwh_m3(cured) if cured else np.nan,
    )


def _off_peak_kwh_m3(model: WellModel) -> float:
    """Return what the same flow and head would save at the pump's peak efficiency, in kWh/m³.

    Δe = e·(1 − η/η_best)

    Parameters
    ----------
    model
        The well. It gives the specific energy e, kWh/m³, the efficiency η at its operating point,
        and the peak efficiency η_best.

    References
    ----------
    Wellwatt's own rule.
    """
    curve = model.curve
    if curve.best_flow_m3h is None:
        return np.nan
    share = curve.efficiency_pct(model.flow_m3h, model.speed) / curve.efficiency_pct(
        curve.best_flow_m3h
    )
    return model.specific_energy_kwh_m3 * (1 - float(share))


CAUSE = Cause(
    code="off_design",
    title=_("Pump does not suit the well"),
    location=Location.CHOICE_OF_PUMP,
    check_after_cures=_check,
)
