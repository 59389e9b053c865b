"""An offset that most pumps share questions the curve or a unit once, and blames no pump."""

import numpy as np
import pandas as pd
import pytest

from planted import FLOWS, by_day, clock, head_m, log, months_of, noisy, power_kw
from wellwatt.analysis import across_fleet
from wellwatt.analysis.assess import assess
from wellwatt.ingest.ingest import ingest
from wellwatt.site.folder import open_site
from wellwatt.store.connection import reading
from wellwatt.store.results import WELL_TABLES, load_table

TIMES = clock(7 * 14)
UNITS = {"wellhead_pressure": "kPa", "outlet_pressure": "kPa", "level_depth": "m", "power": "kW"}


def make_site(root, models, head_scale=1.0, power_scale=1.0, flow_unit="m3/h"):
    """A well for each letter of `models`, each on its own collector."""
    lines = ['[site]\ntimezone = "UTC"\nelectricity_price_per_kwh = 0.3']
    for model in sorted(set(models)):
        lines += [f"[pumps.{model}]\nprice = 2700\nflow_m3h = {FLOWS.tolist()}"]
        lines += [f"head_m = {(head_scale * head_m(FLOWS)).tolist()}"]
        lines += [f"power_kw = {(power_scale * power_kw(FLOWS)).tolist()}"]
    for number, model in enumerate(models):
        lines += [f'[wells.W{number}]\ncollector = "{number}"']
        lines += [f'installations = [{{ pump = "{model}", installed = 2025-01-06 }}]']
        lines += [f'[[sources]]\nfiles = "W{number}_*.csv"\nwell = "W{number}"\ntime = "time"']
        for signal, unit in (UNITS | {"flow": flow_unit}).items():
            lines += [f'signals.{signal} = {{ column = "{signal}", unit = "{unit}" }}']
    root.mkdir(exist_ok=True)
    (root / "site.toml").write_text("\n".join(lines), "utf-8")


def export(root, number, extra_power=0.0, flow_scale=1.0, part="a", times=TIMES, **state):
    readings = noisy(log(times, by_day(times), **state), seed=number)
    readings["power"] *= 1 + extra_power
    readings["flow"] *= flow_scale
    readings.round(3).to_csv(root / f"W{number}_{part}.csv", index_label="time")


def run(root):
    folder = open_site(root)
    ingest(folder)
    assert not assess(folder).set_aside
    with reading(folder.store_path) as connection:
        return {table.name: load_table(connection, table.name) for table in WELL_TABLES}


def findings(tables):
    return set(tables["well_findings"][["well", "cause"]].itertuples(index=False, name=None))


def test_a_catalogue_without_its_motors_blames_only_the_pumps_that_differ(tmp_path):
    make_site(tmp_path, "AABBC", power_scale=0.82)
    for number in range(3):
        export(tmp_path, number, extra_power=0.02 * number)
    export(tmp_path, 3, deficit_m=1.5 * months_of(TIMES))
    export(tmp_path, 4, extra_power=0.3)
    tables = run(tmp_path)
    assert findings(tables) == {("W0", "curve_suspect"), ("W3", "pump_wear"), ("W4", "below_curve")}
    waste_kwh = tables["well_findings"].set_index("well")["excess_kwh_per_year"]
    assert np.isnan(waste_kwh["W0"])
    assert waste_kwh["W4"] == pytest.approx(0.3 * 21.6 * 16 * 365, rel=0.25)
    assert not set(tables["fleet_actions"]["well"]) & {"W0", "W1", "W2"}


@pytest.mark.parametrize("flow_scale", [1 / 3.6, 4.4, 0.83], ids=["l/s", "gpm", "UK gallons"])
def test_a_wrong_unit_of_flow_is_questioned_once(tmp_path, flow_scale):
    make_site(tmp_path, "ABC")
    for number in range(3):
        export(tmp_path, number, flow_scale=flow_scale, outlet_m=48 + 3 * number)
    tables = run(tmp_path)
    assert findings(tables) == {("W0", "curve_suspect")}
    assert "flow" in tables["well_findings"]["action"][0]
    assert tables["fleet_actions"].empty


def test_the_curve_of_a_pump_with_more_stages_is_not_taken_for_drives(tmp_path):
    make_site(tmp_path, "AAA", head_scale=1.25, power_scale=1.25)
    for number in range(3):
        export(tmp_path, number)
    tables = run(tmp_path)
    assert findings(tables) == {("W0", "curve_suspect")}
    assert "by -20 %" in tables["well_findings"]["evidence"][0]


def test_drives_that_lose_less_than_is_assumed_do_not_question_the_curve(tmp_path):
    make_site(tmp_path, "AAA")
    speed = 0.84 + 0.04 * np.sin(2 * np.pi * TIMES.hour.to_numpy() / 24)
    for number in range(3):
        export(tmp_path, number, outlet_m=32.0, speed=speed)
    assert findings(run(tmp_path)) == set()


def test_a_well_whose_logs_ended_months_before_the_others_is_not_sound(tmp_path):
    make_site(tmp_path, "AB")
    export(tmp_path, 0, times=clock(7 * 80))
    export(tmp_path, 1, times=clock(7 * 60))
    verdicts = run(tmp_path)["well_verdicts"].set_index("well")
    assert verdicts["verdict"].to_dict() == {"W0": "sound", "W1": "unknown"}
    assert "2026-03-02" in verdicts.loc["W1", "reason"]


def test_a_third_pump_confirms_the_doubt_about_two_that_have_no_new_readings(tmp_path, monkeypatch):
    diagnosed_again, diagnose = [], across_fleet.diagnose

    def counted(indicators, settings):
        diagnosed_again.append(settings.name)
        return diagnose(indicators, settings)

    monkeypatch.setattr(across_fleet, "diagnose", counted)
    growing, whole = tmp_path / "growing", tmp_path / "whole"
    for root in (growing, whole):
        make_site(root, "AAA", power_scale=0.8)
        for number in range(2):
            export(root, number)
    tables = run(growing)
    assert findings(tables) == set()
    checks = tables["well_checks"].query("cause == 'curve_suspect'")
    assert set(checks["status"]) == {"suspected"}
    assert set(tables["well_verdicts"]["verdict"]) == {"check"}
    assert tables["fleet_actions"].empty

    export(growing, 2)
    assert findings(run(growing)) == {("W0", "curve_suspect")}
    diagnosed_again.clear()
    for root in (growing, whole):
        export(root, 2, part="b", times=TIMES[:3] + pd.Timedelta(weeks=14))
    export(whole, 2)
    tables = run(growing)
    assert diagnosed_again == []
    for name, rebuilt in run(whole).items():
        pd.testing.assert_frame_equal(tables[name], rebuilt, check_exact=True, obj=name)
