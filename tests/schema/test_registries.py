"""The registries are true of the store, and one entry in them is enough."""

from datetime import date, datetime
from pathlib import Path
from typing import get_args, get_origin

import pytest

from log_sites import FLOW, W1, LogSite, hourly
from program import REPOSITORY
from wellwatt.diagnosis.causes import CAUSES
from wellwatt.errors import InputError
from wellwatt.schema.flags import Flag
from wellwatt.schema.signals import SIGNALS, Label
from wellwatt.schema.tables import TABLES
from wellwatt.schema.tables.assessment import IndicatorName, Indicators
from wellwatt.schema.tables.base import columns_of
from wellwatt.site.model import Language
from wellwatt.store.connection import writing

SQL_TYPES = {
    float: {"DOUBLE"},
    int: {"INTEGER", "BIGINT"},
    bool: {"BOOLEAN"},
    datetime: {"TIMESTAMP"},
    date: {"DATE"},
}


@pytest.fixture(scope="module")
def stored_columns(tmp_path_factory):
    query = """SELECT table_name, column_name, data_type, comment FROM duckdb_columns()
        WHERE NOT internal AND table_name NOT LIKE 'schema_%'"""
    with writing(tmp_path_factory.mktemp("store") / "store.duckdb") as connection:
        return {(t, c): (kind, text) for t, c, kind, text in connection.execute(query).fetchall()}


def test_the_store_has_the_registered_columns_and_descriptions(stored_columns):
    registered = {(t.name, name): text for t in TABLES for name, text in t.descriptions.items()}
    assert {key: text for key, (_, text) in stored_columns.items()} == registered


def test_each_column_has_its_registered_type(stored_columns):
    for table in TABLES:
        for name, column in columns_of(table.row_type).items():
            inner = (*get_args(column.kind), column.kind)[0]
            suffix = "[]" * (get_origin(column.kind) is list)
            expected = {kind + suffix for kind in SQL_TYPES.get(inner, {"VARCHAR"})}
            assert stored_columns[table.name, name][0] in expected, (table.name, name)


def test_the_indicator_names_are_the_numeric_columns():
    numeric = {name for name, each in columns_of(Indicators).items() if each.kind in (int, float)}
    assert set(get_args(IndicatorName)) == numeric


def test_every_signal_is_stored_as_logged_and_checked_against_its_range(tmp_path):
    site = LogSite(tmp_path).describe(
        W1
        + "".join(
            f'signals.{n} = {{ column = "{n}", unit = "{s.unit}" }}\n' for n, s in SIGNALS.items()
        )
    )
    inside = {name: min(100, signal.possible[1]) for name, signal in SIGNALS.items()}
    below = {name: max(-1234, signal.possible[0]) - 7 for name, signal in SIGNALS.items()}
    rows = [",".join(map(str, values.values())) for values in (inside, below)]
    site.save("a.csv", hourly(rows, header=f"Time,{','.join(SIGNALS)}\n"))
    site.ingest()
    assert dict(site.rows("SELECT signal, max(value) FROM readings GROUP BY ALL")) == inside
    flagged = site.rows("SELECT signal FROM data_quality WHERE out_of_range_count = 1")
    assert {name for (name,) in flagged} == {
        n for n, s in SIGNALS.items() if below[n] < s.possible[0]
    }


def test_a_store_gets_a_column_for_a_new_signal_and_is_then_refused_without_it(
    tmp_path, monkeypatch
):
    site = LogSite(tmp_path).describe(W1 + FLOW)
    site.save("a.csv", hourly([60, 61]))
    site.ingest()
    with monkeypatch.context() as patch:
        patch.setitem(SIGNALS, "sand", SIGNALS["flow"])
        assert site.rows("SELECT flow, sand FROM logged_rows") == [(60, None), (61, None)]
    assert (tmp_path / "out/backups/wellwatt-before-signal-sand.duckdb").is_file()
    with pytest.raises(InputError, match="later release"):
        site.values()


def test_the_signals_fit_the_quality_bits_and_have_a_label_in_each_language():
    assert len(SIGNALS) <= 31  # the bits are stored as a signed 32-bit integer
    assert Label._fields == get_args(Language)


@pytest.mark.parametrize(("page", "codes"), [("diagnosis.md", CAUSES), ("tables.md", Flag)])
def test_the_manual_names_every_code(page, codes):
    text = Path(REPOSITORY, "docs", page).read_text("utf-8")
    assert [code for code in codes if f"`{code}`" not in text] == []
