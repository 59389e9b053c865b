"""Long tables, templates for many wells, quality codes and scaled signals."""

import pytest

from log_sites import FLOW, W1, LogSite, hourly, read
from wellwatt.errors import InputError

T0, T1 = "2024-03-13 00:00:00", "2024-03-13 00:01:00"
LONG = """time = "Time"
tag_column = "Tag"
value_column = "Value"
quality_column = "Quality"
signals.flow = { tag = "*/{well}_Q", unit = "l/s" }
"""
PRESSURES = """
signals.wellhead_pressure = { tag = "*/{well}_P", unit = "bar" }
signals.outlet_pressure = { tag = "*/{well}_OUT_P", unit = "bar" }
signals.running = { tag = "*/{well}_RUN" }
"""


def test_a_long_table_of_several_wells(tmp_path):
    site = LogSite(tmp_path).describe(LONG + PRESSURES, more="[wells.W1]\n[wells.W10]")
    site.save(
        "export.csv",
        f"Tag;Time;Value;Quality\nN/w1_q;{T0};10;192\nN/W10_Q;{T0};2,5;192\nN/W1_P;{T0};3;192\n"
        f"N/W1_OUT_P;{T1};2;0\nN/W1_RUN;{T0};ON;192\nN/Tank;{T0};1 of 2;192\nN/W1_Q;{T1};Bad;0\n",
    )
    outcome = site.ingest()
    assert (outcome.set_aside, outcome.warnings) == ([], [])
    assert site.readings() == [
        ("W1", T0, "flow", 36),
        ("W1", T0, "running", 1),
        ("W1", T0, "wellhead_pressure", 300),
        ("W1", T1, "outlet_pressure", 200),
        ("W10", T0, "flow", 9),
    ]
    assert list(site.load()) == ["flow", "wellhead_pressure", "running"]
    assert site.rows(
        "SELECT signal, dropout_count, bad_quality_count FROM data_quality"
        " WHERE dropout_count + bad_quality_count > 0 ORDER BY signal"
    ) == [("flow", 1, 0), ("outlet_pressure", 0, 1)]


@pytest.mark.parametrize(
    ("codes", "setting", "bad"),
    [
        (["192", "0", "0x80", "64", ""], "", [0, 1, 0, 1, 0]),
        (["Good", "Bad_NotFound", "Uncertain", "Comm Fail", "Хорошее"], "", [0, 1, 1, 1, 0]),
        (["0", "2147483648"], "", [0, 1]),
        (["0", "-307"], "good_quality = [0]", [0, 1]),
        (["False", "True"], "good_quality = false", [0, 1]),
        (["0", "1"], "", None),
    ],
)
def test_quality_codes(tmp_path, codes, setting, bad):
    rows = (f"N/W1_Q,2024-03-13 00:0{at},5,{code}\n" for at, code in enumerate(codes))
    content = "Tag,Time,Value,Quality\n" + "".join(rows)
    if bad is None:
        with pytest.raises(InputError, match=r"\(0, 1\).*good_quality"):
            read(tmp_path, content, LONG)
    else:
        assert list(read(tmp_path, content, LONG + setting)[0]["bad_quality_bits"]) == bad


def test_a_wrong_tag_is_blamed_on_its_line(tmp_path):
    site = LogSite(tmp_path).describe(LONG)
    site.save("export.csv", f"Tag,Time,Value,Quality\nN/W1_Flow,{T0},5,192\n")
    with pytest.raises(InputError, match=r"line 11 \(sources\[1\].signals.flow.tag\).*N/W1_Flow"):
        site.ingest()


def test_wells_from_the_names_of_files(tmp_path):
    source = f'files = "logs/{{well}}*.csv"\ntime = "Time"\n{FLOW}'
    site = LogSite(tmp_path).describe(source, more="[wells.W1]\n[wells.W_2]")
    for name, flow in {"w1_March.csv": 1, "W10.CSV": 10, "W_2_March.csv": 2}.items():
        site.save(name, hourly([flow]))
    assert "no [wells] entry for W10" in site.ingest().warnings[0]
    assert site.rows("SELECT well, value FROM readings ORDER BY 2") == [
        ("W1", 1),
        ("W_2", 2),
        ("W10", 10),
    ]


def test_wells_from_the_names_of_columns(tmp_path):
    source = """time = "Time"
    signals.flow = { column = "{well} Q", unit = "m3/h", quality_column = "{well} status" }
    signals.power = { column = "{well} N", unit = "kW" }"""
    content = f"Time,W1 Q,W1 status,W1 N,W2 Q,W2 status\n{T0},60,Good,20,70,Bad\n"
    frame, _ = read(tmp_path, content, source)
    columns = ["well", "flow", "power", "bad_quality_bits"]
    assert frame[columns].fillna({"power": -1}).to_numpy().tolist() == [
        ["W1", 60, 20, 0],
        ["W2", 70, -1, 1],
    ]


def test_a_current_loop_is_scaled_and_its_failure_flagged(tmp_path):
    signal = 'signals.wellhead_pressure = { column = "Q", unit = "bar", range_4_20_ma = [0, 16] }'
    frame, _ = read(tmp_path, hourly([4, 12, 20, 3.5, 22]), W1 + signal)
    assert list(frame["wellhead_pressure"]) == [0, 800, 1600, -50, 1800]
    assert list(frame["bad_quality_bits"] > 0) == [False, False, False, True, True]


def test_a_point_is_doubted_where_an_unread_column_has_decimal_commas(tmp_path):
    with pytest.raises(InputError, match="decimal or a thousands mark"):
        read(tmp_path, "Time;Q;P\n13.03.2024 10:00;1.007;3,1\n13.03.2024 11:00;1.014;3,2\n")


def test_a_pi_error_in_place_of_a_value_is_a_dropout(tmp_path):
    content = "Time,Q\n2024-03-13 10:00,61.5\n2024-03-13 11:00,[-11059] No Good Data\n"
    frame, log = read(tmp_path, content)
    assert (frame["flow"].count(), len(frame), log.set_aside) == (1, 2, [])
