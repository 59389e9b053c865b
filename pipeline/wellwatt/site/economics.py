"""The `[diagnosis]` and `[economics]` sections: what counts as a finding, and what things cost."""

from typing import Annotated, Literal

from pydantic import Field

from wellwatt.site.base import NotNegative, Positive, Section
from wellwatt.site.other_units import SectionWithUnits


class Diagnosis(SectionWithUnits):
    """The `[diagnosis]` section: the shortest history and the smallest changes that are reported.

    docs/diagnosis.md explains each key.
    """

    min_weeks: Annotated[int, Field(ge=8)] = 8
    head_loss_pct: Positive = 2
    capacity_loss_pct: Positive = 10
    level_fall_m: Positive = 1
    pipe_loss_m: Positive = 2
    throttling_m: Positive = 3
    head_tolerance_pct: NotNegative = 7
    power_tolerance_pct: NotNegative = 12
    flow_drift_pct: Positive = 5
    power_rise_pct: Positive = 2


class Economics(Section):
    """The `[economics]` section: the rule for replacing a pump, and the costs of repairs.

    docs/diagnosis.md explains each key.
    """

    trigger: Literal["economic_factor", "least_cost_life"] = "economic_factor"
    plan_months: NotNegative = 6
    discount_rate_pct: Annotated[float, Field(ge=0, le=100)] = 8
    horizon_years: Annotated[float, Field(gt=0, le=50)] = 5
    budget: NotNegative | None = None
    regeneration_cost: NotNegative | None = None
    trim_cost: NotNegative | None = None
    drive_cost_per_kw: NotNegative | None = None
