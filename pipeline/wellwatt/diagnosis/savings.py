"""What a pump change or a regeneration really saved."""

from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np
from scipy.special import stdtrit

from wellwatt.arrays import Floats
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.weeks import Weeks, to_month
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import Repair
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.diagnosis import Saving

_MOST_WEEKS, _LEAST_WEEKS = 6, 3


def saving_rows(case: WellEvidence) -> list[Saving]:
    """Rows of `well_savings`. Events on one day count as one: their savings cannot be parted."""
    events = {event.date.date(): (event.date, Repair.REGENERATION) for event in case.well.events}
    events |= {
        each.installed.date(): (each.installed, Repair.PUMP_CHANGE) for each in case.well.history
    }
    ordered = sorted(events.values())
    months = [-inf, *(to_month(time) for time, _ in ordered), inf]
    weeks = case.every.usable
    weeks = weeks.only(np.isfinite(weeks["specific_energy_kwh_m3"] + weeks["head_deficit_m"]))
    rows = []
    for at, (time, kind) in enumerate(ordered):
        before, after = (
            weeks.only((weeks["start"] >= first - 1e-9) & (weeks["end"] <= last + 1e-9))
            for first, last in (months[at : at + 2], months[at + 1 : at + 3])
        )
        before, after = before.only(slice(-_MOST_WEEKS, None)), after.only(slice(_MOST_WEEKS))
        if min(len(before), len(after)) >= _LEAST_WEEKS:
            rows.append(_saving(case, kind, time, before, after))
    return rows


def _saving(
    case: WellEvidence, kind: Repair, time: datetime, before: Weeks, after: Weeks
) -> Saving:
    like = _model(case, after)
    was, now = _at_like_conditions(case, before, like), _at_like_conditions(case, after, like)
    saved_kwh_m3 = was.mean() - now.mean()
    freedom = min(len(was), len(now)) - 1
    scatter = stdtrit(freedom, 0.975) * np.sqrt(sum(x.var(ddof=1) / len(x) for x in (was, now)))
    # One meter's bias is the same on both sides; two pumps' tolerances are not.
    is_measured = not (before.mostly(Flag.POWER_FROM_CURVE) or after.mostly(Flag.POWER_FROM_CURVE))
    bias = after.mean("specific_energy_uncertainty_kwh_m3")
    margin = np.hypot(scatter, bias * saved_kwh_m3 / now.mean() if is_measured else bias)
    year = case.every.since(to_month(time)).only(slice(52))
    volume_m3 = year.per_year("volume_m3")
    return Saving(
        well=case.settings.name,
        event=kind,
        event_time=time,
        weeks_before=len(before),
        weeks_after=len(after),
        before_kwh_m3=was.mean(),
        after_kwh_m3=now.mean(),
        saving_kwh_per_year=saved_kwh_m3 * volume_m3,
        saving_kwh_per_year_low=(saved_kwh_m3 - margin) * volume_m3,
        saving_kwh_per_year_high=(saved_kwh_m3 + margin) * volume_m3,
        saving_per_year=case.settings.in_money(saved_kwh_m3 * volume_m3),
        is_power_measured=is_measured,
    )


def _model(case: WellEvidence, weeks: Weeks) -> WellModel:
    """The weeks have a head deficit, so a pump is recorded for them."""
    fitted = [e for e in case.well.history if to_month(e.installed) <= weeks["start"][0] + 1e-9]
    model = WellModel.measured(weeks, case.well, case.settings.catalogue[fitted[-1].pump].curve)
    assert model is not None
    return model


def _at_like_conditions(case: WellEvidence, weeks: Weeks, like: WellModel) -> Floats:
    """Each week's measured specific energy, moved by the model to `like`'s level and pressure."""
    adjusted = []
    for row in range(len(weeks)):
        week = weeks.only(slice(row, row + 1))
        model = _model(case, week)
        moved = replace(
            model,
            static_depth_m=like.static_depth_m,
            outlet_m=like.outlet_m + like.collector_shift_m(model.at_flow_m3h),
        )
        change = moved.specific_energy_kwh_m3 / model.specific_energy_kwh_m3
        if not model.curve.has_power:  # a well pump's power changes little with flow
            change = model.flow_m3h / moved.flow_m3h
        adjusted.append(week.mean("specific_energy_kwh_m3") * change)
    return np.array(adjusted)
