"""The solver's speed, the search's gap, a 40-well day's time, and the calibration's error.

    python benchmarks/planning.py [solver] [search] [schedule] [calibration]

Times are compared within one run. The exit status is 1 where a target is missed.
"""

import sys
import time
from copy import copy
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from wellwatt.analysis.assess import assess
from wellwatt.ingest.ingest import ingest
from wellwatt.planning.field.pump_selection import PumpSelector, every_set
from wellwatt.planning.field.schedule import plan_day
from wellwatt.simulation import random_field, simulate, write_site
from wellwatt.site.folder import open_site
from wellwatt.studies.epanet_export import inp_text

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from fields import day_for, epanet, field_of, logged_field, random_keys, unseen_errors_pct

FLOW, ENERGY, PATTERN, SPEED = 8, 13, 15, 12  # the toolkit's codes


def timed(work, repeats=1):
    """The least wall time in seconds, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def verdict(line, is_met):
    print(f"{line}: {'met' if is_met else 'MISSED'}")
    return is_met


def solver(folder):
    """EPANET is driven at its best: opened once, warm-started, with one pump switched a step."""
    keys = random_keys(1, wells=12)
    field, path = field_of(keys), folder / "field.inp"
    numbers = np.arange(4096)
    sets = every_set(12)[numbers ^ (numbers >> 1)]  # in Gray's order
    # Its default accuracy, which is looser than that of an exported file.
    path.write_text(inp_text(field.network, field.speeds[None]).replace("ACCURACY 0.0001\n", ""))

    with epanet(path) as engine:
        pumps = [engine.ENgetlinkindex(f"{name}.pump") for name in field.names]
        for pump in pumps:
            engine.ENsetlinkvalue(pump, PATTERN, 0)
        speeds = (sets * field.speeds).tolist()

        def by_epanet():
            engine.ENinitH(0)
            last, rows = [None] * 12, []
            for row in speeds:
                for pump, speed, before in zip(pumps, row, last, strict=True):
                    if speed != before:
                        engine.ENsetlinkvalue(pump, SPEED, speed)
                engine.ENrunH()
                on, last = [pump for pump, speed in zip(pumps, row, strict=True) if speed], row
                rows.append([sum(engine.ENgetlinkvalue(p, x) for p in on) for x in (FLOW, ENERGY)])
            return np.array(rows)

        epanet_s, expected = timed(by_epanet, repeats=5)
    our_s, found = timed(lambda: field.solve(sets).checked(), repeats=5)
    apart_pct = 100 * np.abs(found.total_flow_m3h[1:] / expected[1:, 0] - 1).max()
    return verdict(
        f"4,096 sets of 12 wells: {our_s:.3f} s, EPANET {epanet_s:.3f} s, flows within "
        f"{apart_pct:.2f} %; {epanet_s / our_s:.1f} times as fast, target 2",
        epanet_s >= 2 * our_s and apart_pct <= 0.5,
    )


def search(folder, seeds=range(100, 106)):
    """Every other field has limits on drawdown and on the blend."""
    gaps_pct = []
    for seed in seeds:
        keys = random_keys(seed, wells=16, has_aquifer=True)
        if seed % 2:
            keys["max_blend"] = {"nitrate": 45}
            for index, well in enumerate(keys["wells"].values()):
                well |= {"max_drawdown_m": 18, "quality": {"nitrate": 80 * (index % 2)}}
        field = field_of(keys)
        exact, fresh = PumpSelector(field), PumpSelector(field, max_exhaustive_pumps=0)
        for demand_m3h in np.linspace(0.1, 0.98, 12) * exact.allowed.flow_m3h.max():
            found = copy(fresh).cheapest(demand_m3h)
            if found is None:
                gaps_pct.append(np.inf)
                continue
            sets = field.evaluate(np.array([exact.cheapest(demand_m3h), found]))
            best, ours = sets.specific_energy_kwh_m3
            gaps_pct.append(100 * (ours / best - 1))
    return verdict(
        f"Search on 16 pumps, {len(gaps_pct)} demands: exact in {np.sum(np.less(gaps_pct, 1e-6))}, "
        f"at worst {max(gaps_pct):.2f} % above it, target 1 %",
        max(gaps_pct) <= 1,
    )


def schedule(folder):
    days_s = []
    for seed in range(3):
        keys = random_keys(seed, wells=40, has_aquifer=True)
        keys["schedule"] = day_for(keys)

        def plan(keys=keys):
            field = field_of(keys)
            return plan_day(field, field.study.schedule)

        days_s.append(timed(plan)[0])
    write_site(simulate(random_field(1, wells=10, days=364, interval_minutes=1)), folder / "site")
    site = open_site(folder / "site")
    logs_s, _ = timed(lambda: (ingest(site), assess(site)))
    return verdict(
        f"A day for 40 wells: {max(days_s):.1f} s at worst of 3 fields; ingest and assess of 5.2 M "
        f"rows {logs_s:.1f} s; ratio {max(days_s) / logs_s:.2f}, target 1",
        max(days_s) <= logs_s,
    )


def calibration(folder, seeds=range(101, 109)):
    errors_pct = []
    for seed in seeds:
        site = folder / f"site{seed}"
        errors_pct += list(unseen_errors_pct(*logged_field(seed, site), site, most=64))
    flow_pct, power_pct = np.abs(errors_pct).max(axis=0)
    return verdict(
        f"{len(errors_pct)} sets that never ran, on {len(seeds)} calibrated fields: flow at worst "
        f"{flow_pct:.2f} % out, power {power_pct:.2f} %, target 2 %",
        max(flow_pct, power_pct) <= 2,
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (solver, search, schedule, calibration)}
    with TemporaryDirectory() as scratch:
        met = [parts[name](Path(scratch)) for name in sys.argv[1:] or parts]
    sys.exit(not all(met))
