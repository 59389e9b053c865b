"""Which files the report writes, keeps and removes."""

import shutil
from pathlib import Path

import pytest

from program import rewrite, wellwatt
from report_sites import assessed, make_site, steady_log, text_of
from wellwatt.ingest.ingest import ingest
from wellwatt.report import writing
from wellwatt.report.writing import report
from wellwatt.site.folder import open_site


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    logs = {"W1": steady_log(21), "W2": steady_log(21, seed=1)}
    made = make_site(tmp_path_factory.mktemp("two") / "site", logs)
    report(made)
    return made


@pytest.fixture
def folder(original, tmp_path):
    return open_site(shutil.copytree(original.root, tmp_path / "site"))


def redrawn(folder):
    """The wells whose page a new report writes."""
    pages = list((folder.reports / "wells").iterdir())
    for page in pages:
        page.write_bytes(page.read_bytes() + b"old")
    report(open_site(folder.root))
    return sorted(page.stem for page in pages if not page.read_bytes().endswith(b"old"))


def test_only_changed_wells_are_redrawn(folder):
    assert redrawn(assessed(folder.root)) == []
    steady_log(23, seed=1).to_parquet(folder.root / "log1.parquet")
    assert redrawn(assessed(folder.root)) == ["W2"]
    rewrite(
        folder.file.path, '[[wells."W1".inst', '[wells.W1]\ngauge_height_m = 2\n[[wells."W1".inst'
    )
    assert redrawn(assessed(folder.root)) == ["W1"]
    rewrite(folder.file.path, "[site]", '[site]\nflow_unit = "gpm"')
    assert redrawn(folder) == ["W1", "W2"]


def test_a_changed_setting_is_warned_of_but_a_change_of_language_is_not(folder):
    rewrite(folder.file.path, "[site]", '[site]\nlanguage = "uk"')
    assert report(open_site(folder.root)).warnings == []
    rewrite(folder.file.path, 'language = "uk"', "electricity_price_per_kwh = 1")
    assert "wellwatt assess" in report(open_site(folder.root)).warnings[0]
    for name in ("index.html", "wells/W1.html"):
        assert "The site file has changed" in text_of(folder.reports / name)


def test_readings_that_are_not_assessed_yet_are_warned_of(folder):
    steady_log(23, seed=1).to_parquet(folder.root / "log1.parquet")
    ingest(folder)
    assert "newer than the assessment" in report(folder).warnings[0]


def test_a_well_that_is_gone_loses_its_page_but_the_users_files_stay(folder):
    wells = folder.reports / "wells"
    (wells / "W9.html").write_bytes((wells / "W1.html").read_bytes())
    (wells / "notes.html").write_text("mine")
    report(folder)
    assert sorted(page.name for page in wells.iterdir()) == ["W1.html", "W2.html", "notes.html"]


def test_an_extract_keeps_to_its_days_and_wells_in_a_folder_of_its_own(folder):
    whole = (folder.reports / "index.html").read_bytes()
    done = wellwatt(
        "report", folder.root, "--from", "2025-01-07", "--to", "2025-01-13", "--well", "W2"
    )
    extract = folder.reports / "extract_from-2025-01-07_to-2025-01-13_W2"
    assert (done.exit_code, str(extract) in done.stdout) == (0, True)
    assert [page.name for page in (extract / "wells").iterdir()] == ["W2.html"]
    assert "13 Jan – 19 Jan 2025" in text_of(extract / "wells/W2.html")[:200]
    rows = (extract / "csv/well_indicators.csv").read_text("utf-8").splitlines()[1:]
    assert [row[:13] for row in rows] == ["W2,2025-01-06", "W2,2025-01-13"]
    assert (folder.reports / "index.html").read_bytes() == whole


def test_a_wrong_extract_is_refused_with_the_fix(folder):
    for options, fix in (
        (["--well", "W11"], 'Did you mean "W1"?'),
        (["--from", "9999-12-31"], "Choose days from 2025-01-06 to 2025-01-26."),
        (["--to", "0001-01-01"], "Choose days from 2025-01-06 to 2025-01-26."),
        (["--from", "2025-02-01", "--to", "2025-01-01"], "Swap them."),
        (["--from", "soon"], "%Y-%m-%d"),
    ):
        done = wellwatt("report", folder.root, *options)
        assert (done.exit_code, fix in done.stderr) == (2, True), done.stderr
    assert not list(folder.reports.glob("extract*"))


def test_a_page_that_fails_says_so_and_is_tried_again(folder, monkeypatch):
    (folder.reports / "wells/W1.html").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(writing, "load_samples", lambda *_: 1 / 0)
        assert "well W1 is not drawn" in report(folder).set_aside[0]
    assert "Please report it" in text_of(folder.reports / "wells/W1.html")
    assert redrawn(folder) == ["W1"]


def test_ctrl_c_in_a_query_is_no_fault_of_the_page(folder, monkeypatch):
    def as_duckdb_does(*_):
        raise RuntimeError("Query interrupted")

    (page := folder.reports / "wells/W1.html").unlink()
    monkeypatch.setattr(writing, "load_samples", as_duckdb_does)
    with pytest.raises(RuntimeError):
        report(folder)
    assert not page.exists()


def test_pages_that_are_held_open_cost_only_themselves(folder, monkeypatch):
    replace = Path.replace

    def as_on_windows(draft, path):
        if path.name in ("index.html", "W1.html"):
            raise PermissionError
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    for page in (folder.reports / "wells").iterdir():
        page.write_text("old")
    outcome = report(folder)
    held = [Path(cause.partition(" is out of date")[0]).name for cause in outcome.set_aside]
    assert held == ["W1.html", "index.html"]
    assert "Drew 1 of 2" in outcome.summary


def test_a_workbook_that_is_open_in_excel_costs_only_itself(folder, monkeypatch):
    replace = Path.replace

    def as_on_windows(draft, path):
        if path.suffix == ".xlsx":
            raise PermissionError
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    (folder.reports / "index.html").unlink()
    (cause,) = report(folder).set_aside
    assert "wellwatt.xlsx is out of date" in cause
    assert {each.name for each in folder.reports.iterdir()} == {
        "index.html",
        "wellwatt.xlsx",
        "csv",
        "wells",
    }
