"""A finding is alerted once, and a suspicion never."""

from datetime import datetime, timedelta

import pytest

from conclusions import concluded
from planted import site
from wellwatt.operations.alerts.changes import Standing, find_new_alerts
from wellwatt.operations.alerts.findings import findings

SITE = site()


def alerts_by_week(weeks, standings=None):
    """Each week is a list of wells. The result has the week and the title of each alert."""
    standings, alerts = standings or {}, []
    for week, wells in enumerate(weeks):
        endings = {well.well: "Next step: Look." for well in wells}
        now = datetime(2026, 1, 5) + timedelta(weeks=week)
        raised = find_new_alerts(findings(SITE, wells, endings, standings), standings, now)
        alerts += [(week, alert.title) for alert in raised]
    return alerts


@pytest.mark.parametrize(
    ("statuses", "expected"),
    [
        ("found found", [0]),
        ("not_checked suspected suspected found", [3]),
        ("found ruled_out found ruled_out found", [0]),
        ("found" + " suspected not_checked" * 5 + " found", [0]),
        ("found" + " ruled_out" * 5 + " found", [0, 6]),
    ],
)
def test_a_finding_is_alerted_once(statuses, expected):
    weeks = [[concluded(throttling=status)] for status in statuses.split()]
    assert alerts_by_week(weeks) == [(week, "Well W: throttled valve") for week in expected]


def test_wear_that_the_decision_alerts_is_not_alerted_twice():
    weeks = [[concluded(decision, pump_wear="found")] for decision in ("plan", "keep")]
    assert alerts_by_week(weeks) == []


def test_a_fault_of_the_pump_waits_for_the_decision():
    weeks = [[concluded(each, below_curve="found")] for each in ("insufficient_data", "keep")]
    assert alerts_by_week(weeks) == [(1, "Well W: pump below its curve")]


def test_an_upgrade_alerts_only_what_is_found_after_it():
    released = {"('well_failed', 'W', '')": Standing(0)}
    weeks = [[concluded(throttling="found")]] * 2
    weeks.append([concluded(throttling="found", well_clogging="found")])
    assert alerts_by_week(weeks, released) == [(2, "Well W: clogging screen")]


def test_a_shared_fault_is_alerted_once_whichever_well_holds_it():
    def fleet(holder):
        return [
            concluded(well=well, curve_suspect="found" if well == holder else "suspected")
            for well in "ABC"
        ]

    assert alerts_by_week([fleet("A"), fleet("B")]) == [(0, "Suspect curve or unit")]
