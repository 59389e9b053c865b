"""A station's demand and required head, recovered from synthetic logs with a planted truth."""

import numpy as np
import pandas as pd
import pytest

from day_studies import changed, column, only, refusal
from program import wellwatt
from wellwatt.planning.station.logs import fit_required_head, usual_day_m3h
from wellwatt.planning.station.model import StationLogs
from wellwatt.planning.study import PlanError

DEMAND_M3H = 800 - 500 * np.cos(2 * np.pi * (np.arange(24) - 3) / 24)
LOGS = 'site = "site", station = "PS3", critical_point = "Hospital", gauge_above_suction_m = 2'
SITE = """
[site]
timezone = "Europe/Kyiv"

[[sources]]
files = "station.csv"
well = "PS3"
time = "Time"
signals.flow = { column = "flow", unit = "m3/h" }
signals.outlet_pressure = { column = "station", unit = "kPa" }

[[sources]]
files = "hospital.csv"
well = "Hospital"
time = "Time"
signals.outlet_pressure = { column = "critical", unit = "kPa" }
"""


def logged(days=14, exponent=2.0, demand_m3h=DEMAND_M3H):
    """The pumps give whatever their curve does, and the hospital sees all of the excess."""
    random = np.random.default_rng(1)
    times = pd.date_range("2025-06-02", periods=days * 144, freq="10min", name="Time")
    flow_m3h = demand_m3h[times.hour] * random.normal(1, 0.03, len(times))
    head_m = 45 - 5e-6 * flow_m3h**2
    excess_m = head_m - (12.5 + 17.6 * (flow_m3h / 1440) ** exponent)
    station_m, critical_m = random.normal([head_m - 2, 26 + excess_m], 0.5)
    columns = {"flow": flow_m3h, "station": 9.81 * station_m, "critical": 9.81 * critical_m}
    return pd.DataFrame(columns, times)


def fitted(log, exponent=2.0):
    logs = StationLogs(
        site="s", station="s", free_head_m=26, gauge_above_suction_m=2, exponent=exponent
    )
    return fit_required_head(log["flow"], log["station"], log["critical"], logs, ())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    site, log = tmp_path_factory.mktemp("station") / "site", logged()
    site.mkdir()
    (site / "site.toml").write_text(SITE, "utf-8")
    log[["flow", "station"]].to_csv(site / "station.csv")
    log[["critical"]].iloc[::3].shift(2, "min").to_csv(site / "hospital.csv")
    assert wellwatt("ingest", site).exit_code == 0
    return site.parent


def from_logs(folder, logs=LOGS):
    path = changed(folder, "chernihiv.toml", 'stations."Station 3".drives = ["small", "A", "B"]')
    start, _, rest = path.read_text("utf-8").partition("demand_m3h = [")
    rest = rest.partition("]")[2].replace("required_head =", f"logs = {{ {logs} }}\n#")
    path.write_text(start + rest, "utf-8")
    return path


def test_demand_and_required_head_come_from_the_store(folder):
    found = only(from_logs(folder, f"{LOGS}, free_head_m = 26"))

    assert column(found, "hours", "flow_m3h") == pytest.approx(DEMAND_M3H, rel=0.01)
    required_m = 12.5 + 17.6 * (DEMAND_M3H / 1440) ** 2
    assert column(found, "hours", "required_head_m") == pytest.approx(required_m, abs=0.3)
    assert found["stations"][0]["fitted_hours"] == 14 * 24


def test_only_the_last_days_count(folder):
    found = only(from_logs(folder, f"{LOGS}, free_head_m = 26, days = 3"))

    assert found["stations"][0]["fitted_hours"] == 3 * 24


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"Hospital"', '"Hospitl"', 'Did you mean "Hospital"?'),
        ('"PS3"', '"Hospital"', "no sound readings of `flow`"),
        ('"site"', '"elsewhere"', "There is no site.toml here"),
        (", free_head_m = 26", "", "The required head is unknown"),
        ("free_head_m = 26", "free_head_m = 2", "at no flow"),
    ],
)
def test_logs_that_cannot_serve_are_named(folder, old, new, message):
    assert message in refusal(from_logs(folder, f"{LOGS}, free_head_m = 26".replace(old, new)))


@pytest.mark.parametrize("exponent", [2.0, 1.85])
def test_stops_and_a_wild_sensor_do_not_bend_the_curve(exponent):
    log = logged(exponent=exponent)
    log.loc["2025-06-04", ["flow", "station"]] = 0.0
    log.loc["2025-06-07 06:00":"2025-06-07 20:00", "critical"] = 5.0

    curve = fitted(log, exponent).curve

    assert curve.at([0, 1440]) == pytest.approx([12.5, 30.1], abs=0.2)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (logged().iloc[:100], "Only 17 hours"),
        (logged(demand_m3h=np.full(24, 800)), "varies too little"),
        (logged().assign(critical=lambda log: log["station"] - 50), "no clear rise"),
    ],
)
def test_logs_that_do_not_show_the_curve_are_refused(log, message):
    with pytest.raises(PlanError, match=message):
        fitted(log)


def test_an_hour_that_is_never_logged_is_not_taken_for_zero():
    flow_m3h = logged()["flow"]

    with pytest.raises(PlanError, match="No flow is logged at 04:00"):
        usual_day_m3h(flow_m3h[flow_m3h.index.hour != 4], ())
