"""Puts a well's stored verdict and checks into the reader's language. It judges nothing itself."""

from collections import defaultdict
from dataclasses import dataclass, replace

from wellwatt.diagnosis.causes import CAUSES
from wellwatt.diagnosis.conclusions import Waste
from wellwatt.report.results import WellResults
from wellwatt.report.wording import Wording, is_known
from wellwatt.schema.codes import CheckStatus, Verdict
from wellwatt.schema.tables.diagnosis import Check

# The style of each verdict and status in page.css. Only what is checked and sound is green.
_VERDICT_LEVELS = {
    Verdict.REPLACE: "bad",
    Verdict.ACT: "warn",
    Verdict.CHECK: "doubt",
    Verdict.UNKNOWN: "unknown",
    Verdict.SOUND: "good",
}
_STATUS_LEVELS = {
    CheckStatus.FOUND: "warn",
    CheckStatus.SUSPECTED: "doubt",
    CheckStatus.NOT_CHECKED: "unknown",
    CheckStatus.RULED_OUT: "good",
}


@dataclass(frozen=True)
class VerdictText:
    """A well's verdict, ready to print. `causes` names what is found, or else what is suspected."""

    code: Verdict
    headline: str
    reason: str
    action: str
    causes: str = ""

    @property
    def level(self) -> str:
        return _VERDICT_LEVELS[self.code]

    @property
    def subject(self) -> str:
        """What the next step is about: the causes, or else the reason."""
        return self.causes or self.reason


@dataclass(frozen=True)
class CheckText:
    """One cause's check, ready to print. `step` is what would cure or settle it."""

    title: str
    level: str
    headline: str
    reason: str
    step: str
    waste: Waste | None = None


def verdict_text(well: WellResults, words: Wording) -> VerdictText:
    """Word the well's row of `well_verdicts`. A well with no readings has no such row."""
    if (row := well.verdict) is None:
        return VerdictText(
            code=Verdict.UNKNOWN,
            headline=words.say("No readings"),
            reason=words.say("The well has no results for this time."),
            action=words.say("Check the well’s sources in the site file."),
        )
    has_failed = well.assessment is not None and well.assessment.error is not None
    return VerdictText(
        code=row.verdict,
        headline=words.say("Not assessed") if has_failed else words.say(row.verdict.text),
        reason=words.stored(row.sentences, "reason"),
        action=words.stored(row.sentences, "action"),
        causes="; ".join(words.say(cause.title) for cause in well.conclusions.leading_causes),
    )


def check_texts(well: WellResults, words: Wording) -> list[CheckText]:
    """Word the well's checks: first those that keep it from being sound, and then the rest."""

    def text(cause: str, status: CheckStatus, *texts: str, waste: Waste | None = None) -> CheckText:
        reason, step = texts
        title, headline = words.say(CAUSES[cause].title), words.say(status.text)
        return CheckText(title, _STATUS_LEVELS[status], headline, reason, step, waste)

    def of_check(row: Check) -> CheckText:
        texts = (words.stored(row.sentences, column) for column in ("reason", "settled_by"))
        return text(row.cause, row.status, *texts)

    findings = [
        text(
            row.cause,
            CheckStatus.FOUND,
            *(words.stored(row.sentences, column) for column in ("evidence", "action")),
            waste=Waste.of(row),
        )
        for row in well.conclusions.found
    ]
    essential_first = sorted(well.checks, key=lambda row: not CAUSES[row.cause].is_essential)
    unchecked = [row for row in essential_first if row.status is CheckStatus.NOT_CHECKED]
    others = [
        *well.conclusions.suspected,
        *well.conclusions.unchecked,
        *(row for row in essential_first if row.status is CheckStatus.RULED_OUT),
    ]
    lesser = [of_check(row) for row in unchecked if not CAUSES[row.cause].is_essential]
    return [*findings, *map(of_check, others), *_merged(lesser)]


def _merged(checks: list[CheckText]) -> list[CheckText]:
    """Give the checks that ended for the same reason one row, under all their titles."""
    titles = defaultdict(list)
    for check in checks:
        titles[replace(check, title="")].append(check.title)
    return [replace(check, title="; ".join(names)) for check, names in titles.items()]


def why_waste_is_missing(well: WellResults, words: Wording) -> str:
    """Return why the well's waste is not known, or an empty text if it is."""
    conclusions = well.conclusions
    if is_known(conclusions.waste.kwh):
        return ""
    if conclusions.found:
        return words.say("The logs do not allow this fault to be priced.")
    if conclusions.suspected:
        return words.say("A suspicion is not priced until it is settled.")
    return words.say("There is too little data to tell what is wasted.")
