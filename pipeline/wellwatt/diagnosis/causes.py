"""Which causes the evidence establishes. Each has a witness of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from wellwatt.assessment.flags import Flag
from wellwatt.assessment.segment import ADVICE
from wellwatt.assessment.uncertainty import gauge_uncertainty_m
from wellwatt.diagnosis.case import Case
from wellwatt.diagnosis.duty import Duty
from wellwatt.diagnosis.meters import agree, under_reading_by_head, under_reading_by_power
from wellwatt.sentences import Sentence, sentence

OPEN_VALVE_M = 0.5


@dataclass(frozen=True)
class Cause:
    """`cure` gives the duty without it. It is None for a cause that the model cannot take away."""

    name: str
    evidence: list[Sentence]
    action: list[Sentence]
    cure: Callable[[Duty], Duty] | None = None


def find_causes(case: Case) -> list[Cause]:
    """All but `off_design`, which is judged once these are taken away."""
    finders = (_meter, _wear, _below_curve, _clogging, _falling_level, _pipes, _throttling)
    return [cause for find in finders if (cause := find(case))]


def _meter(case: Case) -> Cause | None:
    evidence, action = [], []
    if (drift := case.drift) is not None:
        if drift.share > 0:
            seen = sentence(
                "The flow meter seems to read {drift_pct:.0f} % lower than it did {months:.0f} "
                "months ago: the pump's other readings have not moved with the flow it shows.",
                drift_pct=100 * drift.share,
                months=drift.months,
            )
        else:
            seen = sentence(
                "The pump seems to have gained head over {months:.0f} months, which no pump does. "
                "A flow meter that reads {drift_pct:.0f} % higher than before would explain it.",
                drift_pct=-100 * drift.share,
                months=drift.months,
            )
        evidence.append(seen)
        if not drift.is_confirmed:
            evidence.append(sentence("Wear together with clogging would look the same."))
        action.append(
            sentence(
                "Check the flow meter against a clamp-on or station meter before pulling the pump."
            )
        )
    if case.is_power_suspect and not case.drift:
        evidence.append(
            sentence("The readings give a power or efficiency that this pump cannot have.")
        )
        action.append(
            sentence(
                "Check the power meter and its transformer ratio, the flow meter, and the units "
                "and pump model in the site file."
            )
        )
    return Cause("meter_suspect", evidence, action) if evidence else None


def _wear(case: Case) -> Cause | None:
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
    action = [
        sentence("Follow the replacement decision."),
        sentence(
            "A leaking riser looks like wear: watch it hold pressure before pulling the pump."
        ),
    ]

    def cure(duty: Duty) -> Duty:
        power_scale = duty.power_scale - wear.power_rise_per_month * wear.months
        return replace(duty, deficit_m=duty.deficit_m - wear.lost_m, power_scale=power_scale)

    return Cause("pump_wear", evidence, action, cure)


def _below_curve(case: Case) -> Cause | None:
    """Short of head, or heavy on power, beyond tolerance, with no wear to account for it."""
    duty, recent = case.duty, case.recent
    if duty is None or case.drift or case.wear:
        return None
    is_short = case.is_head_measured and duty.deficit_m > case.head_tolerance_m
    is_short &= not recent.mostly(Flag.VALVE_LOSS_UNKNOWN)
    meter_pct = (
        100
        * recent.mean("specific_energy_uncertainty_kwh_m3")
        / recent.mean("specific_energy_kwh_m3")
    )
    # Efficiency counts too: a pump that is stronger than its curve rightly draws more.
    head_share = 1 - duty.deficit_m / case.reference_head_m if case.is_head_measured else 1.0
    excess_pct = 100 * (duty.power_scale / max(head_share, 1.0) - 1)
    is_heavy = excess_pct > case.rules.power_tolerance_pct + meter_pct
    if not is_short and not is_heavy:
        return None

    evidence, action = [], []
    if is_short:
        evidence.append(
            sentence(
                "The head is {deficit_m:.1f} m ({deficit_pct:.0f} %) below the pump's curve, more "
                "than instruments and catalogue tolerance explain.",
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
    if is_short and (share := _unmetered_share(duty)):
        evidence.append(
            sentence(
                "Head and power both fit a flow of {flow_m3h:.0f} m³/h, so the riser may leak or "
                "the flow meter read low.",
                flow_m3h=duty.at_flow_m3h / (1 - share),
            )
        )
    if case.history.deficit is None:
        evidence.append(sentence("There are too few weeks to tell whether it is getting worse."))
    action.append(sentence("If the readings hold, a new pump recovers the loss."))

    def cure(duty: Duty) -> Duty:
        duty = replace(duty, deficit_m=0.0) if is_short else duty
        return replace(duty, power_scale=1.0) if is_heavy else duty

    return Cause("below_curve", evidence, action, cure)


def _unmetered_share(duty: Duty) -> float | None:
    rated_m3h = duty.at_flow_m3h / duty.speed
    by_head = under_reading_by_head(duty.curve, rated_m3h, duty.deficit_m)
    by_power = under_reading_by_power(duty.curve, rated_m3h, 100 * (duty.power_scale - 1))
    return by_head if by_power and agree(by_power, by_head) else None


def _clogging(case: Case) -> Cause | None:
    trend = case.history.capacity
    if trend is None or not trend.is_clear or not 0 < trend.last < trend.first:
        return None
    # What the meter's drift may account for, with room for that estimate's own error.
    drift = case.drift.share if case.drift else 0.0
    kept = trend.last / trend.first / (1 - drift)
    if 1 - kept < case.rules.capacity_loss_pct / 100 + abs(drift) / 4:
        return None
    evidence = sentence(
        "Specific capacity has fallen by {loss_pct:.0f} % in {months:.0f} months, to "
        "{capacity_m2h:.1f} m²/h.",
        loss_pct=100 * (1 - kept),
        months=trend.months,
        capacity_m2h=trend.last / (1 - drift),
    )
    action = sentence("Regenerate the screen. A new pump would not cure this.")

    def cure(duty: Duty) -> Duty:
        law = duty.drawdown
        clean = replace(law, linear=law.linear * kept, well_loss=law.well_loss * kept)
        return replace(duty, drawdown=clean)

    return Cause("well_clogging", [evidence], [action], cure)


def _falling_level(case: Case) -> Cause | None:
    trend = case.history.static_level
    if trend is None or not trend.is_clear or trend.change < case.rules.level_fall_m:
        return None
    evidence = sentence(
        "The rested level has fallen {fall_m:.1f} m in {months:.0f} months, season apart.",
        fall_m=trend.change,
        months=trend.months,
    )
    action = sentence(
        "Check the level with a dip meter, then spread the draw over more wells or reduce it. "
        "Neither a new pump nor regeneration would cure this."
    )
    return Cause(
        "static_level_decline",
        [evidence],
        [action],
        lambda duty: replace(duty, static_depth_m=duty.static_depth_m - trend.change),
    )


def _pipes(case: Case) -> Cause | None:
    trend = case.history.pipe_loss
    least_m = max(
        case.rules.pipe_loss_m, case.rules.head_loss_pct / 100 * case.recent.mean("head_m", 0)
    )
    if trend is None or not trend.is_clear or trend.change < least_m:
        return None
    evidence = [
        sentence(
            "At the same total flow, the pressure that the pump works against has risen "
            "{rise_m:.1f} m in {months:.0f} months.",
            rise_m=trend.change,
            months=trend.months,
        )
    ]
    if case.recent.mostly(Flag.NO_OUTLET_PRESSURE):
        evidence.append(
            sentence("A closing valve would look the same; a gauge after it would tell.")
        )
    action = sentence(
        "Check the gauge and any change of set point. Then clean the branch pipe, or the "
        "collector and filters if the neighbours show the same."
    )

    def cure(duty: Duty) -> Duty:
        return replace(duty, outlet_m=duty.outlet_m - trend.change)

    return Cause("pipe_resistance", evidence, [action], cure)


def _throttling(case: Case) -> Cause | None:
    loss_m = case.recent.median("throttling_loss_m")
    # Two gauges that err opposite ways would show this much across an open valve.
    doubt_m = 2 * gauge_uncertainty_m(case.well) + OPEN_VALVE_M
    if not loss_m > max(case.rules.throttling_m, doubt_m):
        return None
    evidence = sentence("The valve takes {loss_m:.1f} m of head.", loss_m=loss_m)
    action = sentence(
        "Open the valve and run fewer hours. If the flow must be held down, fit a smaller pump, "
        "a trimmed impeller or a drive."
    )
    return Cause("throttling", [evidence], [action], with_open_valve)


def with_open_valve(duty: Duty) -> Duty:
    return replace(duty, valve_m=min(duty.valve_m, OPEN_VALVE_M))


def off_design(case: Case, cured: Duty | None) -> Cause | None:
    """Outside its range now, and not just because some other cause has pushed it there."""
    recent = case.history.weeks.only(slice(-8, None))
    side = next((side for side in ("left", "right") if recent.mean(side) > 0.5), None)
    if side is None or case.curve is None or case.curve.preferred_m3h is None:
        return None
    low_m3h, high_m3h = case.curve.preferred_m3h
    flow_m3h = recent.mean("flow_m3h") / recent.mean("speed")
    true_m3h = flow_m3h / (1 - case.drift.share) if case.drift else flow_m3h
    margin = recent.mean("flow_uncertainty_m3h") / recent.mean("flow_m3h")
    is_clear = (
        true_m3h < low_m3h * (1 - margin) if side == "left" else true_m3h > high_m3h * (1 + margin)
    )
    if cured is not None and not case.drift and np.isfinite(cured.flow_m3h):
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
