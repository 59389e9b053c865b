"""Interference fitted to levels in which it is planted."""

import numpy as np
import pandas as pd
import pytest

from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.planning.field.calibration import WellLog, fit_interference

HOURS = pd.date_range("2025-01-06", periods=28 * 24, freq="h")


def planted(seed, coefficients):
    """A well of 0.2 m per m³/h under a wandering water table, and three neighbours."""
    random = np.random.default_rng(seed)
    starts = np.array([[4], [5], [8], [13]]) + random.integers(-2, 3, (4, 28)).repeat(24, axis=1)
    flows = ((HOURS.hour.to_numpy() - starts) % 24 < 15) * random.normal(80, 1, starts.shape)
    depth_m = (
        20 + np.cumsum(random.normal(0, 0.01, len(HOURS))) + random.normal(0, 0.03, len(HOURS))
    )
    depth_m += np.array([0.2, *coefficients]) @ flows
    depth_m[random.integers(len(HOURS), size=4)] += 40  # spikes
    regime = np.where(flows[0] > 0, "steady", "idle")
    hours = pd.DataFrame({"regime": regime, "flow_m3h": flows[0], "depth_m": depth_m}, HOURS)
    return WellLog(hours, periods=[]), dict(zip("BCD", flows[1:], strict=True))


@pytest.mark.parametrize("seed", range(5))
def test_planted_interference_is_recovered_and_taken_out_of_the_wells_own_law(seed):
    log, others = planted(seed, [0.02, 0.0, 0.006])

    # Fitted alone, the law takes in the neighbour that mostly runs with it.
    law, found = fit_interference(log, Drawdown(0.215), others)

    assert found == pytest.approx({"B": 0.02, "D": 0.006}, rel=0.05)
    assert law.linear == pytest.approx(0.2, rel=0.005)


@pytest.mark.parametrize("seed", range(5))
def test_none_is_found_where_there_is_none(seed):
    log, others = planted(seed, [0, 0, 0])

    assert fit_interference(log, Drawdown(0.2), others) == (Drawdown(0.2), {})


def test_none_is_found_without_a_logged_level():
    log, others = planted(0, [0.02, 0, 0])
    blind = WellLog(log.hours.assign(depth_m=np.nan), log.periods)

    assert fit_interference(blind, Drawdown(0.2), others) == (Drawdown(0.2), {})
