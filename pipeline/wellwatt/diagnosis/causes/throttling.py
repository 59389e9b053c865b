"""A partly closed valve that wastes the head of the pump."""

from collections.abc import Iterator
from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked, Option
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import OPEN_VALVE_M, WellModel
from wellwatt.schema.codes import OptionKind
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _

_DRIVE_EFFICIENCY = 0.97  # usual for a small drive near full load
_MIN_TRIMMED_DIAMETER_SHARE = 0.8  # for a smaller impeller, the affinity laws no longer hold
# Slowing is offered only below this share of today's speed. A smaller change is within the meters'
# error.
_MAX_SLOWED_SPEED_SHARE = 0.98


def _check(evidence: WellEvidence) -> CheckResult:
    loss_m = evidence.recent.median("throttling_loss_m")
    if not loss_m > max(evidence.rules.throttling_m, evidence.open_valve_limit_m):
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    observation = sentence("The valve takes {loss_m:.1f} m of head.", loss_m=loss_m)
    action = sentence(
        "Open the valve and run fewer hours. If the flow must be held down, fit a smaller pump, "
        "a trimmed impeller or a drive."
    )
    return Detection([observation], [action], _with_open_valve)


def _with_open_valve(model: WellModel) -> WellModel:
    return replace(model, valve_m=min(model.valve_m, OPEN_VALVE_M))


def _repairs(evidence: WellEvidence, now: WellModel, opened: WellModel) -> Iterator[Option]:
    """Offer to open the valve, alone or with a drive or smaller impellers to keep today's flow."""
    description = sentence("Open the valve and run fewer hours.")
    yield Option(OptionKind.OPEN_VALVE, [description], opened, cost=0.0)
    slowed = opened.slowed_to(now.flow_m3h)
    if not slowed.speed < _MAX_SLOWED_SPEED_SHARE * now.speed:
        return
    share = {"share_pct": 100 * slowed.speed}
    if now.has_drive:
        description = sentence("Open the valve and slow the drive to {share_pct:.0f} %.", **share)
        yield Option(OptionKind.DRIVE, [description], slowed, cost=0.0)
        return
    economics = evidence.settings.economics
    description = sentence(
        "Open the valve and fit a drive, run at {share_pct:.0f} % speed.", **share
    )
    per_kw = economics.drive_cost_per_kw
    cost = None if per_kw is None else per_kw * now.specific_energy_kwh_m3 * now.flow_m3h
    driven = replace(slowed, power_scale=slowed.power_scale / _DRIVE_EFFICIENCY)
    yield Option(OptionKind.DRIVE, [description], driven, cost)
    if slowed.speed >= _MIN_TRIMMED_DIAMETER_SHARE:
        description = sentence(
            "Open the valve and trim the impellers to {share_pct:.0f} %.", **share
        )
        yield Option(OptionKind.TRIM, [description], slowed, economics.trim_cost)


CAUSE = Cause(
    code="throttling",
    title=_("Throttled valve"),
    location=Location.WELL_OR_PIPES,
    check=_check,
    is_essential=True,
    repairs=_repairs,
    with_new_pump=sentence("Open the valve."),
)
