import csv
import io
import json
import os
import signal
import subprocess
import sys

import pytest

from program import PROGRAM, environment, process, small_site, started, wellwatt
from wellwatt.cli import query as query_module
from wellwatt.cli.terminal import stdout


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = small_site(tmp_path_factory.mktemp("site"))
    assert wellwatt("ingest", folder).exit_code == 0
    return folder


def printed(site, sql, output):
    result = wellwatt("query", site, sql, "--format", output)
    assert (result.exit_code, result.stderr) == (0, "")
    return result.stdout


@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("NULL", None),
        ("'nan'::DOUBLE", None),
        ("'inf'::DOUBLE", None),
        ("0.1::DOUBLE + 0.2", 0.1 + 0.2),
        ("1.25::DECIMAL(9, 2)", 1.25),
        ("sum(9007199254740993)", 9007199254740993),
        ("true", True),
        ("'=Скважина'", "=Скважина"),
        ("TIMESTAMP '2025-01-06 07:30'", "2025-01-06T07:30:00"),
        ("DATE '2025-01-06'", "2025-01-06"),
        ("INTERVAL 90 MINUTE", "P0DT5400S"),
        ("['a', NULL]", ["a", None]),
        ("[]::VARCHAR[]", []),
        ("{'x': ['nan'::DOUBLE], 'on': DATE '2025-01-06'}", {"x": [None], "on": "2025-01-06"}),
    ],
)
def test_json_values(site, sql, expected):
    (row,) = json.loads(printed(site, f"SELECT {sql} AS value", "json"))

    assert row == {"value": expected}
    assert type(row["value"]) is type(expected)


def test_json_is_an_array_of_any_length_and_keeps_columns_of_one_name(site):
    assert json.loads(printed(site, "SELECT 1 WHERE false", "json")) == []
    assert json.loads(printed(site, "SELECT range AS n, 7 AS n FROM range(2)", "json")) == [
        {"n": 0, "n_2": 7},
        {"n": 1, "n_2": 7},
    ]


def test_csv_guards_text_from_spreadsheets_and_leaves_numbers_alone(site):
    sql = """SELECT '=1+1' AS "@a", '+1' b, '-1' c, -1 d, -1.5 e, -2.5::DOUBLE f, 'x,"y' g,
        NULL h, TIMESTAMP '2025-01-06 07:30' i"""

    assert list(csv.reader(io.StringIO(printed(site, sql, "csv")))) == [
        ["'@a", *"bcdefghi"],
        ["'=1+1", "'+1", "'-1", "-1", "-1.5", "-2.5", 'x,"y', "", "2025-01-06 07:30:00"],
    ]


def test_a_table_shows_text_literally_and_no_small_number_as_zero(site):
    sql = "FROM (VALUES ('[red]W1' || chr(27), 1234.5::DOUBLE), ('W2', 1e-5)) t(well, x)"

    assert printed(site, sql, "table").splitlines() == [
        "well               x",
        "-----------  -------",
        r"[red]W1\x1b  1234.50",
        "W2             1e-05",
    ]


def test_a_table_too_wide_for_the_screen_is_turned_on_its_side(site, monkeypatch):
    monkeypatch.setattr(stdout, "width", 12)

    lines = printed(site, "SELECT 'W1' AS well, 61 AS flow_m3h", "table").splitlines()

    assert lines == ["well      W1", "flow_m3h  61"]


def test_only_a_table_is_cut_short_and_it_says_so(site, monkeypatch):
    monkeypatch.setattr(query_module, "MAX_TABLE_ROWS", 3)

    table = wellwatt("query", site, "FROM range(25000)")

    assert table.stdout.split()[2:] == ["0", "1", "2"]
    assert "first 3 of 25,000 rows" in table.stderr
    assert len(printed(site, "FROM range(25000)", "csv").splitlines()) == 25_001


@pytest.mark.parametrize("sql", ["SELCT 1", "DROP VIEW readings", "SELECT 'infinity'::TIMESTAMP"])
def test_a_wrong_query_gets_a_message_and_no_result(site, sql):
    result = wellwatt("query", site, sql)

    assert (result.exit_code, result.stdout) == (2, "")
    assert result.stderr.startswith("Error: The query")


@pytest.mark.parametrize(
    ("output", "code_page", "expected"),
    [
        ("table", "cp866", "Скв m3".encode("cp866")),
        ("csv", "cp1252", "\ufeffa\r\nСкв m³\r\n".encode()),
        ("json", "cp1252", rb'"\u0421\u043a\u0432 m\u00b3"'),
    ],
    ids=["table", "csv", "json"],
)
def test_a_windows_code_page_loses_no_data(site, output, code_page, expected):
    result = process(
        [*PROGRAM, "query", site, "SELECT 'Скв m³' AS a", "--format", output],
        environment(PYTHONIOENCODING=code_page),
        encoding=None,
    )

    assert result.returncode == 0
    assert expected in result.stdout


ENDLESS_QUERY_SCRIPT = """
import signal
from wellwatt.cli import main
from wellwatt.store import query

def announce_and_run(*arguments, run_query=query.run_query):
    print("running", flush=True)
    return run_query(*arguments)

query.run_query = announce_and_run
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@pytest.mark.skipif(os.name != "posix", reason="it uses POSIX signals")
def test_ctrl_c_ends_a_query_that_duckdb_would_not_leave(site):
    sql = "SELECT max(hash(range)) FROM range(1_000_000_000_000_000)"
    command = [sys.executable, "-c", ENDLESS_QUERY_SCRIPT, "query", site, sql]

    with started(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as query:
        assert query.stdout.readline() == b"running\n"
        query.send_signal(signal.SIGINT)
        _, messages = query.communicate(timeout=30)

    assert (query.returncode, messages) == (-signal.SIGINT, b"")
