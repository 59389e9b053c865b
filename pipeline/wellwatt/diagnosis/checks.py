"""Checks a well for every cause, and records how each check ended."""

from collections.abc import Mapping

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, NotChecked, RuledOut, Suspected
from wellwatt.diagnosis.causes import CAUSES
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.findings import cured
from wellwatt.schema.codes import CheckStatus
from wellwatt.schema.tables.diagnosis import Check
from wellwatt.sentences import as_json, as_text

_STATUSES = {
    Detection: CheckStatus.FOUND,
    Suspected: CheckStatus.SUSPECTED,
    RuledOut: CheckStatus.RULED_OUT,
    NotChecked: CheckStatus.NOT_CHECKED,
}


def check_causes(evidence: WellEvidence) -> dict[Cause, CheckResult]:
    """Return the result of each cause's check."""
    results = {cause: cause.check(evidence) for cause in CAUSES.values() if cause.check}
    cures = [found.cure for found in detections(results).values() if found.cure]
    faultless = evidence.trusted_model and cured(evidence.trusted_model, cures)
    return results | {
        cause: cause.check_after_cures(evidence, faultless)
        for cause in CAUSES.values()
        if cause.check_after_cures
    }


def detections(results: Mapping[Cause, CheckResult]) -> dict[Cause, Detection]:
    """Return only the causes that were found."""
    return {cause: result for cause, result in results.items() if isinstance(result, Detection)}


def check_rows(well: str, results: Mapping[Cause, CheckResult]) -> list[Check]:
    """Return the well's rows of `well_checks`."""
    rows = []
    for cause, result in results.items():
        reason = result.observations if isinstance(result, Detection) else result.reason
        settled_by = [result.settled_by] if isinstance(result, Suspected | NotChecked) else []
        rows.append(
            Check(
                well=well,
                cause=cause.code,
                status=_STATUSES[type(result)],
                reason=as_text(reason),
                settled_by=as_text(settled_by) or None,
                sentences=as_json(reason=reason, settled_by=settled_by),
            )
        )
    return rows
