"""Runs a study of a well field, with what it takes from a site or an EPANET file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ConfigDict, Field

from wellwatt.planning.field.duties import plan_duties
from wellwatt.planning.field.model import FieldStudy, Sources
from wellwatt.planning.field.schedule import plan_day, prices
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Result
from wellwatt.planning.study import PlanError
from wellwatt.studies.epanet_export import inp_text
from wellwatt.studies.epanet_import import read_pipes
from wellwatt.studies.study_file import Variant

if TYPE_CHECKING:
    from wellwatt.planning.field.site_model import SiteModel


class _Needs(Sources):
    """What can be read before the site and the EPANET file have been."""

    model_config = ConfigDict(extra="ignore")

    outlets: dict[str, Any] = Field(default_factory=dict)
    wells: dict[str, dict[str, Any]] = Field(default_factory=dict)
    schedule: dict[str, Any] | None = None


def run(variants: Sequence[Variant]) -> list[Result]:
    site_at, results = cache(_calibrated_site), []
    for variant in variants:
        with variant.placing_faults():
            results.append(_run(variant, site_at))
    return results


def _run(variant: Variant, site_at: Callable[[Path], "SiteModel"]) -> Result:
    needs, folder = variant.parse(_Needs), variant.path.parent
    if needs.site:
        path = folder / needs.site
        return _run_on_site(variant, needs, site_at(path), path)
    if needs.pipes_from:
        path = folder / needs.pipes_from
        variant = variant.over({"pipes": read_pipes(path, needs.outlets)}, path)
    return _plan(variant.parse(FieldStudy))


def _run_on_site(variant: Variant, needs: _Needs, site: "SiteModel", path: Path) -> Result:
    keys = site.with_new_pumps([name for name, well in needs.wells.items() if "pumps" in well])
    if needs.schedule is None or "demand_m3h" in needs.schedule:
        return site.described(_plan(variant.over(keys, path).parse(FieldStudy)))
    if site.as_run.empty:
        raise PlanError(
            ("schedule",),
            "The last weeks' logs do not cover the day for all wells at once.",
            "Ingest the missing logs, or give `demand_m3h`.",
        )
    logged = {"schedule": {"demand_m3h": site.demand_m3h}}
    study = variant.over(keys | logged, path).parse(FieldStudy)
    return site.described(site.compared(_plan(study), prices(study)))


def _plan(study: FieldStudy) -> Result:
    field = WellField(study)
    result, is_on = plan_day(field, study.schedule) if study.schedule else plan_duties(field)
    return replace(result, epanet_text=partial(inp_text, field.network, is_on * field.speeds))


def _calibrated_site(path: Path) -> "SiteModel":
    from wellwatt.studies.calibration import calibrated_site

    return calibrated_site(path)
