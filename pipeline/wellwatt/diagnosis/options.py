"""What could be done to a well, at no less delivery, and what each would save."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import inf, isfinite, nan

import numpy as np

from wellwatt.diagnosis.cause import Cause
from wellwatt.diagnosis.causes import with_open_valve
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.replacement.economics import net_present_value
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.sentences import Sentence, sentence, text_columns

_DRIVE_EFFICIENCY = 0.97
_SPEEDS = np.linspace(0.6, 1.0, 81)
_DEEPEST_TRIM, _LEAST_WORTHWHILE = 0.8, 0.98
_LEAST_SUBMERGENCE_M = 1.0
_MOST_FLOW = 1.75  # times today's; the logs cannot vouch for the well and its pipes at more
_SAME_FLOW = 0.995  # closer than any meter could tell


@dataclass(frozen=True)
class Option:
    kind: str
    pump: str
    description: list[Sentence]
    duty: WellModel
    cost: float


def option_rows(case: WellEvidence, causes: list[Cause]) -> list[dict[str, object]]:
    """Rows of `well_options`, best first. There are none while a meter is in doubt."""
    now = case.duty
    if now is None or case.is_flow_suspect or not isfinite(now.specific_energy_kwh_m3):
        return []
    found = {cause.name: cause for cause in causes}
    options = [*_new_pumps(case, now, found), *_repairs(case, now, found)]
    rows = [_row(case, now, option) for option in options if _will_do(case, now, option.duty)]
    rows.sort(
        key=lambda row: (-_number(row["net_present_value"]), -_number(row["saving_kwh_per_year"]))
    )
    return [row | {"rank": rank} for rank, row in enumerate(rows, start=1)]


def _number(value: object) -> float:
    return value if isinstance(value, float) and isfinite(value) else -inf


def _new_pumps(case: WellEvidence, now: WellModel, found: dict[str, Cause]) -> Iterator[Option]:
    """Only established faults go with the old pump. Any other offset from its curve may be the
    meters' or the site file's, so the new pump is given the same, and no saving is claimed for it.
    """
    sound = now
    for name in ("pump_wear", "below_curve", "throttling"):
        if name in found and (cure := found[name].cure):
            sound = cure(sound)
    assert case.installation is not None  # the duty is its pump's
    fitting_cost = case.installation.labour_cost - case.installation.salvage_value
    for name, pump in case.terms.catalogue.items():
        low_m3h, high_m3h = pump.curve.allowable_m3h
        is_near = low_m3h <= _MOST_FLOW * now.flow_m3h and high_m3h >= now.flow_m3h
        if pump.is_measured or not pump.curve.has_power or not is_near:
            continue
        duty = replace(sound, curve=pump.curve)
        if _has_drive(now):
            duty = replace(duty, speed=_slowest(duty, now.flow_m3h))
        description = [sentence("Fit a new {pump}.", pump=name)]
        if "throttling" in found:
            description.append(sentence("Open the valve."))
        cost = nan if pump.price is None else max(pump.price + fitting_cost, 0.0)
        yield Option("new_pump", name, description, duty, cost)


def _repairs(case: WellEvidence, now: WellModel, found: dict[str, Cause]) -> Iterator[Option]:
    assert case.installation is not None
    pump, economics = case.installation.pump, case.terms.economics
    if "well_clogging" in found and (cure := found["well_clogging"].cure):
        cost = _cost(economics.regeneration_cost)
        yield Option("regenerate", pump, [sentence("Regenerate the screen.")], cure(now), cost)
    if "throttling" not in found:
        return  # with no head to spare, a slower or smaller impeller would deliver less
    opened = with_open_valve(now)
    yield Option("open_valve", pump, [sentence("Open the valve and run fewer hours.")], opened, 0.0)
    slowed = replace(opened, speed=_slowest(opened, now.flow_m3h))
    if not slowed.speed < _LEAST_WORTHWHILE * now.speed:
        return
    share = {"share_pct": 100 * slowed.speed}
    if _has_drive(now):
        said = sentence("Open the valve and slow the drive to {share_pct:.0f} %.", **share)
        yield Option("drive", pump, [said], slowed, 0.0)
        return
    said = sentence("Open the valve and fit a drive, run at {share_pct:.0f} % speed.", **share)
    cost = _cost(economics.drive_cost_per_kw) * now.specific_energy_kwh_m3 * now.flow_m3h
    driven = replace(slowed, power_scale=slowed.power_scale / _DRIVE_EFFICIENCY)
    yield Option("drive", pump, [said], driven, cost)
    if slowed.speed >= _DEEPEST_TRIM:
        said = sentence("Open the valve and trim the impellers to {share_pct:.0f} %.", **share)
        yield Option("trim", pump, [said], slowed, _cost(economics.trim_cost))


def _cost(stated: float | None) -> float:
    return nan if stated is None else stated


def _has_drive(duty: WellModel) -> bool:
    return abs(duty.speed - 1) > 0.01


def _slowest(duty: WellModel, flow_m3h: float) -> float:
    """The least speed that gives this flow, or full speed where none does."""
    head_m = duty.curve.head_m(flow_m3h, _SPEEDS, duty.deficit_m)
    return float(np.interp(duty.required_head_m(flow_m3h), np.maximum.accumulate(head_m), _SPEEDS))


def _will_do(case: WellEvidence, now: WellModel, after: WellModel) -> bool:
    """No less flow, within the maker's range, and with the pump still under water."""
    if not _SAME_FLOW <= after.flow_m3h / now.flow_m3h <= _MOST_FLOW:
        return False
    if after.side_of(after.curve.allowable_m3h):
        return False
    deepest_m = case.well.riser.length_m - _LEAST_SUBMERGENCE_M if case.well.riser else inf
    now_m = float(now.system.depth_m(now.flow_m3h))
    return float(after.system.depth_m(after.flow_m3h)) <= max(deepest_m, now_m + 0.1)


def _row(case: WellEvidence, now: WellModel, option: Option) -> dict[str, object]:
    after, economics = option.duty, case.terms.economics
    volume_m3 = case.volume_m3_per_year
    saving_kwh = (now.specific_energy_kwh_m3 - after.specific_energy_kwh_m3) * volume_m3
    saving = case.terms.in_money(saving_kwh)
    return {
        "kind": option.kind,
        "pump": option.pump,
        "flow_m3h": after.flow_m3h,
        "specific_energy_kwh_m3": after.specific_energy_kwh_m3,
        "preferred_share_pct": _preferred_share_pct(case, after),
        "energy_kwh_per_year": after.specific_energy_kwh_m3 * volume_m3,
        "saving_kwh_per_year": saving_kwh,
        "saving_per_year": saving,
        "cost": option.cost,
        "payback_years": option.cost / saving if saving > 0 else nan,
        "net_present_value": net_present_value(
            saving, option.cost, economics.discount_rate_pct, economics.horizon_years
        ),
        **text_columns(description=option.description),
    }


def _preferred_share_pct(case: WellEvidence, duty: WellModel) -> float:
    """With the pressure spread evenly over its measured band."""
    if duty.curve.preferred_m3h is None:
        return nan
    ends_m3h = np.array(duty.curve.preferred_m3h) * duty.speed
    spare_m = duty.curve.head_m(ends_m3h, duty.speed, duty.deficit_m) - duty.required_head_m(
        ends_m3h
    )
    below_low, below_high = np.clip(0.5 + spare_m / max(case.pressure_band_m, 1e-6), 0, 1)
    return float(100 * (below_low - below_high))
