"""Pumps within a station, and demand between stations, against brute force on plain formulas."""

from itertools import product

import numpy as np
import pytest

from day_studies import STUDIES, column, only, refusal, saved, variants

STEP_M3H = 2


class Pump:
    def __init__(self, random):
        self.low, self.high = np.array([0.6, 1.3]) * random.uniform(70, 130)
        self.shutoff_m, self.exponent = random.uniform(42, 55), random.uniform(0.7, 1.2)
        self.resistance = 0.35 * self.shutoff_m / self.high**2
        top_kw = 9.81 * self.high / 3600 * 0.65 * self.shutoff_m / random.uniform(0.6, 0.8)
        self.shutoff_kw, self.factor = 0.45 * top_kw, 0.55 * top_kw / self.high**self.exponent

    def toml(self, name):
        heads = [self.shutoff_m - self.resistance * flow**2 for flow in (self.low, self.high)]
        law = f"shutoff_kw = {self.shutoff_kw}, factor = {self.factor}, exponent = {self.exponent}"
        return f"""
            [pumps.{name}]
            flow_m3h = [{self.low}, {self.high}]
            head_m = [{heads[0]}, {heads[1]}]
            shaft_power = {{ {law}, flow_unit = "m3/h" }}
            motor_efficiency_pct = 100"""

    def power_kw(self, flow, head_m):
        """On a drive. Infinite outside its speeds or its preferred range."""
        speed = np.sqrt((head_m + self.resistance * flow**2) / self.shutoff_m)
        rated = np.abs(flow) / speed
        power_kw = (self.shutoff_kw + self.factor * rated**self.exponent) * speed**3
        is_fit = (speed >= 0.5) & (speed <= 1) & (rated >= self.low) & (rated <= self.high)
        return np.where(flow == 0, 0, np.where(is_fit & (flow > 0), power_kw, np.inf))


class Station:
    def __init__(self, random, name, count, static_m):
        self.name, self.static_m = name, static_m
        self.pumps = {f"{name}{number}": Pump(random) for number in range(count)}

    def toml(self, more=""):
        return f"""
            [stations.{self.name}]
            required_head = {{ static_m = {self.static_m}, loss_m = 6, at_flow_m3h = 250 }}
            units = {{ {", ".join(f'{name} = "{name}"' for name in self.pumps)} }}
            drives = {list(self.pumps)}
            {more}""" + "".join(pump.toml(name) for name, pump in self.pumps.items())

    def power_kw(self, flow):
        """The least over every split on a fine grid."""
        parts = np.meshgrid(*[np.arange(301)] * (len(self.pumps) - 1))
        head_m = self.static_m + 6 * (flow / 250) ** 2
        shares = zip(self.pumps.values(), [*parts, 300 - sum(parts)], strict=True)
        return np.min(sum(pump.power_kw(flow * part / 300, head_m) for pump, part in shares))


def study(folder, demand_m3h, *stations):
    day = [*demand_m3h, *[0] * (24 - len(demand_m3h))]
    return saved(folder, f'kind = "station"\ndemand_m3h = {day}\n' + "".join(stations))


@pytest.mark.parametrize("seed", range(4))
def test_three_unlike_pumps_share_as_well_as_brute_force(tmp_path, seed):
    station = Station(np.random.default_rng(seed), "a", 3, 20)
    least_kw = {flow: station.power_kw(flow) for flow in range(70, 330, 20)}
    least_kw = {flow: power_kw for flow, power_kw in least_kw.items() if np.isfinite(power_kw)}

    found = only(study(tmp_path, list(least_kw), station.toml()))

    assert len(least_kw) >= 10
    powers_kw = column(found, "hours", "power_kw")[: len(least_kw)]
    assert powers_kw == pytest.approx(list(least_kw.values()), rel=0.001)


def least_energy_kwh(stations, demand_m3h, first_yield_m3):
    """Over every way of splitting every hour."""
    flows = range(0, max(demand_m3h) + 1, STEP_M3H)
    first_kw, second_kw = (np.array([it.power_kw(flow) for flow in flows]) for it in stations)
    steps = [demand // STEP_M3H for demand in demand_m3h]
    taken = np.meshgrid(*(np.arange(count + 1) for count in steps), sparse=True)
    energy_kwh = sum(first_kw[n] + second_kw[of - n] for n, of in zip(taken, steps, strict=True))
    return energy_kwh[STEP_M3H * sum(taken) <= first_yield_m3].min()


@pytest.mark.parametrize(("seed", "yield_m3"), list(product(range(4), [240, 1000])))
def test_two_stations_share_as_well_as_brute_force(tmp_path, seed, yield_m3):
    random, demand_m3h = np.random.default_rng(seed), [120, 210, 300]
    low, high = Station(random, "low", 2, 15), Station(random, "high", 2, 25)

    found = only(study(tmp_path, demand_m3h, low.toml(f"daily_yield_m3 = {yield_m3}"), high.toml()))

    least_kwh = least_energy_kwh([low, high], demand_m3h, yield_m3)
    assert found["energy_kwh"] == pytest.approx(least_kwh, rel=0.002)
    flows_m3h = np.reshape(column(found, "hours", "flow_m3h"), (2, 24))
    assert flows_m3h.sum(axis=0)[:3] == pytest.approx(demand_m3h, abs=0.01)
    assert flows_m3h[0].sum() <= yield_m3 + 0.01


def test_yields_that_just_cover_the_day_are_used_whole_and_less_is_refused(tmp_path):
    random = np.random.default_rng(0)
    stations = Station(random, "low", 2, 15), Station(random, "high", 2, 25)

    def with_yields(each_m3):
        limit = f"daily_yield_m3 = {each_m3}"
        return study(tmp_path, [201, 201, 201], *(it.toml(limit) for it in stations))

    assert column(only(with_yields(301.5)), "stations", "volume_m3") == pytest.approx([301.5] * 2)
    assert "At 02:00 the stations fall 43.0 m³/h short" in refusal(with_yields(280))


def test_a_peak_beyond_all_stations_names_its_hour(tmp_path):
    random = np.random.default_rng(0)
    stations = Station(random, "low", 1, 15), Station(random, "high", 1, 25)
    most_m3h = sum(
        ((pump.shutoff_m - it.static_m) / (pump.resistance + 6 / 250**2)) ** 0.5
        for it in stations
        for pump in it.pumps.values()
    )

    message = refusal(study(tmp_path, [100, 900, 100], *(it.toml() for it in stations)))

    assert f"At 01:00 the stations fall {900 - most_m3h:.1f} m³/h short" in message


def test_the_sample_keeps_its_shares_and_yields():
    found = variants(STUDIES / "stations-shared.toml")

    assert column(found["today"], "stations", "volume_m3") == pytest.approx([7227, 5913])
    for variant in found.values():
        river_m3, hill_m3 = column(variant, "stations", "volume_m3")
        assert river_m3 + hill_m3 == pytest.approx(13_140)
        assert river_m3 <= 8000.1
    assert found["system-curve"]["energy_kwh"] < found["constant-head"]["energy_kwh"]
