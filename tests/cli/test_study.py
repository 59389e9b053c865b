"""`wellwatt study`: variants, the three outputs, and mistakes in a study file."""

import json
import re

import pytest

from program import REPOSITORY, rewrite, wellwatt

TWO_COLUMN = REPOSITORY / "sample_data/studies/two-column.toml"


@pytest.fixture
def study(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text(TWO_COLUMN.read_text("utf-8"), "utf-8")
    return path


def variants_of(path):
    result = wellwatt("study", path, "--format", "json")
    assert result.exit_code == 0, result.stderr
    return {variant["name"]: variant for variant in json.loads(result.stdout)["variants"]}


def line_of(path, text):
    return 1 + path.read_text("utf-8").partition(text)[0].count("\n")


def test_two_column_wells_give_the_figures_computed_from_ivashechkin_and_medvedeva():
    single, double = variants_of(TWO_COLUMN).values()

    assert (single["name"], double["name"]) == ("single-column", "two-column")
    assert single["energy_kwh"] == pytest.approx(50_117, rel=0.002)
    assert double["energy_kwh"] == pytest.approx(33_256, rel=0.002)
    assert double["specific_energy_kwh_m3"] == pytest.approx(33_256 / 116_700, rel=0.002)
    assert double["saving_pct"] == pytest.approx(33.6, abs=0.1)
    pumps = single["pumps"] + double["pumps"]
    flows_l_s, heads_m = [17.702, *[4.344] * 4, 5.433, 5.433, 5.6], [64.09, *[45.88] * 4]
    assert [pump["flow_m3h"] / 3.6 for pump in pumps] == pytest.approx(flows_l_s, rel=0.002)
    heads_m += [34.51, 34.51, 32.51]
    assert [pump["head_m"] for pump in pumps] == pytest.approx(heads_m, rel=0.002)
    powers_kw = [duty["power_kw"] for duty in single["duties"] + double["duties"]]
    assert powers_kw == pytest.approx([27.37, 20.93, 10.72, 5.45], rel=0.002)


def test_the_table_ends_with_the_variants_side_by_side():
    last = wellwatt("study", TWO_COLUMN).stdout.strip().splitlines()[-2:]

    assert [line.split()[:2] for line in last] == [
        ["single-column", "116,700"],
        ["two-column", "116,700"],
    ]


def test_a_file_saved_by_notepad_gives_the_same_result(study):
    study.write_bytes(study.read_text("utf-8").replace("\n", "\r\n").encode("utf-8-sig"))

    assert variants_of(study) == variants_of(TWO_COLUMN)


def test_a_price_gives_a_cost(study):
    rewrite(study, "[variants.two-column]", "[variants.two-column]\nelectricity_price_per_kwh = 2")
    single, double = variants_of(study).values()

    assert single["cost"] is None
    assert double["cost"] == pytest.approx(2 * 33_256, rel=0.002)


def test_names_stay_text_on_the_page(study, tmp_path):
    rewrite(study, "[variants.two-column]", '[variants."<script>alert(1)</script>"]')

    assert wellwatt("study", study, "--html", tmp_path / "new/page.html").exit_code == 0

    page = (tmp_path / "new/page.html").read_text("utf-8")
    assert "<script>" not in page
    assert "&lt;script&gt;alert(1)" in page
    assert "116,700" in page


def test_the_page_is_not_written_over_the_study(study):
    result = wellwatt("study", study, "--html", study)

    assert result.exit_code == 2
    assert study.read_text("utf-8") == TWO_COLUMN.read_text("utf-8")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('kind = "well-field"', 'kind = "wellfield"', 'Did you mean "well-field"?'),
        ("head_m = 10 ", "hed_m = 10 ", 'nearest valid key is "head_m"'),
        ("wells.B.is_in_service", "wells.B.in_service", 'nearest valid key is "is_in_service"'),
        ('wells.A.pumps = ["large"]', 'wells.A.pumps = ["lage"]', 'Did you mean "large"?'),
        ("wells.B.is_in_service", "wells.b.is_in_service", 'Did you mean "B"?'),
        ("wells.B.is_in_service = false", "outlets.Tank.head_m = 20", 'Did you mean "tank"?'),
        ("wells.B.is_in_service = false", "pipes.filter.hazen_williams_c = 90", "needs a bore"),
        ("wells.B.is_in_service = false", "wells.B = { pumps = [], speed = 0.8 }", "has no pump"),
        ("pipes.branch-A.", "pipes.branchA.", 'Did you mean "branch-A"?'),
        ("wells.B.is_in_service = false", 'kind = "tower"', "cannot change `kind`"),
        ('running = ["A/1"]', 'running = ["A/3"]', 'no pump in service "A/3"'),
        ('running = ["A/1"]', "demand_m3h = 80", "at most 62.5 m³/h, which is 17.5 m³/h short"),
        ("loss_m = 2.45, at_flow_m3h = 36", "loss_m = 2.45", "Add `at_flow_m3h`"),
    ],
)
def test_a_mistake_is_named_with_its_line(study, old, new, message):
    line = line_of(study, old)
    rewrite(study, old, new)

    result = wellwatt("study", study)

    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    # A list that spans lines is placed at its first.
    assert any(
        f"line {line - back} " in result.stderr for back in ([3] if "running" in old else [0])
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["B", "junction"]', '["B", "juncton"]', "is cut off"),
        ("head_m = 10 ", "head_m = 60 ", "cannot open its check valve"),
        ("head_m = 10 ", "head_m = -200 ", "far beyond the end of its curve"),
        ("static_depth_m = 10", "static_depth_m = 10\nsaturated_thickness_m = 20", "pumped dry"),
    ],
)
def test_a_field_that_cannot_work_gives_no_number(study, old, new, message):
    rewrite(study, old, new)

    result = wellwatt("study", study, "--format", "json")

    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_missing_file_is_named(tmp_path):
    result = wellwatt("study", tmp_path / "none.toml")

    assert result.exit_code == 2
    assert "no such file" in result.stderr


def test_a_file_without_a_kind_is_told_the_kinds(study):
    rewrite(study, "kind =", "type =")

    assert "well-field, station, tower, pressure-tank" in wellwatt("study", study).stderr


def test_a_timeline_makes_room_for_its_names(tmp_path):
    text = (TWO_COLUMN.parent / "chernihiv.toml").read_text("utf-8")
    name = '"Северный насос, агрегат № 12"'
    path = tmp_path / "study.toml"
    path.write_text(text.replace('"small"', name).replace(".small", f".{name}"), "utf-8")

    wellwatt("study", path, "--html", tmp_path / "page.html")

    page = (tmp_path / "page.html").read_text("utf-8")
    assert max(map(int, re.findall(r"padding-left: min\((\d+)px", page))) > 5 * len(name)
