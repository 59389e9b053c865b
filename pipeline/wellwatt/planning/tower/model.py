"""The keys of a tower's study file. docs/stations-and-tanks.md describes each of them."""

from math import pi
from typing import Annotated, Self

from pydantic import Field, model_validator

from wellwatt.planning.field.model import Conduit, DrawdownLaw, Main
from wellwatt.planning.study import Flows, Study, check_known, check_power
from wellwatt.site.base import Name, NotNegative, Positive, Section, WrongKeyError
from wellwatt.site.pumps import Pump

# The names of the two nodes that every tower's network has.
SOURCE, TOWER = "well", "tower"
# The shares of the draw-offs may add up to this much over 100 %, which allows for rounding.
_SHARE_TOLERANCE_PCT = 1e-6


class TowerWell(Section):
    """The `[well]` section: the pump and its well. A well without drawdown is a suction tank."""

    pump: Name
    static_depth_m: float
    drawdown: DrawdownLaw = DrawdownLaw(linear=0)
    riser: Conduit = Conduit()


class TowerTank(Section):
    """The `[tower]` section: the tower's tank. Levels are measured from its floor."""

    floor_m: float
    diameter_m: Annotated[float, Field(ge=0.5, le=100)]
    start_level_m: NotNegative
    stop_level_m: Annotated[float, Field(gt=0, le=100)]

    @property
    def area_m2(self) -> float:
        return pi * self.diameter_m**2 / 4

    @property
    def working_volume_m3(self) -> float:
        """The volume between the level that starts the pump and the level that stops it."""
        return self.area_m2 * (self.stop_level_m - self.start_level_m)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.start_level_m >= self.stop_level_m:
            raise WrongKeyError(
                ("start_level_m",), "The pump would never rest. Keep it below `stop_level_m`."
            )
        return self


class DrawOff(Section):
    """A share of the demand that is taken from a node of the pipes, and not from the tower."""

    share_pct: Annotated[float, Field(ge=0, le=100)]
    required_head_m: float | None = None


class TowerStudy(Study):
    """One variant of a study of a pump and its tower."""

    demand_m3h: Flows
    supply_pattern: Flows | None = None
    peak_factor: Annotated[float, Field(ge=1, le=24)] | None = None
    max_starts_per_hour: Positive = 6
    pumps: dict[Name, Pump]
    well: TowerWell
    tower: TowerTank
    pipes: dict[Name, Main] = Field(min_length=1, max_length=50)
    draws: dict[Name, DrawOff] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_known(("well", "pump"), "pump", self.well.pump, self.pumps)
        check_power(self.well.pump, self.pumps[self.well.pump])
        nodes = [node for main in self.pipes.values() for node in main.between]
        if SOURCE not in nodes or TOWER not in nodes:
            raise WrongKeyError(
                ("pipes",), f'No way is open. Let pipes lead from "{SOURCE}" to "{TOWER}".'
            )
        for node in self.draws:
            check_known(("draws", node), "node", node, nodes)
        if sum(draw.share_pct for draw in self.draws.values()) > 100 + _SHARE_TOLERANCE_PCT:
            raise WrongKeyError(("draws",), "The shares add up to over 100 %. Lower one.")
        return self
