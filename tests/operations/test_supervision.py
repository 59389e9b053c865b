"""Tests the supervision of a run, with jobs that do little or raise a given fault."""

import json
import logging
import shutil
import threading
from datetime import datetime, timedelta
from urllib.parse import parse_qsl, quote, urlencode, urlsplit
from uuid import uuid4

import pytest

from program import rewrite, small_site, wellwatt
from receivers import SECRET, mail_server, webhook
from wellwatt.analysis.assess import assess
from wellwatt.errors import InputError, TemporaryError
from wellwatt.ingest.ingest import ingest
from wellwatt.operations import run_recorder, supervision
from wellwatt.operations.journal import Run
from wellwatt.operations.offline_site import OfflineRecorder
from wellwatt.operations.supervision import recording_failures, supervise
from wellwatt.outcome import Outcome
from wellwatt.report.writing import report
from wellwatt.site.folder import open_site
from wellwatt.store import connection
from wellwatt.store.query import run_query

SETTINGS = """
[schedule]
retries = 2

[alerts]
receivers_env = ["HOOK", "MAIL"]
"""


@pytest.fixture
def hook(monkeypatch):
    with webhook() as server:
        monkeypatch.setenv("HOOK", server.address)
        yield server


@pytest.fixture
def mail(monkeypatch):
    with mail_server() as server:
        monkeypatch.setenv("MAIL", server.address)
        yield server


@pytest.fixture(scope="module")
def ingested(tmp_path_factory):
    file = small_site(tmp_path_factory.mktemp("ingested"), wells=["Скв 1"]) / "site.toml"
    file.write_text(file.read_text("utf-8") + SETTINGS, "utf-8")
    ingest(open_site(file))
    return file.parent


@pytest.fixture
def site(ingested, tmp_path, hook, mail):
    return shutil.copytree(ingested, tmp_path / "site") / "site.toml"


@pytest.fixture
def clock(monkeypatch):
    """Sets the time at which alerts are raised, in hours from 09:00 UTC on 1 March 2025."""

    def set_hour(hour):
        now = datetime(2025, 3, 1, 9) + timedelta(hours=hour)
        for module in (run_recorder, supervision):
            monkeypatch.setattr(module, "now_utc", lambda: now)

    return set_hour


def fail(site):
    with pytest.raises(InputError):
        run(site, InputError("A column", "It is missing.", "Add it."))


def run(site, fault=None):
    """Supervise a job that raises `fault`, or else succeeds."""

    def job(_):
        if fault:
            raise fault
        return Outcome("Done.")

    return supervise(site, job, str(uuid4()), lambda _: None)


def rows(site, sql):
    found = run_query(site.parent / "out/wellwatt.duckdb", sql).to_pylist()
    return [tuple(row.values()) for row in found]


def run_log(site):
    return rows(site, "SELECT status, attempts FROM run_log ORDER BY started_utc")


def titles(hook):
    return [message["title"] for message in hook.messages]


def ask_for_silences(site):
    rewrite(site, "[alerts]", "[alerts]\nsilent_hours = 6")


def test_a_historical_site_raises_nothing(site, hook):
    assess(open_site(site))
    assert run(site).warnings == []
    assert (hook.messages, rows(site, "FROM alert_log"), run_log(site)) == ([], [], [("done", 1)])


def test_each_receiver_gets_an_alert_once_and_late_if_it_was_down(site, hook, mail, caplog):
    caplog.set_level(logging.DEBUG)
    ask_for_silences(site)
    hook.status = 503
    for _ in range(2):
        (warning,) = run(site).warnings
    assert "HOOK" in warning
    assert rows(site, "SELECT waiting_for FROM alert_log") == [(["HOOK"],)]

    hook.status = 200
    assert run(site).warnings == run(site).warnings == []

    title = "Synthetic: Well Скв 1: no readings for over 6 hours"
    ((posted,), (letter,)) = hook.messages, mail.messages
    assert (posted["title"], posted["path"]) == (title, f"/hook?key={SECRET}")
    assert (letter["Subject"], letter["To"]) == (title, "duty@example.org")
    assert "log1.csv is of 2025-01-19 23:00" in posted["message"]
    assert rows(site, "SELECT kind, waiting_for FROM alert_log") == [("silent_source", [])]
    files = [file.read_bytes() for file in site.parent.rglob("*") if file.is_file()]
    assert not any(SECRET.encode() in content for content in files)
    assert SECRET not in caplog.text + warning + str(rows(site, "FROM run_log"))


def test_mail_is_kept_while_its_server_is_down(site, mail):
    ask_for_silences(site)
    mail.status = 421
    assert "MAIL" in run(site).warnings[0]
    mail.status = 200
    run(site)
    assert len(mail.messages) == 1


@pytest.mark.parametrize("remedy", ["opened", "removed"])
def test_a_mailbox_that_refuses_costs_the_others_nothing(site, mail, monkeypatch, remedy):
    ask_for_silences(site)
    monkeypatch.setenv("MAIL", mail.address.replace("to=", "to=gone@example.org,"))
    mail.unknown = [b"gone@"]
    fail(site)  # which raises two alerts
    (warning,) = run(site).warnings
    assert ("MAIL, mailbox" in warning, "2 alerts" in warning) == (True, True)
    assert [letter["To"] for letter in mail.messages] == ["duty@example.org"] * 2

    mail.unknown = []
    if remedy == "removed":
        monkeypatch.setenv("MAIL", mail.address)
    assert run(site).warnings == []
    late = ["gone@example.org"] * 2 if remedy == "opened" else []
    assert [letter["To"] for letter in mail.messages[2:]] == late
    assert rows(site, "SELECT waiting_for FROM alert_log") == [([],)] * 2


def test_a_slow_webhook_with_a_signed_address_gets_an_alert_once(site, hook, monkeypatch):
    ask_for_silences(site)
    query = {"sig": "a+b/c=%41 &", "rto": "1"}
    monkeypatch.setenv("HOOK", f"{hook.address}&{urlencode(query, quote_via=quote)}")
    hook.delay_s = 4.5
    assert run(site).warnings == run(site).warnings == []
    (posted,) = hook.messages
    assert dict(parse_qsl(urlsplit(posted["path"]).query)) == {"key": SECRET, **query}


def test_a_redirect_is_not_followed(site, hook):
    ask_for_silences(site)
    hook.status = 307
    assert len(run(site).warnings) == 1
    assert hook.paths == [f"/hook?key={SECRET}"]


def test_many_alerts_go_in_one_message(tmp_path, hook):
    site = small_site(tmp_path, wells=[f"W{number}" for number in range(11)]) / "site.toml"
    site.write_text(site.read_text() + '[alerts]\nreceivers_env = "HOOK"\nsilent_hours = 6\n')
    ingest(open_site(site))
    run(site)
    assert titles(hook) == ["Synthetic: 11 alerts"]
    assert hook.messages[0]["message"].count("no readings") == 11


def test_the_first_receiver_hears_of_what_already_stands(site, hook):
    rewrite(site, 'receivers_env = ["HOOK", "MAIL"]', "silent_hours = 6")
    run(site)
    rewrite(site, "[alerts]", '[alerts]\nreceivers_env = ["HOOK"]')
    run(site)
    assert len(hook.messages) == 1


def test_an_archive_is_alerted_once_silences_are_asked_for(site, hook, clock):
    clock(0)
    run(site)
    ask_for_silences(site)
    run(site)
    (posted,) = hook.messages
    assert posted["message"].endswith("Found at 2025-03-01 12:00, site time.")


def test_the_first_receiver_hears_of_a_source_that_was_once_live(site, hook, clock):
    rewrite(site, 'receivers_env = ["HOOK", "MAIL"]', "")
    for hour in (-40 * 24, 0):  # half a day after the log's end, and weeks later
        clock(hour)
        run(site)
    rewrite(site, "[alerts]", '[alerts]\nreceivers_env = ["HOOK"]')
    run(site)
    assert titles(hook) == ["Synthetic: Well Скв 1: no readings for over 48 hours"]


@pytest.mark.parametrize("between", ['"HOKO"', '"HOKO", "HOOK"'])
def test_a_respelt_receiver_gets_what_waited_for_it(site, hook, mail, between):
    ask_for_silences(site)
    for old, new in [('"HOOK"', '"HOKO"'), ('"HOKO"', between), (between, '"HOOK"')]:
        rewrite(site, old, new)
        run(site)
    assert (len(hook.messages), len(mail.messages)) == (1, 1)
    assert rows(site, "SELECT waiting_for FROM alert_log") == [([],)]


def test_each_long_series_of_failures_is_alerted_once(site, hook, clock):
    for hour, do in [(0, fail), (1, run), (2, fail), (5, fail), (6, fail), (7, fail), (8, run)]:
        clock(hour)
        do(site)
    for hour in (9, 14):
        clock(hour)
        fail(site)
    assert [title.removeprefix("Synthetic: ") for title in titles(hook)] == [
        "A run failed",
        "Every run has failed for 4 hours",
        "Every run has failed for 5 hours",
    ]


def test_a_failed_run_still_alerts_what_the_store_holds(site, hook):
    ask_for_silences(site)
    fail(site)
    assert titles(hook) == [
        "Synthetic: A run failed",
        "Synthetic: Well Скв 1: no readings for over 6 hours",
    ]


def test_a_journal_that_cannot_be_written_leaves_no_receiver_out(site, hook, mail):
    run(site)
    (site.parent / "out/.journal.json.new").mkdir()
    with pytest.raises(OSError, match="journal"), recording_failures(site):
        run(site)
    assert (len(hook.messages), len(mail.messages)) == (1, 1)
    assert run_log(site) == [("done", 1), ("failed", 1)]


def test_logs_set_aside_whole_raise_one_alert_for_each_series(site, hook, clock):
    logs = site.parent / "telemetry"
    rewrite(site, "log1.csv", "log*.csv")

    def run_at(hour):
        clock(hour)
        supervise(site, ingest, str(uuid4()), lambda _: None)

    def export(name):
        (logs / name).write_text("Time,Q,P\n2025-03-01 09:00,60,2\n")

    for hour, name in enumerate(["log-a.csv", "log-b.csv"]):
        export(name)
        run_at(hour)
    (posted,) = hook.messages
    assert posted["title"] == "Synthetic: Input from telemetry/log*.csv is set aside"
    assert "log-a.csv" in posted["message"]
    assert '"Flow"' in posted["message"]

    for log in logs.glob("log-*"):
        log.unlink()
    run_at(2)
    export("log-c.csv")
    run_at(27)
    assert len(hook.messages) == 2


def test_ctrl_c_as_the_time_limit_starts_leaves_no_timer(site, outliving_threads):
    def run_with_limit():
        supervise(site, lambda _: Outcome("Done."), "stopped", print, end_process=print)

    assert outliving_threads(run_with_limit) == []


def test_a_run_that_hangs_is_alerted_and_its_process_ended(site, hook):
    rewrite(site, "retries = 2", "time_limit_hours = 0.00001")
    is_ended, seen = threading.Event(), []

    def hang(_):
        assert is_ended.wait(60)
        raise SystemExit

    def end_process(cause):
        seen.extend([cause, run_log(site)])
        is_ended.set()

    with pytest.raises(SystemExit):
        supervise(site, hang, "hung", print, end_process=end_process)
    cause, logged = seen
    assert logged == [("failed", 1)]
    assert "time_limit_hours" in cause
    assert cause in hook.messages[0]["message"]


@pytest.mark.parametrize("command", ["run", "serve"])
def test_a_failure_to_start_is_logged_where_the_site_has_run_before(
    site, hook, command, monkeypatch
):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    run(site)
    rewrite(site, "timezone", "timezon")
    assert wellwatt("serve", site, "--test-alerts").exit_code == 2
    assert wellwatt(command, site.with_name("no such site")).exit_code == 2
    assert hook.messages == []

    result = wellwatt(command, site.parent)
    assert (result.exit_code, len(result.stderr.splitlines())) == (2, 1)
    assert '"timezon" is not a key' in hook.messages[0]["message"]
    assert run_log(site) == [("done", 1), ("failed", 1)]


def test_a_journal_without_the_newer_keys_keeps_its_standings(site, hook):
    ask_for_silences(site)
    standings = {"('silent_source', 'Скв 1', 'telemetry/log1.csv')": {"level": 1}}
    journal = {"site_name": "Synthetic", "receivers": ["HOOK", "MAIL"], "standings": standings}
    (site.parent / "out/journal.json").write_text(json.dumps(journal))
    run(site)
    assert hook.messages == []


def test_a_password_in_a_faults_text_is_neither_sent_nor_stored(site, hook):
    with pytest.raises(RuntimeError):
        run(site, RuntimeError(f"Error 500 for url 'http://ops:{SECRET}@prefect/api'"))
    told = hook.messages[0]["message"] + str(rows(site, "FROM run_log, alert_log"))
    assert ("http://prefect/api" in told, SECRET in told) == (True, False)


def test_tables_that_cannot_be_published_fail_a_run_once_and_plainly(site, hook):
    (site.parent / "out/tables/versions/draft.new/in the way").mkdir(parents=True)
    with (
        pytest.raises(InputError, match="versions: It cannot be written"),
        recording_failures(site),
    ):
        supervise(site, assess, "first", print)
    assert (run_log(site), titles(hook)) == ([("failed", 1)], ["Synthetic: A run failed"])


@pytest.mark.parametrize("step", [ingest, assess, report])
@pytest.mark.parametrize("is_mount_point", [False, True])
def test_nothing_is_written_after_the_folder_goes_offline(
    site, hook, tmp_path, step, is_mount_point
):
    def job(folder):
        folder.root.rename(tmp_path / "away")
        if is_mount_point:
            folder.root.mkdir()
        return step(folder)

    with pytest.raises(InputError), recording_failures(site):
        supervise(site, job, "first", print)
    supervision.record_stop(site, "first")
    assert list(site.parent.glob("*")) == []
    (posted,) = hook.messages
    assert "folder cannot be reached" in posted["message"]


def test_a_folder_that_comes_and_goes_is_one_series_of_failures(site, hook, clock, tmp_path):
    folder, offline_recorder = open_site(site), OfflineRecorder(print)

    def miss(hour):
        clock(hour)
        offline_recorder.sync_with_journal(folder)
        away = folder.root.rename(tmp_path / "away")
        offline_recorder.fail(Run(f"at {hour}", run_recorder.now_utc()), folder)
        away.rename(folder.root)
        offline_recorder.sync_with_journal(folder)

    hook.status = 503
    miss(0)
    hook.status = 200
    clock(1)
    run(site)
    miss(2)
    clock(3)
    fail(site)
    miss(6)
    clock(7)
    run(site)

    assert titles(hook) == [
        "Synthetic: A run failed",
        "Synthetic: Every run has failed for 4 hours",
    ]
    statuses = [status for status, _ in run_log(site)]
    assert statuses == ["failed", "done", "failed", "failed", "failed", "done"]


def test_a_webhooks_key_arrives_as_it_was_pasted(site, hook, monkeypatch):
    monkeypatch.setenv("HOOK", hook.address + "&sig=a+b/c%2Fd==")
    fail(site)
    assert dict(parse_qsl(urlsplit(hook.paths[0]).query)) == {"key": SECRET, "sig": "a+b/c/d=="}


def test_a_broken_site_file_is_alerted_to_the_last_known_receivers(site, hook):
    run(site)
    rewrite(site, "timezone", "timezon")
    with pytest.raises(InputError):
        run(site)
    assert '"timezon" is not a key' in hook.messages[0]["message"]


def test_a_store_that_cannot_be_opened_is_alerted_and_logged_later(site, hook):
    store = site.parent / "out/wellwatt.duckdb"
    sound = store.read_bytes()
    store.write_text("damaged" * 999)
    with pytest.raises(InputError, match="cannot be opened"):
        run(site)
    assert titles(hook) == ["Synthetic: A run failed"]
    store.write_bytes(sound)
    run(site)
    assert run_log(site) == [("failed", 1), ("done", 1)]


def test_a_stop_is_no_failure_but_a_power_cut_is(site, hook):
    with pytest.raises(KeyboardInterrupt):
        run(site, KeyboardInterrupt())
    assert hook.messages == []
    journal, left = site.parent / "out/journal.json", []

    def note_journal(_):
        left.append(journal.read_bytes())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        supervise(site, note_journal, "cut", print)
    journal.write_bytes(left[0])
    run(site)
    assert [status for status, _ in run_log(site)] == ["interrupted", "crashed", "done"]
    assert titles(hook) == ["Synthetic: A run failed"]


def test_runs_do_not_overlap(site, monkeypatch):
    monkeypatch.setattr(connection, "LOCK_WAIT_S", 0.1)

    def job(_):
        with pytest.raises(TemporaryError, match="Another run"):
            run(site)
        return Outcome("Done.")

    supervise(site, job, "first", print)
    assert run_log(site) == [("done", 1)]


def test_a_damaged_journal_stops_nothing(site):
    journal = site.parent / "out/journal.json"
    journal.write_text("{")
    run(site)
    assert json.loads(journal.read_text("utf-8"))["receivers"] == ["HOOK", "MAIL"]


@pytest.mark.parametrize("address", ["", f"nonsense {SECRET}", f"http://[{SECRET}"])
def test_the_receivers_can_be_tried(site, hook, monkeypatch, address):
    monkeypatch.setenv("MAIL", address)
    result = wellwatt("serve", site, "--test-alerts")
    assert (result.exit_code, titles(hook)) == (1, ["Synthetic: a test"])
    assert "The receiver MAIL" in result.stderr
    assert SECRET not in result.output


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"HOOK"', f'"https://host/{SECRET}"', "environment variable"),
        ("retries = 2", 'cron = "61 * * * *"', "names no time"),
        ("retries = 2", 'cron = "0 0 30 2 *"', "names no time"),
        ("retries = 2", 'cron = "0 * * * *"\nevery_minutes = 5', "Keep one"),
        ("[alerts]", '[cluster]\nscheduler = "host"\n[alerts]', "tcp://host:8786"),
    ],
)
def test_a_wrong_setting_is_named(tmp_path, old, new, named):
    site = tmp_path / "site.toml"
    site.write_text('[site]\ntimezone = "UTC"\n' + SETTINGS.replace(old, new))
    result = wellwatt("serve", site)
    assert result.exit_code == 2
    assert named in result.stderr
    assert SECRET not in result.stderr


def test_these_settings_make_no_assessment_stale(site, tmp_path):
    plain = small_site(tmp_path / "plain", wells=["Скв 1"])
    assert open_site(site).settings.fingerprint() == open_site(plain).settings.fingerprint()
