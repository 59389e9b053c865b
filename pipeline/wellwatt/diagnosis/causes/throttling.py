"""A partly closed valve that wastes the head of the pump."""

from collections.abc import Iterator
from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, Detection, Location, Option
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import OPEN_VALVE_M, WellModel
from wellwatt.schema.codes import OptionKind
from wellwatt.sentences import sentence
from wellwatt.sentences import translatable as _

_DRIVE_EFFICIENCY = 0.97  # usual for a small drive near full load
_DEEPEST_TRIM = 0.8  # of the diameter; beyond this the affinity laws no longer hold
_LEAST_WORTHWHILE_SLOWING = 0.98  # of today's speed; a smaller change is within the meters' error


def _detect(case: WellEvidence) -> Detection | None:
    loss_m = case.recent.median("throttling_loss_m")
    if not loss_m > max(case.rules.throttling_m, case.valve_doubt_m):
        return None
    evidence = sentence("The valve takes {loss_m:.1f} m of head.", loss_m=loss_m)
    action = sentence(
        "Open the valve and run fewer hours. If the flow must be held down, fit a smaller pump, "
        "a trimmed impeller or a drive."
    )
    return Detection([evidence], [action], _with_open_valve)


def _with_open_valve(model: WellModel) -> WellModel:
    return replace(model, valve_m=min(model.valve_m, OPEN_VALVE_M))


def _repairs(case: WellEvidence, now: WellModel, opened: WellModel) -> Iterator[Option]:
    """Open the valve, and then take the spare head away with a drive or a smaller impeller."""
    said = sentence("Open the valve and run fewer hours.")
    yield Option(OptionKind.OPEN_VALVE, [said], opened, cost=0.0)
    slowed = opened.slowed_to(now.flow_m3h)
    if not slowed.speed < _LEAST_WORTHWHILE_SLOWING * now.speed:
        return
    share = {"share_pct": 100 * slowed.speed}
    if now.has_drive:
        said = sentence("Open the valve and slow the drive to {share_pct:.0f} %.", **share)
        yield Option(OptionKind.DRIVE, [said], slowed, cost=0.0)
        return
    economics = case.settings.economics
    said = sentence("Open the valve and fit a drive, run at {share_pct:.0f} % speed.", **share)
    per_kw = economics.drive_cost_per_kw
    cost = None if per_kw is None else per_kw * now.specific_energy_kwh_m3 * now.flow_m3h
    driven = replace(slowed, power_scale=slowed.power_scale / _DRIVE_EFFICIENCY)
    yield Option(OptionKind.DRIVE, [said], driven, cost)
    if slowed.speed >= _DEEPEST_TRIM:
        said = sentence("Open the valve and trim the impellers to {share_pct:.0f} %.", **share)
        yield Option(OptionKind.TRIM, [said], slowed, economics.trim_cost)


CAUSE = Cause(
    code="throttling",
    title=_("Throttled valve"),
    location=Location.WELL_OR_PIPES,
    detect=_detect,
    repairs=_repairs,
    with_new_pump=sentence("Open the valve."),
)
