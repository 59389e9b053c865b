"""Sums up a well's state in a few words, and adds up what it wastes."""

import math
from dataclasses import dataclass
from typing import Literal

from wellwatt.analysis.summary import total
from wellwatt.diagnosis.causes import CAUSES
from wellwatt.report.results import WellResults
from wellwatt.report.vocabulary import IMPLAUSIBLE
from wellwatt.report.wording import Wording, is_known
from wellwatt.schema.codes import Decision, Zone
from wellwatt.schema.tables.decisions import ReplacementDecision
from wellwatt.sentences import translatable as _

Level = Literal["bad", "warn", "unknown", "good"]
_MOST_URGENT_FIRST = ("bad", "warn", "unknown", "good")


@dataclass(frozen=True)
class Verdict:
    """A well's state: how serious it is, and a headline in the reader's language."""

    level: Level
    headline: str

    @property
    def rank(self) -> int:
        """The verdict's place in order of urgency, with 0 for the most urgent."""
        return _MOST_URGENT_FIRST.index(self.level)


@dataclass(frozen=True)
class Waste:
    """The energy and money wasted in a year. If they are NaN, `reason` says why."""

    kwh: float
    money: float
    reason: str = ""


def verdict_of(well: WellResults, words: Wording) -> Verdict:
    """Return the first verdict that applies. A well is sound only if the diagnosis could tell."""
    period, assessment = well.period, well.assessment
    if assessment and assessment.error:
        return Verdict("unknown", words.say("Not assessed"))
    if period is None:
        return Verdict("unknown", words.say("No readings"))
    decision = well.decision.decision if well.decision else None
    cause = well.findings[0].cause if well.findings else ""
    candidates: list[tuple[bool, Level, str]] = [
        (decision == Decision.REPLACE, "bad", Decision.REPLACE.text),
        (bool(period.is_outside_allowable), "bad", _("Outside the allowable range")),
        (decision == Decision.PLAN, "warn", Decision.PLAN.text),
        (bool(cause), "warn", cause and CAUSES[cause].title),
        (any(flag in period.flags for flag in IMPLAUSIBLE), "warn", CAUSES["meter_suspect"].title),
        (period.zone in (Zone.LEFT, Zone.RIGHT), "warn", _("Outside the preferred range")),
        (not is_known(period.flow_m3h), "unknown", _("No steady operation to judge")),
        (decision == Decision.KEEP, "good", _("No fault found")),
        (True, "unknown", _("Wear cannot be judged yet")),
    ]
    return next(Verdict(level, words.say(text)) for applies, level, text in candidates if applies)


def waste_of(well: WellResults, words: Wording) -> Waste:
    """Add up a well's findings. The waste is zero only if the well was judged and had none."""
    if well.findings:
        kwh = total(row.excess_kwh_per_year for row in well.findings)
        money = total(row.excess_cost_per_year for row in well.findings)
        reason = (
            "" if is_known(kwh) else words.say("The logs do not allow this fault to be priced.")
        )
        return Waste(kwh=kwh, money=money, reason=reason)
    if _is_judged(well.decision):
        return Waste(kwh=0.0, money=0.0 if well.site.site.electricity_price_per_kwh else math.nan)
    reason = words.say("There is too little data to tell what is wasted.")
    return Waste(kwh=math.nan, money=math.nan, reason=reason)


def _is_judged(decision: ReplacementDecision | None) -> bool:
    return decision is not None and decision.decision != Decision.INSUFFICIENT_DATA
