"""A screen that clogs, so that the same flow needs a deeper drawdown."""

from collections.abc import Iterator
from dataclasses import replace

from wellwatt.diagnosis.cause import Cause, Detection, Location, Option
from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.well_model import WellModel
from wellwatt.schema.codes import OptionKind
from wellwatt.sentences import sentence
from wellwatt.sentences import translatable as _


def _detect(case: WellEvidence) -> Detection | None:
    trend, sudden_m2h = case.history.capacity, case.history.sudden_capacity_loss_m2h
    if trend is None or not (trend.is_clear or sudden_m2h) or min(trend.first, trend.last) <= 0:
        return None
    # What the meter's drift may account for, with room for that estimate's own error.
    drift = case.drift.share if case.drift else 0.0
    kept = trend.last / (trend.first + sudden_m2h) / (1 - drift)
    if 1 - kept < case.rules.capacity_loss_pct / 100 + abs(drift) / 4:
        return None
    evidence = sentence(
        "Specific capacity has fallen by {loss_pct:.0f} % in {months:.0f} months, to "
        "{capacity_m2h:.1f} m²/h.",
        loss_pct=100 * (1 - kept),
        months=trend.months,
        capacity_m2h=trend.last / (1 - drift),
    )
    action = sentence("Regenerate the screen. A new pump would not cure this.")

    def cure(model: WellModel) -> WellModel:
        law = model.drawdown
        clean = replace(law, linear=law.linear * kept, well_loss=law.well_loss * kept)
        return replace(model, drawdown=clean)

    return Detection([evidence], [action], cure)


def _repairs(case: WellEvidence, now: WellModel, clean: WellModel) -> Iterator[Option]:
    cost = case.settings.economics.regeneration_cost
    yield Option(OptionKind.REGENERATE, [sentence("Regenerate the screen.")], clean, cost)


CAUSE = Cause(
    code="well_clogging",
    title=_("Clogging screen"),
    location=Location.WELL_OR_PIPES,
    detect=_detect,
    repairs=_repairs,
)
