"""Lists what could be done to a well without delivering less, and what each option would save."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import inf, isfinite, nan

import numpy as np

from wellwatt.diagnosis.cause import Cause, Detection, Location, Option
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.findings import cured
from wellwatt.diagnosis.replacement.economics import net_present_value
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import OptionKind
from wellwatt.schema.tables.decisions import WellOption
from wellwatt.sentences import as_json, as_text, sentence

_LEAST_SUBMERGENCE_M = 1.0
_MOST_FLOW = 1.75  # times today's; the logs cannot vouch for the well and its pipes at more
_SAME_FLOW = 0.995  # closer than any meter could tell


def option_rows(case: WellEvidence, found: Mapping[Cause, Detection]) -> list[WellOption]:
    """Return the well's options, best first. There are none while a meter is in doubt."""
    now = case.trusted_model
    if now is None or not isfinite(now.specific_energy_kwh_m3):
        return []
    options = list(_new_pumps(case, now, found))
    for cause, detection in found.items():
        if cause.repairs and detection.cure:
            options += cause.repairs(case, now, detection.cure(now))
    rows = [_row(case, now, option) for option in options if _will_do(case, now, option.model)]
    rows.sort(
        key=lambda row: (
            highest_first(row.net_present_value),
            highest_first(row.saving_kwh_per_year),
        )
    )
    return [replace(row, rank=rank) for rank, row in enumerate(rows, start=1)]


def highest_first(value: float) -> float:
    """A key for sorting that puts high values first, and missing ones last."""
    return -value if isfinite(value) else inf


def _new_pumps(
    case: WellEvidence, now: WellModel, found: Mapping[Cause, Detection]
) -> Iterator[Option]:
    """Try each pump of the catalogue in the well.

    Only established faults leave with the old pump. Any other offset from its curve may come from
    the meters or the site file, so the new pump is given the same, and no saving is claimed for it.
    """
    removed = [cause for cause in found if cause.location is Location.PUMP or cause.with_new_pump]
    sound = cured(now, filter(None, (found[cause].cure for cause in removed)))
    further_work = [cause.with_new_pump for cause in removed if cause.with_new_pump]
    assert case.installation is not None  # the model is of its pump
    fitting_cost = case.installation.labour_cost - case.installation.salvage_value
    for name, pump in case.settings.catalogue.items():
        low_m3h, high_m3h = pump.curve.allowable_m3h
        is_near = low_m3h <= _MOST_FLOW * now.flow_m3h and high_m3h >= now.flow_m3h
        if pump.is_measured or not pump.curve.has_power or not is_near:
            continue
        model = replace(sound, curve=pump.curve)
        if now.has_drive:
            model = model.slowed_to(now.flow_m3h)
        description = [sentence("Fit a new {pump}.", pump=name), *further_work]
        cost = None if pump.price is None else max(pump.price + fitting_cost, 0.0)
        yield Option(OptionKind.NEW_PUMP, description, model, cost, new_pump=name)


def _will_do(case: WellEvidence, now: WellModel, after: WellModel) -> bool:
    """No less flow, within the maker's range, and with the pump still under water."""
    if not _SAME_FLOW <= after.flow_m3h / now.flow_m3h <= _MOST_FLOW:
        return False
    if after.side_of(after.curve.allowable_m3h):
        return False
    deepest_m = case.well.riser.length_m - _LEAST_SUBMERGENCE_M if case.well.riser else inf
    now_m = float(now.system.depth_m(now.flow_m3h))
    return float(after.system.depth_m(after.flow_m3h)) <= max(deepest_m, now_m + 0.1)


def _row(case: WellEvidence, now: WellModel, option: Option) -> WellOption:
    assert case.installation is not None  # the model is of its pump
    after, economics = option.model, case.settings.economics
    volume_m3 = case.volume_m3_per_year
    saving_kwh = (now.specific_energy_kwh_m3 - after.specific_energy_kwh_m3) * volume_m3
    saving = case.settings.in_money(saving_kwh)
    cost = nan if option.cost is None else option.cost
    return WellOption(
        well=case.settings.name,
        rank=0,  # set once all the rows are sorted
        kind=option.kind,
        pump=option.new_pump or case.installation.pump,
        flow_m3h=after.flow_m3h,
        specific_energy_kwh_m3=after.specific_energy_kwh_m3,
        preferred_share_pct=_preferred_share_pct(case, after),
        energy_kwh_per_year=after.specific_energy_kwh_m3 * volume_m3,
        saving_kwh_per_year=saving_kwh,
        saving_per_year=saving,
        cost=cost,
        payback_years=cost / saving if saving > 0 else nan,
        net_present_value=net_present_value(
            saving, cost, economics.discount_rate_pct, economics.horizon_years
        ),
        description=as_text(option.description),
        sentences=as_json(description=option.description),
    )


def _preferred_share_pct(case: WellEvidence, model: WellModel) -> float:
    """With the pressure spread evenly over its measured band."""
    if model.curve.preferred_m3h is None:
        return nan
    ends_m3h = np.array(model.curve.preferred_m3h) * model.speed
    spare_m = model.curve.head_m(ends_m3h, model.speed, model.deficit_m) - model.required_head_m(
        ends_m3h
    )
    below_low, below_high = np.clip(0.5 + spare_m / max(case.pressure_band_m, 1e-6), 0, 1)
    return float(100 * (below_low - below_high))
