from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest

from wellwatt.operations.alerts import conditions
from wellwatt.operations.alerts.changes import find_new_alerts
from wellwatt.schema.codes import Decision
from wellwatt.site.model import Site
from wellwatt.store.operations import LastReading

START = datetime(2026, 1, 5)
SOURCE = {"files": "w.csv", "well": "W", "time": "T", "signals": {"running": {"column": "R"}}}


def site_with(installed=("2024-01-01",), **alerts):
    pump = {"flow_m3h": [30, 60, 90], "head_m": [103, 83, 49], "power_kw": [17, 22, 26]}
    return Site.model_validate(
        {
            "site": {"timezone": "Europe/Minsk"},
            "pumps": {"P": pump},
            "wells": {"W": {"installations": [{"pump": "P", "installed": d} for d in installed]}},
            "sources": [SOURCE],
            "alerts": alerts,
        }
    )


def alerted(states, observe, step=timedelta(days=7)):
    """The positions of the states that raise an alert."""
    standings, times = {}, [START + step * index for index in range(len(states))]
    return [
        index
        for index, (state, now) in enumerate(zip(states, times, strict=True))
        for _ in find_new_alerts(observe(state, now), standings, now)
    ]


def decided(site):
    def observe(decision, now):
        row = SimpleNamespace(well="W", decision=Decision(decision), reason="Worn.", as_of=now)
        return conditions.decisions(site, [row], {"W": "See W.html"})

    return observe


@pytest.mark.parametrize(
    ("weeks", "expected"),
    [
        ("keep keep plan plan replace replace", [2, 4]),
        ("replace replace", [0]),
        ("keep plan keep plan keep plan keep plan keep plan", [1]),
        ("replace plan replace plan replace", [0]),
        ("plan" + " insufficient_data" * 10 + " plan", [0]),
        ("plan keep keep keep plan", [0]),
        ("plan keep keep keep keep plan", [0, 5]),
        ("replace" + " plan" * 6 + " replace", [0, 7]),
        ("replace keep keep keep plan plan plan", [0]),
    ],
)
def test_a_decision_is_alerted_once(weeks, expected):
    assert alerted(weeks.split(), decided(site_with())) == expected


def test_a_new_pump_starts_with_a_clean_record():
    site = site_with(installed=["2024-01-01", "2026-01-15"])
    assert alerted(["replace", "replace", "plan"], decided(site)) == [0, 2]


def test_a_well_that_flaps_about_its_range_is_alerted_once():
    def observe(is_outside, now):
        row = {"well": "W", "pump": "P", "period_start": now, "period_end": now}
        row |= {"flow_low_m3h": 20, "flow_high_m3h": 31, "speed": 1}
        row |= {"is_outside_allowable": is_outside}
        return conditions.ranges(site_with(), [SimpleNamespace(**row)])

    assert alerted([False, True, False, True, None, True], observe) == [1]


@pytest.mark.parametrize(
    ("low", "high", "speed", "expected"),
    [
        (20, 31, 1, "20.0 to 31.0 m³/h, below its allowable range of 30.0 to 90.0 m³/h."),
        (70, 75, 0.8, "above its allowable range of 24.0 to 72.0 m³/h at 80 % speed."),
        (20, 95, None, "both below and above its allowable range of 30.0 to 90.0 m³/h."),
    ],
)
def test_a_range_alert_gives_the_range_and_the_side(low, high, speed, expected):
    row = {"well": "W", "pump": "P", "period_start": START, "period_end": START, "speed": speed}
    row |= {"flow_low_m3h": low, "flow_high_m3h": high, "is_outside_allowable": True}
    (condition,) = conditions.ranges(site_with(), [SimpleNamespace(**row)])
    assert condition.message.endswith(expected)


def test_a_silence_names_its_source_where_the_well_has_several():
    sources = [SOURCE, SOURCE | {"files": "level.csv", "time": "Time"}]
    site = Site.model_validate({"site": {"timezone": "UTC"}, "sources": sources})
    last = [LastReading(each.fingerprint("UTC"), "W", START) for each in site.sources]
    found = conditions.silences(site, last, START)
    assert [each.title for each in found] == [
        "Well W: no readings from w.csv for over 48 hours",
        "Well W: no readings from level.csv for over 48 hours",
    ]


@pytest.mark.parametrize(
    ("settings", "ages_h", "expected"),
    [
        ({}, [9000, 9024, 9048], []),
        ({"silent_hours": 6}, [9000, 9024, 9048], [0]),
        ({}, [1, 25, 49, 73], [2]),
        ({"silent_hours": 6}, [1, 25, 1, 1, 25], [1, 4]),
    ],
)
def test_silence_is_alerted_for_a_live_source_or_where_it_is_asked_for(settings, ages_h, expected):
    site = site_with(**settings)

    def observe(age_h, now):
        fingerprint = site.sources[0].fingerprint("Europe/Minsk")
        last = [LastReading(fingerprint, "W", now - timedelta(hours=age_h))]
        return conditions.silences(site, last, now)

    assert alerted(ages_h, observe, timedelta(days=1)) == expected
