"""What the diagnosis has concluded about a well, as its stored rows give it.

The verdict, the choice of actions and every total of waste are made from these conclusions.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from math import isfinite, nan

from wellwatt.diagnosis.cause import Cause, Location
from wellwatt.diagnosis.causes import CAUSES
from wellwatt.diagnosis.options import highest_first, is_free_saving
from wellwatt.schema.codes import CheckStatus, Decision, OptionKind
from wellwatt.schema.tables.decisions import ReplacementDecision, WellOption
from wellwatt.schema.tables.diagnosis import Check, Finding

_CURED_BY_NEW_PUMP = (Location.PUMP, Location.CHOICE_OF_PUMP)


@dataclass(frozen=True)
class Waste:
    """The energy and money wasted in a year, with their limits. A figure that is not known is NaN.

    `is_complete` is false if more may be wasted: a cause was not checked, or could not be priced.
    """

    kwh: float = nan
    kwh_low: float = nan
    kwh_high: float = nan
    money: float = nan
    money_low: float = nan
    money_high: float = nan
    is_complete: bool = False

    @classmethod
    def of(cls, finding: Finding) -> "Waste":
        """Return the waste of one finding."""
        return cls(
            kwh=finding.excess_kwh_per_year,
            kwh_low=finding.excess_kwh_per_year_low,
            kwh_high=finding.excess_kwh_per_year_high,
            money=finding.excess_cost_per_year,
            money_low=finding.excess_cost_per_year_low,
            money_high=finding.excess_cost_per_year_high,
            is_complete=isfinite(finding.excess_kwh_per_year),
        )

    @classmethod
    def total(cls, parts: Sequence["Waste"]) -> "Waste":
        """Add up the parts. The total is zero only if every part is known to be zero.

        The limits add up too, because the same meters and curves lie behind many of the parts.
        """
        is_complete = all(part.is_complete for part in parts)
        if not (priced := [part for part in parts if isfinite(part.kwh) and part.kwh != 0]):
            return NO_WASTE if is_complete else cls()
        return cls(
            kwh=sum(part.kwh for part in priced),
            kwh_low=sum(part.kwh_low for part in priced),
            kwh_high=sum(part.kwh_high for part in priced),
            money=sum(part.money for part in priced),
            money_low=sum(part.money_low for part in priced),
            money_high=sum(part.money_high for part in priced),
            is_complete=is_complete,
        )


NO_WASTE = Waste(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, is_complete=True)


@dataclass(frozen=True, kw_only=True)
class Conclusions:
    """One well's findings, checks and decision.

    Parameters
    ----------
    error
        Why the well could not be assessed, or None.
    checks
        They are empty if the well failed, or was last assessed by a release that kept none.
    is_outside_allowable
        Whether the pump ran outside its allowable range in the well's latest week.
    last_seen
        The end of the well's last usable week, if that is months behind the rest of the site.
    """

    well: str
    error: str | None = None
    decision: ReplacementDecision | None = None
    findings: Sequence[Finding] = ()
    checks: Sequence[Check] = ()
    is_outside_allowable: bool = False
    last_seen: datetime | None = None

    @cached_property
    def found(self) -> list[Finding]:
        """The findings. Those of instruments come first, and then the costliest.

        A fault that several wells share comes last, because it is told once for them all.
        """
        return sorted(
            self.findings,
            key=lambda row: (
                CAUSES[row.cause].is_shared,
                not _is_of_instruments(row.cause),
                highest_first(row.excess_kwh_per_year),
                row.cause,
            ),
        )

    @cached_property
    def suspected(self) -> list[Check]:
        """The suspicions. The well's own instruments come first, as they may explain the rest."""
        return sorted(
            (row for row in self.checks if row.status is CheckStatus.SUSPECTED),
            key=lambda row: (
                CAUSES[row.cause].is_shared,
                not _is_of_instruments(row.cause),
                not CAUSES[row.cause].is_essential,
                row.cause,
            ),
        )

    @cached_property
    def unchecked(self) -> list[Check]:
        """The checks of pump, screen, aquifer and valve that could not be made."""
        return sorted(
            (
                row
                for row in self.checks
                if row.status is CheckStatus.NOT_CHECKED and CAUSES[row.cause].is_essential
            ),
            key=lambda row: row.cause,
        )

    @property
    def leading_causes(self) -> list[Cause]:
        """The causes that are found, or else those that are suspected."""
        codes = [row.cause for row in self.found] or [row.cause for row in self.suspected]
        return [CAUSES[code] for code in codes]

    @property
    def shared_findings(self) -> list[Finding]:
        """The faults of several wells that are stored as findings of this one."""
        return [row for row in self.found if CAUSES[row.cause].is_shared]

    @property
    def has_only_shared_fault(self) -> bool:
        """Whether the well's only trouble is a fault that several wells share."""
        return bool(self.leading_causes) and all(cause.is_shared for cause in self.leading_causes)

    @property
    def _is_wearing(self) -> bool:
        return self.decision is not None and isfinite(self.decision.wearing_months)

    @property
    def is_wearing_but_not_due(self) -> bool:
        """Whether the replacement rule was applied to the pump, and says to keep it for now."""
        return self._is_wearing and self.has_decision(Decision.KEEP)

    @property
    def is_wear_unjudged(self) -> bool:
        """Whether the record cannot yet show if the pump is wearing."""
        return self.has_decision(Decision.INSUFFICIENT_DATA) and not self._is_wearing

    @property
    def is_settled(self) -> bool:
        """Whether all that is essential was checked, and no suspicion is left."""
        return bool(self.checks) and not (self.suspected or self.unchecked or self.last_seen)

    @property
    def waste(self) -> Waste:
        """The sum of the findings. It is zero only if the well is settled, and has none."""
        rest = NO_WASTE if self.is_settled else Waste()
        return Waste.total([*map(Waste.of, self.found), rest])

    def has_decision(self, *decisions: Decision) -> bool:
        """Tell whether the decision on the pump is one of these."""
        return self.decision is not None and self.decision.decision in decisions

    def supports(self, option: WellOption) -> bool:
        """Tell whether an option may be planned without contradicting these conclusions."""
        if is_free_saving(option):
            return True
        is_new_pump = option.kind is OptionKind.NEW_PUMP
        if self.has_decision(Decision.REPLACE):
            return is_new_pump
        if is_new_pump and self.has_decision(Decision.PLAN):
            return True
        is_curve_in_doubt = any(CAUSES[row.cause].is_shared for row in self.suspected)
        if is_curve_in_doubt or any(_is_of_instruments(row.cause) for row in self.found):
            return False  # nothing is bought on readings or a curve that are wrong
        if not is_new_pump:
            return True
        if not self.found:
            return not self.suspected
        return bool(self.cured_by(option))

    def cured_by(self, option: WellOption) -> list[Finding]:
        """Return the findings that call for this kind of option."""
        if option.kind is OptionKind.NEW_PUMP:
            return [row for row in self.found if self._calls_for_new_pump(CAUSES[row.cause])]
        return [row for row in self.found if CAUSES[row.cause].repairs]

    def _calls_for_new_pump(self, cause: Cause) -> bool:
        # An option's saving leaves out that the new pump will wear too. The decision does not.
        if cause.location is Location.PUMP and self.is_wearing_but_not_due:
            return False
        return cause.location in _CURED_BY_NEW_PUMP or cause.with_new_pump is not None


def _is_of_instruments(cause: str) -> bool:
    return CAUSES[cause].location is Location.INSTRUMENTS
