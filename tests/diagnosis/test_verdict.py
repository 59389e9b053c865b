"""The verdict, the choice of the next step, and the stated limits of a loss."""

from dataclasses import replace
from datetime import datetime
from math import isnan

import pytest

from conclusions import concluded, option
from planted import by_day, clock, diagnosis, log, months_of, noisy, operating_flow, power_kw, site
from wellwatt.diagnosis.conclusions import Conclusions, Waste
from wellwatt.diagnosis.fleet import rank_actions
from wellwatt.diagnosis.verdict import verdict_row

PUMP, VALVE = option("new_pump"), option("open_valve", cost=0.0, saving_kwh=300.0)
WORN = {"pump_wear": "found"}


@pytest.mark.parametrize(
    ("well", "planned", "verdict", "action"),
    [
        (concluded("replace", **WORN), PUMP, "replace", "Do new_pump."),
        (concluded("replace", **WORN), None, "replace", "Replace the pump."),
        (concluded("replace", **WORN), VALVE, "replace", "Do open_valve. Then replace the pump."),
        (concluded("plan", **WORN), PUMP, "act", "Plan to replace the pump with a new P."),
        (concluded(**WORN, throttling="suspected"), None, "act", "Mend pump_wear."),
        (concluded(below_curve="found", meter_suspect="found"), None, "act", "Mend meter_suspect."),
        (concluded(pump_wear="not_checked"), PUMP, "act", "Do new_pump."),
        (
            concluded(throttling="suspected", pump_wear="not_checked"),
            None,
            "check",
            "Measure throttling.",
        ),
        (
            concluded(pump_wear="not_checked", throttling="not_checked", off_design="not_checked"),
            None,
            "unknown",
            "Measure pump_wear. Measure throttling.",
        ),
        (concluded(off_design="not_checked"), None, "sound", "Nothing needs to be done."),
    ],
)
def test_the_first_verdict_that_applies_gives_the_step(well, planned, verdict, action):
    row = verdict_row(well, planned)
    assert (row.verdict, row.action) == (verdict, action)


def verdict_of(readings, planned):
    tables = diagnosis(readings)
    well = Conclusions(
        well="W", decision=tables.decision, findings=tables.findings, checks=tables.checks
    )
    return verdict_row(well, planned)


def test_a_rise_of_power_is_confirmed_before_a_pump_is_bought():
    times = clock(7 * 30)
    readings = noisy(log(times, by_day(times)))
    readings["power"] *= 1 + 0.15 * (months_of(times) > 4)
    assert verdict_of(readings, PUMP).action == (
        "First confirm the power with a second meter. Plan to replace the pump with a new P."
    )


def test_a_well_without_a_power_meter_is_not_called_sound():
    times = clock(7 * 60)
    readings = noisy(log(times, by_day(times)))
    assert verdict_of(readings, None).verdict == "sound"
    row = verdict_of(readings.drop(columns="power"), None)
    assert (row.verdict, row.action) == ("unknown", "Log the power.")


def test_a_level_log_that_has_ended_is_named():
    times = clock(7 * 60)
    readings = noisy(log(times, by_day(times)))
    readings.loc["2025-09-01":, "level_depth"] = float("nan")
    row = verdict_of(readings, None)
    assert (row.verdict, row.action) == ("unknown", "Check the level sensor and its logger.")


def test_a_well_that_was_last_seen_long_ago_is_not_sound():
    well = replace(concluded(), last_seen=datetime(2025, 3, 3))
    row = verdict_row(well, None)
    assert (row.verdict, "2025-03-03" in row.reason) == ("unknown", True)
    assert isnan(well.waste.kwh)


def test_a_pump_outside_its_allowable_range_is_never_sound():
    assert verdict_row(concluded(is_outside_allowable=True), None).verdict == "check"


def test_a_well_that_failed_is_unknown_and_says_why():
    row = verdict_row(Conclusions(well="W", error="No {flow}."), None)
    assert row.verdict == "unknown"
    assert row.reason.endswith("No {flow}.")


@pytest.mark.parametrize(
    ("well", "is_planned"),
    [
        (concluded(), True),
        (concluded(off_design="found"), True),
        (concluded("plan", **WORN), True),
        (concluded("keep", **WORN), False),
        (concluded(well_clogging="found"), False),
        (concluded(below_curve="suspected"), False),
        (concluded(off_design="found", meter_suspect="found"), False),
        (concluded(off_design="found", curve_suspect="suspected"), False),
    ],
)
def test_a_new_pump_is_planned_only_where_nothing_speaks_against_it(well, is_planned):
    assert well.supports(PUMP) == is_planned


@pytest.mark.parametrize("budget", [None, 0])
def test_a_free_action_comes_before_any_purchase(budget):
    options = [VALVE, option("new_pump", rank=2), option("new_pump", well="A", saving_kwh=9000.0)]
    first, second = rank_actions(options, budget)
    assert (first.well, first.option_rank, first.is_in_budget) == ("W", 1, True)
    assert (second.well, second.is_in_budget) == ("A", budget is None)


def test_what_could_not_be_checked_is_never_zero_waste():
    sound, wasteful = concluded().waste, concluded(throttling="found").waste
    for status in ("not_checked", "suspected"):
        unsettled = concluded(pump_wear=status).waste
        assert isnan(unsettled.kwh)
        assert isnan(Waste.total([sound, unsettled]).kwh)
        assert not Waste.total([wasteful, unsettled]).is_complete
    assert Waste.total([sound, sound]).kwh == 0
    both = Waste.total([wasteful, wasteful, sound])
    assert (both.kwh_low, both.kwh, both.kwh_high, both.is_complete) == (1600, 2000, 2400, True)


def test_the_range_of_a_loss_holds_the_truth_when_the_riser_is_left_out():
    times, riser, valve = clock(28), 0.0012, 0.006
    readings = log(times, by_day(times), valve=riser + valve)
    readings["wellhead_pressure"] -= 9.81 * riser * readings["flow"] ** 2
    readings["power"] *= 1.015
    now_m3h = operating_flow(valve=riser + valve)
    open_m3h = operating_flow(valve=riser + 0.5 / now_m3h**2)
    true_kwh = (power_kw(now_m3h) / now_m3h - power_kw(open_m3h) / open_m3h) * now_m3h * 16 * 365

    (metered,) = diagnosis(noisy(readings), site()).findings
    (unmetered,) = diagnosis(noisy(readings).drop(columns="power"), site()).findings

    def width(row):
        return (
            row.excess_kwh_per_year_high - row.excess_kwh_per_year_low
        ) / row.excess_kwh_per_year

    for row in (metered, unmetered):
        assert row.excess_kwh_per_year_low < true_kwh < row.excess_kwh_per_year_high
        assert row.excess_cost_per_year_high == pytest.approx(0.35 * row.excess_kwh_per_year_high)
    assert width(metered) < width(unmetered) < 1
