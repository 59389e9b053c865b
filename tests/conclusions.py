"""Conclusions about a well, made from the statuses that a test gives its causes."""

from datetime import datetime
from math import nan

from wellwatt.diagnosis.causes import CAUSES
from wellwatt.diagnosis.conclusions import Conclusions
from wellwatt.schema.codes import CheckStatus, Decision, OptionKind
from wellwatt.schema.tables.decisions import ReplacementDecision, WellOption
from wellwatt.schema.tables.diagnosis import Check, Finding
from wellwatt.sentences import Sentence, as_json


def said(**texts):
    """The text columns of a row, with its `sentences`."""
    sentences = {column: [Sentence(text, {})] for column, text in texts.items()}
    return texts | {"sentences": as_json(**sentences)}


def concluded(decision="keep", well="W", is_outside_allowable=False, **statuses):
    """Every cause that is not named is ruled out. A finding wastes 800 to 1,200 kWh."""
    statuses = dict.fromkeys(CAUSES, "ruled_out") | statuses
    checks = [
        Check(
            well=well,
            cause=cause,
            status=CheckStatus(status),
            **said(reason=f"Saw {cause}.", settled_by=f"Measure {cause}."),
        )
        for cause, status in statuses.items()
    ]
    findings = [
        Finding(
            well=well,
            cause=cause,
            excess_kwh_per_year=1000,
            excess_kwh_per_year_low=800,
            excess_kwh_per_year_high=1200,
            **said(evidence=f"Saw {cause}.", action=f"Mend {cause}."),
        )
        for cause, status in statuses.items()
        if status == "found"
    ]
    decided = ReplacementDecision(
        well=well,
        decision=Decision(decision),
        as_of=datetime(2026, 1, 5),
        wearing_months=10 if statuses["pump_wear"] == "found" else nan,
        **said(reason="By the rule."),
    )
    return Conclusions(
        well=well,
        decision=decided,
        findings=findings,
        checks=checks,
        is_outside_allowable=is_outside_allowable,
    )


def option(kind, well="W", rank=1, cost=1000.0, saving_kwh=2000.0):
    """An option for a well that uses 10,000 kWh. Each kWh saved is worth 2 over the horizon."""
    return WellOption(
        well=well,
        rank=rank,
        kind=OptionKind(kind),
        pump="P",
        energy_kwh_per_year=10_000,
        saving_kwh_per_year=saving_kwh,
        cost=cost,
        payback_years=cost / (0.4 * saving_kwh),
        net_present_value=2 * saving_kwh - cost,
        **said(description=f"Do {kind}."),
    )
