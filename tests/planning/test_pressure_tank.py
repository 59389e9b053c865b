"""A shaft well with a pressure tank: published figures, and closed forms against integration."""

from math import log, pi, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from day_studies import PATTERNS, STUDIES, changed, column, numbers, only, refusal, variants
from wellwatt.hydraulics.cycling import starts_per_hour, working_volume_m3
from wellwatt.hydraulics.shaft_well import ShaftWell

# H = 55 − 0.42·Q² and P = 0.85 + 0.075·Q, with 0.03·Q² lost in the pipe.
PUMP = """
pump = "ours"
pumps.ours.flow_m3h = [2, 9]
pumps.ours.head_m = [53.32, 20.98]
pumps.ours.power_kw = [1.0, 1.525]
pumps.ours.preferred_range_m3h = [3, 8]
"""
RISER = ("length_m = 40, diameter_mm = 50, fittings_k = 6", "loss_m = 3, at_flow_m3h = 10")


def tank(folder, variant):
    return changed(folder, "pressure-tank.toml", variant, [RISER])


@pytest.mark.parametrize(
    ("factor", "shares"),
    [
        # The paper misprints the 3rd, 10th and 22nd as .7, .46 and .17.
        (2.5, "22 22 41 62 90 90 98 8 52 94 96 96 90 90 99 96 0 35 84 52 52 35 22 22"),
        (3.0, "18 18 18 18 18 40 56 86 91 100 97 95 86 90 86 75 86 98 87 73 0 99 54 29"),
    ],
)
def test_starts_by_hour_are_the_published_shares_of_the_limit(factor, shares):
    demand = np.array(numbers(PATTERNS[factor]))

    starts = starts_per_hour(demand, demand.max(), working_volume_m3(demand.max(), 6))

    assert 100 * starts / 6 == pytest.approx(numbers(shares), abs=0.8)


def test_recovery_solves_its_differential_equation():
    integrated = solve_ivp(
        lambda _, s: -0.4 * (12 - s) * s / (pi * 0.75**2), (0, 0.25), [2.0], rtol=1e-10, atol=1e-12
    )

    recovered_m = ShaftWell(0.4, 6, 1.5).recovered_m(2, 0.25)

    assert recovered_m == pytest.approx(1.10496, abs=5e-6)
    assert recovered_m == pytest.approx(integrated.y[0, -1], rel=1e-8)


def integrated(found, demand_m3h, diameter_m, conductivity_m_day):
    """The settled cycle at a steady demand, from Boyle's law and the water balance of the shaft."""
    inflow = pi * conductivity_m_day / 24 / (log(1.65 * 100 / (diameter_m / 2)) + 1.15)
    area_m2, working_m3 = pi * diameter_m**2 / 4, found["working_volume_m3"]

    def flow_m3h(water_m3, drawdown_m):
        air_m3 = found["tank_volume_m3"] - water_m3
        pressure_kpa = (found["cut_in_pressure_kpa"] + 100) * found["tank_volume_m3"] / air_m3 - 100
        return sqrt(max(55 - 8.5 - drawdown_m - pressure_kpa / 9.81, 0) / 0.45)

    def rates(_, state, is_on):
        flow = is_on * flow_m3h(*state[:2])
        filling_m3h = inflow * (12 - state[1]) * state[1]
        return [flow - demand_m3h, (flow - filling_m3h) / area_m2, is_on * (0.85 + 0.075 * flow)]

    def switch(_, state, is_on):
        return state[0] - is_on * working_m3

    switch.terminal, options = True, {"events": switch, "rtol": 1e-7, "atol": 1e-9}
    least_m, before_m = 0.0, 1.0
    while abs(least_m - before_m) > 1e-4:
        run = solve_ivp(rates, (0, 5), [0, least_m, 0], "LSODA", args=(1,), **options)
        rest = solve_ivp(rates, (0, 5), run.y[:, -1], "LSODA", args=(0,), **options)
        least_m, before_m = rest.y[1, -1], least_m
    is_held_on, hours = run.status == 0, run.t[-1] + rest.t[-1]
    return {
        "starts": 0 if is_held_on else 1 / hours,
        "energy_kwh": rates(0, run.y[:, -1], 1)[2] if is_held_on else run.y[2, -1] / hours,
        "least_drawdown_m": least_m,
        "greatest_drawdown_m": run.y[1, -1],
        "deepest_m": run.y[1].max(),
        "cut_in_flow_m3h": flow_m3h(0, least_m),
        "cut_out_flow_m3h": flow_m3h(*run.y[:2, -1]),
    }


def compared(folder, diameter_m, ratio, share, conductivity_m_day=20):
    """Closed forms and integration, at a demand that is `share` of the mean flow."""
    keys = f"{PUMP}well.diameter_m = {diameter_m}\ntank.pressure_ratio = {ratio}\n"
    keys += f"well.conductivity_m_day = {conductivity_m_day}\n"
    demand_m3h = share * only(tank(folder, keys))["mean_flow_m3h"]
    found = only(tank(folder, f"{keys}demand_m3h = {demand_m3h}"))
    direct = integrated(found, demand_m3h, diameter_m, conductivity_m_day)
    assert direct.pop("deepest_m") <= found["drawdown_limit_m"]
    return (
        {key: (found | found["hours"][0])[key] for key in direct},
        direct,
        " ".join(found["warnings"]),
    )


@pytest.mark.parametrize("share", [0.2, 0.5, 0.7])
def test_closed_forms_hold_where_the_flow_varies_little_and_the_shaft_settles_in_a_run(
    tmp_path, share
):
    closed, direct, warnings = compared(tmp_path, 0.5, 1.1, share, conductivity_m_day=200)

    assert closed == pytest.approx(direct, rel=0.01, abs=0.002)
    assert warnings == ""


def test_a_wide_shaft_draws_down_less_than_the_closed_forms_say_and_is_flagged(tmp_path):
    closed, direct, warnings = compared(tmp_path, 1.5, 1.33, 0.5)

    assert direct["greatest_drawdown_m"] < 0.7 * closed["greatest_drawdown_m"]
    assert closed["starts"] == pytest.approx(direct["starts"], rel=0.05)
    assert closed["energy_kwh"] == pytest.approx(direct["energy_kwh"], rel=0.03)
    assert "minutes to respond" in warnings


def test_a_demand_above_the_cut_out_flow_holds_the_pump_on_and_is_flagged(tmp_path):
    closed, direct, warnings = compared(tmp_path, 0.2, 1.6, 0.9)

    assert direct["starts"] == 0 < closed["starts"]
    assert closed["energy_kwh"] == pytest.approx(direct["energy_kwh"], rel=0.001)
    assert "may run without a stop" in warnings


def test_the_sample_chooses_the_cheapest_pump_that_suits():
    best, stated = variants(STUDIES / "pressure-tank.toml").values()

    suited = [row for row in best["catalogue"] if row["fault"] is None]
    assert len(suited) > 1
    assert best["pump"] == min(suited, key=lambda row: row["specific_energy_kwh_m3"])["pump"]
    assert "At 16:00 the pump gives" in column(best, "catalogue", "fault")[0]
    assert best["cut_out_flow_m3h"] == pytest.approx(best["preferred_low_m3h"], rel=1e-3)
    assert best["cut_in_pressure_kpa"] == pytest.approx(9.81 * (4 + 14 + 3 - 0.5))
    assert stated["cut_out_pressure_kpa"] == pytest.approx(1.8 * 301.105 - 100)
    assert stated["air_volume_m3"] == pytest.approx(stated["working_volume_m3"] / 0.8)
    assert stated["working_volume_m3"] == pytest.approx(stated["mean_flow_m3h"] / 24)


@pytest.mark.parametrize(
    ("variant", "message"),
    [
        ("well.water_depth_m = 3", "At 16:00 the well yields at most 3.60 m³/h, which is 1.60"),
        ('pump = "4-40"', "At 16:00 the pump gives"),
        ('pump = "4-40"\ntank.pressure_ratio = 2', "cannot reach the cut-out pressure of 502 kPa"),
        ("critical_point.elevation_m = 40", "No pump suits"),
        ("well.diameter_m = 1500", "Give both in metres"),
        ('pump = "6-45"', 'There is no pump "6-45"'),
    ],
)
def test_a_duty_that_cannot_be_met_gives_no_number(tmp_path, variant, message):
    assert message in refusal(tank(tmp_path, variant))
