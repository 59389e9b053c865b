"""Keys in US units and in litres a second."""

import pytest

from wellwatt.errors import InputError
from wellwatt.site.folder import open_site


def site_of(folder, text):
    (folder / "site.toml").write_text(f'[site]\ntimezone = "UTC"\n{text}', "utf-8")
    return open_site(folder).settings


def test_keys_of_a_pump_and_a_well_are_converted(tmp_path):
    site = site_of(
        tmp_path,
        """
        [pumps.P]
        flow_gpm = [300, 500]
        head_ft = [390, 325]
        power_hp = [50, 60]
        [wells.W]
        intake_depth_ft = 200
        min_flow_ls = 10
        riser = { length_ft = 240, diameter_in = 6 }
        """,
    )
    pump, well = site.pumps["P"], site.wells["W"]
    assert pump.flow_m3h == pytest.approx([68.137, 113.562], abs=0.001)
    assert pump.head_m == pytest.approx([118.872, 99.06])
    assert pump.power_kw == pytest.approx([37.285, 44.742], abs=0.001)
    values = (well.intake_depth_m, well.min_flow_m3h, well.riser.length_m, well.riser.diameter_mm)
    assert values == pytest.approx((60.96, 36, 73.152, 152.4))


def test_a_register_takes_feet_and_plain_words(tmp_path):
    (tmp_path / "wells.csv").write_text("well,intake_depth_ft,has_drive\nW,200,да\n", "utf-8")
    (tmp_path / "events.csv").write_text("well,date,kind\nW,2025-03-01,Valve adjusted\n", "utf-8")
    well = site_of(tmp_path, '[tables]\nwells = "wells.csv"\nevents = "events.csv"').wells["W"]
    assert (well.intake_depth_m, well.has_drive) == (pytest.approx(60.96), True)
    assert well.events[0].kind == "valve_adjusted"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("intake_depth_m = 60\nintake_depth_ft = 200", r"line 5.*second time.*Keep only one"),
        ('intake_depth_ft = "deep"', r"line 4.*Write a number"),
        ('has_drive = "maybe"', r"line 4.*Write true or false"),
    ],
)
def test_a_mistake_names_its_line_and_the_fix(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        site_of(tmp_path, f"[wells.W]\n{keys}")
