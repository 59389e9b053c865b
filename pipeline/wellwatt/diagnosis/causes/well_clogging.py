"""A screen that clogs, so that the same flow needs a deeper drawdown."""

from collections.abc import Iterator
from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, CheckResult, Detection, Location, NotChecked, Option
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import OptionKind
from wellwatt.sentences import Sentence, sentence
from wellwatt.sentences import translatable as _

# The flow meter's drift is only an estimate, so the threshold is raised by this share of it.
_DRIFT_ERROR_SHARE = 0.25


def _check(evidence: WellEvidence) -> CheckResult:
    trend, sudden_m2h = evidence.history.capacity, evidence.history.sudden_capacity_loss_m2h
    if trend is None or not (trend.is_clear or sudden_m2h) or min(trend.first, trend.last) <= 0:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    # A meter that reads lower and lower imitates a loss of capacity, so its drift is taken out.
    drift_share = evidence.drift.share if evidence.drift else 0.0
    remaining_share = trend.last / (trend.first + sudden_m2h) / (1 - drift_share)
    min_loss_share = evidence.rules.capacity_loss_pct / 100 + _DRIFT_ERROR_SHARE * abs(drift_share)
    if 1 - remaining_share < min_loss_share:
        return NotChecked([Sentence("PLACEHOLDER", {})], Sentence("PLACEHOLDER", {}))
    observation = sentence(
        "Specific capacity has fallen by {loss_pct:.0f} % in {months:.0f} months, to "
        "{capacity_m2h:.1f} m²/h.",
        loss_pct=100 * (1 - remaining_share),
        months=trend.months,
        capacity_m2h=trend.last / (1 - drift_share),
    )
    action = sentence("Regenerate the screen. A new pump would not cure this.")

    def cure(model: WellModel) -> WellModel:
        law = model.drawdown
        clean = replace(
            law, linear=law.linear * remaining_share, well_loss=law.well_loss * remaining_share
        )
        return replace(model, drawdown=clean)

    return Detection([observation], [action], cure)


def _repairs(evidence: WellEvidence, now: WellModel, clean: WellModel) -> Iterator[Option]:
    cost = evidence.settings.economics.regeneration_cost
    yield Option(OptionKind.REGENERATE, [sentence("Regenerate the screen.")], clean, cost)


CAUSE = Cause(
    code="well_clogging",
    title=_("Clogging screen"),
    location=Location.WELL_OR_PIPES,
    check=_check,
    is_essential=True,
    repairs=_repairs,
)
