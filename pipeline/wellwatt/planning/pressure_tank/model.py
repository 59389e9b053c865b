"""The keys of a pressure tank's study file. docs/stations-and-tanks.md describes each of them."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from wellwatt.hydraulics.shaft_well import ShaftWell, inflow_factor_m_h
from wellwatt.planning.field.model import Conduit
from wellwatt.planning.study import Flows, Study, check_known, check_power
from wellwatt.site.base import Name, NotNegative, Positive, Section, WrongKeyError
from wellwatt.site.pumps import Pump


class Shaft(Section):
    """The `[well]` section: the shaft, its aquifer, and the pipe to the tank."""

    static_depth_m: float
    water_depth_m: Positive
    diameter_m: Positive
    conductivity_m_day: Positive
    influence_radius_m: Positive
    screen_resistance: NotNegative = 0.0
    riser: Conduit = Conduit()

    @property
    def shaft(self) -> ShaftWell:
        """The hydraulic model of this well."""
        factor_m_h = inflow_factor_m_h(
            self.conductivity_m_day,
            self.influence_radius_m,
            self.diameter_m,
            self.screen_resistance,
        )
        return ShaftWell(factor_m_h, self.water_depth_m, self.diameter_m)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.influence_radius_m <= self.diameter_m:
            raise WrongKeyError(
                ("diameter_m",), "The shaft is as wide as its influence. Give both in metres."
            )
        return self


class PressureTank(Section):
    """The `[tank]` section: the tank's lowest level, pressure ratio and limit on starts."""

    low_level_m: float = 0.0
    pressure_ratio: Annotated[float, Field(ge=1.05, le=4)] | None = None
    max_starts_per_hour: Positive = 6


class CriticalPoint(Section):
    """The point of the network that is hardest to supply."""

    elevation_m: float
    free_head_m: NotNegative
    loss_m: NotNegative

    @property
    def head_m(self) -> float:
        """The head above the datum that the tank must keep to supply this point."""
        return self.elevation_m + self.free_head_m + self.loss_m


class PressureTankStudy(Study):
    """One variant of a study of a shaft well with a pressure tank."""

    demand_m3h: Flows
    pumps: dict[Name, Pump] = Field(min_length=1, max_length=200)
    pump: Name | None = None
    well: Shaft
    tank: PressureTank = PressureTank()
    critical_point: CriticalPoint

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, pump in self.pumps.items():
            check_power(name, pump)
        if self.pump:
            check_known(("pump",), "pump", self.pump, self.pumps)
        if self.critical_point.head_m <= self.tank.low_level_m:
            raise WrongKeyError(
                ("tank", "low_level_m"),
                "From this height the tank needs no pressure. Check the levels, or study a tower.",
            )
        return self
