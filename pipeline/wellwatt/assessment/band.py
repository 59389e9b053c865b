"""The band that holds most of the steady flow and pressure."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.periods import Selection
from wellwatt.assessment.samples import Samples
from wellwatt.site.model import Analysis


@dataclass(frozen=True)
class Band:
    """Rows of low and high for each period, NaN where too few samples are steady.

    `pressure_kpa` is each sample's at the wellhead, or after the valve in a period where only that
    is logged. `typical` are the steady samples inside both bands.
    """

    flow_m3h: Floats
    pressure_range_kpa: Floats
    pressure_kpa: Floats
    is_after_valve: Mask
    typical: Selection


def find_band(samples: Samples, steady: Selection, rules: Analysis) -> Band:
    least = rules.min_samples
    steady = steady.where(steady.spread(steady.count >= least))
    has_wellhead = steady.where(np.isfinite(samples.wellhead_kpa)).count >= least
    has_outlet = steady.where(np.isfinite(samples.outlet_kpa)).count >= least
    is_after_valve = has_outlet & ~has_wellhead
    pressure_kpa = np.where(steady.spread(is_after_valve), samples.outlet_kpa, samples.wellhead_kpa)

    tail = (1 - rules.band_pct / 100) / 2
    flow_band = steady.quantiles(samples.flow_m3h, tail, 1 - tail)
    gauged = steady.where(steady.spread(has_wellhead | has_outlet))
    pressure_band = gauged.quantiles(pressure_kpa, tail, 1 - tail)

    def is_outside(values: Floats, band: Floats) -> Mask:
        mask: Mask = (values < steady.spread(band[0])) | (values > steady.spread(band[1]))
        return mask

    inside = steady.where(
        ~is_outside(samples.flow_m3h, flow_band) & ~is_outside(pressure_kpa, pressure_band)
    )
    pressure_kpa = np.where(steady.spread(has_wellhead | has_outlet), pressure_kpa, np.nan)
    return Band(flow_band, pressure_band, pressure_kpa, is_after_valve, inside)
