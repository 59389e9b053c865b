"""Site folders say what a utility would know, and the committed sample is the generator's."""

import subprocess
import sys
import tomllib
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from wellwatt.simulation import (
    CsvStyle,
    Instruments,
    PumpChange,
    Regeneration,
    random_field,
    simulate,
    write_site,
)
from wellwatt.simulation.sample import SAMPLE_FIELD

SAMPLE = Path(__file__).parents[2] / "sample_data"


def read_csv(path):
    is_continental = ";" in path.read_text().partition("\n")[0]
    return pd.read_csv(path, sep=";", decimal=",") if is_continental else pd.read_csv(path)


def test_files_hold_the_logs_in_local_time_and_their_own_units(tmp_path):
    simulation = simulate(random_field(1, wells=2, days=7))
    style = CsvStyle(";", ",", "%d.%m.%Y %H:%M", flow_unit="l/s", pressure_unit="bar")
    write_site(simulation, tmp_path, {"W1": style})
    source = tomllib.loads((tmp_path / "site.toml").read_text())["sources"][0]
    table, log = read_csv(tmp_path / source["files"]), simulation.logs["W1"]

    times = pd.to_datetime(table[source["time"]], format="%d.%m.%Y %H:%M")
    assert (times - pd.Timedelta(hours=3)).tolist() == log.index.tolist()
    for signal, unit, size in (("flow", "l/s", 3.6), ("outlet_pressure", "bar", 100)):
        entry = source["signals"][signal]
        assert entry["unit"] == unit
        assert (table[entry["column"]] * size).tolist() == pytest.approx(log[signal], abs=0.051)


def test_only_recorded_events_reach_the_site_file(tmp_path):
    field = random_field(1, wells=1)
    well = replace(
        field.wells[0],
        instruments=Instruments(signals=("flow", "wellhead_pressure")),
        pump_changes=(
            PumpChange(date(2025, 1, 10), is_recorded=False),
            PumpChange(date(2025, 1, 20)),
        ),
        regenerations=(
            Regeneration(date(2025, 1, 15)),
            Regeneration(date(2025, 1, 25), is_recorded=False),
        ),
    )
    write_site(simulate(replace(field, wells=(well,))), tmp_path)
    written = tomllib.loads((tmp_path / "site.toml").read_text())["wells"]["W1"]
    assert [each["installed"] for each in written["installations"]][1:] == [date(2025, 1, 20)]
    assert written["events"] == [{"date": date(2025, 1, 15), "kind": "regeneration"}]
    capacity_m2h = well.aquifer.specific_capacity_m2h
    assert written["drawdown"]["linear"] == pytest.approx(1 / capacity_m2h, rel=1e-4)


def test_sample_data_is_what_the_generator_makes(tmp_path):
    subprocess.run([sys.executable, "-m", "wellwatt.simulation", tmp_path], check=True)
    for name in ("site.toml", "README.md"):
        assert (tmp_path / name).read_text() == (SAMPLE / name).read_text()
    made, kept = (sorted((folder / "telemetry").iterdir()) for folder in (tmp_path, SAMPLE))
    assert [path.name for path in made] == [path.name for path in kept]
    for new, old in zip(made, kept, strict=True):
        pd.testing.assert_frame_equal(read_csv(new), read_csv(old), rtol=1e-3, atol=0.011)
    assert sum(path.stat().st_size for path in kept) < 5e6


def test_the_sample_tells_its_stories():
    truth = simulate(SAMPLE_FIELD).well_truth.set_index("well")
    assert truth.causes.to_dict() == {
        "W1": (),
        "W2": ("pump_wear",),
        "W3": ("well_clogging",),
        "W4": ("throttling",),
        "W5": ("off_design",),
        "W6": ("static_level_decline", "off_design"),
        "W7": (),
        "W8": (),
    }
    assert (truth.zone["W5"], truth.zone["W6"]) == ("right", "left")
    assert truth.age_months["W2"] > 1.5 * truth.max_life_months["W2"]
