"""Finds the causes of a well's waste, and prices them in parts that add up to the whole."""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import product
from math import comb, nan

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.diagnosis.cause import Cause, Cure, Detection
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.tables.diagnosis import Finding
from wellwatt.sentences import as_json, as_text


def finding_rows(evidence: WellEvidence, found: Mapping[Cause, Detection]) -> list[Finding]:
    """Price each cause that was found, over the well's yearly volume."""
    gains: dict[Cause, Floats] = {}
    if model := evidence.trusted_model:
        cures = _cures(found)
        gains = dict(zip(cures, shared_gains(model, list(cures.values())), strict=True))
    rows = []
    for cause, detection in found.items():
        kwh_m3, flow_m3h = gains.get(cause, (detection.excess_kwh_m3, nan))
        excess_kwh = kwh_m3 * evidence.volume_m3_per_year
        rows.append(
            Finding(
                well=evidence.settings.name,
                cause=cause.code,
                excess_kwh_per_year=excess_kwh,
                excess_cost_per_year=evidence.settings.in_money(excess_kwh),
                lost_flow_m3h=flow_m3h,
                evidence=as_text(detection.observations),
                action=as_text(detection.action),
                sentences=as_json(evidence=detection.observations, action=detection.action),
            )
        )
    return rows


def shared_gains(model: WellModel, cures: list[Cure]) -> Floats:
    """Share the gain from all the cures among them.

    Cures interact, so each gets its mean gain over all the orders in which they could be applied.
    This is its Shapley value, and these values add up to the gain from all the cures together.

    φᵢ = Σₛ [v(S ∪ {i}) − v(S)] / (n·C(n − 1, |S|))

    S runs over the sets of cures that lack cure i, and v(S) is the well's result with the cures in
    S applied.

    Parameters
    ----------
    model
        The well as it is now.
    cures
        The n cures.

    Returns
    -------
    An array with a row for each cure: the specific energy saved, kWh/m³, and the flow gained, m³/h.

    References
    ----------
    Shapley (1953).
    """
    count = len(cures)
    outcomes = {}
    for applied in product((False, True), repeat=count):
        state = cured(model, [cure for cure, is_on in zip(cures, applied, strict=True) if is_on])
        outcomes[applied] = np.array([-state.specific_energy_kwh_m3, state.flow_m3h])
    gains = np.zeros((count, 2))
    for (before, outcome), at in product(outcomes.items(), range(count)):
        if not before[at]:
            after = (*before[:at], True, *before[at + 1 :])
            gains[at] += (outcomes[after] - outcome) / (count * comb(count - 1, sum(before)))
    return gains


def cured(model: WellModel, cures: Iterable[Cure]) -> WellModel:
    """Return the model with all these cures applied."""
    return reduce(lambda state, cure: cure(state), cures, model)


def _cures(found: Mapping[Cause, Detection]) -> dict[Cause, Cure]:
    return {cause: detection.cure for cause, detection in found.items() if detection.cure}
