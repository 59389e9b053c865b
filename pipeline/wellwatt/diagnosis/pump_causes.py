"""The causes that the pump's curve bears witness to: the pump itself, and the meters."""

from dataclasses import replace

import numpy as np

from wellwatt.assessment.segment import ADVICE
from wellwatt.diagnosis.cause import Cause
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.flags import Flag
from wellwatt.sentences import Sentence, sentence


def meter_suspect(case: WellEvidence) -> Cause | None:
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
    return Cause("meter_suspect", evidence, [action])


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


def pump_wear(case: WellEvidence) -> Cause | None:
    wear, trend = case.wear, case.history.deficit
    if wear is None or trend is None:
        return None
    evidence = [
        sentence(
            "The pump loses {rate_m:.2f} m of head a month ({low_m:.2f} to {high_m:.2f}), and has "
            "lost {lost_m:.1f} m.",
            rate_m=trend.per_month,
            low_m=trend.low,
            high_m=trend.high,
            lost_m=wear.lost_m,
        )
    ]
    if case.recent.mostly(Flag.VALVE_LOSS_UNKNOWN):
        evidence.append(
            sentence("A valve closed bit by bit would look the same; a gauge before it would tell.")
        )
    elif not case.is_flow_vouched_for:
        evidence.append(
            sentence("A flow meter that reads ever lower would look the same: check it.")
        )
    action = sentence(
        "Replace the pump when it is due. First check the gauge and the riser: a drifting gauge, "
        "a leak or scale looks like wear."
    )
    return Cause("pump_wear", evidence, [action], wear.undone)


def below_curve(case: WellEvidence) -> Cause | None:
    """Short of head, or heavy on power, beyond tolerance and beyond what wear accounts for."""
    duty, recent = case.unworn_duty, case.recent
    if duty is None or case.is_flow_suspect:
        return None
    is_short = case.is_head_measured and duty.deficit_m > case.unworn_tolerance_m
    is_short &= not recent.mostly(Flag.VALVE_LOSS_UNKNOWN)
    meters = recent.mean("specific_energy_uncertainty_kwh_m3") / recent.mean(
        "specific_energy_kwh_m3"
    )
    # A pump that is stronger than its curve rightly draws more.
    head_share = 1 - duty.deficit_m / case.reference_head_m if case.is_head_measured else 1.0
    excess = duty.power_scale / max(head_share, 1.0) - 1
    is_heavy = excess > case.rules.power_tolerance_pct / 100 + meters
    if not is_short and not is_heavy:
        return None

    evidence, action = [], []
    if is_short:
        evidence.append(
            sentence(
                "Wear apart, the head is {deficit_m:.1f} m ({deficit_pct:.0f} %) below the pump's "
                "curve, more than instruments and catalogue tolerance explain.",
                deficit_m=duty.deficit_m,
                deficit_pct=100 * duty.deficit_m / case.reference_head_m,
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
                excess_pct=100 * (duty.power_scale - 1),
            )
        )
        action.append(sentence("Confirm the power with a second meter."))
    if case.history.deficit is None:
        evidence.append(sentence("There are too few weeks to tell whether it is getting worse."))
    action.append(sentence("If the readings hold, a new pump recovers the loss."))
    short_m, heavy = is_short * duty.deficit_m, is_heavy * (duty.power_scale - 1)

    def cure(now: WellModel) -> WellModel:
        return replace(now, deficit_m=now.deficit_m - short_m, power_scale=now.power_scale - heavy)

    return Cause("below_curve", evidence, action, cure)


def off_design(case: WellEvidence, cured: WellModel | None) -> Cause | None:
    """Outside its range now, and not just because some other cause has pushed it there."""
    recent = case.history.weeks.only(slice(-8, None))
    side = next((side for side in ("left", "right") if recent.mean(side) > 0.5), None)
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
        true_m3h < low_m3h * (1 - margin) if side == "left" else true_m3h > high_m3h * (1 + margin)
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
    return Cause("off_design", [evidence], [Sentence(ADVICE[side], {})])
