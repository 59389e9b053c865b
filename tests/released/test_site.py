"""A site that a release has stored opens with today's code, goes on, and loses nothing."""

import csv
import json
import os
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest

from program import wellwatt
from receivers import mail_server, webhook
from released.archive import unpack
from released.outputs import TABLES, rows
from released.unattended import MAILBOXES, run

GROWING, GONE, EMPTY = "logs/growing.csv", "logs/W2_winter.csv", "logs/W2_empty.csv"
SITE_OFFSET = timedelta(hours=3)
# What cannot be made again from the site's folder.
RECORDS = {
    "readings": "FROM readings",
    "readings of the log that is gone": f"FROM traced_readings WHERE path = '{GONE}'",
    "corrections": "FROM corrections",
    "rows set aside": "FROM set_aside_input WHERE first_line IS NOT NULL",
    "dropouts": "FROM dropouts",
    "bad quality codes": "FROM quality_flags WHERE flag = 'bad_quality'",
    "decisions": "FROM decision_history",
    "runs": "FROM run_log",
    "alerts": "SELECT * EXCLUDE (waiting_for) FROM alert_log",
}


def lost_rows(before, after):
    """Compare the released columns only, since a later migration may add more."""

    def counted(table):
        return Counter(repr({name: row.get(name, "gone") for name in before[0]}) for row in table)

    return list(counted(before) - counted(after)) if before else []


def journal_of(site):
    return json.loads((site / "out/journal.json").read_text("utf-8"))


def files_of(site):
    return {row["path"]: row for row in rows(site, "FROM source_files")}


@pytest.fixture(scope="module")
def frozen(release, tmp_path_factory):
    """The site as it was released. Wellwatt never opens this copy."""
    return unpack(release, tmp_path_factory.mktemp("frozen"))


@pytest.fixture(scope="module")
def continued(release, tmp_path_factory):
    """The site after a week of new readings, and `ingest`, `assess` and `report`."""
    folder = tmp_path_factory.mktemp("continued")
    site = unpack(release, folder)
    with (site / GROWING).open("ab") as log:
        log.write((folder / "later/growing.csv").read_bytes())
    os.utime(site / GROWING, (saved := (folder / "later/growing.csv").stat().st_mtime, saved))
    shutil.copy2(folder / "later/W2_summer.csv", site / "logs")
    with closing(sqlite3.connect(site / "historian.db")) as historian, historian:
        for stamp in ("2025-01-01 00:00:00", "2025-01-08 00:00:00"):
            historian.execute("INSERT INTO history VALUES (?, 'W3.Flow', 10, 192)", [stamp])
    stages = {command: wellwatt(command, site) for command in ("ingest", "assess", "report")}
    return SimpleNamespace(site=site, later=folder / "later", **stages)


@pytest.fixture(scope="module")
def unattended(continued, tmp_path_factory):
    """A copy of that site after `wellwatt run`, with both receivers back in order."""
    folder = tmp_path_factory.mktemp("unattended")
    site = shutil.copytree(continued.site, folder / "site")
    with webhook() as hook, mail_server() as mail:
        result = run(site, folder / "prefect", hook, mail)
    assert result.returncode == 1, result.stderr  # for the empty file
    return SimpleNamespace(site=site, hook=hook.messages, mail=mail.messages)


def test_query_and_report_work_before_any_new_assessment(release, frozen, tmp_path):
    site = unpack(release, tmp_path)
    shutil.rmtree(site / "out/reports")
    sql = "SELECT well, decision, reason FROM replacement_decisions WHERE decision = 'replace'"
    (worn,) = rows(frozen, sql)

    queried, reported = wellwatt("query", site, sql, "--format", "json"), wellwatt("report", site)

    assert json.loads(queried.stdout) == [worn]
    assert reported.exit_code == 0, reported.output
    page = (site / "out/reports/wells/W2.html").read_text("utf-8")
    assert worn["reason"] in " ".join(page.split())  # a page has spaces that do not break
    assert (site / "out/reports/index.html").is_file()
    # The release kept no checks, so no well is called sound until it is assessed again.
    verdicts = (site / "out/reports/csv/well_verdicts.csv").read_text("utf-8-sig")
    assert "W1,unknown," in verdicts
    assert "W2,replace," in verdicts
    for table in TABLES:
        assert not lost_rows(rows(frozen, f"FROM {table}"), rows(site, f"FROM {table}")), table


def test_it_ingests_assesses_and_reports_a_new_week(frozen, continued):
    assert continued.ingest.exit_code == 1
    assert EMPTY in continued.ingest.stderr
    assert continued.assess.exit_code == 0, continued.assess.output
    assert continued.report.exit_code == 0, continued.report.output
    weeks = "SELECT well, period_start FROM well_indicators"
    before, after = rows(frozen, weeks), rows(continued.site, weeks)
    new_week = [{"well": well, "period_start": datetime(2025, 6, 2)} for well in ("W1", "W2")]
    assert not lost_rows(before + new_week, after)
    assert len(after) == len(before) + 2
    decisions = rows(continued.site, "FROM replacement_decisions WHERE well < 'W3' ORDER BY well")
    assert [each["decision"] for each in decisions] == ["keep", "replace"]
    exported = (continued.site / "out/reports/csv/latest_indicators.csv").read_text("utf-8-sig")
    assert "W2,2025-06-02" in exported


@pytest.mark.parametrize("records", RECORDS)
def test_nothing_is_lost(frozen, unattended, records):
    before = rows(frozen, RECORDS[records])
    assert before
    assert not lost_rows(before, rows(unattended.site, RECORDS[records]))


def test_the_growing_log_is_read_from_its_bookmark(frozen, continued):
    before, after = files_of(frozen)[GROWING], files_of(continued.site)[GROWING]
    assert after["file_id"] == before["file_id"]
    assert json.loads(after["bookmark"])["offset"] == (continued.site / GROWING).stat().st_size
    # Reading from the top would meet the bad row again, and name the file.
    assert GROWING not in continued.ingest.output

    with (continued.later / "growing.csv").open(encoding="utf-8", newline="") as added:
        logged = {
            datetime.strptime(time, "%d/%m/%Y %H:%M") - SITE_OFFSET: float(flow)
            for time, flow, *_ in csv.reader(added)
        }
    flows = "FROM readings WHERE well = 'W1' AND signal = 'flow'"
    old = {row["time_utc"]: row["value"] for row in rows(frozen, flows)}
    assert {row["time_utc"]: row["value"] for row in rows(continued.site, flows)} == old | logged


def test_the_historian_is_read_from_its_watermark(frozen, continued):
    sql = "SELECT time_utc FROM readings WHERE well = 'W3'"
    # The other new row lies before the look-back, so only a full reading would find it.
    assert lost_rows(rows(continued.site, sql), rows(frozen, sql)) == [
        repr({"time_utc": datetime(2025, 1, 8) - SITE_OFFSET})
    ]


def test_unchanged_logs_are_not_read_again(frozen, continued):
    before, after = files_of(frozen), files_of(continued.site)
    unchanged = [path for path in before if path.startswith("logs/") and path != GROWING]
    assert not lost_rows([before[path] for path in unchanged], after.values())
    assert f"{len(unchanged) - 1} unchanged" in continued.ingest.stdout  # one is gone
    for path, file in before.items():
        assert after[path]["source_fingerprint"] == file["source_fingerprint"], path


def test_the_journal_keeps_its_fields_and_standings(frozen, unattended):
    before, after = journal_of(frozen), journal_of(unattended.site)
    assert not list(unattended.site.glob("out/*.damaged"))
    assert [field for field in before if field not in after] == []
    for key, standing in before["standings"].items():
        assert [field for field in standing if field not in after["standings"][key]] == [], key
        assert after["standings"][key]["level"] == standing["level"], key


def test_what_was_only_in_the_journal_reaches_the_store(frozen, unattended):
    journal = journal_of(frozen)
    alerts = [{k: v for k, v in a.items() if k != "taken_by"} for a in journal["alerts"]]
    delivered = [alert | {"waiting_for": []} for alert in alerts]
    for table, entries in (("run_log", journal["runs"]), ("alert_log", delivered)):
        assert entries
        before = [
            {k: datetime.fromisoformat(v) if k.endswith("_utc") else v for k, v in entry.items()}
            for entry in entries
        ]
        assert not lost_rows(before, rows(unattended.site, f"FROM {table}"))


def test_each_waiting_alert_goes_once_to_those_who_had_not_taken_it(frozen, unattended):
    journal = journal_of(frozen)
    titles = [f"{journal['site_name']}: {alert['title']}" for alert in journal["alerts"]]
    assert {"decision", "run_failed"} <= {alert["kind"] for alert in journal["alerts"]}
    assert [message["title"] for message in unattended.hook] == titles
    assert [(message["To"], message["Subject"]) for message in unattended.mail] == [
        (MAILBOXES[1], title) for title in titles
    ]


def test_no_standing_alert_is_raised_again(frozen, unattended):
    known = {each["alert_id"] for each in rows(frozen, "FROM alert_log")}
    known |= {each["alert_id"] for each in journal_of(frozen)["alerts"]}
    alerts = rows(unattended.site, "FROM alert_log")
    assert [each["title"] for each in alerts if each["alert_id"] not in known] == []
