"""Speed and memory against the targets: whole processes, peers in the same run, medians.

python benchmarks/speed.py [--runs 5] [--work FOLDER] [PART...]

It needs Linux, 8 GB of disk, and the `benchmark` extra for Pecos.
"""

import argparse
import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import wellwatt
from fleets import TOTALISED, GrowingSite, multiplied, simulated

PEERS = Path(__file__).with_name("peers.py")


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_gb: float  # never less than this process held as it started them


def cost_of(*commands: list[object]) -> Cost:
    """Python processes, one after another."""
    start, peak_gb = time.perf_counter(), 0.0
    for command in commands:
        process = subprocess.Popen([sys.executable, *map(str, command)], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{command} failed")
        peak_gb = max(peak_gb, usage.ru_maxrss * 1024 / 1e9)
    return Cost(time.perf_counter() - start, peak_gb)


def update(site: Path) -> Cost:
    return cost_of(["-m", "wellwatt", "ingest", site], ["-m", "wellwatt", "assess", site])


def rebuild(site: Path) -> Cost:
    shutil.rmtree(site / "out", ignore_errors=True)
    return update(site)


def medians(runs: int, **jobs: Callable[[], Cost]) -> dict[str, Cost]:
    """The jobs take turns, so that a slow spell of the machine falls on all of them."""
    rounds = [{name: job() for name, job in jobs.items()} for _ in range(runs)]
    costs = {
        name: Cost(median(r[name].seconds for r in rounds), max(r[name].peak_gb for r in rounds))
        for name in jobs
    }
    for name, cost in costs.items():
        seconds = [each[name].seconds for each in rounds]
        spread = f"{min(seconds):.2f} to {max(seconds):.2f}"
        print(f"  {name.replace('_', ' '):32}{cost.seconds:8.2f} s  ({spread})", flush=True)
    return costs


def judge(what: str, value: float, target: float) -> None:
    print(f"{what}: {value:.2f}, target {target:g}: {'met' if value <= target else 'MISSED'}\n")


def minutes(work: Path, runs: int) -> None:
    site = simulated(work / "minutes", wells=10, interval_minutes=1)
    costs = medians(
        runs,
        ingest_and_assess=lambda: rebuild(site),
        bare_load=lambda: cost_of([PEERS, "bare", site]),
        plain_pandas=lambda: cost_of([PEERS, "pandas", site]),
        pandas_pecos_statsmodels=lambda: cost_of([PEERS, "pecos", site]),
    )
    ratio = costs["ingest_and_assess"].seconds / costs["bare_load"].seconds
    judge("10 wells, a year by the minute, over the bare load", ratio, 5)


def tenfold(work: Path, runs: int) -> None:
    site = simulated(work / "minutes", wells=10, interval_minutes=1)
    larger = multiplied(site, work / "tenfold", wells=100)
    costs = medians(runs, ten_wells=lambda: rebuild(site), hundred_wells=lambda: rebuild(larger))
    judge(
        "Ten times the wells, time", costs["hundred_wells"].seconds / costs["ten_wells"].seconds, 11
    )
    judge("Ten times the wells, GB", costs["hundred_wells"].peak_gb, 2)


def new_hour(work: Path, runs: int) -> None:
    ratio = year_over_month(simulated(work / "minutes", wells=10, interval_minutes=1), work, runs)
    judge("A new hour, year over month", ratio, 1.5)


def totalisers(work: Path, runs: int) -> None:
    """Their profiles are learnt from the whole record on each run."""
    site = simulated(work / "totalised", wells=10, interval_minutes=1, signals=TOTALISED)
    judge("A new hour on totalisers, year over month", year_over_month(site, work, runs), 1.5)


def daily_files(work: Path, runs: int) -> None:
    """Each run looks at every file that the site has ever had."""
    site = simulated(work / "minutes", wells=10, interval_minutes=1)
    ratio = year_over_month(site, work, runs, days_in_file=1)
    judge("A new hour on daily files, year over month", ratio, 1.5)


def year_over_month(original: Path, work: Path, runs: int, days_in_file: int = 365) -> float:
    year, month = (
        GrowingSite(original, work / f"{days}-days", days, runs, days_in_file) for days in (365, 30)
    )

    def one_hour(site: GrowingSite) -> Cost:
        site.add_an_hour()
        return update(site.folder)

    for site in (year, month):
        update(site.folder)
    costs = medians(runs, on_a_year=lambda: one_hour(year), on_a_month=lambda: one_hour(month))
    return costs["on_a_year"].seconds / costs["on_a_month"].seconds


def utility(work: Path, runs: int) -> None:
    intake = simulated(work / "intake", wells=39, interval_minutes=60)
    site = multiplied(intake, work / "utility", wells=495)
    costs = medians(
        runs,
        ingest_and_assess=lambda: rebuild(site),
        bare_load=lambda: cost_of([PEERS, "bare", site]),
    )
    ratio = costs["ingest_and_assess"].seconds / costs["bare_load"].seconds
    judge("495 wells, a year by the hour, over the bare load", ratio, 15)


def start_up(work: Path, runs: int) -> None:
    costs = medians(
        max(runs, 7),
        help=lambda: cost_of(["-m", "wellwatt", "--help"]),
        importing_pandas_and_scipy=lambda: cost_of(["-c", "import pandas, scipy.optimize"]),
    )
    judge(
        "--help over the imports",
        costs["help"].seconds / costs["importing_pandas_and_scipy"].seconds,
        0.5,
    )


def main() -> None:
    parts = {
        part.__name__: part
        for part in (minutes, tenfold, new_hour, totalisers, daily_files, utility, start_up)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--work", type=Path, help="keeps the synthetic sites for the next run")
    arguments = parser.parse_args()
    # As pip does when it installs. The peers' libraries have their bytecode too.
    compileall.compile_dir(Path(wellwatt.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.parts or parts:
            parts[name](arguments.work or Path(scratch), arguments.runs)


if __name__ == "__main__":
    main()
