"""The workbook and the CSV files, read back by other libraries."""

import csv
from datetime import date
from zipfile import ZipFile

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from wellwatt.store.connection import reading
from wellwatt.store.results import load_table


def sheets_of(folder):
    book = CalamineWorkbook.from_path(folder.reports / "wellwatt.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_the_workbook_has_numbers_dates_and_units(sample):
    sheets = sheets_of(sample)
    with reading(sample.store_path) as connection:
        stored = load_table(connection, "well_indicators")
    weeks = pd.DataFrame(sheets["well_indicators"][1:], columns=sheets["well_indicators"][0])
    assert weeks["flow_m3h [m³/h]"].tolist() == pytest.approx(stored["flow_m3h"].tolist())
    assert weeks["period_start"][0] == date(2025, 1, 6)
    assert weeks["is_outside_allowable"].tolist() == stored["is_outside_allowable"].tolist()
    # W6 has no power meter.
    assert set(weeks["power_over_curve_pct [%]"][weeks["well"] == "W6"]) == {""}
    assert "excess_cost_per_year [BYN a year]" in sheets["well_findings"][0]
    assert "flow_loss_m3h_per_month_low [m³/h a month]" in sheets["well_trends"][0]
    assert [row for row in sheets["columns"] if not row[3]] == []
    assert [row[0] for row in sheets["Wells"][1:]] == [f"W{number}" for number in range(1, 9)]


def test_each_table_has_its_csv_file(sample):
    sheets = sheets_of(sample)
    for name in sheets.keys() - {"Wells", "columns"}:
        assert len(pd.read_csv(sample.reports / f"csv/{name}.csv")) == len(sheets[name]) - 1


def test_names_stay_text_in_the_workbook(awkward, awkward_names):
    rows = sheets_of(awkward)["latest_indicators"][1:]
    assert sorted(row[0] for row in rows) == sorted(awkward_names)
    with ZipFile(awkward.reports / "wellwatt.xlsx") as book:
        assert not [part for part in book.namelist() if b"<f>" in book.read(part)]


def test_names_stay_text_in_csv(awkward, awkward_names):
    with (awkward.reports / "csv/latest_indicators.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert {row["well"] for row in rows} == {*awkward_names, "'=1+1"} - {"=1+1"}
    assert {row["pump"] for row in rows} == {"'=HYPERLINK(1) <marquee>"}


def test_no_two_wells_share_a_file_even_where_case_is_ignored(awkward, awkward_names):
    pages = [page for page in awkward.root.parent.rglob("*.html") if page.name != "index.html"]
    assert {page.parent for page in pages} == {awkward.reports / "wells"}
    assert len({page.name.upper() for page in pages}) == len(awkward_names)
