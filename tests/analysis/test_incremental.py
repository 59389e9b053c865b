"""Assessing only what has changed gives exactly what a full rebuild does."""

import itertools
import os
import re
import shutil
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from program import PROGRAM, environment, process, rewrite
from wellwatt.analysis.assess import assess, survey
from wellwatt.ingest.ingest import ingest
from wellwatt.schema.signals import SIGNALS
from wellwatt.simulation import Faults, Instruments, hard_field, random_field, simulate, write_site
from wellwatt.site.folder import open_site
from wellwatt.store.connection import reading
from wellwatt.store.results import WELL_TABLES, load_table

WEEK = 168
_SAVED_AT = itertools.count(int(time.time()) - 10**6)


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Half a year of four wells: one wears, one never rests, and one is on a drive."""
    folder = tmp_path_factory.mktemp("whole")
    field = next(
        field
        for field in (random_field(seed, wells=4, days=26 * 7) for seed in itertools.count())
        if any(well.drive for well in field.wells)
        and any(well.schedule.hours_per_day == 24 for well in field.wells)
    )
    worn = replace(field.wells[0], faults=Faults(wear_m_per_month=0.7), pump_age_days=0)
    write_site(simulate(replace(field, wells=(worn, *field.wells[1:]))), folder)
    return folder


def metered_site(folder, seed=0):
    """Wells that the method must learn from: on totalisers, or with no curve of power."""
    field = random_field(seed, wells=4, days=26 * 7)
    gauges = ("wellhead_pressure", "level_depth")
    meters = [
        ("volume", "energy"),
        ("flow", "energy"),
        ("flow", "volume", "power"),
        ("flow", "power"),
    ]
    wells = [
        replace(well, drive=None, instruments=Instruments(signals=gauges + own))
        for well, own in zip(field.wells, meters, strict=True)
    ]
    write_site(simulate(replace(field, wells=tuple(wells))), folder)
    file = folder / "site.toml"
    file.write_text(
        re.sub(r'(W4"\]\n.*\n.*\n)power_kw.*\n', r"\1", file.read_text("utf-8")), "utf-8"
    )
    assert sum(pump.curve.has_power for pump in open_site(folder).settings.pumps.values()) == 3
    return folder


@pytest.fixture(scope="module")
def metered(tmp_path_factory):
    return metered_site(tmp_path_factory.mktemp("metered"))


class GrowingSite:
    def __init__(self, root, whole):
        self.root, self.whole = root, whole
        (root / "telemetry").mkdir(parents=True)
        shutil.copy(whole / "site.toml", root)

    def export(self, rows, wells=("W1", "W2", "W3", "W4"), change=lambda log: log):
        for well in wells:
            path = self.root / f"telemetry/{well}.csv"
            log = pd.read_csv(self.whole / f"telemetry/{well}.csv").iloc[rows]
            change(log).to_csv(path, index=False)
            os.utime(path, (next(_SAVED_AT),) * 2)

    def run(self):
        """The number of well-weeks that were assessed."""
        folder = open_site(self.root)
        ingest(folder)
        outcome = assess(folder)
        assert not outcome.set_aside
        assert survey(folder).wells == []
        return int(outcome.summary.split()[3]) if "well-week" in outcome.summary else 0

    def tables(self):
        with reading(open_site(self.root).store_path) as connection:
            return {table.name: load_table(connection, table.name) for table in WELL_TABLES}

    def assert_same_as_rebuilt(self):
        """From the same stored readings, by passing off the results as another method's."""
        found = self.tables()
        rewrite(self.root / "site.toml", "[economics]", "[analysis]\nband_pct = 70\n[economics]")
        self.run()
        rewrite(self.root / "site.toml", "[analysis]\nband_pct = 70\n", "")
        assert self.run() == len(found["well_indicators"])
        for name, table in self.tables().items():
            pd.testing.assert_frame_equal(found[name], table, check_exact=True, obj=name)


@pytest.fixture
def site(tmp_path, whole):
    return GrowingSite(tmp_path / "site", whole)


def test_new_hours(site):
    site.export(slice(22 * WEEK - 1))
    site.run()
    for hours in (0, 1, 30, 2 * WEEK):
        site.export(slice(22 * WEEK + hours))
        assert 0 < site.run() <= 4 * 6
    assert site.run() == 0
    site.assert_same_as_rebuilt()


@pytest.mark.parametrize("situation", ["clocks_apart", "drive_unstated", "short_cycles"])
def test_new_hours_in_a_hard_field(tmp_path, situation):
    field = replace(hard_field(3, situation=situation, wells=4, days=16 * 7), interval_minutes=60)
    write_site(simulate(field), tmp_path / "whole")
    site = GrowingSite(tmp_path / "site", tmp_path / "whole")
    for hours in (-1, 1, 100):
        site.export(slice(14 * WEEK + hours))
        site.run()
    site.assert_same_as_rebuilt()


def test_a_correction_long_ago_in_a_neighbour(site):
    site.export(slice(None))
    site.run()
    before = site.tables()["well_indicators"].query("well == 'W1'")
    site.export(slice(9 * WEEK, 10 * WEEK), ["W2"], lambda log: log.assign(Flow=0.0, Power=0.0))
    assert site.run() <= 4 * 14
    after = site.tables()["well_indicators"].query("well == 'W1'")
    assert (after["collector_flow_m3h"] != before["collector_flow_m3h"]).sum() in (1, 2)
    site.assert_same_as_rebuilt()


def test_logs_that_come_late_and_after_an_outage(site):
    site.export(slice(10 * WEEK, 13 * WEEK))
    site.run()
    site.export(slice(24 * WEEK, None), ["W1", "W3"])
    site.run()
    site.export(slice(WEEK), ["W1", "W2"])
    site.run()
    site.assert_same_as_rebuilt()


def test_a_new_price_changes_the_diagnosis_only(site):
    site.export(slice(None))
    site.run()
    before = site.tables()["well_findings"]["excess_cost_per_year"].sum()
    price = open_site(site.root).settings.site.electricity_price_per_kwh
    rewrite(site.root / "site.toml", f"per_kwh = {price}", f"per_kwh = {2 * price}")
    assert site.run() == 0
    assert before > 0
    assert site.tables()["well_findings"]["excess_cost_per_year"].sum() == pytest.approx(2 * before)
    site.assert_same_as_rebuilt()


def test_an_export_that_is_saved_over_renews_only_what_differs(site):
    site.export(slice(22 * WEEK))
    site.run()
    site.export(slice(1, 22 * WEEK + 1))
    assert 0 < site.run() <= 4 * 3
    site.export(slice(2, 22 * WEEK + 1))
    assert site.run() == 0
    site.assert_same_as_rebuilt()


def test_a_well_that_fails_costs_its_neighbours_nothing(site):
    site.export(slice(4 * WEEK))
    site.export(slice(4 * WEEK), ["W4"], lambda log: log[["Time"]].join(log.iloc[:, 1:] * 0 - 900))
    folder = open_site(site.root)
    ingest(folder)
    assert "Well W4 is not assessed" in assess(folder).set_aside[0]
    assert survey(folder).wells == ["W4"]
    assert "Well W4 is not assessed" in assess(folder).set_aside[0]
    site.export(slice(4 * WEEK), ["W4"])
    site.run()
    site.assert_same_as_rebuilt()


def test_new_quality_rules_are_applied_to_old_readings(site, monkeypatch):
    site.export(slice(2 * WEEK))
    site.run()
    monkeypatch.setitem(
        SIGNALS, "level_depth", replace(SIGNALS["level_depth"], possible=(-100, -99))
    )
    assert site.run() == 0
    monkeypatch.setattr("wellwatt.checksums.of_quality_rules", lambda: "other")
    assert site.run() == 4 * 2
    assert site.tables()["well_indicators"]["specific_capacity_m2h"].isna().all()


def test_new_hours_on_totalisers_and_unknown_pumps(tmp_path, metered):
    site = GrowingSite(tmp_path, metered)
    site.export(slice(22 * WEEK - 1))
    site.run()
    for hours in (0, 1, 9):
        site.export(slice(22 * WEEK + hours))
        assert 0 < site.run() <= 4 * 3
    site.assert_same_as_rebuilt()


def test_another_process_learns_the_same_habits(tmp_path, metered):
    site = GrowingSite(tmp_path, metered)
    site.export(slice(WEEK), ["W1"])
    ingest(open_site(tmp_path))
    for seed in (1, 2):  # these put the two totalisers in different orders
        result = process([*PROGRAM, "assess", tmp_path], environment(PYTHONHASHSEED=seed))
    assert "up to date" in result.stdout


@pytest.mark.parametrize("lost", [np.nan, 0.0], ids=["silence", "dropout"])
def test_a_totaliser_that_comes_back_renews_the_weeks_before(tmp_path, metered, lost):
    days = 70 if np.isnan(lost) else 13
    back = 24 * WEEK

    def without_energy(log):
        is_lost = (log.index >= back - 24 * days) & (log.index < back)
        return log.assign(Energy=log["Energy"].mask(is_lost, lost))

    site = GrowingSite(tmp_path, metered)
    for end in (back - 1, back + 5, back + 6):
        site.export(slice(end), ["W2"], without_energy)
        weeks = site.run()
    assert weeks <= 3
    site.assert_same_as_rebuilt()
