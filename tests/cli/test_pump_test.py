import json
import tomllib

import numpy as np
import pandas as pd
import pytest

from berlin import throttling_site
from planted import MONDAY, PUMP, by_day, clock, head_m, log, noisy, operating_flow
from program import wellwatt

UNITS = {"flow": "m3/h", "wellhead_pressure": "kPa", "level_depth": "m", "power": "kW"}
VALVES = [0.08, 0.03, 0.012, 0.004, 0.0]


def stored(folder, readings, well=""):
    signals = "\n".join(
        f'signals.{s} = {{ column = "{s}", unit = "{UNITS[s]}" }}' for s in UNITS if s in readings
    )
    pump = "\n".join(f"{key} = {value}" for key, value in PUMP.items())
    (folder / "site.toml").write_text(
        f'site.timezone = "UTC"\n[pumps.P]\n{pump}\n[wells.W]\n{well}\n'
        'installations = [{ pump = "P", installed = 2020-01-01 }]\n'
        f'[[sources]]\nfiles = "log.csv"\nwell = "W"\ntime = "Time"\n{signals}\n'
    )
    readings.to_csv(folder / "log.csv", index_label="Time")
    assert wellwatt("ingest", folder).exit_code == 0
    return folder


def result_of(folder, *options, well="W"):
    return json.loads(wellwatt("pump-test", folder, well, "--format", "json", *options).stdout)


def column(test, name):
    return [step[name] for step in test["steps"]]


@pytest.fixture(scope="module")
def fortnight(tmp_path_factory):
    """Daily operation, and on the ninth day a test of five steps of ten minutes from 02:00."""
    times = clock(14, minutes=1)
    step = np.asarray((times - MONDAY - pd.Timedelta("8D2h")) // pd.Timedelta("10min"))
    is_test = (step >= 0) & (step < len(VALVES))
    is_running = by_day(times) & (times.day != 13) & (times.day != 14) | is_test
    valve = np.where(is_test, np.take(VALVES, step, mode="clip"), 0)
    readings = noisy(log(times, is_running, valve=valve, deficit_m=5.0))
    return stored(tmp_path_factory.mktemp("site"), readings)


def test_the_real_throttling_test(tmp_path, field_data):
    site = throttling_site(tmp_path, field_data)
    assert [wellwatt(stage, site).exit_code for stage in ("ingest", "assess", "report")] == [0] * 3
    test = result_of(site, well="W1")
    flows_m3h = [28.35, 52.85, 69.40, 88.26, 104.03, 118.79, 137.13, 146.24]
    heads_m = [129.48, 120.05, 112.72, 105.37, 99.33, 94.91, 85.83, 79.51]
    assert column(test, "flow_m3h") == pytest.approx(flows_m3h, abs=0.5)
    assert column(test, "head_m") == pytest.approx(heads_m, rel=0.01)
    assert "implausible_efficiency" in test["flags"]
    assert set(column(test, "efficiency_pct")) == {None}

    (week,) = json.loads(wellwatt("query", site, "FROM well_indicators", "--format", "json").stdout)
    assert "implausible_efficiency" in week["flags"]
    assert (week["efficiency_pct"], week["energy_kwh"]) == (None, pytest.approx(28.0, abs=0.05))


def test_a_test_is_found_in_a_long_record(fortnight):
    test = result_of(fortnight)
    flows_m3h = operating_flow(valve=np.array(VALVES), deficit_m=5)
    assert column(test, "flow_m3h") == pytest.approx(flows_m3h, abs=0.5)
    assert column(test, "head_m") == pytest.approx(head_m(flows_m3h) - 5, abs=0.3)
    assert test["head_curve"]["constant"] == pytest.approx(105, abs=1.5)
    assert test["static_depth_m"] == 20
    assert test["drawdown_fits"]["line"]["linear"] == pytest.approx(0.2, rel=0.01)


def test_a_window_picks_the_steps(fortnight):
    test = result_of(fortnight, "--from", "2025-01-14 02:10", "--to", "2025-01-14 02:40")
    assert column(test, "start") == [f"2025-01-14T02:{minute}:00" for minute in (10, 20, 30)]


def test_the_written_curve_serves_as_the_wells_reference(fortnight, tmp_path):
    path = tmp_path / "curve.toml"
    assert wellwatt("pump-test", fortnight, "W", "--write-curve", path).exit_code == 0
    (name,) = tomllib.loads(path.read_text("utf-8"))["pumps"]
    text = (fortnight / "site.toml").read_text().replace('pump = "P"', f'pump = "{name}"')
    (tmp_path / "site.toml").write_text(text + path.read_text("utf-8"))
    (tmp_path / "log.csv").write_bytes((fortnight / "log.csv").read_bytes())
    wellwatt("ingest", tmp_path)
    assert column(result_of(tmp_path), "head_deficit_m") == pytest.approx([0] * 5, abs=0.02)
    assert wellwatt("pump-test", fortnight, "W", "--write-curve", path).exit_code == 2


def test_a_step_drawdown_test_typed_as_one_row_a_step(tmp_path):
    """Clark (1977), as Kruseman and de Ridder quote it, in m³/day."""
    flows = np.array([1306, 1693, 2423, 3261, 4094, 5019])
    depths_m = [4.25, 5.95, 8.75, 12.15, 15.80, 20.00]
    readings = pd.DataFrame({"flow": flows / 24, "level_depth": depths_m}, clock(0.75, 180))
    test = result_of(stored(tmp_path, readings, "static_depth_m = 0"))
    jacob = test["drawdown_fits"]["jacob"]
    found = (jacob["linear"] / 24, jacob["well_loss"] / 24**2)
    assert found == pytest.approx((3.210e-3, 1.561e-7), rel=1e-3)
    expected_pct = 100 / (1 + 1.561e-7 / 3.210e-3 * flows)
    assert column(test, "well_efficiency_pct") == pytest.approx(expected_pct, abs=0.05)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["W2"], 'Did you mean "W"'),
        (["W", "--from", "14.01.2025"], "2024-01-31"),
        (["W", "--from", "2025-01-14", "--to", "2025-01-13"], "earlier"),
        (["W", "--from", "2024-01-01", "--to", "2024-01-01"], "no test"),
    ],
)
def test_mistakes_are_named(fortnight, arguments, said):
    result = wellwatt("pump-test", fortnight, *arguments)
    assert result.exit_code == 2
    assert said in result.stderr
