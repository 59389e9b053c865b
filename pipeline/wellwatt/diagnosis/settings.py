"""The settings that one well's diagnosis depends on."""

from dataclasses import dataclass, field

import numpy as np

from wellwatt.diagnosis.fleet_view import FleetView
from wellwatt.site.economics import Diagnosis, Economics
from wellwatt.site.model import Site
from wellwatt.site.pumps import Pump
from wellwatt.site.wells import Well


@dataclass(frozen=True)
class DiagnosisSettings:
    """The settings from the site file that one well's diagnosis depends on, and its fleet."""

    name: str
    well: Well
    catalogue: dict[str, Pump]
    rules: Diagnosis
    economics: Economics
    price_per_kwh: float | None
    min_samples: int
    fleet: FleetView = field(default_factory=FleetView)

    @classmethod
    def of(cls, site: Site, name: str) -> "DiagnosisSettings":
        """Collect the settings of the well with this name."""
        return cls(
            name=name,
            well=site.well(name),
            catalogue=site.pumps,
            rules=site.diagnosis,
            economics=site.economics,
            price_per_kwh=site.site.electricity_price_per_kwh,
            min_samples=site.analysis.min_samples,
        )

    def in_money(self, kwh: float) -> float:
        """Return the price of this energy, or NaN if the site has no price."""
        return kwh * (self.price_per_kwh or np.nan)
