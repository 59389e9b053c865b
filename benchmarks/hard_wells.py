"""The diagnosis against the simulator's hard fields, which break its usual assumptions.

python benchmarks/hard_wells.py [FIRST_SEED]                          336 wells, in two processes
python benchmarks/hard_wells.py 107 --fields 1 --explain              one field, with the reasons
python benchmarks/hard_wells.py --situation never_rests --fields 3    one situation
"""

import argparse
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from multiprocessing import get_context
from pathlib import Path

import pandas as pd

from hard_truth import Expected, expected_of, is_named
from simulated_site import results_of
from wellwatt.simulation import hard_field, simulate
from wellwatt.simulation.hard_fields import situation_of
from wellwatt.simulation.situations import SITUATIONS

# A week's head and specific energy are right if they are this close to the truth.
TOLERANCE_PCT = 4.0


@dataclass(frozen=True)
class Result:
    """What Wellwatt said about one well, beside the truth.

    `weeks_within` tells for each week whether its head and specific energy were both right.
    """

    seed: int
    well: str
    story: str
    expected: Expected
    found: set[str]
    suspected: set[str]
    decision: str
    reasons: dict[str, str]
    weeks_within: list[bool]

    @property
    def false(self) -> set[str]:
        return self.found - self.expected.allowed

    @property
    def names_efficiency_as_wear(self) -> bool:
        """Whether the only false finding says itself that the logs cannot tell these two apart."""
        is_lost = self.false == {"pump_wear"} and "efficiency_loss" in self.expected.allowed
        return is_lost and "cannot tell lost head" in self.reasons["pump_wear"]

    @property
    def missed(self) -> set[str]:
        return {cause for cause in self.expected.material if not is_named(cause, self.found)}

    @property
    def is_sound_and_metered(self) -> bool:
        return self.expected.is_sound and self.expected.is_fully_metered

    @property
    def needless_suspicions(self) -> set[str]:
        return self.suspected - self.expected.allowed if self.is_sound_and_metered else set()

    @property
    def pulls_sound_pump(self) -> bool:
        return self.expected.has_sound_pump and self.decision in ("plan", "replace")


def results_of_field(seed: int, keep_in: Path | None = None) -> list[Result]:
    """Simulate one field, put it through Wellwatt, and return a result for each well."""
    simulation = simulate(hard_field(seed))
    tables = results_of(simulation, keep_in and keep_in / str(seed))
    expected = expected_of(simulation)
    decisions = tables["replacement_decisions"].set_index("well")["decision"]
    weeks = _weeks_within(simulation.truth, tables["well_indicators"])
    # A wrong catalogue is one fault of the field. It counts at the well where it is reported.
    findings = tables["well_findings"]
    questioned = [*findings.loc[findings["cause"] == "curve_suspect", "well"], "W1"][0]
    results = []
    for well in simulation.field.wells:
        truth = expected[well.name]
        if well.catalogue and well.name == questioned:
            truth = replace(truth, material=truth.material | {"curve_suspect"})
        checks = tables["well_checks"].loc[tables["well_checks"]["well"] == well.name]
        results.append(
            Result(
                seed=seed,
                well=well.name,
                story=well.story or "sound",
                expected=truth,
                found=set(findings.loc[findings["well"] == well.name, "cause"]),
                suspected=set(checks.loc[checks["status"] == "suspected", "cause"]),
                decision=decisions.get(well.name, ""),
                reasons={row.cause: f"{row.status}: {row.reason}" for row in checks.itertuples()},
                weeks_within=weeks[[well.name]].tolist(),
            )
        )
    return results


def _weeks_within(truth: pd.DataFrame, indicators: pd.DataFrame) -> "pd.Series[bool]":
    """A missing value counts as a miss."""
    weeks = truth.dropna(subset="head_m").merge(
        indicators, "left", ["well", "period_start"], suffixes=("_true", "")
    )
    weeks = weeks.set_index("well")
    head, energy = (
        100 * (weeks[column] / weeks[f"{column}_true"] - 1).abs() <= TOLERANCE_PCT
        for column in ("head_m", "specific_energy_kwh_m3")
    )
    return head & energy


def scores(results: list[Result]) -> dict[str, list[bool]]:
    """For each measure, tell which of its cases meet it."""
    faults = [(cause, each) for each in results for cause in each.expected.material]
    return {
        "wells with a false finding": [bool(each.false) for each in results],
        "  but for efficiency named as wear": [
            bool(each.false) and not each.names_efficiency_as_wear for each in results
        ],
        "material faults found": [cause not in each.missed for cause, each in faults],
        "  found or suspected": [
            is_named(cause, each.found | each.suspected) for cause, each in faults
        ],
        "sound, metered wells suspected": [
            bool(each.needless_suspicions) for each in results if each.is_sound_and_metered
        ],
        "sound pumps to plan or replace": [
            each.pulls_sound_pump for each in results if each.expected.has_sound_pump
        ],
        f"weeks within {TOLERANCE_PCT:g} %": [
            is_within for each in results for is_within in each.weeks_within
        ],
    }


def print_misses(results: list[Result], *, explains: bool) -> None:
    for each in results:
        wrong = {"FALSE": each.false, "MISSED": each.missed, "SUSPECTED": each.needless_suspicions}
        words = [f"{word} {cause}" for word, causes in wrong.items() for cause in sorted(causes)]
        if each.pulls_sound_pump:
            words.append(f"SOUND PUMP told {each.decision}")
        if not words:
            continue
        print(f"{each.seed} {each.well} {situation_of(each.seed)}: {', '.join(words)}", end="")
        print(f" | planted: {each.story}")
        if explains:
            for cause in sorted(set().union(*wrong.values(), each.found, each.suspected)):
                print(f"      {cause}, {each.reasons.get(cause, 'no check')}")


def print_scores(results: list[Result]) -> None:
    print(f"\n{len(results)} synthetic wells")
    for name, cases in scores(results).items():
        share_pct = 100 * sum(cases) / max(len(cases), 1)
        print(f"{name:36}{sum(cases):6} of {len(cases):5}{share_pct:7.1f} %")
    material = Counter(cause for each in results for cause in each.expected.material)
    missed = Counter(cause for each in results for cause in each.missed)
    false = Counter(cause for each in results for cause in each.false)
    by_cause = pd.DataFrame({"material": material, "found": material - missed, "false": false})
    print(f"\n{by_cause.fillna(0).astype(int).sort_index().to_string()}")
    by_situation = {}
    for situation in dict.fromkeys(situation_of(each.seed) for each in results):
        own = scores([each for each in results if situation_of(each.seed) == situation])
        by_situation[situation] = [f"{sum(cases)}/{len(cases)}" for cases in own.values()]
    headings = ["false", "other", "found", "or suspected", "sound suspected", "pulled", "weeks"]
    print(f"\n{pd.DataFrame(by_situation, index=headings).T.to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("first_seed", nargs="?", type=int, default=100)
    parser.add_argument("--fields", type=int, default=4 * len(SITUATIONS), help="of six wells each")
    parser.add_argument("--situation", choices=SITUATIONS, help="use only seeds that give it")
    parser.add_argument("--processes", type=int, help="by default 2, or 1 for a few fields")
    parser.add_argument("--explain", action="store_true", help="print the reasons for each miss")
    parser.add_argument("--keep", type=Path, help="keep each assessed site in this folder")
    arguments = parser.parse_args()
    wanted = (
        s for s in count(arguments.first_seed) if arguments.situation in (None, situation_of(s))
    )
    seeds = list(islice(wanted, arguments.fields))
    work = partial(results_of_field, keep_in=arguments.keep)
    processes = arguments.processes or (2 if len(seeds) >= len(SITUATIONS) else 1)
    if processes == 1:
        fields = [work(seed) for seed in seeds]
    else:
        with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
            fields = list(pool.map(work, seeds))
    results = [result for field in fields for result in field]
    print_misses(results, explains=arguments.explain)
    print_scores(results)


if __name__ == "__main__":
    main()
