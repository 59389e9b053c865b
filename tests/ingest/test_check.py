import pytest

from log_sites import FLOW, PRESSURE, W1, LogSite, hourly
from wellwatt.errors import InputError
from wellwatt.ingest.check import check


def test_shows_how_a_source_is_read_and_stores_nothing(tmp_path):
    site = LogSite(tmp_path).describe(
        W1 + FLOW.replace("m3/h", "l/s") + PRESSURE, zone="Europe/Minsk"
    )
    site.save("a.csv", hourly(["10,3.5", "20,3.5", "40,3.5", "4x,3.5"], header="Log\nTime,Q,P\n"))
    site.save("b.csv", "")
    result = check(site.folder)
    [source] = result.sources
    assert source.lines == [
        "2 files: logs/a.csv, logs/b.csv",
        "utf-8 text separated by commas, header on line 2; times: year first",
        "4 rows of W1",
        "from 2024-03-01 00:00:00 to 2024-03-01 03:00:00, Europe/Minsk",
    ]
    assert source.signals[0] == ("flow", "Q", "l/s", "36", "72", "144", "m³/h")
    assert [text.partition(":")[0] for text in result.outcome.set_aside] == [
        "logs/b.csv",
        "logs/a.csv, line 6",
    ]
    assert "may be in bar" in result.outcome.warnings[0]
    assert not site.folder.out.exists()


def test_fails_as_ingest_would(tmp_path):
    site = LogSite(tmp_path).describe(W1 + FLOW)
    site.save("a.csv", "Time,Q\n01/02/2024 10:00,1\n")
    with pytest.raises(InputError, match=r"site.toml, line 5.*time_format"):
        check(site.folder)
