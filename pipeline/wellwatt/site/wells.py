"""The `[wells]` section: how each well is built, and which pumps it has had."""

from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.head import Wellhead
from wellwatt.hydraulics.pipes import Pipe
from wellwatt.site.base import LocalTime, Name, NotNegative, Positive, Section, WrongKeyError


class StatedDrawdown(Section):
    linear: NotNegative
    quadratic: NotNegative = 0.0

    @property
    def law(self) -> Drawdown:
        return Drawdown(self.linear, self.quadratic)


class Riser(Section):
    length_m: NotNegative
    diameter_mm: Annotated[float, Field(ge=15, le=2000)]
    roughness_mm: Annotated[float, Field(ge=0, le=10)] = 0.5
    fittings_k: NotNegative = 0.0


class Instruments(Section):
    """Limits of error. The defaults for flow and pressure are those of the Minsk study."""

    flow_meter: Literal["turbine", "ultrasonic"] = "turbine"
    flow_pct: Positive | None = None
    pressure_pct: Positive = 1.0
    pressure_span_kpa: Positive = 1600.0
    level_m: Positive = 0.1
    power_pct: Positive = 1.5


class Motor(Section):
    """For power from a logged current. The voltage, between lines, is used where none is logged."""

    power_factor: Annotated[float, Field(ge=0.3, le=1)]
    voltage_v: Positive | None = None
    phases: Literal[1, 3] = 3


class Installation(Section):
    pump: Name
    installed: LocalTime
    labour_cost: NotNegative = 0.0
    salvage_value: NotNegative = 0.0


class Event(Section):
    date: LocalTime
    kind: Literal["regeneration"]


class Well(Section):
    collector: str = ""
    gauge_height_m: float = 0.0
    static_depth_m: float | None = None
    drawdown: StatedDrawdown | None = None
    saturated_thickness_m: Positive | None = None
    min_flow_m3h: Positive | None = None
    level_sensor_depth_m: Positive | None = None
    riser: Riser | None = None
    motor: Motor | None = None
    instruments: Instruments = Instruments()
    installations: tuple[Installation, ...] = ()
    events: tuple[Event, ...] = ()

    @cached_property
    def wellhead(self) -> Wellhead:
        return Wellhead(
            self.gauge_height_m, Pipe(**self.riser.model_dump()) if self.riser else None
        )

    @property
    def history(self) -> list[Installation]:
        """The installations, oldest first."""
        return sorted(self.installations, key=lambda installation: installation.installed)

    @model_validator(mode="after")
    def _check(self) -> Self:
        dates = [installation.installed for installation in self.installations]
        for index, date in enumerate(dates):
            if date in dates[:index]:
                raise WrongKeyError(
                    ("installations", index, "installed"),
                    "Two pumps are installed at the same time. Correct one of the dates.",
                )
        return self
