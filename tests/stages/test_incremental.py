"""Assessing only what has changed gives exactly what a full rebuild does."""

import itertools
import os
import shutil
import time
from dataclasses import replace

import pandas as pd
import pytest

from program import rewrite
from wellwatt.simulation import Faults, random_field, simulate, write_site
from wellwatt.site.folder import open_site
from wellwatt.stages.assess import assess, survey
from wellwatt.stages.ingest import ingest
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
            return {table: load_table(connection, table) for table in WELL_TABLES}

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
