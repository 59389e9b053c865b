"""A mistake in the site file gets one message, with its line and its fix."""

import pytest

from wellwatt.errors import InputError
from wellwatt.site.folder import open_site
from wellwatt.site.units import factor_to_stored

SITE = """\
[site]
name = "Северный водозабор"
timezone = "Europe/Minsk"

[pumps.A]
flow_m3h = [30, 60,
            90]
head_m = [103.3, 83.0, 49.3]
power_kw = [16.8, 21.6, 26.4]

[wells.W1]
riser = { length_m = 60, diameter_mm = 100 }

[[wells.W1.installations]]
pump = "A"
installed = 2024-01-01

[[sources]]
files = "logs/*.csv"
well = "W1"
time = "Time"
signals.flow = { column = "Q", unit = "m3/h" }
"""


def opened(folder, content):
    (folder / "site.toml").write_bytes(content.encode() if isinstance(content, str) else content)
    return open_site(folder).settings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1251"])
def test_as_notepad_saves_it(tmp_path, encoding):
    assert opened(tmp_path, SITE.replace("\n", "\r\n").encode(encoding)) == opened(tmp_path, SITE)


@pytest.mark.parametrize(
    ("right", "wrong", "line", "fix"),
    [
        ("timezone", "timezon", 3, 'nearest valid key is "timezone"'),
        ("Europe/Minsk", "Europe/Mensk", 3, 'Did you mean "Europe/Minsk"'),
        ('"Europe/Minsk"', "“Europe/Minsk”", 3, "straight quotes"),
        ("103.3", "103,3", 8, "decimal point"),
        ("16.8, 21.6, 26.4", "16800, 21600, 26400", 9, "Check the units"),
        ("length_m", "lenght_m", 12, 'nearest valid key is "length_m"'),
        ("diameter_mm = 100", "diameter_mm = 0.1", 12, "greater than or equal to 15"),
        ('pump = "A"', 'pump = "a "', 15, 'Did you mean "A"'),
        ("2024-01-01", "01.01.2024", 16, "2024-01-31"),
        ("2024-01-01", "2024", 16, "2024-01-31"),
        ("logs/*", "logs\\W*", 19, "paths with /"),
        ('well = "W1"\n', "", 18, "well_column"),
        ("*.csv", "{well}.csv", 20, "exactly one way"),
        ('"Time"', '"Time"\ntime_format = "dd.mm.yyyy"', 22, "%d/%m/%Y"),
        ('"Time"', '"Time"\nstamped_at = "end"', 22, "interval_minutes"),
        ('"Time"', '"Time"\nencoding = "ansy"', 22, "cp1251"),
        ("signals.flow", "signals.flwo", 22, 'Did you mean "flow"'),
        ("column =", "colum =", 22, 'nearest valid key is "column"'),
        ("column =", "tag =", 22, "tag_column"),
        ('"Q"', "0", 22, "name"),
        (', unit = "m3/h"', "", 22, "unit is missing"),
        ("m3/h", "bar", 22, "Write m3/h"),
    ],
)
def test_a_mistake_is_placed_and_mended(tmp_path, right, wrong, line, fix):
    with pytest.raises(InputError) as caught:
        opened(tmp_path, SITE.replace(right, wrong))
    assert f"site.toml, line {line}" in caught.value.place
    assert fix in str(caught.value)


# From the definitions of the units; a metre of water is the product's 9.81 kPa.
@pytest.mark.parametrize(
    ("signal", "units", "factor"),
    [
        ("flow", ["m3/h", "m³/h", "м3/ч", "М3/час", "м³/год", "m^3/hr", "куб.м/ч"], 1),
        ("flow", ["l/s", "л/с", "L/sec"], 3.6),
        ("flow", ["m3/d", "м3/сут"], 1 / 24),
        ("flow", ["gpm"], 3.785411784e-3 * 60),
        ("wellhead_pressure", ["bar", "бар"], 100),
        ("wellhead_pressure", ["MPa", "mpa", "МПа"], 1000),
        ("wellhead_pressure", ["psi"], 6.894757),
        ("wellhead_pressure", ["kgf/cm2", "кгс/см²"], 98.0665),
        ("wellhead_pressure", ["атм"], 101.325),
        ("wellhead_pressure", ["m", "m of water", "mH2O", "м вод. ст."], 9.81),
        ("level_above_sensor", ["cm", "cmH2O"], 0.01),
        ("level_above_sensor", ["kPa"], 1 / 9.81),
        ("level_depth", ["ft"], 0.3048),
        ("power", ["hp"], 0.7457),
        ("energy", ["kWh", "кВт·ч", "кВт*год"], 1),
    ],
)
def test_units_as_people_write_them(signal, units, factor):
    for unit in units:
        assert factor_to_stored(signal, unit) == pytest.approx(factor, rel=1e-6)
