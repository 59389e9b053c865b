"""Which causes the evidence establishes. Each has a witness of its own."""

from dataclasses import replace

from wellwatt.diagnosis.cause import Cause
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.pump_causes import below_curve, meter_suspect, pump_wear
from wellwatt.diagnosis.well_model import OPEN_VALVE_M, WellModel
from wellwatt.schema.flags import Flag
from wellwatt.sentences import sentence


def find_causes(case: WellEvidence) -> list[Cause]:
    """All but `off_design`, which is judged once these are taken away."""
    finders = (
        meter_suspect,
        pump_wear,
        below_curve,
        _clogging,
        _falling_level,
        _pipes,
        _throttling,
    )
    return [cause for find in finders if (cause := find(case))]


def _clogging(case: WellEvidence) -> Cause | None:
    trend, sudden_m2h = case.history.capacity, case.history.sudden_capacity_loss_m2h
    if trend is None or not (trend.is_clear or sudden_m2h) or min(trend.first, trend.last) <= 0:
        return None
    # What the meter's drift may account for, with room for that estimate's own error.
    drift = case.drift.share if case.drift else 0.0
    kept = trend.last / (trend.first + sudden_m2h) / (1 - drift)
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

    def cure(duty: WellModel) -> WellModel:
        law = duty.drawdown
        clean = replace(law, linear=law.linear * kept, well_loss=law.well_loss * kept)
        return replace(duty, drawdown=clean)

    return Cause("well_clogging", [evidence], [action], cure)


def _falling_level(case: WellEvidence) -> Cause | None:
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


def _pipes(case: WellEvidence) -> Cause | None:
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

    def cure(duty: WellModel) -> WellModel:
        return replace(duty, outlet_m=duty.outlet_m - trend.change)

    return Cause("pipe_resistance", evidence, [action], cure)


def _throttling(case: WellEvidence) -> Cause | None:
    loss_m = case.recent.median("throttling_loss_m")
    if not loss_m > max(case.rules.throttling_m, case.valve_doubt_m):
        return None
    evidence = sentence("The valve takes {loss_m:.1f} m of head.", loss_m=loss_m)
    action = sentence(
        "Open the valve and run fewer hours. If the flow must be held down, fit a smaller pump, "
        "a trimmed impeller or a drive."
    )
    return Cause("throttling", [evidence], [action], with_open_valve)


def with_open_valve(duty: WellModel) -> WellModel:
    return replace(duty, valve_m=min(duty.valve_m, OPEN_VALVE_M))
