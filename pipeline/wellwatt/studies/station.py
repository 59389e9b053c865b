"""Runs a study of pumping stations, with the demand and heads that it takes from their logs."""

from collections.abc import Sequence

import numpy as np

from wellwatt.planning.result import Result
from wellwatt.planning.station.model import StationStudy
from wellwatt.planning.station.plan import plan_stations, with_payback
from wellwatt.studies.station_logs import logged_demand_m3h, logged_heads
from wellwatt.studies.study_file import Variant


def run(variants: Sequence[Variant]) -> list[Result]:
    """Return the result of each variant, with the payback of its drives against the first."""
    studies = [variant.parse(StationStudy) for variant in variants]
    results: list[Result] = []
    for variant, study in zip(variants, studies, strict=True):
        folder = variant.path.parent
        with variant.locating_errors():
            demand_m3h = np.array(study.demand_m3h or logged_demand_m3h(study, folder))
            results.append(plan_stations(study, demand_m3h, logged_heads(study, folder)))
    return [
        with_payback(study, result, studies[0], results[0])
        for study, result in zip(studies, results, strict=True)
    ]
