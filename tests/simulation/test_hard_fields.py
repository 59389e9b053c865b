"""The hard fields, their site files, and the truth that benchmarks/hard_wells.py scores by."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from hard_truth import expected_of
from hard_wells import Result, scores
from wellwatt.simulation import (
    Faults,
    Growth,
    SensorError,
    hard_field,
    simulate,
    write_site,
)
from wellwatt.simulation.situations import SITUATIONS
from wellwatt.site.folder import open_site


def site_of(field, folder):
    write_site(simulate(field), folder)
    return open_site(folder).settings


def with_faults(*faults):
    field = hard_field(0, wells=len(faults), days=70, has_faults=False)
    wells = [replace(well, faults=each) for well, each in zip(field.wells, faults, strict=True)]
    return replace(field, wells=tuple(wells))


@pytest.mark.parametrize("situation", SITUATIONS)
def test_each_situation_without_faults_has_sound_wells_and_a_valid_site_file(situation, tmp_path):
    simulation = simulate(hard_field(1, situation=situation, wells=2, days=14, has_faults=False))
    write_site(simulation, tmp_path)
    assert list(open_site(tmp_path).settings.wells) == ["W1", "W2"]
    planted = {"curve_suspect"} if situation == "wrong_catalogue" else set()
    assert [set(causes) for causes in simulation.well_truth["causes"]] == [planted] * 2


def test_the_site_file_says_only_what_the_utility_knows(tmp_path):
    def first_well(situation):
        field = hard_field(1, situation=situation, wells=1, days=2, has_faults=False)
        return field.wells[0], site_of(field, tmp_path / situation)

    assert first_well("drive_stated")[1].wells["W1"].has_drive
    assert not first_well("drive_unstated")[1].wells["W1"].has_drive
    assert first_well("no_riser")[1].wells["W1"].riser is None
    assert first_well("short_cycles")[1].sources[0].stamped_at == "start"
    well, site = first_well("wrong_catalogue")
    flows, (stated,) = well.catalogue.catalogue_flows_m3h, site.pumps.values()
    assert stated.power_kw == pytest.approx(well.catalogue.power_kw(flows), abs=0.01)
    assert stated.power_kw != pytest.approx(well.pump.power_kw(flows), rel=0.1)


def test_only_a_recorded_change_of_sensor_is_an_event(tmp_path):
    errors = (
        SensorError("flow", Growth(12, start_month=1), is_recorded=True),
        SensorError("level_depth", Growth(3, start_month=1)),
    )
    field = with_faults(Faults(sensor_errors=errors))
    (event,) = site_of(field, tmp_path).wells["W1"].events
    day = datetime.combine(field.start + timedelta(days=30), datetime.min.time())
    assert (event.kind, event.signal, event.date) == ("sensor_changed", "flow", day)


def test_a_seed_always_gives_the_same_field_and_a_third_of_its_wells_are_sound():
    assert hard_field(5) == hard_field(5) != hard_field(19)
    assert [sum(not w.story for w in hard_field(seed).wells) for seed in range(14)] == [2] * 14


def test_a_small_fault_is_neither_missed_nor_false():
    field = with_faults(Faults(), Faults(clogging_pct=Growth(12)), Faults(clogging_pct=Growth(25)))
    expected = expected_of(simulate(field))

    def counts(found):
        results = [
            Result(0, name, "", truth, found, set(), "keep", {}, [])
            for name, truth in expected.items()
        ]
        return scores(results)["wells with a false finding"], scores(results)[
            "material faults found"
        ]

    assert counts(set()) == ([False, False, False], [False])
    assert counts({"well_clogging"}) == ([True, False, False], [True])
    assert counts({"pump_wear"}) == ([True, True, True], [False])
