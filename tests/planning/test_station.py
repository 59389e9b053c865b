"""One station: Khomutetska's Chernihiv figures, the controls, and duties that cannot be met."""

import numpy as np
import pytest

from day_studies import STUDIES, changed, column, only, refusal, variants
from program import wellwatt
from wellwatt.hydraulics.network import Link, Network, Unit, Well
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.solver import Solver

STATION = 'stations."Station 3"'
ALL_DRIVES = f'{STATION}.drives = ["small", "A", "B", "C"]\n'


@pytest.fixture(scope="module")
def chernihiv():
    return variants(STUDIES / "chernihiv.toml")


def station(folder, variant, *replacing):
    return changed(folder, "chernihiv.toml", variant, replacing)


def pumps_at(variant, hour):
    return [row for row in variant["pumps"] if row["hour"] == hour]


def test_chernihiv_takes_the_published_and_recomputed_energy(chernihiv):
    energy_kwh = {name: variant["energy_kwh"] for name, variant in chernihiv.items()}

    assert energy_kwh.pop("optimised") <= 1578.2
    expected = {"fixed-speed": 2429.0, "one-drive": 1865.1, "all-drives": 1666.6}
    assert energy_kwh == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(
    ("hour", "required_m", "fixed", "all_drives", "one_drive"),
    [
        (0, 16.4, (35.6, 74.6), (1131.3, 37.6), (1131.3, 37.6)),
        (3, 13.0, (36.1, 32.4), (944.0, 10.2), (944.0, 10.2)),
        (7, 26.4, (36.7, 144.9), (1310.0, 104.8), (1187.0, 119.2)),
        (12, 20.5, (25.6, 89.8), (1403.2, 77.6), (1403.2, 77.6)),
        (21, 29.1, (35.0, 151.3), (1390.1, 127.2), (1307.6, 132.3)),
    ],
)
def test_chernihiv_hour_by_hour(chernihiv, hour, required_m, fixed, all_drives, one_drive):
    row = chernihiv["fixed-speed"]["hours"][hour]

    assert row["required_head_m"] == pytest.approx(required_m, abs=0.05)
    assert (row["head_m"], row["power_kw"]) == pytest.approx(fixed, abs=0.06)
    assert row["excess_head_m"] == pytest.approx(fixed[0] - required_m, abs=0.11)
    for name, (rpm, power_kw) in {"all-drives": all_drives, "one-drive": one_drive}.items():
        assert pumps_at(chernihiv[name], hour)[0]["speed_rpm"] == pytest.approx(rpm, rel=0.002)
        assert chernihiv[name]["hours"][hour]["power_kw"] == pytest.approx(power_kw, abs=0.06)


def test_nine_pumps_follow_from_their_two_points(chernihiv):
    shutoff_m = [39.2, 59.4, 45.2, 65.4, 62.8, 49.2, 34.2, 47.2, 72.5]
    resistance = [650, 1180, 270, 450, 290, 250, 130, 83, 540]  # printed to two or three figures
    found = chernihiv["fixed-speed"]

    assert column(found, "curves", "shutoff_head_m") == pytest.approx(shutoff_m, abs=0.05)
    assert column(found, "curves", "resistance_s2_m5") == pytest.approx(resistance, abs=5)


@pytest.mark.parametrize(
    ("units", "flow_l_s"),
    [('"small"', 187.4), ('"A"', 293.3), ('"A", "B"', 429.1), ('"A", "B", "C"', 483.4)],
)
def test_the_greatest_flow_of_each_set(tmp_path, units, flow_l_s):
    found = only(station(tmp_path, f"demand_m3h = 500\n{STATION}.sequence = [[{units}]]"))

    assert found["stations"][0]["capacity_m3h"] / 3.6 == pytest.approx(flow_l_s, rel=0.002)


def test_the_optimiser_keeps_every_pump_in_its_preferred_range(chernihiv):
    for row in chernihiv["optimised"]["pumps"]:
        low, high = (58.3, 172.2) if row["unit"] == "small" else (138.9, 233.3)
        assert low - 0.01 <= row["flow_m3h"] / 3.6 / (row["speed_pct"] / 100) <= high + 0.01
        assert 50 <= row["speed_pct"] <= 100


@pytest.mark.parametrize("name", ["one-drive", "optimised"])
def test_the_network_solver_gives_the_demand_at_the_chosen_speeds(chernihiv, name):
    small = PumpCurve((209.88, 619.92), (37, 20))
    large = PumpCurve((500.04, 839.88), (40, 30.5))
    curves = {"small": small, "A": large, "B": large, "C": large}
    units = tuple(Unit(unit, "sump", "header", curve) for unit, curve in curves.items())
    town = Link("town", "header", "tap", resistance=0.00011 / 3.6**2)
    speeds = np.zeros((24, 4))
    for row in chernihiv[name]["pumps"]:
        speeds[row["hour"], list(curves).index(row["unit"])] = row["speed_pct"] / 100

    solved = Solver(Network((Well("sump", 0),), units, (town,), {"tap": 12.5})).solve(speeds)

    demand_m3h = column(chernihiv[name], "hours", "flow_m3h")
    assert solved.total_flow_m3h == pytest.approx(demand_m3h, rel=1e-3)


def large_pump_kw(flow_l_s, scale):
    return 36.45 * scale**3 + 0.27311 * scale ** (3 - 0.94239) * flow_l_s**0.94239


def one_large_pump(folder, more):
    """At 150 l/s, where the network needs 14.975 m."""
    return only(station(folder, f'demand_m3h = 540\n{STATION}.sequence = [["A"]]\n{more}'))


def test_a_trimmed_impeller_follows_the_affinity_laws(tmp_path):
    row = one_large_pump(tmp_path, f"{STATION}.impeller_pct.A = 85")["hours"][0]

    assert row["head_m"] == pytest.approx(45.216 * 0.85**2 - 0.00027036 * 150**2, abs=0.01)
    assert row["power_kw"] == pytest.approx(large_pump_kw(150, 0.85), rel=1e-4)


def test_a_constant_head_is_held(tmp_path):
    row = one_large_pump(tmp_path, f"{ALL_DRIVES}{STATION}.constant_head_m = 30")["hours"][0]

    assert (row["head_m"], row["excess_head_m"]) == pytest.approx((30, 15.025))
    speed = ((30 + 0.00027036 * 150**2) / 45.216) ** 0.5
    assert row["power_kw"] == pytest.approx(large_pump_kw(150, speed), rel=1e-3)


def test_a_drive_at_its_least_speed_gives_excess_head(tmp_path):
    found = one_large_pump(tmp_path, f"{ALL_DRIVES}{STATION}.drive.min_speed_pct = 80")

    assert found["pumps"][0]["speed_pct"] == pytest.approx(80, abs=0.01)
    assert found["hours"][0]["head_m"] == pytest.approx(45.216 * 0.64 - 6.083, abs=0.01)


def test_a_drive_and_low_speed_cost_power(tmp_path):
    drive = f"{STATION}.drive = {{ efficiency_pct = 96, has_low_speed_loss = true }}"
    speed, useful_kw = ((14.975 + 6.083) / 45.216) ** 0.5, 9.81 * 0.150 * 14.975
    efficiency = 1 - (1 - useful_kw / large_pump_kw(150, speed)) * speed**-0.1

    row = one_large_pump(tmp_path, ALL_DRIVES + drive)["hours"][0]

    assert row["power_kw"] == pytest.approx(useful_kw / efficiency / 0.96, rel=1e-3)


def test_curves_are_fitted_to_points(tmp_path):
    flow = np.array([0, 200, 400, 600, 800])
    pump = f"""
        {STATION}.units.A = "tested"
        [variants.ours.pumps.tested]
        flow_m3h = {flow.tolist()}
        head_m = {(45 - 2e-5 * flow**2 + [0.1, -0.1, 0, 0.1, -0.1]).tolist()}
        is_parabola = true
        shaft_power_kw = {(36 + 0.2 * flow**0.8).tolist()}
        motor_efficiency_pct = 90"""

    found = one_large_pump(tmp_path, pump)

    law = list(found["curves"][-1].values())[1:]
    assert law == pytest.approx([45, 2e-5 * 3600**2, 36, 0.2, 0.8], rel=0.01)
    assert found["hours"][0]["head_m"] == pytest.approx(45 - 2e-5 * 540**2, abs=0.05)
    assert found["hours"][0]["power_kw"] == pytest.approx((36 + 0.2 * 540**0.8) / 0.9, rel=1e-3)


def test_drives_pay_back_against_the_first_variant(tmp_path):
    second = f"[variants.drives]\n{ALL_DRIVES}{STATION}.drive.price = 7000"
    price = ('kind = "station"', 'kind = "station"\nelectricity_price_per_kwh = 0.1')

    first, drives = variants(station(tmp_path, second, price)).values()

    assert "payback_years" not in first
    assert drives["payback_years"] == pytest.approx(28_000 / (762.4 * 36.5), rel=0.002)


def test_a_station_rests_when_there_is_no_demand(tmp_path):
    row = only(station(tmp_path, ALL_DRIVES, ("680.04", "0")))["hours"][0]

    assert (row["running"], row["power_kw"], row["head_m"]) == ([], 0, None)


def test_hours_outside_a_range_are_named(tmp_path):
    allowable = 'pumps."SCP 200/390, 351 mm".allowable_range_m3h = [400, 950]'

    warnings = only(station(tmp_path, allowable))["warnings"]

    assert warnings[0].endswith("preferred range at 06:00, 13:00 to 17:00.")
    assert warnings[1].endswith("allowable range at 12:00.")


@pytest.mark.parametrize(
    ("variant", "message"),
    [
        (
            f'{STATION}.sequence = [["A"]]',
            "At 21:00 the station must give 1,400.0 m³/h and can give 1,055.8, which is 344.3 m³/h",
        ),
        (
            f"{ALL_DRIVES}{STATION}.constant_head_m = 27",
            "At 21:00 the network needs 29.1 m, so the constant head is 2.1 m short",
        ),
        (f"{STATION}.daily_yield_m3 = 20000", "hour from 22:00, and the day is 2,299.8 m³ short"),
        (f'{STATION}.sequence = [["A", "B"]]\n{STATION}.drives = ["A"]', "no set of pumps can"),
        (f'{STATION}.drives = ["a"]', 'There is no unit "a". Did you mean "A"?'),
        (f'{STATION}.units.A = "SCP 200"', 'There is no pump "SCP 200"'),
        (f"{STATION}.share_pct = 60", "adding up to 100"),
        (f"{STATION}.drive.prize = 1", 'nearest valid key is "price"'),
        ('pumps."300 D 70".shaft_power.flow_unit = "m3/h"', "peak efficiency of 1"),
        ('pumps."300 D 70".power_kw = [80, 110]', "needs its power, once"),
        ("demand_m3h = 0", "Every hour is zero"),
    ],
)
def test_what_cannot_be_done_gives_no_number(tmp_path, variant, message):
    assert message in refusal(station(tmp_path, variant))


@pytest.mark.parametrize("name", ["chernihiv", "tower", "pressure-tank"])
def test_each_kind_has_a_table_and_a_page_with_charts(tmp_path, name):
    result = wellwatt("study", STUDIES / f"{name}.toml", "--html", tmp_path / "page.html")

    assert "Saving on the first" in result.stdout
    assert "<svg" in (tmp_path / "page.html").read_text("utf-8")
