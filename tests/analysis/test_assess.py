import json
import re

import pytest

from program import REPOSITORY, rewrite, small_site, wellwatt
from wellwatt.analysis import well_work
from wellwatt.schema.flags import Flag


def rows(site, sql):
    return json.loads(wellwatt("query", site, sql, "--format", "json").stdout)


@pytest.fixture
def site(tmp_path):
    site = small_site(tmp_path)
    wellwatt("ingest", site)
    return site


def test_assessing_again_changes_nothing(site):
    assert wellwatt("assess", site).exit_code == 0
    tables = ("well_indicators", "dropped_samples", "replacement_decisions", "decision_history")
    first = [rows(site, f"FROM {table} ORDER BY ALL") for table in tables]
    assert all(first)
    wellwatt("assess", site)
    assert [rows(site, f"FROM {table} ORDER BY ALL") for table in tables] == first


def test_a_decision_under_new_settings_joins_the_history(site):
    wellwatt("assess", site)
    rewrite(site / "site.toml", "installed = 2024-01-01", "installed = 2024-12-21")
    wellwatt("assess", site)
    history = rows(
        site, "SELECT age_months FROM decision_history WHERE well = 'W1' ORDER BY decided_utc"
    )
    assert [row["age_months"] for row in history] == pytest.approx([385 / 30, 1])


def test_a_missing_value_is_null_and_not_nan(site):
    wellwatt("assess", site)
    assert rows(site, "SELECT count(throttling_loss_m) AS known FROM well_indicators") == [
        {"known": 0}
    ]


def test_one_wells_failure_does_not_stop_the_others(site, monkeypatch):
    wellwatt("assess", site)
    whole = well_work.assess_well

    def failing(well_input):
        return 1 / 0 if well_input.well == "W1" else whole(well_input)

    monkeypatch.setattr(well_work, "assess_well", failing)
    rewrite(site / "site.toml", "[pumps.P]", "[analysis]\nband_pct = 90\n[pumps.P]")
    result = wellwatt("assess", site)
    assert result.exit_code == 1
    assert "Well W1 is not assessed" in result.stderr
    assert rows(site, "SELECT DISTINCT well FROM well_indicators") == [{"well": "W2"}]
    failed, assessed = rows(site, "FROM well_verdicts ORDER BY well")
    assert (failed["verdict"], assessed["well"]) == ("unknown", "W2")
    assert "division by zero" in failed["reason"]


def test_every_column_of_every_table_is_described(site):
    sql = """SELECT table_name, column_name FROM duckdb_columns()
        SEMI JOIN duckdb_tables() USING (table_oid) WHERE comment IS NULL"""
    assert rows(site, sql) == []


def test_the_manual_names_every_flag_and_its_examples_run(site):
    wellwatt("assess", site)
    manual = (REPOSITORY / "docs/tables.md").read_text("utf-8")
    assert [flag for flag in Flag if f"`{flag}`" not in manual] == []
    examples = re.findall(r"```sql\n(.*?)```", manual, re.DOTALL)
    assert [wellwatt("query", site, sql).exit_code for sql in examples] == [0, 0]
