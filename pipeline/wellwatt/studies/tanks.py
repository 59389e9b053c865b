"""Runs the studies of a tower and of a pressure tank."""

from collections.abc import Sequence

from wellwatt.planning.pressure_tank.model import PressureTankStudy
from wellwatt.planning.pressure_tank.plan import plan_pressure_tank
from wellwatt.planning.result import Result
from wellwatt.planning.tower.model import TowerStudy
from wellwatt.planning.tower.plan import plan_tower
from wellwatt.studies.study import run_each
from wellwatt.studies.study_file import Variant


def run_tower(variants: Sequence[Variant]) -> list[Result]:
    """Return the result of each variant of a tower's study."""
    return run_each(variants, TowerStudy, plan_tower)


def run_pressure_tank(variants: Sequence[Variant]) -> list[Result]:
    """Return the result of each variant of a pressure tank's study."""
    return run_each(variants, PressureTankStudy, plan_pressure_tank)
