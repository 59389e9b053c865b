import re

import numpy as np
import pandas as pd
import pytest

from program import REPOSITORY
from report_sites import PUMP, SIGNALS, make_site, steady_log
from wellwatt.notebook import InputError, assess_log
from wellwatt.store.connection import reading
from wellwatt.store.results import load_table


def test_the_indicators_are_the_planted_ones():
    week = assess_log(
        steady_log(), signals=SIGNALS, pump=pd.DataFrame(PUMP).to_dict("series")
    ).indicators.iloc[0]
    planted = {
        "flow_m3h": 60,
        "head_m": 83,
        "specific_energy_kwh_m3": 0.36,
        "specific_capacity_m2h": 6,
    }
    assert week[list(planted)].to_dict() == pytest.approx(planted, rel=0.005)


def test_an_untidy_log_gives_what_a_site_gives_for_the_tidy_one(tmp_path):
    log = steady_log()
    log.loc["2025-01-07 12:00", "P"] = 900
    with reading(make_site(tmp_path, {"W1": log}).store_path) as connection:
        stored = load_table(connection, "well_indicators")
    untidy = pd.concat([log, log[:9]]).sample(frac=1, random_state=1).tz_localize("UTC")
    untidy = untidy.assign(Q=untidy["Q"] / 3.6).astype("Float64").tz_convert("Asia/Tokyo")
    found = assess_log(untidy, signals=SIGNALS | {"flow": ("Q", "l/s")}, pump=PUMP).indicators
    for column in ("volume_m3", "head_m", "efficiency_pct", "typical_samples"):
        assert found[column].tolist() == pytest.approx(stored[column].tolist())


def test_the_chart_draws_the_segment_where_the_pump_works(tmp_path):
    figure = assess_log(steady_log(), signals=SIGNALS, pump=PUMP).chart("2025-01-08")
    first_panel = figure._repr_html_().split("</svg>")[0]
    x, y = (
        np.array(re.search(r'orange thick" d="M([^"]+)', first_panel)[1].split(), float)
        .reshape(-1, 2)
        .T
    )
    heads = [float(each) for each in re.findall(r'class="up"[^>]*>(\d+)<', first_panel)]
    flows = [float(each) for each in re.findall(r'<text class="across[^>]*>(\d+)<', figure.html)]
    assert np.interp(x, [0, 2000], [flows[0], flows[-1]]) == pytest.approx(60, abs=0.3)
    assert np.interp(y, [0, 2000], [heads[-1], heads[0]]) == pytest.approx(83, abs=0.3)
    figure.save(tmp_path / "chart.html")
    assert figure.html in (tmp_path / "chart.html").read_text("utf-8")


def test_what_is_missing_is_explained():
    found = assess_log(steady_log(), signals={"flow": ("Q", "m3/h")}, pump=None)
    assert found.indicators["head_m"].isna().all()
    assert "No pressure was logged" in found.explanations["no_pressure"]
    with pytest.raises(InputError, match=r"nothing to draw\. No pressure"):
        found.chart()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"signals": {"flwo": ("Q", "m3/h")}}, 'Did you mean "flow"'),
        ({"signals": {"flow": ("q", "m3/h")}}, 'Did you mean "Q"'),
        ({"signals": {"flow": ("Q", "bar")}}, "not a unit of flow"),
        ({"signals": {"flow": "Q"}}, "a column and a unit"),
        ({"log": steady_log().reset_index()}, "index is not one of times"),
        ({"log": steady_log()[:0]}, "no usable value"),
        ({"log": steady_log().assign(Q="Bad")}, "a column of numbers"),
        ({"pump": PUMP | {"head_m": [1, 2]}}, "2 values for 5 flows"),
        ({"well": {"gauge": 1}}, "well.gauge"),
        ({"timezone": "Minsk"}, "Europe/Minsk"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        assess_log(**{"log": steady_log(), "signals": SIGNALS, "pump": PUMP} | change)


def test_the_example_in_the_docs_runs(tmp_path, monkeypatch):
    (tmp_path / "demo/telemetry").mkdir(parents=True)
    log = (REPOSITORY / "sample_data/telemetry/W1.csv").read_bytes()
    (tmp_path / "demo/telemetry/W1.csv").write_bytes(log)
    monkeypatch.chdir(tmp_path)
    docs, names = (REPOSITORY / "docs/python-api.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", docs, re.DOTALL)[1], names)
    assert set(names["found"].indicators["zone"]) == {"inside"}
    assert "<svg" in (tmp_path / "W1.html").read_text("utf-8")
