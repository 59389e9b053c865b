"""Reading while a run writes, and backups."""

import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from program import PROGRAM, eventually, process, rewrite, small_site, wellwatt
from wellwatt.operations.backup import backup
from wellwatt.operations.locks import RUN_LOCK, exclusive
from wellwatt.site.folder import open_site
from wellwatt.store import connection as store
from wellwatt.store import migrations, table_versions
from wellwatt.store.publishing import publish
from wellwatt.store.query import run_query

WRITER = """
import duckdb, sys
writer = duckdb.connect(sys.argv[1])
writer.execute("BEGIN; DELETE FROM well_indicators")
print(flush=True)
sys.stdin.read()
"""


@pytest.fixture(scope="module")
def assessed(tmp_path_factory):
    site = small_site(tmp_path_factory.mktemp("assessed"))
    wellwatt("ingest", site)
    wellwatt("assess", site)
    return site


@pytest.fixture
def folder(assessed, tmp_path):
    return open_site(shutil.copytree(assessed, tmp_path / "O'Neill's скважины"))


@contextmanager
def another_writer(folder):
    command = [sys.executable, "-c", WRITER, folder.store_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as writer:
        writer.stdout.readline()
        yield


def set_flow(folder, flow_m3h):
    with store.writing(folder.store_path) as connection:
        connection.execute("UPDATE well_indicators SET flow_m3h = ?", [flow_m3h])


def flows_in(file):
    return set(pq.read_table(file)["flow_m3h"].to_pylist())


def contents(path):
    queries = [f"FROM {name} ORDER BY ALL" for name in ("readings", *table_versions.TABLES)]
    queries.append("SELECT table_name, column_name, comment FROM duckdb_columns() ORDER BY ALL")
    with store.reading(path) as connection:
        return [connection.execute(query).fetchall() for query in queries]


def test_assess_publishes_what_the_store_holds(folder):
    for table in ("well_indicators", "replacement_decisions", "data_quality"):
        file = pq.read_table(folder.out / f"tables/{table}.parquet").to_pylist()
        stored = run_query(folder.store_path, f"FROM {table}").to_pylist()
        assert sorted(map(repr, file)) == sorted(map(repr, stored)) != []


def test_only_what_changed_is_written_and_old_versions_go(folder):
    def stamps():
        return {file: file.stat().st_ino for file in (folder.out / "tables").rglob("*.*")}

    before = stamps()
    publish(folder)
    assert stamps() == before
    for flow_m3h in range(6):
        set_flow(folder, flow_m3h)
        publish(folder)
    renewed = {file.stem for file, stamp in stamps().items() if before.get(file, stamp) != stamp}
    assert renewed <= {"well_indicators", "latest_indicators"}
    assert flows_in(folder.out / "tables/well_indicators.parquet") == {5}
    assert len(list(folder.out.glob("tables/versions/well_indicators-*"))) == 4


def test_a_file_that_windows_will_not_replace_is_renewed_later(folder, monkeypatch):
    held, replace = folder.out / "tables/well_indicators.parquet", Path.replace
    old = flows_in(held)

    def as_on_windows(source, target):
        if target.exists() and target.name.startswith("well_indicators"):
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    set_flow(folder, 7)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        (warning,) = publish(folder)
    assert str(held) in warning
    assert flows_in(held) == old
    assert flows_in(table_versions.latest_version(held.parent)["well_indicators"]) == {7}
    assert (publish(folder), flows_in(held)) == ([], {7})


def test_results_can_be_queried_while_another_writes(folder, monkeypatch):
    monkeypatch.setattr(store, "LOCK_WAIT_S", 0.2)
    sql = "FROM well_indicators JOIN replacement_decisions USING (well) ORDER BY ALL"
    expected = wellwatt("query", folder.root, sql, "--format", "json").stdout
    with another_writer(folder):
        during = wellwatt("query", folder.root, sql, "--format", "json")
        refused = [
            wellwatt("query", folder.root, "FROM well_indicators JOIN readings USING (well)"),
            wellwatt("ingest", folder.root),
            wellwatt("backup", folder.root),
        ]
        outside = wellwatt("query", folder.root, "FROM run_log, read_text('site.toml')")

    assert (during.stdout, len(json.loads(expected))) == (expected, 4)
    assert "last published" in during.stderr
    for result in refused:
        assert result.exit_code == 2
        assert "Another program has the store open" in result.stderr
    assert "only read the store's own tables" in outside.stderr


def test_a_backup_restores_the_store_and_overwrites_nothing(folder):
    copy = Path(wellwatt("backup", folder.root).stdout.strip())
    assert list((folder.out / "backups").iterdir()) == [copy]
    assert wellwatt("backup", folder.root, "--to", copy).exit_code == 2

    expected = contents(folder.store_path)
    copy.replace(folder.store_path)
    assert contents(folder.store_path) == expected
    assert "0 new readings" in wellwatt("ingest", folder.root).stdout


def test_a_backup_waits_for_a_run_even_between_its_stages(folder):
    warnings = []
    with ThreadPoolExecutor() as threads:
        with exclusive(folder.out / RUN_LOCK, "run", 1):
            copy = threads.submit(backup, folder.store_path, None, warnings.append)
            eventually(lambda: warnings, seconds=30)
            with store.writing(folder.store_path) as connection:
                connection.execute("DELETE FROM logged_rows WHERE well = 'W1'")
        assert contents(copy.result()) == contents(folder.store_path)


def test_backups_in_one_second_get_a_name_each(folder):
    assert len({backup(folder.store_path, None, print) for _ in range(3)}) == 3


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
@pytest.mark.parametrize("room_blocks", [0, 100])
def test_a_backup_that_finds_no_room_names_its_target(folder, tmp_path, room_blocks):
    target = tmp_path / "full disk/copy.duckdb"
    limited = ["sh", "-c", f'ulimit -f {room_blocks}; exec "$@"', "sh"]
    result = process([*limited, *PROGRAM, "backup", folder.root, "--to", target])
    assert result.returncode == 2
    assert result.stderr.startswith(f"Error: {target}: It cannot be written")
    assert list(target.parent.iterdir()) == []


def test_a_mistake_in_the_site_file_stops_neither_a_backup_nor_a_query(folder):
    rewrite(folder.file.path, "timezone", "timezon")
    assert Path(wellwatt("backup", folder.root).stdout.strip()).is_file()
    assert "W2" in wellwatt("query", folder.root, "SELECT well FROM well_assessments").stdout


def test_a_migration_is_preceded_by_a_backup(folder, monkeypatch):
    expected, scripts = contents(folder.store_path), migrations.scripts
    later = {"migrations": {"900_later.sql": "DELETE FROM logged_rows"}, "views": {}}
    with monkeypatch.context() as patch:
        patch.setattr(migrations, "scripts", lambda name: scripts(name) | later[name])
        assert len(run_query(folder.store_path, "FROM readings")) == 0

    (folder.out / "backups/wellwatt-before-migration-900.duckdb").replace(folder.store_path)
    assert contents(folder.store_path) == expected
