"""A field's model fitted to simulated logs, against the simulator's own hydraulics."""

import json
import re
import shutil

import numpy as np
import pytest

from fields import logged_field, unseen_errors_pct
from program import REPOSITORY, rewrite, wellwatt
from wellwatt.studies.calibration import calibrated_site


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    return folder, *logged_field(1, folder)


def study_on(folder, tmp_path, text):
    path = tmp_path / "study.toml"
    path.write_text(f"kind = 'well-field'\nsite = '{folder}'\n{text}", "utf-8")
    return wellwatt("study", path, "--format", "json")


def test_sets_that_never_ran_are_predicted_within_2_pct(site):
    folder, field, simulation = site

    errors_pct = unseen_errors_pct(field, simulation, folder, most=12)

    assert len(errors_pct) >= 8
    assert np.abs(errors_pct).max() < 2


def test_the_planted_condition_is_found_and_no_interference(site):
    folder, field, _ = site

    model = calibrated_site(folder)

    wells = model.keys["wells"]
    assert wells["W1"]["head_deficit_m"] == pytest.approx(0.6 * (100 + 80) / 30, abs=0.4)
    assert wells["W1"]["ageing"]["head_loss_m_per_month"] == pytest.approx(0.6, abs=0.15)
    assert wells["W2"]["valve"]["loss_m"] > 3 > wells["W4"]["valve"]["loss_m"]
    assert not any(well["interference"] for well in wells.values())
    main, collector = model.keys["pipes"]["main"], field.collector
    filter_m = (collector.clean_filter_loss_m + collector.loaded_filter_loss_m) / 2
    loss_m = main["loss_m"] * (collector.rated_flow_m3h / main["at_flow_m3h"]) ** 2
    assert loss_m == pytest.approx(collector.main_loss_m + filter_m, rel=0.1)


def test_a_day_is_compared_with_what_really_ran(site, tmp_path):
    folder, _, simulation = site
    weeks = simulation.truth[simulation.truth["period_start"] >= "2025-03-17"]

    result = study_on(folder, tmp_path, "schedule.reservoir.max_m3 = 1500")

    (day,) = json.loads(result.stdout)["variants"]
    really_kwh_m3 = weeks["energy_kwh"].sum() / weeks["volume_m3"].sum()
    assert day["volume_m3"] == pytest.approx(weeks["volume_m3"].sum() / 14, rel=0.04)
    assert day["as_run_energy_kwh"] / day["volume_m3"] == pytest.approx(really_kwh_m3, rel=0.01)
    saving_pct = 100 * (1 - day["specific_energy_kwh_m3"] / really_kwh_m3)
    assert day["energy_saving_pct"] == pytest.approx(saving_pct, abs=1)
    assert day["energy_saving_pct"] > 0
    assert day["calibration_hours"] > 100
    assert max(day["calibration_flow_error_pct"], day["calibration_power_error_pct"]) < 2


def test_variants_replace_calibrated_keys_and_age_the_field(site, tmp_path):
    text = """duties = [{ running = ["W1", "W2"], hours = 1 }]
        variants = { now = {}, later = { age_months = 6 }, open = { wells.W2.valve.loss_m = 0 } }"""

    variants = json.loads(study_on(site[0], tmp_path, text).stdout)["variants"]

    now, later, opened = ([pump["flow_m3h"] for pump in each["pumps"]] for each in variants)
    assert later[0] < 0.98 * now[0]
    assert opened[1] > 1.02 * now[1]


def test_a_changed_site_file_must_be_assessed_again(site, tmp_path):
    folder = shutil.copytree(site[0], tmp_path / "site")
    rewrite(folder / "site.toml", "gauge_height_m = ", "gauge_height_m = 1")

    result = study_on(folder, tmp_path, "schedule.reservoir.max_m3 = 1500")

    assert result.exit_code == 2
    assert "Run `wellwatt assess`" in result.stderr


def test_a_model_from_two_weeks_says_that_it_is_untested(tmp_path):
    logged_field(2, tmp_path, days=14)

    result = study_on(tmp_path, tmp_path, 'duties = [{ running = ["W1"], hours = 1 }]')

    assert "The model is untested" in result.stderr
    assert json.loads(result.stdout)["variants"][0]["calibration_flow_error_pct"] is None


def test_a_well_that_never_rests_meets_its_own_demand(tmp_path):
    sample = REPOSITORY / "sample_data"
    shutil.copytree(sample / "telemetry", tmp_path / "telemetry")
    blocks = (sample / "site.toml").read_text("utf-8").split("\n\n")
    alone = [block for block in blocks if not re.search(r"\bW[1-46-8]", block)]
    (tmp_path / "site.toml").write_text("\n\n".join(alone), "utf-8")
    for stage in ("ingest", "assess"):
        wellwatt(stage, tmp_path)

    result = study_on(tmp_path, tmp_path, "schedule.reservoir.max_m3 = 900")

    (day,) = json.loads(result.stdout)["variants"]
    assert day["pumps"][0]["running_hours"] == 24
    assert day["energy_saving_pct"] == pytest.approx(0, abs=0.01)


def test_the_sample_study_saves_on_the_sample_site(tmp_path):
    no_results = shutil.ignore_patterns("out")
    folder = shutil.copytree(REPOSITORY / "sample_data", tmp_path / "site", ignore=no_results)
    study = folder / "studies/sample-site.toml"
    assert "There is no store yet" in wellwatt("study", study).stderr
    for stage in ("ingest", "assess"):
        wellwatt(stage, folder)

    result = wellwatt("study", study, "--format", "json", "--html", tmp_path / "plan.html")

    found, renewed, aged = json.loads(result.stdout)["variants"]
    assert renewed["cost"] < found["cost"] < aged["cost"] < found["as_run_cost"]
    assert "Running pumps" in (tmp_path / "plan.html").read_text("utf-8")


def test_another_pump_does_not_inherit_the_old_ones_wear(site, tmp_path):
    text = """duties = [{ running = ["W1"], hours = 1 }]
        pumps.new = { flow_m3h = [0, 200], head_m = [150, 50], power_kw = [30, 50] }
        wells.W1.pumps = ["new"]"""

    (pump,) = json.loads(study_on(site[0], tmp_path, text).stdout)["variants"][0]["pumps"]

    assert pump["head_m"] == pytest.approx(150 - 0.0025 * pump["flow_m3h"] ** 2, abs=0.01)
    assert pump["power_kw"] == pytest.approx(30 + 0.1 * pump["flow_m3h"], abs=0.001)
