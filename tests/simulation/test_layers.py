"""Transient drawdown and interference, against the closed forms of well hydraulics."""

from dataclasses import replace
from math import pi, sqrt

import numpy as np
import pytest
from scipy.special import exp1, k0

from hand_solved_well import EXACT, SHIFT, TANK, WELL, run
from wellwatt.simulation import Drive, Faults, Field, Growth, Layer, Schedule, simulate
from wellwatt.simulation.transient import step_response

CONFINED = Layer(transmissivity_m2d=400, storativity=4e-4)
AQUIFER = replace(WELL.aquifer, layer=CONFINED)
# A drive that meets a constant demand pumps a flow that no drawdown changes.
STEADY_DRIVE = Drive(speed=1, demand_m3h=30, demand_swing_pct=0)


def theis(distance_m, days):
    """Drawdown in m for each m³/h."""
    return 24 / (4 * pi * 400) * exp1(distance_m**2 * 4e-4 / (4 * 400 * days))


@pytest.mark.parametrize("distance_m", [0.2, 300])
def test_a_confined_layer_follows_theis(distance_m):
    days = np.array([0.01, 1, 700])
    assert step_response(CONFINED, distance_m, days) == pytest.approx(theis(distance_m, days), 1e-3)


def test_a_leaky_layer_levels_off_at_de_glees_drawdown():
    leaky = replace(CONFINED, leakage_factor_m=600)
    steady = 24 / (2 * pi * 400) * k0(150 / 600)
    assert step_response(leaky, 150, np.array([50, 700])) == pytest.approx(steady, 1e-3)


def test_a_well_that_never_rests_keeps_its_specific_capacity():
    log = run(aquifer=AQUIFER).logs["W1"]
    assert log["flow"].to_numpy() == pytest.approx(50, abs=0.03)
    assert log["level_depth"].to_numpy() == pytest.approx(30, abs=0.02)


def test_levels_are_the_sum_of_theis_responses_to_every_change_of_flow():
    """W2 stands by, and joins after 45 days. Its flow then lowers the level in both wells."""
    joining = replace(SHIFT, standby_months=1.5)
    wells = (
        replace(WELL, aquifer=AQUIFER, schedule=Schedule(hours_per_day=0)),
        replace(WELL, name="W2", aquifer=replace(AQUIFER, position_m=(120, 160)), schedule=joining),
    )
    field = Field(wells, TANK, timezone="UTC", days=60, step_minutes=60, seasonal_demand_pct=0)
    logs = simulate(field).logs
    flow = logs["W2"]["flow"].to_numpy()
    assert (flow.reshape(60, 24).max(axis=1) > 0).nonzero()[0].tolist() == [0, 30, *range(45, 60)]

    earlier = flow[: 28 * 24].mean()
    changes = np.diff(flow, prepend=earlier)
    for hour in (40 * 24, 50 * 24 + 12, 59 * 24 + 20):
        days = (hour - np.arange(hour + 1) + 0.5) / 24
        neighbour_m = changes[: hour + 1] @ theis(200, days)
        screen_m = flow[hour] * (1 / 5 - theis(0.2, 1))
        own_m = changes[: hour + 1] @ theis(0.2, days) + earlier * theis(0.2, 1) + screen_m
        assert logs["W1"]["level_depth"].iloc[hour] == pytest.approx(20 + neighbour_m, abs=0.02)
        assert logs["W2"]["level_depth"].iloc[hour] == pytest.approx(20 + own_m, abs=0.02)
    assert neighbour_m > 0.5


def test_wells_in_different_layers_do_not_interfere():
    other = replace(AQUIFER, layer=replace(CONFINED, storativity=1e-3))
    wells = (
        replace(WELL, aquifer=other, schedule=Schedule(hours_per_day=0)),
        replace(WELL, name="W2", aquifer=AQUIFER, schedule=SHIFT),
    )
    assert simulate(Field(wells, TANK, days=3)).logs["W1"][
        "level_depth"
    ].to_numpy() == pytest.approx(20)


def test_an_unconfined_layer_follows_dupuit():
    layer = Layer(transmissivity_m2d=400, storativity=0.15)
    log = run(aquifer=replace(AQUIFER, layer=layer, saturated_thickness_m=40)).logs["W1"]
    flow, depth = log[["flow", "level_depth"]].iloc[-1]
    assert depth - 20 == pytest.approx(40 - sqrt(40**2 - 2 * 40 * flow / 5), abs=0.02)


def test_clogging_acts_at_once_and_leaves_the_recovery_as_it_was():
    def drawdowns(faults):
        log = run(
            aquifer=AQUIFER, schedule=SHIFT, drive=STEADY_DRIVE, own_collector=TANK, faults=faults
        ).logs["W1"]
        return log["level_depth"].to_numpy(), log["flow"].to_numpy()

    (clean, flow), (clogged, _) = drawdowns(Faults()), drawdowns(Faults(clogging_pct=Growth(20)))
    assert clogged - clean == pytest.approx(flow / 4 - flow / 5, abs=0.02)


def test_drawdown_goes_with_the_viscosity_of_water():
    signals = (*EXACT.signals, "water_temperature", "static_depth")
    log = run(
        days=365,
        aquifer=replace(WELL.aquifer, temperature_swing_c=5),
        instruments=replace(EXACT, signals=signals),
    ).logs["W1"]
    capacity = log["flow"] / (log["level_depth"] - log["static_depth"])
    # Tables give 1.518, 1.306 and 1.138 mPa·s at 5, 10 and 15 °C.
    assert capacity.min() == pytest.approx(5 * 1.306 / 1.518, rel=0.01)
    assert capacity.max() == pytest.approx(5 * 1.306 / 1.138, rel=0.01)
    assert capacity.corr(log["water_temperature"]) > 0.99


def test_a_layer_that_cannot_give_the_specific_capacity_is_refused():
    with pytest.raises(ValueError, match="W1: its layer allows a specific capacity of at most"):
        run(aquifer=replace(AQUIFER, specific_capacity_m2h=50))
