"""Sets of pumps and schedules, against brute force and cases worked by hand."""

from itertools import combinations, product

import numpy as np
import pytest

from fields import TARIFF, day_for, field_of, parabola, random_keys
from wellwatt.hydraulics.network import NetworkError
from wellwatt.planning.field.duties import plan_duties
from wellwatt.planning.field.iron_filter import filter_run
from wellwatt.planning.field.pump_selection import PumpSelector
from wellwatt.planning.field.schedule import plan_day
from wellwatt.planning.study import PlanError


def independent_wells(**changes):
    """Each gives 100 m³/h whatever the others do: A for 20 kW, B for 25 and C for 30."""
    keys = {"pumps": {}, "wells": {}, "outlets": {}}
    for name, power_kw, iron in zip("ABC", (20, 25, 30), (3, 1, 0), strict=True):
        keys["pumps"][name] = parabola(100, 0.005, 125, (power_kw, power_kw))
        well = {"pumps": [name], "static_depth_m": 20, "drawdown": {"linear": 0.1}}
        keys["wells"][name] = well | {"quality": {"iron": iron}} | changes.get(name, {})
        keys["outlets"][name] = {"head_m": 20}
    return keys


def chosen(keys, demand_m3h, **changes):
    field = field_of(keys, duties=[{"demand_m3h": demand_m3h, "hours": 10}], **changes)
    return "".join(field.names_in(plan_duties(field)[1][0]))


def day_of(keys, **schedule):
    field = field_of(keys, schedule=schedule)
    return plan_day(field, field.study.schedule)


def test_each_limit_changes_the_cheapest_set():
    narrow = independent_wells()
    narrow["pumps"]["B"]["allowable_range_m3h"] = [105, 125]

    assert chosen(independent_wells(), 150) == "AB"
    assert chosen(independent_wells(A={"max_drawdown_m": 9}), 150) == "BC"
    assert chosen(independent_wells(), 150, max_blend={"iron": 1.6}) == "AC"
    assert chosen(narrow, 150) == "AC"
    assert chosen(independent_wells(A={"head_deficit_m": 70}), 150) == "BC"


def test_pumps_that_give_more_than_the_demand_run_less():
    result, _ = plan_duties(field_of(independent_wells(), duties=[{"demand_m3h": 150, "hours": 8}]))

    assert (result.volume_m3, result.energy_kwh) == pytest.approx((1200, 6 * 45), rel=1e-4)


def test_an_impossible_demand_names_the_shortfall_and_the_limit():
    with pytest.raises(PlanError, match=r'50\.0 m³/h short.*"A" is drawn down'):
        chosen(independent_wells(A={"max_drawdown_m": 9}), 250)


def test_a_pump_that_can_never_be_chosen_is_named_with_the_reason():
    keys = independent_wells(A={"static_depth_m": 200})

    by_duty, _ = plan_duties(field_of(keys, duties=[{"demand_m3h": 150, "hours": 1}]))
    by_day, _ = day_of(keys, demand_m3h=100, reservoir={"max_m3": 100})

    for (warning,) in (by_duty.warnings, by_day.warnings):
        assert warning.startswith('"A" is never chosen')
        assert "cannot open its check valve" in warning


def test_a_shortfall_names_a_pipe_that_leads_nowhere():
    with pytest.raises(PlanError, match='"tnak" leads nowhere'):
        chosen(independent_wells(), 400, pipes={"stray": {"between": ["A", "tnak"]}})


def test_named_pumps_that_break_a_limit_are_run_with_a_warning():
    keys = independent_wells(A={"max_drawdown_m": 9})

    result, _ = plan_duties(field_of(keys, pipes={"stray": {"between": ["A", "tnak"]}}))

    assert ['"tnak" leads nowhere' in each for each in result.warnings] == [True, False]
    assert result.warnings[1] == 'Well "A" is drawn down beyond its limit.'


def test_the_exact_choice_is_the_best_of_all_sets_solved_one_by_one():
    field = field_of(random_keys(4, wells=6, has_aquifer=True))
    sets = [names for size in range(1, 7) for names in combinations(field.names, size)]
    solved = {names: field.solve(field.set_of(names)) for names in sets}
    demand_m3h = 0.55 * solved[sets[-1]].total_flow_m3h.item()

    best = min(
        (names for names in sets if solved[names].total_flow_m3h >= demand_m3h),
        key=lambda names: solved[names].total_power_kw / solved[names].total_flow_m3h,
    )

    assert field.names_in(PumpSelector(field).cheapest(demand_m3h)) == list(best)


@pytest.mark.parametrize("seed", range(3))
def test_the_search_comes_within_1_pct_of_the_exact_choice(seed):
    field = field_of(random_keys(seed, wells=11, has_aquifer=True))
    exact, search = PumpSelector(field), PumpSelector(field, max_exhaustive_pumps=0)

    for demand_m3h in np.array([0.25, 0.5, 0.75, 0.99]) * exact.allowed.flow_m3h.max():
        found = field.evaluate(np.array([each.cheapest(demand_m3h) for each in (exact, search)]))
        assert found.flow_m3h[1] >= demand_m3h
        assert found.specific_energy_kwh_m3[1] <= 1.01 * found.specific_energy_kwh_m3[0]


def test_with_room_to_store_the_cheapest_pump_hours_are_taken():
    result, _ = day_of(
        independent_wells(), demand_m3h=124, tariff_per_kwh=TARIFF, reservoir={"max_m3": 5000}
    )

    pump_hours = sorted(price * power_kw for price, power_kw in product(TARIFF, (20, 25, 30)))
    assert result.cost == pytest.approx(sum(pump_hours[:30]), rel=0.005)


def test_a_limit_on_starts_keeps_a_pump_on_between_cheap_spells():
    keys = independent_wells(B={"is_in_service": False}, C={"is_in_service": False})
    tariff = [1] * 3 + [5] * 2 + [1] * 3 + [9] * 16
    day = {"demand_m3h": 24, "tariff_per_kwh": tariff, "reservoir": {"max_m3": 900}}

    costs = [day_of(keys, max_starts=starts, **day)[0].cost for starts in (2, 1)]

    assert costs == pytest.approx([20 * 6, 20 * (4 + 2 * 5)], rel=1e-3)


@pytest.mark.parametrize("wells", [8, 18])
def test_a_schedule_keeps_every_limit_on_the_full_model(wells):
    keys = random_keys(1, wells, has_aquifer=True)
    day = day_for(keys, load=0.5)
    for index, well in enumerate(keys["wells"].values()):
        well |= {"max_drawdown_m": 20, "quality": {"nitrate": 80 * (index % 2)}}
    field = field_of(keys, schedule=day, max_blend={"nitrate": 45})

    result, is_on = plan_day(field, field.study.schedule)

    found = field.solve(is_on)
    start_m3 = result.figures[0].value
    stored_m3 = start_m3 + np.cumsum(found.total_flow_m3h - day["demand_m3h"])
    assert stored_m3.min() >= day["reservoir"]["min_m3"] - 0.01
    assert stored_m3.max() <= day["reservoir"]["max_m3"] + 0.01
    assert stored_m3[-1] >= start_m3 - 0.01
    assert (is_on & ~np.roll(is_on, 1, axis=0)).sum(axis=0).max() <= 2
    assert found.drawdown_m.max() <= 20
    assert (80 * found.flow_m3h[:, 1::2].sum(axis=1) <= 45 * found.total_flow_m3h).all()
    assert result.cost == pytest.approx(found.total_power_kw @ TARIFF)


@pytest.mark.parametrize(
    ("demand_m3h", "message"),
    [
        (340, r"mean demand cannot be met.*40\.0 m³/h short"),
        ([100] * 7 + [500] + [100] * 16, "170 m³ below its limit in hour 7"),
        (150, "No schedule of whole hours was found"),
    ],
)
def test_an_impossible_day_is_named(demand_m3h, message):
    with pytest.raises(PlanError, match=message):
        day_of(independent_wells(), demand_m3h=demand_m3h, reservoir={"max_m3": 30})


@pytest.mark.parametrize(
    ("ageing", "months", "flow_l_s"),
    [
        ({}, 0, 17.865),
        ({"capacity_loss_pct_per_month": 100 / 60}, 10, 17.580),
        ({"head_loss_m_per_month": 14 / 6}, 10, 13.656),
        ({"pipe_loss_per_month": {"loss_m": 0.0032, "at_flow_m3h": 3.6}}, 10, 16.423),
        ({"head_loss_m_per_month": 1.5}, 14.43, 14),
        ({"level_fall_m_per_month": 1.5}, 14.43, 14),
    ],
)
def test_an_aged_well_gives_what_khomutetskas_equation_does(ageing, months, flow_l_s):
    """H₀ 140 m, lift 80 m, q 2 l/s per m and ΣS 0.16 m/(l/s)², with each factor at 1.2."""
    well = {"pumps": ["P"], "static_depth_m": 80, "drawdown": {"linear": 1 / 7.2}, "ageing": ageing}
    keys = {"pumps": {"P": parabola(140, 0.16 / 3.6**2, 80)}, "wells": {"W": well}}

    result, _ = plan_duties(field_of(keys, outlets={"W": {"head_m": 0}}, age_months=months))

    assert result.volume_m3 / 3.6 == pytest.approx(flow_l_s, abs=0.002)


def test_a_filters_run_worked_by_hand():
    run = filter_run(rate_m_h=9, iron_mg_l=2)

    assert run.capacity_kg_m2 == pytest.approx((0.5355, 2.7846))
    assert run.hours == pytest.approx((29.75, 154.7))
    assert filter_run(12, 2) is filter_run(9, 0.1) is None


def test_a_field_that_cannot_stand_still_is_named():
    keys = independent_wells()
    keys["outlets"]["B"] = {"head_m": 25}

    with pytest.raises(NetworkError, match="do not converge"):
        chosen(keys, 150, pipes={"no loss": {"between": ["A", "B"]}})


def test_an_hour_without_flow_has_no_blend():
    day = {"demand_m3h": 50, "reservoir": {"max_m3": 200}, "max_starts": 12}
    field = field_of(independent_wells(), schedule=day, max_blend={"iron": 5})

    hours = plan_day(field, field.study.schedule)[0].tables[0].records()

    assert {hour["blend_iron"] for hour in hours if not hour["running"]} == {None}
