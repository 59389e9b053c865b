"""The keys of a study file of pumping stations. docs/stations-and-tanks.md describes them."""

from collections import Counter
from math import isclose, prod
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from wellwatt.arrays import Floats
from wellwatt.planning.station.pumps import StationPump
from wellwatt.planning.study import Flows, Study, check_known
from wellwatt.site.base import Name, NotNegative, Positive, Section, WrongKeyError

# These limits keep a study's time moderate. Every station adds integer unknowns to the sharing of
# demand, and every set of a station's units is solved at every flow.
MAX_STATIONS = 6
MAX_SETS = 256

Exponent = Annotated[float, Field(ge=1, le=2)]
# Shares may miss 100 % by a rounded last digit, as three shares of 33.3 % do.
_SHARE_TOLERANCE_PCT = 0.11


class RequiredHead(Section):
    """The head that a station must add to keep the free head at the network's critical point.

    H = H_st + S·Q^β

    Parameters
    ----------
    static_m
        Static head H_st, m.
    loss_m, at_flow_m3h
        The network's loss S·Q^β in m, and the flow Q in m³/h at which it has that value.
    exponent
        Exponent β. It is 2, or 1.85 in transitional flow.

    References
    ----------
    Khomutetska (Chernihiv study).
    """

    static_m: NotNegative
    loss_m: Positive
    at_flow_m3h: Positive
    exponent: Exponent = 2.0

    def at(self, flow_m3h: ArrayLike) -> Floats:
        """Return the required head in m at a flow in m³/h."""
        share = np.divide(flow_m3h, self.at_flow_m3h)
        return np.asarray(self.static_m + self.loss_m * share**self.exponent)


class StationLogs(Section):
    """Where a station's readings are stored.

    `station` and `critical_point` are the names that those two gauges have as wells of `site`.
    """

    site: Name
    station: Name
    days: Annotated[int, Field(ge=1, le=366)] = 28
    critical_point: Name | None = None
    free_head_m: Positive | None = None
    gauge_above_suction_m: float = 0.0
    exponent: Exponent = 2.0


class Drive(Section):
    """The price and the properties of each variable-speed drive in a station."""

    price: NotNegative | None = None
    efficiency_pct: Annotated[float, Field(ge=50, le=100)] = 100
    min_speed_pct: Annotated[float, Field(ge=20, le=100)] = 50
    has_low_speed_loss: bool = False


class Station(Section):
    """An entry of `[stations]`: a station's units, their control, and its required head."""

    units: dict[Name, Name] = Field(min_length=1, max_length=20)
    impeller_pct: dict[Name, Annotated[float, Field(ge=70, le=100)]] = Field(default_factory=dict)
    drives: tuple[Name, ...] = ()
    drive: Drive = Drive()
    sequence: tuple[tuple[Name, ...], ...] = Field(default=(), max_length=MAX_SETS)
    required_head: RequiredHead | None = None
    constant_head_m: Positive | None = None
    daily_yield_m3: NotNegative | None = None
    share_pct: Annotated[float, Field(ge=0, le=100)] | None = None
    logs: StationLogs | None = None

    def configuration_of(self, unit: str) -> tuple[str, float, bool]:
        """Return a unit's pump, its impeller size in %, and whether it is on a drive.

        Units that have the same configuration are interchangeable.
        """
        return self.units[unit], self.impeller_pct.get(unit, 100.0), unit in self.drives

    @model_validator(mode="after")
    def _check(self) -> Self:
        named = {
            "impeller_pct": list(self.impeller_pct),
            "drives": list(self.drives),
            "sequence": [unit for step in self.sequence for unit in step],
        }
        for key, units in named.items():
            for unit in units:
                check_known((key,), "unit", unit, self.units)
        if any(not step or len(set(step)) < len(step) for step in self.sequence):
            raise WrongKeyError(("sequence",), "A set is empty, or names a unit twice. Correct it.")
        sets = prod(count + 1 for count in Counter(map(self.configuration_of, self.units)).values())
        if sets > MAX_SETS and not self.sequence:
            raise WrongKeyError(
                ("units",),
                f"These make {sets:,} sets, and the limit is {MAX_SETS}. Leave out the standby "
                "units, or give a `sequence`.",
            )
        logs = self.logs
        if not self.required_head and not (logs and logs.critical_point and logs.free_head_m):
            raise ValueError(
                "The required head is unknown. Give `required_head`, or `logs` with "
                "`critical_point` and `free_head_m`."
            )
        return self


class StationStudy(Study):
    """One variant of a study of pumping stations."""

    demand_m3h: Flows | None = None
    pumps: dict[Name, StationPump] = Field(max_length=200)
    stations: dict[Name, Station] = Field(min_length=1, max_length=MAX_STATIONS)

    @property
    def drives_price(self) -> float | None:
        """The total price of all drives, or None if any drive has no price."""
        prices = [it.drive.price for it in self.stations.values() for _ in set(it.drives)]
        return None if None in prices else sum(price or 0.0 for price in prices)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name, station in self.stations.items():
            for unit, pump in station.units.items():
                check_known(("stations", name, "units", unit), "pump", pump, self.pumps)
            if not (self.demand_m3h or station.logs):
                raise WrongKeyError(
                    ("stations", name),
                    "The demand is unknown. Give `demand_m3h`, or `logs` for every station.",
                )
        shares = [it.share_pct for it in self.stations.values() if it.share_pct is not None]
        is_whole = len(shares) == len(self.stations) and isclose(
            sum(shares), 100, abs_tol=_SHARE_TOLERANCE_PCT
        )
        if shares and not is_whole:
            raise WrongKeyError(
                ("stations",),
                "The shares are not whole. Give every station a `share_pct`, adding up to 100, "
                "or give none and have them chosen.",
            )
        return self
