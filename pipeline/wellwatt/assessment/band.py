"""Finds the band of flow and pressure in which a well works for most of its steady time."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Mask
from wellwatt.assessment.periods import Selection
from wellwatt.assessment.samples import Samples
from wellwatt.site.model import Analysis


@dataclass(frozen=True)
class Band:
    """The usual range of flow and pressure in each period, and the samples that lie within it.

    Parameters
    ----------
    flow_m3h, pressure_range_kpa
        The low ends (row 0) and the high ends (row 1), with a column for each period. They are NaN
        where too few samples are steady.
    pressure_kpa
        Each sample's pressure at the wellhead, or after the valve where only that is logged.
    is_after_valve
        For each period, whether its pressure is the one after the valve.
    typical
        The steady samples that lie within both ranges.
    """

    flow_m3h: Floats
    pressure_range_kpa: Floats
    pressure_kpa: Floats
    is_after_valve: Mask
    typical: Selection


def find_band(samples: Samples, steady: Selection, rules: Analysis) -> Band:
    """Return the central range that holds `rules.band_pct` of each period's steady time.

    With the default of 80 %, it runs from the 10th to the 90th percentile.

    References
    ----------
    Anufriyev et al. keep 80 % of the values. Weighting them by time is Wellwatt's own rule.
    """
    min_samples = rules.min_samples
    steady = steady.where(steady.spread(steady.count >= min_samples))
    has_wellhead = steady.where(np.isfinite(samples.wellhead_kpa)).count >= min_samples
    has_outlet = steady.where(np.isfinite(samples.outlet_kpa)).count >= min_samples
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
