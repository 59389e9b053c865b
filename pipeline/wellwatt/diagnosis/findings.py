"""What each cause costs, in parts that add up to the whole."""

from collections.abc import Callable
from functools import reduce
from itertools import product
from math import comb

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.cause import Cause
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.pump_causes import off_design
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.sentences import text_columns

Cure = Callable[[WellModel], WellModel]


def finding_rows(case: WellEvidence, causes: list[Cause]) -> list[dict[str, object]]:
    """A row of `well_findings` for each of `causes`, and for `off_design` if that holds too."""
    cures = {cause.name: cause.cure for cause in causes if cause.cure}
    gains: dict[str, Floats] = {}
    cured = None
    # With a false flow, every figure of the model is false.
    if case.duty is not None and not case.is_flow_suspect:
        gains = dict(zip(cures, shared_gains(case.duty, list(cures.values())), strict=True))
        cured = _with(case.duty, list(cures.values()))
        gains["off_design"] = np.array([_off_peak_kwh_m3(cured), np.nan])
    if mismatch := off_design(case, cured):
        causes = [*causes, mismatch]

    rows: list[dict[str, object]] = []
    for cause in causes:
        kwh_m3, flow_m3h = gains.get(cause.name, (np.nan, np.nan))
        excess_kwh = kwh_m3 * case.volume_m3_per_year
        rows.append(
            {
                "cause": cause.name,
                "excess_kwh_per_year": excess_kwh,
                "excess_cost_per_year": case.terms.in_money(excess_kwh),
                "lost_flow_m3h": flow_m3h,
                **text_columns(evidence=cause.evidence, action=cause.action),
            }
        )
    return rows


def shared_gains(duty: WellModel, cures: list[Cure]) -> Floats:
    """For each cure, the specific energy saved and the flow gained.

    Cures interact, so each gets its mean gain over all the orders in which they could be applied:
    its Shapley value. These add up to the gain of all together.
    """
    count = len(cures)
    outcomes = {}
    for applied in product((False, True), repeat=count):
        state = _with(duty, [cure for cure, is_on in zip(cures, applied, strict=True) if is_on])
        outcomes[applied] = np.array([-state.specific_energy_kwh_m3, state.flow_m3h])
    gains = np.zeros((count, 2))
    for (before, outcome), at in product(outcomes.items(), range(count)):
        if not before[at]:
            after = (*before[:at], True, *before[at + 1 :])
            gains[at] += (outcomes[after] - outcome) / (count * comb(count - 1, sum(before)))
    return gains


def _with(duty: WellModel, cures: list[Cure]) -> WellModel:
    return reduce(lambda state, cure: cure(state), cures, duty)


def _off_peak_kwh_m3(duty: WellModel) -> float:
    """What the same flow and head would save at this pump's peak efficiency."""
    curve = duty.curve
    if curve.best_flow_m3h is None:
        return np.nan
    share = curve.efficiency_pct(duty.flow_m3h, duty.speed) / curve.efficiency_pct(
        curve.best_flow_m3h
    )
    return duty.specific_energy_kwh_m3 * (1 - float(share))
