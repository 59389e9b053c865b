"""The keys of a well field's study file. docs/planning.md describes each of them."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import asdict
from typing import Annotated, Self

from pydantic import Field, model_validator

from wellwatt.hydraulics.network import HazenWilliamsPipe
from wellwatt.hydraulics.pipes import Pipe
from wellwatt.planning.study import Flows, Hourly, Study, check_known, check_power
from wellwatt.site.base import KeyPath, Name, NotNegative, Positive, Section, WrongKeyError
from wellwatt.site.pumps import Pump

# These limits on a study's size keep the solver's time and memory moderate.
MAX_PUMPS = 64
MAX_PIPES = 400
_SECONDS_AN_HOUR = 3600


class Loss(Section):
    """A head loss that is proportional to the square of the flow, given at one flow."""

    loss_m: Annotated[float, Field(ge=0, le=10_000)] = 0.0
    at_flow_m3h: Annotated[float, Field(ge=0.01, le=1_000_000)] | None = None

    @property
    def resistance(self) -> float:
        """The resistance S in loss = S·Q², in m per (m³/h)²."""
        return self.loss_m / self.at_flow_m3h**2 if self.at_flow_m3h else 0.0

    @model_validator(mode="after")
    def _check_flow(self) -> Self:
        if self.loss_m and not self.at_flow_m3h:
            raise WrongKeyError(("loss_m",), "A loss holds at one flow. Add `at_flow_m3h`.")
        return self


class Conduit(Loss):
    """A length of pipe, given by its bore or by its specific resistance, and any further loss."""

    length_m: NotNegative = 0.0
    diameter_mm: Annotated[float, Field(ge=15, le=5000)] | None = None
    roughness_mm: Annotated[float, Field(ge=0, le=10)] = 0.5
    fittings_k: NotNegative = 0.0
    specific_resistance_s2_m6: Positive | None = None

    @property
    def pipe(self) -> Pipe | None:
        """The pipe for the Darcy-Weisbach equation, or None if no bore is given."""
        if self.diameter_mm is None:
            return None
        return Pipe(self.length_m, self.diameter_mm, self.roughness_mm, self.fittings_k)

    @property
    def resistance(self) -> float:
        """The resistance of all losses except those of `pipe`, in m per (m³/h)².

        A specific resistance A in s²/m⁶ loses A·L·Q² over a length L in m, with Q in m³/s.
        """
        friction = (self.specific_resistance_s2_m6 or 0.0) * self.length_m / _SECONDS_AN_HOUR**2
        return super().resistance + friction

    @model_validator(mode="after")
    def _check_bore(self) -> Self:
        if self.length_m and not (self.diameter_mm or self.specific_resistance_s2_m6):
            raise WrongKeyError(
                ("length_m",),
                "A length alone gives no loss. Add `diameter_mm` or `specific_resistance_s2_m6`.",
            )
        if self.specific_resistance_s2_m6 and not self.length_m:
            raise WrongKeyError(
                ("specific_resistance_s2_m6",), "This is a metre's. Add `length_m`."
            )
        if self.specific_resistance_s2_m6 and self.diameter_mm:
            raise WrongKeyError(
                ("diameter_mm",), "`specific_resistance_s2_m6` gives the friction too. Keep one."
            )
        if self.fittings_k and not self.diameter_mm:
            raise WrongKeyError(("fittings_k",), "Fittings need a bore. Add `diameter_mm`.")
        return self


class Main(Conduit):
    """An entry of `[pipes]`: a pipe between two nodes."""

    between: tuple[Name, Name]
    hazen_williams_c: Annotated[float, Field(ge=30, le=170)] | None = None
    has_check_valve: bool = False

    @property
    def pipe(self) -> Pipe | None:
        pipe = super().pipe
        if pipe is None or self.hazen_williams_c is None:
            return pipe
        return HazenWilliamsPipe(**asdict(pipe), c_factor=self.hazen_williams_c)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.between[0] == self.between[1]:
            raise WrongKeyError(("between",), "Both ends are the same node. Name two.")
        if self.hazen_williams_c and not self.diameter_mm:
            raise WrongKeyError(("hazen_williams_c",), "This needs a bore. Add `diameter_mm`.")
        return self


def dead_end_warnings(
    ends: Iterable[tuple[str, str]], terminal_nodes: Collection[str]
) -> list[str]:
    """Return a warning for each node that only one pipe reaches, except `terminal_nodes`."""
    return [
        f'The pipe to "{node}" leads nowhere, and carries no water. Is the name misspelt?'
        for node, count in Counter(node for pair in ends for node in pair).items()
        if count == 1 and node not in terminal_nodes
    ]


class Outlet(Section):
    """A node whose head is fixed, such as a tank or a filter's inlet."""

    head_m: float


class DrawdownLaw(Section):
    """A well's drawdown s = linear·Q + quadratic·Q^exponent, with s in m and Q in m³/h."""

    linear: NotNegative
    quadratic: NotNegative = 0.0
    exponent: Annotated[float, Field(ge=1, le=4)] = 2.0


class Ageing(Section):
    """The monthly rates at which a well's pump, screen, aquifer and pipes get worse."""

    head_loss_m_per_month: NotNegative = 0.0
    capacity_loss_pct_per_month: NotNegative = 0.0
    level_fall_m_per_month: float = 0.0
    pipe_loss_per_month: Loss = Loss()


class FieldWell(Section):
    """A well, which delivers to the node of its own name. A well without pumps is on a siphon."""

    pumps: tuple[Name, ...]
    static_depth_m: float
    drawdown: DrawdownLaw
    elevation_m: float = 0.0
    saturated_thickness_m: Positive | None = None
    riser: Conduit = Conduit()
    valve: Loss = Loss()
    speed: Annotated[float, Field(ge=0.3, le=1.3)] = 1.0
    head_deficit_m: float = 0.0
    power_over_curve_pct: Annotated[float, Field(gt=-100)] = 0.0
    aquifer: Name | None = None
    position_m: tuple[float, float] | None = None
    interference: dict[Name, NotNegative] = Field(default_factory=dict)
    max_drawdown_m: Positive | None = None
    quality: dict[Name, NotNegative] = Field(default_factory=dict)
    ageing: Ageing = Ageing()
    is_in_service: bool = True

    def unit_names(self, name: str) -> list[str]:
        """Return the names of the pumps in service: the well's own, or W1/1, W1/2 for several."""
        if not self.is_in_service:
            return []
        count = len(self.pumps)
        return [f"{name}/{number + 1}" for number in range(count)] if count > 1 else [name]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in ("speed", "head_deficit_m", "power_over_curve_pct"):
            if not self.pumps and getattr(self, key) != FieldWell.model_fields[key].default:
                raise WrongKeyError(
                    (key,), "This well has no pump. Change the curve of the siphon's pump instead."
                )
        return self


class Aquifer(Section):
    """An aquifer, through which wells draw each other down according to their distance."""

    transmissivity_m2_day: Positive
    influence_radius_m: Positive


class SiphonPump(Section):
    """A surface pump that draws on the vacuum collector of several wells."""

    pump: Name
    between: tuple[Name, Name]
    crest_m: float = 0.0
    max_vacuum_m: Annotated[float, Field(gt=0, le=10)] = 7.0


class FieldDuty(Section):
    """An entry of `[[duties]]`: the pumps that run or the demand to meet, and for how long."""

    name: str = ""
    running: tuple[Name, ...] = ()
    demand_m3h: Positive | None = None
    hours: Positive | None = None
    volume_m3: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.running) == bool(self.demand_m3h):
            raise ValueError(
                "A duty needs `running` or `demand_m3h`. Name the pumps, or give the demand and "
                "have them chosen."
            )
        if (self.hours is None) == (self.volume_m3 is None):
            raise ValueError("A duty needs `hours` or `volume_m3`. Give one of them.")
        return self


class Reservoir(Section):
    """The least and the most water that the reservoir may hold."""

    min_m3: NotNegative = 0.0
    max_m3: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_m3 >= self.max_m3:
            raise WrongKeyError(("min_m3",), "This leaves no room. Keep it below `max_m3`.")
        return self


class DaySchedule(Section):
    """The `[schedule]` section: a day's demand, reservoir, tariff and limit on starts."""

    demand_m3h: Flows
    reservoir: Reservoir
    tariff_per_kwh: Hourly = ()
    max_starts: Annotated[int, Field(ge=0)] = 4


class IronFilter(Section):
    """The iron-removal filter that the field feeds."""

    area_m2: Positive
    iron_mg_l: Positive


class ExternalSources(Study):
    """The keys that name a site or an EPANET file, from which other keys are taken."""

    site: Name | None = None
    pipes_from: Name | None = None

    @model_validator(mode="after")
    def _check_sources(self) -> Self:
        if self.site and self.pipes_from:
            raise WrongKeyError(
                ("pipes_from",), "A site's collector is fitted to its logs. Keep one of the two."
            )
        return self


class FieldLayout(Section):
    """The wells, pumps and pipes of a field, without the duties or the schedule."""

    pumps: dict[Name, Pump] = Field(default_factory=dict)
    wells: dict[Name, FieldWell]
    pipes: dict[Name, Main] = Field(default_factory=dict, max_length=MAX_PIPES)
    outlets: dict[Name, Outlet] = Field(min_length=1)
    siphons: dict[Name, SiphonPump] = Field(default_factory=dict)
    aquifers: dict[Name, Aquifer] = Field(default_factory=dict)
    age_months: NotNegative = 0.0

    @property
    def ends(self) -> list[tuple[str, str]]:
        """The two nodes of each pipe and each siphon."""
        mains = [main.between for main in self.pipes.values()]
        return mains + [siphon.between for siphon in self.siphons.values()]


class FieldStudy(ExternalSources, FieldLayout):
    """One variant of a well field's study: the field, its limits, and its duties or schedule."""

    max_blend: dict[Name, Positive] = Field(default_factory=dict)
    filter: IronFilter | None = None
    duties: tuple[FieldDuty, ...] = Field(default=(), max_length=100)
    schedule: DaySchedule | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, well in self.wells.items():
            self._check_well(name, well)
        for name, siphon in self.siphons.items():
            self._check_pump(("siphons", name, "pump"), siphon.pump)
        nodes = [*self.wells, *(node for pair in self.ends for node in pair)]
        for name in self.outlets:
            check_known(("outlets", name), "well or pipe's end", name, nodes)
        units = [unit for name, well in self.wells.items() for unit in well.unit_names(name)]
        if not 0 < len(units) <= MAX_PUMPS:
            raise WrongKeyError(
                ("wells",), f"{len(units)} pumps are in service. A study takes 1 to {MAX_PUMPS}."
            )
        in_service = [name for name, well in self.wells.items() if well.is_in_service]
        for index, duty in enumerate(self.duties):
            for name in duty.running:
                check_known(
                    ("duties", index, "running"), "pump in service", name, units + in_service
                )
        if bool(self.duties) == bool(self.schedule):
            raise ValueError("A study needs [[duties]] or a [schedule]. Give one of them.")
        return self

    def _check_well(self, name: str, well: FieldWell) -> None:
        key = ("wells", name)
        for pump in well.pumps:
            self._check_pump((*key, "pumps"), pump)
        for other in well.interference:
            others = sorted(self.wells.keys() - {name})
            check_known((*key, "interference", other), "other well", other, others)
        for substance in self.max_blend.keys() - well.quality.keys():
            raise WrongKeyError(
                (*key, "quality"),
                f'"{substance}" has a blend limit, but no value here. Add it to `quality`.',
            )
        if well.aquifer is None:
            return
        check_known((*key, "aquifer"), "aquifer", well.aquifer, self.aquifers)
        places = [w.position_m for w in self.wells.values() if w.aquifer == well.aquifer]
        if well.position_m is None or places.count(well.position_m) > 1:
            raise WrongKeyError(
                (*key, "position_m"),
                "A well in an aquifer needs a place of its own. Give `position_m` as [x, y].",
            )

    def _check_pump(self, key: KeyPath, name: str) -> None:
        check_known(key, "pump", name, self.pumps)
        check_power(name, self.pumps[name])
