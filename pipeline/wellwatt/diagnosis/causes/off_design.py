"""A pump that would work outside its preferred range even in a faultless well."""

import numpy as np

from wellwatt.diagnosis.cause import Cause, Detection, Location
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import Zone
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _


def _detect(case: WellEvidence, cured: WellModel | None) -> Detection | None:
    """Outside its range now, and not just because some other cause has pushed it there."""
    recent = case.history.weeks.only(slice(-8, None))
    side = next((side for side in (Zone.LEFT, Zone.RIGHT) if recent.mean(side) > 0.5), None)
    if (
        side is None
        or case.is_flow_useless
        or case.curve is None
        or case.curve.preferred_m3h is None
    ):
        return None
    low_m3h, high_m3h = case.curve.preferred_m3h
    flow_m3h = recent.mean("flow_m3h") / recent.mean("speed")
    true_m3h = flow_m3h / (1 - case.unmetered_share)
    margin = recent.mean("flow_uncertainty_m3h") / recent.mean("flow_m3h")
    is_clear = (
        true_m3h < low_m3h * (1 - margin)
        if side is Zone.LEFT
        else true_m3h > high_m3h * (1 + margin)
    )
    if cured is not None and np.isfinite(cured.flow_m3h):
        is_clear &= cured.side_of(case.curve.preferred_m3h, margin) == side
    if not is_clear:
        return None
    evidence = sentence(
        "At rated speed the pump gives {flow_m3h:.0f} m³/h, and its preferred range is "
        "{low_m3h:.0f} to {high_m3h:.0f} m³/h.",
        flow_m3h=flow_m3h,
        low_m3h=low_m3h,
        high_m3h=high_m3h,
    )
    return Detection(
        [evidence],
        [Sentence(side.advice, {})],
        excess_kwh_m3=_off_peak_kwh_m3(cured) if cured else np.nan,
    )


def _off_peak_kwh_m3(model: WellModel) -> float:
    """What the same flow and head would save at this pump's peak efficiency."""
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
    detect_after_cures=_detect,
)
