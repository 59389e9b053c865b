"""What surrounds a run, with jobs that do little or fail as they are told."""

import json
import logging
import shutil
from uuid import uuid4

import pytest

from program import rewrite, small_site, wellwatt
from receivers import SECRET, mail_server, webhook
from wellwatt.errors import InputError, PassingError
from wellwatt.site.folder import open_site
from wellwatt.stages.assess import assess
from wellwatt.stages.ingest import ingest
from wellwatt.stages.outcome import Outcome
from wellwatt.stages.runs import supervise
from wellwatt.store import connection
from wellwatt.store.query import run_query

SETTINGS = """
[schedule]
retries = 2
retry_seconds = 0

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


def run(site, *faults, is_unattended=True):
    """The job raises each of `faults` in turn, and then succeeds."""
    left = list(faults)

    def job(_):
        if left:
            raise left.pop(0)
        return Outcome("Done.")

    return supervise(site, job, str(uuid4()), lambda _: None, is_unattended)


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


def test_only_a_passing_fault_of_an_unattended_run_is_tried_again(site, hook):
    passing = PassingError("The store", "It is busy.", "Wait.")
    run(site, passing, ConnectionResetError())
    assert hook.messages == []
    with pytest.raises(PassingError):
        run(site, passing, passing, passing)
    with pytest.raises(PassingError):
        run(site, passing, is_unattended=False)
    with pytest.raises(InputError):
        run(site, InputError("A column", "It is missing.", "Add it."))
    with pytest.raises(ZeroDivisionError):
        run(site, ZeroDivisionError())

    assert run_log(site) == [("done", 3), ("failed", 3), *[("failed", 1)] * 3]
    assert titles(hook) == ["Synthetic: A run failed"]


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
        supervise(site, note_journal, "cut", print, is_unattended=True)
    journal.write_bytes(left[0])
    run(site)
    assert [status for status, _ in run_log(site)] == ["interrupted", "crashed", "done"]
    assert titles(hook) == ["Synthetic: A run failed"]


def test_runs_do_not_overlap(site, monkeypatch):
    monkeypatch.setattr(connection, "LOCK_WAIT_S", 0.1)

    def job(_):
        with pytest.raises(PassingError, match="Another run"):
            run(site)
        return Outcome("Done.")

    supervise(site, job, "first", print, is_unattended=True)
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
