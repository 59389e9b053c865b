"""Measures what a pump change or a regeneration really saved."""

from dataclasses import replace
from datetime import datetime
from math import inf

import numpy as np
from scipy.special import stdtrit

from wellwatt.arrays import Floats
from wellwatt.assessment.fits import T_QUANTILE_95
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.weeks import MONTH_ROUNDING, WEEKS_IN_YEAR, Weeks, to_month
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import EventKind, Repair
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.diagnosis import Saving

# The weeks that are compared on each side of a repair.
_MAX_WEEKS = 6  # over a longer time, wear and the season would enter the comparison
_MIN_WEEKS = 3  # fewer weeks give no useful measure of their scatter


def saving_rows(evidence: WellEvidence) -> list[Saving]:
    """Return a row of `well_savings` for each repair with enough weeks on both sides.

    Repairs on the same day count as one, because their savings cannot be separated.
    """
    events = {
        event.date.date(): (event.date, Repair.REGENERATION)
        for event in evidence.well.events_of(EventKind.REGENERATION)
    }
    events |= {
        each.installed.date(): (each.installed, Repair.PUMP_CHANGE)
        for each in evidence.well.history
    }
    ordered = sorted(events.values())
    months = [-inf, *(to_month(time) for time, _ in ordered), inf]
    weeks = evidence.all_weeks.usable
    weeks = weeks.only(np.isfinite(weeks["specific_energy_kwh_m3"] + weeks["head_deficit_m"]))
    rows = []
    for at, (time, kind) in enumerate(ordered):
        before, after = (
            weeks.only(
                (weeks["start"] >= first - MONTH_ROUNDING) & (weeks["end"] <= last + MONTH_ROUNDING)
            )
            for first, last in (months[at : at + 2], months[at + 1 : at + 3])
        )
        before, after = before.only(slice(-_MAX_WEEKS, None)), after.only(slice(_MAX_WEEKS))
        if min(len(before), len(after)) >= _MIN_WEEKS:
            rows.append(_saving(evidence, kind, time, before, after))
    return rows


def _saving(
    evidence: WellEvidence, kind: Repair, time: datetime, before: Weeks, after: Weeks
) -> Saving:
    """Compare the mean specific energy before and after one repair.

    The 95 % interval combines the weeks' scatter, by Student's t, with the meters' limit of error.
    """
    reference = _model(evidence, after)
    before_kwh_m3 = _adjusted_specific_energy(evidence, before, reference)
    after_kwh_m3 = _adjusted_specific_energy(evidence, after, reference)
    saved_kwh_m3 = before_kwh_m3.mean() - after_kwh_m3.mean()
    freedom = min(len(before_kwh_m3), len(after_kwh_m3)) - 1
    scatter = stdtrit(freedom, T_QUANTILE_95) * np.sqrt(
        sum(x.var(ddof=1) / len(x) for x in (before_kwh_m3, after_kwh_m3))
    )
    # A power meter has the same bias before and after, so it only scales the saving. Power that is
    # read from two pumps' curves has two different errors, so the whole error counts.
    is_measured = not (before.mostly(Flag.POWER_FROM_CURVE) or after.mostly(Flag.POWER_FROM_CURVE))
    bias = after.mean("specific_energy_uncertainty_kwh_m3")
    margin = np.hypot(scatter, bias * saved_kwh_m3 / after_kwh_m3.mean() if is_measured else bias)
    year = evidence.all_weeks.since(to_month(time)).only(slice(WEEKS_IN_YEAR))
    volume_m3 = year.per_year("volume_m3")
    return Saving(
        well=evidence.settings.name,
        event=kind,
        event_time=time,
        weeks_before=len(before),
        weeks_after=len(after),
        before_kwh_m3=before_kwh_m3.mean(),
        after_kwh_m3=after_kwh_m3.mean(),
        saving_kwh_per_year=saved_kwh_m3 * volume_m3,
        saving_kwh_per_year_low=(saved_kwh_m3 - margin) * volume_m3,
        saving_kwh_per_year_high=(saved_kwh_m3 + margin) * volume_m3,
        saving_per_year=evidence.settings.in_money(saved_kwh_m3 * volume_m3),
        is_power_measured=is_measured,
    )


def _model(evidence: WellEvidence, weeks: Weeks) -> WellModel:
    """Return the model of these weeks. They must have a head deficit, and so a recorded pump."""
    fitted = [
        e
        for e in evidence.well.history
        if to_month(e.installed) <= weeks["start"][0] + MONTH_ROUNDING
    ]
    model = WellModel.measured(
        weeks, evidence.well, evidence.settings.catalogue[fitted[-1].pump].curve
    )
    assert model is not None
    return model


def _adjusted_specific_energy(evidence: WellEvidence, weeks: Weeks, reference: WellModel) -> Floats:
    """Return each week's specific energy, brought to the level and pressure of `reference`."""
    adjusted = []
    for row in range(len(weeks)):
        week = weeks.only(slice(row, row + 1))
        model = _model(evidence, week)
        moved = replace(
            model,
            static_depth_m=reference.static_depth_m,
            outlet_m=reference.outlet_m + reference.collector_shift_m(model.at_flow_m3h),
        )
        change = moved.specific_energy_kwh_m3 / model.specific_energy_kwh_m3
        if not model.curve.has_power:  # a well pump's power changes little with flow
            change = model.flow_m3h / moved.flow_m3h
        adjusted.append(week.mean("specific_energy_kwh_m3") * change)
    return np.array(adjusted)
