"""Towers: the published volumes, and the day against EPANET's extended-period simulation."""

import tomllib

import numpy as np
import pytest
from wntr.epanet.toolkit import ENepanet

from day_studies import PATTERNS, STUDIES, changed, column, numbers, only, refusal

SAMPLE = tomllib.loads((STUDIES / "tower.toml").read_text("utf-8"))
DIRECT = 'pipes.main = { between = ["well", "tower"], length_m = 1200, diameter_mm = 150 }\n'
# H = 78 − 0.013·Q² and P = 6.3 + 0.1·Q, in a form that EPANET can be given exactly.
PUMP = (
    "pumps.submersible = { flow_m3h = [10, 60], head_m = [76.7, 31.2], power_kw = [7.3, 12.3] }\n"
)
SETTLING_DAYS, DAYS = 5, 45
EN_HEAD, EN_ENERGY = 10, 13


def tower(folder, variant):
    return changed(folder, "tower.toml", variant)


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(each)}" for key, each in value.items()) + "}"
    return repr(value)


def epanet_day(folder, layout, tank, demand_m3h):
    """Mean kWh and starts a day, and the lowest level. A valve stands for the drawdown."""
    pipes, draws = layout["pipes"], layout.get("draws", {})
    shares = {node: draw["share_pct"] / 100 for node, draw in draws.items()}
    shares["tap"] = 1 - sum(shares.values())
    nodes = {"screen", "outlet", "tap"} | {n for it in pipes.values() for n in it["between"]}
    efficiency = [(q, 0.2725 * q * (78 - 0.013 * q * q) / (6.3 + 0.1 * q)) for q in range(1, 70)]
    start_m, stop_m = tank["start_level_m"], tank["stop_level_m"]
    lines = [
        "[OPTIONS]\nUnits CMH\nHeadloss D-W\nViscosity 1.28\nAccuracy 1e-6",
        f"[TIMES]\nDuration {24 * DAYS}\nHydraulic Timestep 0:05",
        "[JUNCTIONS]",
        *(f"{node} -50 {shares.get(node, 0)} day" for node in sorted(nodes - {"tower"})),
        "[RESERVOIRS]\naquifer -18",
        f"[TANKS]\ntower 26 {stop_m} 0 {stop_m + 1} {tank['diameter_m']} 0",
        "[PIPES]\nriser outlet well 40 100 0.5\nservice tower tap 1 300 0.5",
        *(
            f"{name} {' '.join(it['between'])} {it['length_m']} {it['diameter_mm']} 0.5"
            for name, it in pipes.items()
        ),
        "[VALVES]\ninflow aquifer screen 300 GPV drawdown\n[PUMPS]\npump screen outlet HEAD head",
        "[CURVES]\ndrawdown 0 0\ndrawdown 100 20\nhead 0 78\nhead 30 66.3\nhead 60 31.2",
        *(f"efficiency {flow} {pct}" for flow, pct in efficiency),
        "[ENERGY]\nPump pump Efficiency efficiency\n[PATTERNS]",
        *(f"day {flow}" for flow in demand_m3h),
        f"[CONTROLS]\nLINK pump OPEN IF NODE tower BELOW {start_m}",
        f"LINK pump CLOSED IF NODE tower ABOVE {stop_m}\n[END]\n",
    ]
    (folder / "tower.inp").write_text("\n".join(lines))
    engine = ENepanet()
    engine.ENopen(*(str(folder / f"tower.{suffix}") for suffix in ("inp", "rpt", "bin")))
    engine.ENopenH()
    engine.ENinitH(0)
    pump, node, rows, step_s = engine.ENgetlinkindex("pump"), engine.ENgetnodeindex("tower"), [], 1
    while step_s:
        time_s = engine.ENrunH()
        state = engine.ENgetlinkvalue(pump, EN_ENERGY), engine.ENgetnodevalue(node, EN_HEAD) - 26
        step_s = engine.ENnextH()
        if time_s >= SETTLING_DAYS * 86_400:
            rows.append((step_s / 3600, *state))
    engine.ENcloseH()
    engine.ENclose()
    hours, power_kw, level_m = np.transpose(rows)
    starts, days = np.sum(np.diff(np.sign(power_kw)) > 0), DAYS - SETTLING_DAYS
    return hours @ power_kw / days, starts / days, level_m.min()


TANKS = {
    "switched": ({"diameter_m": 5, "start_level_m": 2.5, "stop_level_m": 4.5}, 1),
    "narrow band": ({"diameter_m": 4, "start_level_m": 4.7, "stop_level_m": 5}, 0.8),
    "low demand": ({"diameter_m": 7, "start_level_m": 1, "stop_level_m": 3}, 0.37),
    "never stops": ({"diameter_m": 7, "start_level_m": 12, "stop_level_m": 25}, 1.6),
}


@pytest.mark.parametrize("layout", SAMPLE["variants"])
@pytest.mark.parametrize("case", TANKS)
def test_the_day_agrees_with_epanet(tmp_path, layout, case):
    tank, scale = TANKS[case]
    demand_m3h = [scale * flow for flow in SAMPLE["demand_m3h"]]
    keys = SAMPLE["variants"][layout] | {"tower": tank, "demand_m3h": demand_m3h}

    found = only(tower(tmp_path, PUMP + "\n".join(f"{k} = {inline(v)}" for k, v in keys.items())))

    energy_kwh, starts, lowest_m = epanet_day(tmp_path, keys, tank, demand_m3h)
    assert found["energy_kwh"] == pytest.approx(energy_kwh, rel=0.01)
    assert found["starts_per_day"] == pytest.approx(starts, rel=0.05, abs=0.1)
    assert found["lowest_level_m"] == pytest.approx(lowest_m, abs=0.1)
    assert found["volume_m3"] == pytest.approx(sum(demand_m3h), rel=0.005)


@pytest.mark.parametrize(
    ("factor", "expected_pct"), [(2.5, [29.03, 32.57, 28.82]), (3.0, [28.2, 38.49, 28.33])]
)
def test_balancing_volumes_by_three_methods(tmp_path, factor, expected_pct):
    demand = f"demand_m3h = {numbers(PATTERNS[factor])}\npeak_factor = {factor}"

    exact, *formulas = only(tower(tmp_path, DIRECT + demand))["balancing"]

    # One pattern sums to 99.9, so the figure to match is in the pattern's own units.
    assert exact["volume_m3"] == pytest.approx(expected_pct[0], abs=0.05)
    assert [row["share_pct"] for row in formulas] == pytest.approx(expected_pct[1:], abs=0.005)


def test_a_supply_that_follows_demand_needs_no_volume_and_the_fit_does_not_apply(tmp_path):
    found = only(tower(tmp_path, f"{DIRECT}supply_pattern = {SAMPLE['demand_m3h']}"))

    exact, code, fitted = column(found, "balancing", "share_pct")
    assert (exact, code, fitted) == (pytest.approx(0), pytest.approx(0, abs=0.01), None)


def test_the_volume_for_a_limit_on_starts_gives_that_many_at_half_the_flow(tmp_path):
    def day(demand_m3h, volume_m3):
        band_m = volume_m3 / (np.pi * 2.5**2)
        keys = f"demand_m3h = {demand_m3h}\ntower.start_level_m = {4.5 - band_m}"
        return only(tower(tmp_path, f"{DIRECT}{keys}\nmax_starts_per_hour = 2\npeak_factor = 1"))

    first = day(20, 4)
    sized = day(first["volume_m3"] / first["running_hours"] / 2, first["volume_for_starts_m3"])

    assert "do not repeat within 120 days" in first["warnings"][0]  # no peak locks the cycle
    assert "over 2 times an hour" in first["warnings"][1]
    assert sized["starts_per_day"] == pytest.approx(2 * 24, rel=0.005)


def test_a_counter_reservoir_feeds_the_peak_back_through_its_pipe(tmp_path):
    layout = SAMPLE["variants"]["counter-reservoir"]

    found = only(tower(tmp_path, "\n".join(f"{k} = {inline(v)}" for k, v in layout.items())))

    peak = found["hours"][16]
    assert peak["running_minutes"] == pytest.approx(60)
    assert peak["tower_pipe_m3h"] < 0 < max(column(found, "hours", "tower_pipe_m3h"))


@pytest.mark.parametrize(
    ("variant", "message"),
    [
        (
            "tower.diameter_m = 1.5",
            "runs dry in the hour from 07:00: the pump gives 39.9 m³/h, which is 11.1",
        ),
        ("tower.floor_m = 70", "the pump gives 0.0 m³/h, which is"),
        ("draws.well = { share_pct = 100, required_head_m = 29 }", "At 07:00 the head here falls"),
        ("tower.start_level_m = 4.4999", "over 30 times an hour"),
        ("tower.start_level_m = 5", "Keep it below `stop_level_m`"),
        ("draws.frm.share_pct = 10", 'There is no node "frm"'),
        ('well.pump = "sub"', 'There is no pump "sub"'),
    ],
)
def test_a_tower_that_cannot_work_gives_no_number(tmp_path, variant, message):
    assert message in refusal(tower(tmp_path, DIRECT + variant))


FARM = 'pipes.spur = { between = ["well", "farm"], length_m = 1200, diameter_mm = 25 }\n'


@pytest.mark.parametrize(
    ("variant", "warning"),
    [
        (FARM, 'The pipe to "farm" leads nowhere'),
        (FARM + "draws.farm.share_pct = 50", 'At 16:00 the head at "farm" falls to'),
        ("peak_factor = 1.8", "the demand's own is 2.50"),
    ],
)
def test_a_likely_slip_gives_a_warning(tmp_path, variant, warning):
    (given,) = only(tower(tmp_path, DIRECT + variant))["warnings"]

    assert warning in given
