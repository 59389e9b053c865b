"""Runs a study of a well field."""

from collections.abc import Sequence

from wellwatt.planning.field.duties import plan_duties
from wellwatt.planning.field.model import FieldStudy
from wellwatt.planning.field.well_field import WellField
from wellwatt.planning.result import Result
from wellwatt.stages.study import run_each
from wellwatt.stages.study_file import Variant


def run(variants: Sequence[Variant]) -> list[Result]:
    return run_each(variants, FieldStudy, lambda study: plan_duties(WellField(study))[0])
