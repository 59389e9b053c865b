"""Synthetic well fields, and two independent solvers for them: EPANET and the simulator."""

import warnings
from contextlib import contextmanager
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from wellwatt.analysis.assess import assess
from wellwatt.ingest.ingest import ingest
from wellwatt.planning.field.model import FieldStudy
from wellwatt.planning.field.well_field import WellField
from wellwatt.simulation import Faults, Schedule, random_field, simulate, write_site
from wellwatt.site.folder import open_site
from wellwatt.studies.calibration import calibrated_site

SHARES_OF_BEST = np.array([0.3, 0.5, 0.7, 0.85, 1.0, 1.15, 1.3, 1.5])
# Per cent of the day from midnight, for a town.
DEMAND_PCT = [3, 2.8, 2.6, 2.6, 3, 3.6, 4.5, 5.2, 5.4, 5.2, 4.8, 4.6]
DEMAND_PCT += [4.5, 4.3, 4.2, 4.2, 4.4, 4.8, 5.2, 5.3, 4.9, 4.2, 3.6, 3.1]
TARIFF = [0.2] * 6 + [0.4] * 2 + [0.7] * 3 + [0.4] * 7 + [0.7] * 3 + [0.4] * 2 + [0.2]
FAULTS = {
    "W1": Faults(wear_m_per_month=0.6),
    "W2": Faults(throttling_m=6),
    "W3": Faults(clogging_pct_per_month=2),
}


def parabola(shutoff_m, resistance, top_m3h=100.0, power_kw=(15.0, 25.0)):
    """The keys of a pump with H = H₀ − S·Q² and a straight power line."""
    heads_m = [shutoff_m, shutoff_m - resistance * top_m3h**2]
    return {"flow_m3h": [0, top_m3h], "head_m": heads_m, "power_kw": list(power_kw)}


def field_of(keys, **changes):
    """Every well runs for an hour, unless the keys ask for something else."""
    keys = {"kind": "well-field"} | keys | changes
    if "schedule" not in keys:
        keys.setdefault("duties", [{"running": list(keys["wells"]), "hours": 1}])
    return WellField(FieldStudy.model_validate(keys))


def random_keys(seed, wells, loops=0, has_aquifer=False):
    """A random tree of mains to a filter and a tank, with further pipes that close loops."""
    random = np.random.default_rng(seed)
    best_m3h = random.choice([25, 40, 63, 100, 160], wells).astype(float)
    parents = [int(random.integers(max(0, i - 4), i)) if i else None for i in range(wells)]
    carried_m3h = best_m3h.copy()
    for index in range(wells - 1, 0, -1):
        carried_m3h[parents[index]] += carried_m3h[index]

    def pipe(flow_m3h, length_m, velocity_m_s, *between):
        diameter_mm = 1000 * np.sqrt(4 * flow_m3h / 3600 / np.pi / velocity_m_s)
        wall = {"roughness_mm": random.uniform(0.1, 1.5), "fittings_k": random.uniform(0, 4)}
        ends = {"between": between} if between else {}
        return {"length_m": length_m, "diameter_mm": diameter_mm} | wall | ends

    keys = {"pumps": {}, "wells": {}, "pipes": {}, "outlets": {"tank": {"head_m": 20}}}
    for index, best in enumerate(best_m3h):
        name, node = f"W{index}", f"N{index}"
        depth_m, drawdown_m = random.uniform(10, 45), random.uniform(5, 14)
        speed = random.uniform(0.85, 1) if random.random() < 0.25 else 1.0
        head_m = (depth_m + drawdown_m + random.uniform(30, 42)) / speed**2
        shutoff, count = random.uniform(1.3, 1.42), 2 if random.random() < 0.15 and loops else 1
        power_kw = 9.81 * best / 3600 * head_m / random.uniform(0.5, 0.68)
        keys["pumps"][name] = {
            "flow_m3h": (best / count * SHARES_OF_BEST).tolist(),
            "head_m": (head_m * (shutoff - (shutoff - 1) * SHARES_OF_BEST**2)).tolist(),
            "power_kw": (power_kw / count * (0.7 + 0.3 * SHARES_OF_BEST)).tolist(),
        }
        jacob = random.choice([0, 0.25])
        keys["wells"][name] = {
            "pumps": [name] * count,
            "static_depth_m": depth_m,
            "drawdown": {
                "linear": (1 - jacob) * drawdown_m / best,
                "quadratic": jacob * drawdown_m / best**2,
            },
            "saturated_thickness_m": random.uniform(50, 90) if random.random() < 0.25 else None,
            "riser": pipe(best / count, depth_m + 25, random.uniform(1.2, 2)),
            "speed": speed,
            "head_deficit_m": random.uniform(0, 5),
        }
        if has_aquifer:
            place = (250 * (index % 7) + random.uniform(0, 99), 300 * (index // 7))
            keys["wells"][name] |= {"aquifer": "main", "position_m": place}
        onward = f"N{parents[index]}" if index else "filter"
        keys["pipes"][f"branch{index}"] = pipe(best, random.uniform(20, 150), 1.2, name, node)
        keys["pipes"][f"main{index}"] = pipe(
            carried_m3h[index], random.uniform(80, 400), random.uniform(0.8, 1.3), node, onward
        )
    for index in range(loops):
        ends = (f"N{end}" for end in random.choice(wells, 2, replace=False))
        keys["pipes"][f"loop{index}"] = pipe(best_m3h.mean(), random.uniform(100, 600), 1, *ends)
    loss = {"loss_m": random.uniform(2, 6), "at_flow_m3h": best_m3h.sum()}
    keys["pipes"]["filter"] = {"between": ["filter", "tank"]} | loss
    if has_aquifer:
        keys["aquifers"] = {"main": {"transmissivity_m2_day": 900, "influence_radius_m": 900}}
    return keys


def day_for(keys, load=0.6, storage_hours=4):
    """A schedule whose mean demand is this share of what the field gives with every pump on."""
    field = field_of(keys)
    mean_m3h = load * field.solve(np.ones(len(field.names), dtype=bool)).total_flow_m3h[0]
    return {
        "demand_m3h": [24 * mean_m3h * share / 100 for share in DEMAND_PCT],
        "tariff_per_kwh": TARIFF,
        "reservoir": {"min_m3": mean_m3h, "max_m3": (1 + storage_hours) * mean_m3h},
        "max_starts": 2,
    }


def logged_field(seed, folder, days=84):
    """A simulated field of six wells, ingested and assessed in this folder."""
    field = random_field(seed, wells=6, days=days)
    wells = [
        replace(
            well,
            faults=FAULTS.get(well.name, Faults()),
            pump_age_days=100,
            drive=well.drive and replace(well.drive, daily_swing=0),
        )
        for well in field.wells
    ]
    field = replace(field, wells=tuple(wells))
    simulation = simulate(field)
    write_site(simulation, folder)
    for stage in (ingest, assess):
        assert not stage(open_site(folder)).set_aside
    return field, simulation


def unseen_errors_pct(field, simulation, folder, most):
    """Of total flow and power, for sets that never ran, against the simulator's last week."""
    flows = pd.DataFrame({name: log["flow"] for name, log in simulation.logs.items()}).dropna()
    seen = {frozenset(flows.columns[row]) for row in flows.to_numpy() > 5}
    sets = [wells for size in range(1, 7) for wells in combinations(field.wells, size)]
    unseen = [wells for wells in sets if frozenset(well.name for well in wells) not in seen]
    model, errors = field_of(calibrated_site(folder).keys), []
    for wells in unseen[:: -(-len(unseen) // most)]:
        always = tuple(replace(well, schedule=Schedule(hours_per_day=24)) for well in wells)
        truth = simulate(replace(field, wells=always, interval_minutes=60, step_minutes=60)).truth
        week = truth[truth["period_start"] == truth["period_start"].max()]
        true = week[["volume_m3", "energy_kwh"]].div(week["running_hours"], axis=0).sum()
        found = model.solve(model.set_of(well.name for well in wells))
        errors.append(np.append(found.total_flow_m3h, found.total_power_kw) / true.to_numpy() - 1)
    return 100 * np.array(errors)


@contextmanager
def epanet(path):
    """The EPANET 2.2 toolkit with this file open, and its hydraulics ready to run."""
    with warnings.catch_warnings(action="ignore"):
        from wntr.epanet.toolkit import ENepanet

    engine = ENepanet()
    engine.ENopen(str(path), str(path.with_suffix(".rpt")), "")
    engine.ENopenH()
    try:
        yield engine
    finally:
        engine.ENcloseH()
        engine.ENclose()


def epanet_values(path, links, code=8):
    """A row for each hour of the file. The toolkit's code 8 is flow, and 13 is a pump's kW."""
    rows = []
    with epanet(path) as engine:
        indices = [engine.ENgetlinkindex(link) for link in links]
        engine.ENinitH(0)
        while True:
            engine.ENrunH()
            rows.append([engine.ENgetlinkvalue(index, code) for index in indices])
            if not engine.ENnextH():
                return np.array(rows)
