"""A drafted site file reads the logs that it was drafted from."""

import pytest

from log_sites import LogSite
from wellwatt.drafting.draft import draft_site
from wellwatt.drafting.vocabulary import recognise
from wellwatt.errors import InputError

T = "2024-03-13 10:00:00"


def drafted(root, logs):
    site = LogSite(root)
    draft_site(root, [site.save(name, content) for name, content in logs.items()])
    return site, (root / "site.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "signal", "unit"),
    [
        ("Flow rate [l/s]", "flow", "l/s"),
        ("flow_m3h", "flow", "m3h"),
        ("Расход, м3/ч", "flow", "м3/ч"),
        ("Витрата води, м³/год", "flow", "м³/год"),
        ("Flow total (m3)", "volume", "m3"),
        ("Расход электроэнергии, кВт·ч", "energy", "кВт·ч"),
        ("Discharge pressure psi", "wellhead_pressure", "psi"),
        ("Тиск після засувки, бар", "outlet_pressure", "бар"),
        ("Динамический уровень, м", "level_depth", "м"),
        ("Стовп води над датчиком, м", "level_above_sensor", "м"),
        ("Потужність, кВт", "power", "кВт"),
        ("P, kW", "power", "kW"),
        ("P, bar", "wellhead_pressure", "bar"),
        ("Ток, А", "current", "А"),
        ("Well3.MotorFrequency", "frequency", None),
        ("Abs Pres, kPa (LGR S/N: 10)", "absolute_pressure", "kPa"),
        ("Power factor", None, None),
        ("Температура воды", None, None),
    ],
)
def test_headers_in_three_languages(name, signal, unit):
    meaning = recognise(name)
    assert ((meaning.signal, meaning.unit) if meaning else (None, None)) == (signal, unit)


def test_russian_exports_of_several_wells_share_a_source(tmp_path):
    content = "Архив\nДата;Время;Расход;Давление\n;;л/с;бар\n13.03.2024;10:00;10,5;3,1\n".encode(
        "cp1251"
    )
    site, text = drafted(tmp_path, {"Скв1_2024-03.csv": content, "Скв2_2024-04.csv": content})
    assert 'files = "logs/{well}_*.csv"' in text
    assert text.count("# CHECK:") == 1  # the time zone
    assert site.ingest().warnings == []
    assert site.readings()[2:] == [
        ("Скв2", T, "flow", pytest.approx(37.8)),
        ("Скв2", T, "wellhead_pressure", 310),
    ]


@pytest.mark.parametrize(
    "content",
    [
        f"Tag;Timestamp;Value;Quality\nN/B1/Flow;{T};60;Good\nN/B2/Flow;{T};70;Good\n",
        f"Time,Well,Flow\n{T},B1,60\n{T},B2,70\n",
        f"Time,W1 Flow,W2 Flow\n{T},60,70\n",
        '{"ts": 1710324000, "well": 1, "flow": 60}\n{"ts": 1710324000, "well": 2, "flow": 70}\n',
    ],
)
def test_layouts_with_several_wells(tmp_path, content):
    site, text = drafted(tmp_path, {"export.txt": content})
    assert "CHECK: the unit is a guess" in text
    assert site.ingest().warnings == []
    assert [(well[-1], *rest) for well, *rest in site.readings()] == [
        ("1", T, "flow", 60),
        ("2", T, "flow", 70),
    ]


def test_what_the_file_does_not_settle_is_marked(tmp_path):
    site, text = drafted(
        tmp_path, {'a "b".csv': 'Time,"Level\n""x"" (m)",Odd\n01/02/2024 10:00,5,1\n'}
    )
    assert all(words in text for words in ("time_format", "level_above_sensor", "recognised: Odd"))
    with pytest.raises(InputError, match="which part"):
        site.ingest()


def test_a_log_with_unknown_names_is_left_as_a_comment_to_finish(tmp_path):
    site, text = drafted(tmp_path, {"a.csv": f"Time,AI07\n{T},60\n"})
    assert ('#time = "Time"' in text, "recognised: AI07" in text) == (True, True)
    assert site.folder.settings.sources == ()


def test_nothing_is_written_over_or_for_nothing(tmp_path):
    with pytest.raises(InputError, match="No column holds times"):
        drafted(tmp_path, {"notes.txt": "Just notes\n"})
    assert not (tmp_path / "site.toml").exists()
    drafted(tmp_path, {"W1.csv": f"Time,Flow\n{T},60\n"})
    with pytest.raises(InputError, match="exists already"):
        drafted(tmp_path, {"W1.csv": f"Time,Flow\n{T},60\n"})


def test_real_loggers(tmp_path, field_data):
    names = [
        "loggers/diver_baro.csv",
        "kwb-throttling-test/example_FLEXIM_F601.txt",
        "kwb-throttling-test/example_PCE_PA8000.txt",
    ]
    draft_site(tmp_path, [field_data / name for name in names])
    site = LogSite(tmp_path)
    assert site.ingest().set_aside == []
    assert dict(site.rows("SELECT signal, count(*) FROM readings GROUP BY signal")) == {
        "barometric_pressure": 15226,
        "flow": 3194,
        "power": 1619,
        "energy": 1619,
        "frequency": 1619,
    }


def test_a_second_column_of_times_is_marked(tmp_path):
    _, text = drafted(tmp_path, {"W1.csv": f"Q Time,Flow,P Time,Pressure\n{T},60,{T},3\n"})
    assert 'CHECK: a signal timed by "P Time"' in text
