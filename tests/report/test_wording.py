"""Numbers, units, file names, axes and the catalogues."""

import math
import re
from pathlib import PureWindowsPath
from string import Formatter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wellwatt.report.catalogues import LANGUAGES, read_catalogue, source_messages
from wellwatt.report.charts.axes import number_axis
from wellwatt.report.pages import file_names
from wellwatt.report.wording import Wording

REFRESH = "Run `python -m wellwatt.report.catalogues`, and translate what it lists."


def plain(text):
    return " ".join(text.split())


def fields(template):
    return sorted((name, spec) for _, name, spec, _ in Formatter().parse(template) if name)


@pytest.fixture(scope="module")
def messages():
    return source_messages()


@pytest.mark.parametrize(
    ("words", "value", "kind", "error", "expected"),
    [
        (Wording(), 61.234, "m3h", 1.22, "61.2 ± 1.2 m³/h"),
        (Wording(), 261.234, "m3h", 5.2, "261 ± 5 m³/h"),
        (Wording(), 0.51349, "kwh_m3", 0.042, "0.51 ± 0.04 kWh/m³"),
        (Wording(), -0.01, "m", None, "0.0 m"),
        (Wording(), math.nan, "m", 1.0, "—"),
        (Wording("ru"), -1234.56, "m", None, "−1 234,6 м"),
        (Wording("uk"), 60.0, "m3h", None, "60,0 м³/год"),
        # NIST SP 811: a US gallon a minute is 6.309020e-5 m³/s, and a psi is 6894.757 Pa.
        (Wording(flow_unit="gpm"), 6.309020e-5 * 3600 * 1000, "m3h", None, "1,000 gpm"),
        (Wording(pressure_unit="psi"), 689.4757, "kpa", None, "100.0 psi"),
        (Wording(pressure_unit="MPa"), 345.0, "kpa", None, "0.345 MPa"),
    ],
)
def test_amounts(words, value, kind, error, expected):
    assert plain(words.amount(value, kind, error)) == expected


def test_a_sentence_with_no_translation_stays_english_in_the_readers_numbers_and_units():
    assert plain(Wording("ru").say("Untold {loss_m:.1f} m.", loss_m=1.26)) == "Untold 1,3 m."
    for language, expected in (("en", "Untold 2.5 l/s."), ("ru", "Untold 2,5 л/с.")):
        words = Wording(language, flow_unit="l/s")
        assert plain(words.say("Untold {flow_m3h:.0f} m³/h.", flow_m3h=9.0)) == expected


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_catalogues_are_complete_and_their_placeholders_match(language, messages):
    catalogue = {each.id: each for each in read_catalogue(language) if each.id and not each.fuzzy}
    assert [
        text for text in messages if text not in catalogue or not catalogue[text].string
    ] == [], REFRESH
    flow_unit = Wording(language).symbol("m3h")
    for text in messages:
        translated = catalogue[text].string
        assert fields(translated) == fields(text), text
        assert translated.count(flow_unit) == text.count("m³/h"), text


def test_every_flow_in_a_sentence_can_be_converted(messages):
    for text in messages:
        before_unit = re.findall(r"\{(\w+)[^}]*\} m³/h", text)
        assert all("_m3h" in name for name in before_unit), text
        assert bool(before_unit) == any("_m3h" in name for name, _ in fields(text)), text


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.sets(
        st.text("wWıIiİ1.~/\\: -ß²é\u0301\n", max_size=4)
        | st.sampled_from(["nul", "COM1.a", "aux .x"])
    )
)
def test_file_names_are_safe_and_distinct(names):
    files = list(file_names(names).values())
    assert (
        len({file.upper() for file in files}) == len({file.lower() for file in files}) == len(names)
    )
    for file in files:
        assert not re.search(r'[<>:"/\\|?*\x00-\x1f]|^[. ]', file)
        assert not re.match(r"(?i)(nul|com1|aux) *\.", PureWindowsPath(file).name)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.lists(
        st.floats(-1e7, 1e7).map(lambda value: round(value, 6)) | st.just(math.nan), max_size=3
    )
)
def test_an_axis_holds_its_values_with_a_few_distinct_labels(values):
    axis = number_axis(Wording(flow_unit="gpm"), "", "m3h", values)
    assert all(-1e-6 <= axis.share(each) <= 1 + 1e-6 for each in values if not math.isnan(each))
    labels = [label for _, label in axis.ticks]
    assert 2 <= len(set(labels)) == len(labels) <= 7
