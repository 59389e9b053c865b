import pandas as pd
import pytest

from log_sites import FLOW, W1, left_out, read, times_of
from wellwatt.errors import InputError
from wellwatt.tabular import text

TWO_COLUMNS = f'well = "W1"\ntime = ["Date", "Time"]\n{FLOW}'


def log_of(stamps, header="Time"):
    return f"{header};Q\n" + "".join(f"{stamp};{at}\n" for at, stamp in enumerate(stamps))


@pytest.fixture(params=[text.BLOCK_BYTES, 40], ids=["whole", "in chunks"])
def _any_chunks(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_BYTES", request.param)


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-13 17:30",
        "2024/3/13 17:30:00.000",
        "13.03.2024 17:30:00,000",
        "13.03.24 17:30",
        "13.03.2024 г. 17.30.00",
        "17:30:00 13.03.2024",
        "13/03/2024, 17:30",
        "3/13/2024 5:30:00 PM",
        "13-Mar-24 17:30:00",
        "Wed, March 13, 2024 5:30\u202fpm",
        "13 марта 2024 17:30",
        "13 березня 2024 р. 17:30",
        "20240313173000",
        "20240313T173000",
        "2024-03-13T14:30:00Z",
        "2024-03-13T09:30:00-05:00",
        "2024-03-13 20:00:00 +0530",
        "2024-03-13 16:30 UTC+2",
        "45364.7291667",
        "45364,7291667",
        "1710340200",
        "1710340200000",
        "1710340200000000000",
    ],
)
def test_spellings_of_one_moment(tmp_path, stamp):
    frame, _ = read(tmp_path, log_of([stamp]), zone="Europe/Minsk")
    assert times_of(frame) == ["2024-03-13 14:30:00"]


@pytest.mark.parametrize(
    "stamp",
    [
        "13.03.2024;24:00",
        "14.03.2024 00:00:00;0:00",
        "3/14/2024;12:00 AM",
        "45365;0",
        "45364;24:00",
    ],
)
def test_midnight_in_two_columns(tmp_path, stamp):
    frame, _ = read(tmp_path, log_of([stamp], "Date;Time"), TWO_COLUMNS)
    assert times_of(frame) == ["2024-03-14 00:00:00"]


@pytest.mark.usefixtures("_any_chunks")
@pytest.mark.parametrize(
    ("last", "first"), [("13/02/2024", "2024-02-01"), ("02/13/2024", "2024-01-02")]
)
def test_the_last_row_can_settle_the_order_of_dates(tmp_path, last, first):
    frame, _ = read(tmp_path, log_of([*(f"01/02/2024 0{h}:00" for h in range(9)), last]))
    assert times_of(frame)[0] == f"{first} 00:00:00"


@pytest.mark.usefixtures("_any_chunks")
@pytest.mark.parametrize(
    "stamps",
    [["01/02/2024 10:00", "02/02/2024 10:00"], ["13/02/2024 10:00", "02/14/2024 10:00"]],
)
def test_an_unclear_order_names_the_setting(tmp_path, stamps):
    with pytest.raises(InputError, match=r'line \d.*`time_format`.*"%d/%m/%Y %H:%M"'):
        read(tmp_path, log_of(stamps))


def test_a_year_of_two_digits_in_front_is_not_taken_for_a_day(tmp_path):
    content = log_of(["24/03/13 10:00", "24/03/14 10:00"])
    with pytest.raises(InputError, match="time_format"):
        read(tmp_path, content)
    frame, _ = read(tmp_path, content, W1 + FLOW + 'time_format = "%y/%m/%d %H:%M"')
    assert times_of(frame)[1] == "2024-03-14 10:00:00"


@pytest.mark.parametrize(
    ("time_format", "days"),
    [
        ("%y/%m/%d %H:%M", 800),
        ("%y.%m.%d %H:%M", 800),
        ("%y-%b-%d %H:%M", 3),
        ("%y %b %d %H:%M", 800),
        ("%d%m%y%H%M", 3),
        ("%m%d%y%H%M", 3),
        ("%d%m%Y%H", 3),
    ],
)
def test_a_rare_form_that_passes_for_a_common_one_needs_its_format(tmp_path, time_format, days):
    times = pd.date_range("2024-12-13", periods=4 * days, freq="6h")
    content = log_of(times.strftime(time_format))
    with pytest.raises(InputError, match="time_format"):
        read(tmp_path, content)
    frame, _ = read(tmp_path, content, W1 + FLOW + f'time_format = "{time_format}"')
    assert list(frame["time_utc"]) == list(times)


@pytest.mark.parametrize("step", ["s", "10s", "min", "5min", "15min", "h", "D", "MS", "QS"])
@pytest.mark.parametrize("time_format", ["%d/%m/%y %H:%M:%S", "%d-%b-%y %H:%M:%S", "Unix"])
def test_the_common_forms_are_not_doubted(tmp_path, time_format, step):
    times = pd.date_range("2021-03-01", periods=22, freq=step) + pd.Timedelta(days=12)
    stamps = times.as_unit("s").asi8 if time_format == "Unix" else times.strftime(time_format)
    frame, _ = read(tmp_path, log_of(stamps))
    assert list(frame["time_utc"]) == list(times)


def test_ten_digits_with_hours_up_to_24_are_not_taken_for_unix_time(tmp_path):
    with pytest.raises(InputError, match="plain numbers"):
        read(tmp_path, log_of([f"140326{hour:02}00" for hour in range(1, 25)]))


def test_seconds_counted_from_1990_are_not_taken_for_unix_time(tmp_path):
    content = log_of([int((pd.Timestamp("2024-03-13") - pd.Timestamp("1990")).total_seconds())])
    with pytest.raises(InputError, match=r'line 2.*2004.*"%s"'):
        read(tmp_path, content)
    frame, _ = read(tmp_path, content, W1 + FLOW + 'time_format = "%s"')
    assert times_of(frame) == ["2004-03-13 00:00:00"]


def test_a_stated_format(tmp_path):
    source = W1 + FLOW + 'time_format = "%m/%d/%Y %H:%M"'
    frame, _ = read(tmp_path, log_of(["01/02/2024 10:00", "01/02/2024 24:00"]), source)
    assert times_of(frame) == ["2024-01-02 10:00:00", "2024-01-03 00:00:00"]
    with pytest.raises(InputError, match=r"line 3.*not written month first"):
        read(tmp_path, log_of(["12/02/2024 10:00", "13/02/2024 10:00"]), source)
    with pytest.raises(InputError, match="plain numbers"):
        read(tmp_path, log_of(["2024031317"]))
    frame, _ = read(tmp_path, log_of(["2024031317"]), W1 + FLOW + 'time_format = "%Y%m%d%H"')
    assert times_of(frame) == ["2024-03-13 17:00:00"]


@pytest.mark.usefixtures("_any_chunks")
def test_times_of_day_run_past_midnight(tmp_path):
    content = log_of(["05:00", "06:00", "20:00", "23:59:59", "00:00:01", "01:00", "02:00"])
    with pytest.raises(InputError, match="Set `date"):
        read(tmp_path, content)
    frame, _ = read(tmp_path, content, W1 + FLOW + "date = 2024-03-13")
    assert [time[8:13] for time in times_of(frame)][2:] == [
        "13 20",
        "13 23",
        "14 00",
        "14 01",
        "14 02",
    ]


@pytest.mark.parametrize("block_bytes", [text.BLOCK_BYTES, 150])
@pytest.mark.parametrize("order", ["by time", "newest first", "by well", "by wall clock"])
@pytest.mark.parametrize("step", ["20min", "h"])
def test_the_repeated_hour(tmp_path, monkeypatch, step, order, block_bytes):
    monkeypatch.setattr(text, "BLOCK_BYTES", block_bytes)
    utc = pd.date_range("2024-10-26 19:00", "2024-10-27 05:00", freq=step, tz="UTC")
    rows = [(f"{t.tz_convert('Europe/Kyiv'):%F %R}", w, t.timestamp()) for t in utc for w in "AB"]
    rows = {
        "by time": rows,
        "newest first": rows[::-1],
        "by well": sorted(rows, key=lambda row: row[1]),
        "by wall clock": sorted(rows),
    }[order]
    content = "Time,Well,Q\n" + "".join(f"{time},{well},{q}\n" for time, well, q in rows)
    frame, log = read(
        tmp_path, content, f'well_column = "Well"\ntime = "Time"\n{FLOW}', "Europe/Kyiv"
    )
    assert (len(frame), log.set_aside) == (len(rows), [])
    assert list(frame["time_utc"].astype("int64") / 1e6) == list(frame["flow"])


def test_a_file_that_starts_in_the_second_pass(tmp_path):
    frame, _ = read(tmp_path, log_of(["2024-10-27 03:30", "2024-10-27 04:00"]), zone="Europe/Kyiv")
    assert times_of(frame) == ["2024-10-27 01:30:00", "2024-10-27 02:00:00"]


def test_a_repeated_hour_that_nothing_settles(tmp_path):
    _, log = read(tmp_path, log_of(["2024-10-27 03:10", "2024-10-27 03:30"]), zone="Europe/Kyiv")
    assert "show twice" in str(log.warnings[0])
    shuffled = [f"2024-10-27 {clock}" for clock in ("02:00", "03:40", "03:20", "03:40", "03:00")]
    frame, log = read(tmp_path, log_of(shuffled), zone="Europe/Kyiv")
    assert (len(frame), left_out(log)) == (1, [3, 4, 5, 6])


def test_the_skipped_hour_is_set_aside_unless_the_clock_is_fixed(tmp_path):
    content = log_of(["2024-03-31 02:30", "2024-03-31 03:30", "2024-03-31 04:30"])
    frame, log = read(tmp_path, content, zone="Europe/Kyiv")
    assert (times_of(frame), left_out(log)) == (["2024-03-31 00:30:00", "2024-03-31 01:30:00"], [3])
    frame, _ = read(tmp_path, content, W1 + FLOW + 'timezone = "UTC+2"', "Europe/Kyiv")
    assert times_of(frame)[2] == "2024-03-31 02:30:00"


def test_a_header_that_names_another_zone_gets_a_warning(tmp_path):
    source = W1.replace('"Time"', '"Time (UTC)"') + FLOW
    _, log = read(tmp_path, log_of(["2024-03-13 10:00"], "Time (UTC)"), source, "Europe/Minsk")
    assert "Set `timezone`" in str(log.warnings[0])


@pytest.mark.parametrize(
    ("keys", "flow_at", "volume_at"),
    [
        ("clock_offset_seconds = -90", "09:58:30", "09:58:30"),
        ('stamped_at = "end"\ninterval_minutes = 60', "09:30:00", "10:00:00"),
        ('stamped_at = "start"\ninterval_minutes = 10', "10:05:00", "10:00:00"),
    ],
)
def test_shifts(tmp_path, keys, flow_at, volume_at):
    source = W1 + FLOW + 'signals.volume = { column = "V", unit = "m3" }\n' + keys
    frame, _ = read(tmp_path, "Time,Q,V\n2024-03-13 10:00,60,900\n", source)
    for signal, clock in (("flow", flow_at), ("volume", volume_at)):
        assert times_of(frame.dropna(subset=signal)) == [f"2024-03-13 {clock}"]


def test_a_lone_interval_is_no_offset(tmp_path):
    frame, _ = read(tmp_path, log_of(["13.03.2024 10:00-11:00"]))
    assert times_of(frame) == ["2024-03-13 10:00:00"]


@pytest.mark.parametrize("form", ["{:02}:00-{:02}:00", "{:02}:00 – {:02}:00", "{:02}-{:02}"])
@pytest.mark.parametrize("hours", [range(8, 11), range(21, 24)])
def test_the_end_of_an_interval_is_no_offset(tmp_path, form, hours):
    stamps = ["13.03.2024;" + form.format(hour, hour + 1) for hour in hours]
    frame, _ = read(tmp_path, log_of(stamps, "Date;Time"), TWO_COLUMNS)
    assert times_of(frame) == [f"2024-03-13 {hour:02}:00:00" for hour in hours]


def test_a_western_offset_is_no_interval(tmp_path):
    frame, _ = read(tmp_path, log_of(["2024-03-10 01:00-05:00", "2024-03-10 03:00-04:00"]))
    assert times_of(frame) == ["2024-03-10 06:00:00", "2024-03-10 07:00:00"]


def test_a_date_written_once_holds_for_its_day(tmp_path):
    stamps = ["13.03.2024;22:00", ";23:00", "14.03.2024;00:00", ";01:00", ";02:00"]
    frame, _ = read(tmp_path, log_of(stamps, "Date;Time"), TWO_COLUMNS)
    assert list(frame["time_utc"]) == list(pd.date_range("2024-03-13 22:00", periods=5, freq="h"))


def test_a_days_total_is_not_its_midnight_reading(tmp_path):
    frame, log = read(tmp_path, log_of(["13.03.2024 00:00", "13.03.2024 12:00", "13.03.2024"]))
    assert (list(frame["flow"]), left_out(log)) == ([0, 1], [4])


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["24/06/13 01:00", "24/06/13 02:00"], "%y/%m/%d"),
        (["2024-11-06 10:00", "2024-12-06 10:00", "13/06/2024 10:00"], "swapped day and month"),
        (["3801150000", "3801153600"], "plain numbers"),  # seconds since 1904
    ],
)
def test_times_that_would_land_months_or_years_away_are_refused(tmp_path, stamps, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, log_of(stamps))


@pytest.mark.parametrize(
    "start", ["2024-03-29 22:00", "2024-03-31 01:00", "2024-10-26 12:00", "2024-07-01"]
)
def test_a_log_by_the_minute_beside_and_across_a_clock_change(tmp_path, start):
    utc = pd.date_range(start, periods=27 * 60 + 30, freq="min", tz="UTC")
    lines = [f"{moment:%Y-%m-%d %H:%M},1\n" for moment in utc.tz_convert("Europe/Kyiv")]
    frame, _ = read(tmp_path, "Time,Q\n" + "".join(lines), W1 + FLOW, "Europe/Kyiv")
    assert frame["time_utc"].tolist() == utc.tz_convert(None).tolist()
