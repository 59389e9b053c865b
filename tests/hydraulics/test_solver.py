"""The network solver against closed forms."""

from dataclasses import replace
from math import log, pi, sqrt

import numpy as np
import pytest
from scipy.optimize import brentq

from fields import field_of, parabola, random_keys
from wellwatt.hydraulics import solver
from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.network import Link, Network, NetworkError, Siphon, Unit, Well
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.solver import Fault, Solver
from wellwatt.planning.field.pump_selection import every_set

PUMP = PumpCurve((0, 100), (100, 50), (15, 25))  # H = 100 − 0.005·Q²
ONE_WELL = Network(
    wells=(Well("W", 20, Drawdown(0.2)),),
    units=(Unit("P", "W", "top", PUMP),),
    links=(Link("main", "top", "tank", resistance=0.001),),
    outlets={"tank": 15},
)
ON_A_SIPHON = Network(
    wells=(Well("A", 2, Drawdown(0.1)), Well("B", 2, Drawdown(0.1))),
    units=(Unit("A", "A", "inlet", None), Unit("B", "B", "inlet", None)),
    links=(),
    outlets={"tank": 60},
    siphons=(Siphon("station", "inlet", "tank", PUMP, crest_m=1, max_vacuum_m=8),),
)


def root(square, linear, surplus):
    """Of square·Q² + linear·Q = surplus."""
    return (sqrt(linear**2 + 4 * square * surplus) - linear) / (2 * square)


def close_to(expected):
    return pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("speed", [1, 0.8])
def test_one_well_to_a_tank(speed):
    found = Solver(ONE_WELL).solve([speed])

    flow_m3h = root(0.006, 0.2, 100 * speed**2 - 35)
    assert found.flow_m3h.item() == close_to(flow_m3h)
    assert found.power_kw.item() == close_to(15 * speed**3 + 0.1 * flow_m3h * speed**2)
    assert found.node_head_m["top"].item() == close_to(15 + 0.001 * flow_m3h**2)


def test_two_wells_interfere_as_thiem_and_superposition_say():
    well = {"pumps": ["P"], "static_depth_m": 20, "drawdown": {"linear": 0.2}, "aquifer": "sand"}
    keys = {
        "pumps": {"P": parabola(100, 0.005)},
        "aquifers": {"sand": {"transmissivity_m2_day": 240, "influence_radius_m": 1000}},
        "wells": {"A": well | {"position_m": [0, 0]}, "B": well | {"position_m": [30, 40]}},
        "outlets": {"A": {"head_m": 15}, "B": {"head_m": 15}},
    }
    mutual = log(1000 / 50) / (2 * pi * 10)

    found = field_of(keys).solve(np.array([[True, True], [True, False]]))

    together, alone = root(0.005, 0.2 + mutual, 65), root(0.005, 0.2, 65)
    assert found.flow_m3h.ravel() == close_to([together, together, alone, 0])
    assert found.drawdown_m[1] == close_to([0.2 * alone, mutual * alone])


def test_an_unconfined_well_with_a_jacob_loss():
    network = replace(ONE_WELL, wells=(Well("W", 20, Drawdown(0.2, 0.001, 2, 45)),))

    def surplus_m(q):
        return 100 - 0.006 * q**2 - 35 - (45 - sqrt(45**2 - 2 * 45 * 0.2 * q) + 0.001 * q**2)

    assert Solver(network).solve([1]).flow_m3h.item() == close_to(brentq(surplus_m, 0, 110))


def test_two_pumps_share_their_wells_drawdown():
    network = replace(ONE_WELL, units=(*ONE_WELL.units, Unit("second", "W", "top", PUMP)))

    assert Solver(network).solve([1, 1]).flow_m3h[0] == close_to([root(0.009, 0.4, 65)] * 2)


def test_a_weak_pump_cannot_open_its_check_valve_beside_a_strong_one():
    weak = Unit("weak", "W", "top", PUMP, deficit_m=55)

    found = Solver(replace(ONE_WELL, units=(*ONE_WELL.units, weak))).solve([[1, 1], [0, 1]])

    assert found.flow_m3h.ravel() == close_to([root(0.006, 0.2, 65), 0, 0, root(0.006, 0.2, 10)])
    assert found.is_shut.tolist() == [[False, True], [False, False]]


def test_a_humped_curve_works_at_its_stable_crossing():
    flow = np.linspace(0, 100, 41)
    humped = PumpCurve(tuple(flow), tuple(50 + 0.6 * flow - 0.01 * flow**2))
    network = Network((Well("W", 0),), (Unit("P", "W", "tank", humped),), (), {"tank": 55})

    assert Solver(network).solve([1]).flow_m3h.item() == close_to(50)


def test_parallel_pipes_share_the_flow():
    links = (*ONE_WELL.links, Link("twin", "tank", "top", resistance=0.004))

    found = Solver(replace(ONE_WELL, links=links)).solve([1])

    flow_m3h = root(0.005 + 0.001 * 4 / 9, 0.2, 65)
    assert found.link_flow_m3h[0] == close_to([flow_m3h * 2 / 3, -flow_m3h / 3])


def test_each_case_has_its_own_draw_and_outlet_head():
    found = Solver(ONE_WELL).solve([[0], [1]], {"tank": [15, 25]}, {"top": 100})

    flow_m3h = brentq(lambda q: 55 - 0.005 * q**2 - 0.2 * q + 0.001 * (100 - q) ** 2, 0, 100)
    assert found.link_flow_m3h.ravel() == close_to([-100, flow_m3h - 100])
    assert found.node_head_m["top"][0] == close_to(5)


def test_a_siphon_holds_with_two_wells_and_breaks_with_one():
    found = Solver(ON_A_SIPHON).solve([[1, 1], [1, 0], [0, 0]])

    total_m3h = root(0.005, 0.05, 38)
    assert found.flow_m3h[0] == close_to([total_m3h / 2, total_m3h / 2, total_m3h])
    assert found.vacuum_m[0].item() == close_to(3 + 0.05 * total_m3h)
    assert found.fault.tolist() == [Fault.NONE, Fault.VACUUM, Fault.NONE]
    assert found.total_power_kw[2] == 0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wells": (Well("W", 20, Drawdown(0.2, saturated_thickness_m=15)),)}, '"W" is pumped dry'),
        ({"outlets": {"tank": -150}}, '"P" runs far beyond'),
        ({"links": (Link("main", "tank", "top", has_check_valve=True),)}, 'valve of pipe "main"'),
    ],
)
def test_a_fault_is_named_and_gives_no_number(changes, message):
    found = Solver(replace(ONE_WELL, **changes)).solve([[0], [1]])

    assert np.isnan(found.total_flow_m3h).tolist() == [False, True]
    with pytest.raises(NetworkError, match=message):
        found.checked()


def test_flows_that_do_not_converge_give_no_number(monkeypatch):
    monkeypatch.setattr(solver, "_MAX_ITERATIONS", 1)

    found = Solver(ONE_WELL).solve([1])

    assert np.isnan(found.total_power_kw).all()
    assert "do not converge" in str(found.error)


def test_a_cut_off_well_and_a_bypassed_siphon_are_refused():
    with pytest.raises(NetworkError, match='"W" is cut off'):
        Solver(replace(ONE_WELL, links=()))
    with pytest.raises(NetworkError, match="not the only way"):
        Solver(replace(ON_A_SIPHON, links=(Link("bypass", "inlet", "tank"),)))


@pytest.mark.parametrize("seed", range(10))
def test_every_set_converges_where_pumps_shut_each_others_valves(seed):
    keys = random_keys(seed, wells=6, loops=seed % 4, has_aquifer=True)
    keys["pipes"]["filter"]["loss_m"] *= 100
    keys["outlets"]["tank"]["head_m"] = 48
    keys["wells"]["W0"]["head_deficit_m"] = 25
    field = field_of(keys)

    found = field.solve(every_set(len(field.names)))

    assert found.is_shut.any()
    assert not found.fault.any()
