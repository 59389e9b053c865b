"""Finds the total flow in a collector, and how a well's pressure rises with that flow."""

from dataclasses import dataclass

import numpy as np

from wellwatt.arrays import Floats, Ints
from wellwatt.assessment.columns import Columns
from wellwatt.assessment.periods import Selection, ratio
from wellwatt.assessment.runs import Runs
from wellwatt.assessment.samples import Samples
from wellwatt.assessment.series import Series
from wellwatt.hydraulics.water import KPA_PER_M

# The least standard deviation of the squared total flow, as a share of its typical value. With
# less, probably no neighbour has switched, and a slope would be fitted to noise.
_LEAST_SWING_SHARE = 0.05


@dataclass(frozen=True)
class HourlyFlow:
    """The flow at each full hour, from `first_hour` hours after 1970. Unlogged hours are zero."""

    first_hour: int
    flow_m3h: Floats

    @classmethod
    def of_well(cls, runs: Runs) -> "HourlyFlow":
        """Return one well's flow at each full hour of its record."""
        flow = runs.flow_m3h
        if not len(flow):
            return cls.of_all([])
        first_hour = int(flow.time_s[0] // 3600)
        rows = _rows_valid_at(flow, np.arange(first_hour, flow.time_s[-1] // 3600 + 2))
        return cls(first_hour, np.where((rows >= 0) & runs.is_flowing[rows], flow.values[rows], 0))

    @classmethod
    def of_all(cls, wells: list["HourlyFlow"]) -> "HourlyFlow":
        """Return the sum of these wells' flows."""
        wells = [well for well in wells if len(well.flow_m3h)]
        first_hour = min((well.first_hour for well in wells), default=0)
        end_hour = max((well.first_hour + len(well.flow_m3h) for well in wells), default=0)
        total_m3h = np.zeros(end_hour - first_hour)
        for well in wells:
            total_m3h[well.first_hour - first_hour :][: len(well.flow_m3h)] += well.flow_m3h
        return cls(first_hour, total_m3h)


def collector_load(
    samples: Samples, pressure_kpa: Floats, total: HourlyFlow, steady: Selection, typical: Selection
) -> Columns:
    """Return each period's typical flow in the collector, and the head that is lost at that flow.

    p/(ρ·g) = a + S·Q²,   h_loss = S·mean(Q²)

    The resistance S is fitted by least squares to the steady samples at full hours.

    Parameters
    ----------
    pressure_kpa
        Gauge pressure p of each sample, kPa. The pressure after the valve is used instead where it
        is logged.
    total
        Total flow Q of all the wells on the collector, m³/h.
    steady, typical
        The samples that give S, and those that give mean(Q²).

    References
    ----------
    Wellwatt's own rule, from the quadratic law of pipe friction.
    """
    squared = total_flow_m3h(samples, total) ** 2
    has_outlet = typical.where(np.isfinite(samples.outlet_kpa)).count > 0
    pressure_m = np.where(typical.spread(has_outlet), samples.outlet_kpa, pressure_kpa) / KPA_PER_M

    # All steady samples are used. The band leaves out the highest and lowest pressures, so the
    # typical samples would give too flat a slope.
    hourly = steady.where(np.isfinite(squared + pressure_m))
    typical_squared = typical.mean(squared)
    swing = ratio(squared - hourly.spread(hourly.mean(squared)), hourly.spread(typical_squared))
    variance = hourly.mean(swing**2)
    loss_m = ratio(hourly.mean(swing * pressure_m), variance * (variance > _LEAST_SWING_SHARE**2))
    return Columns({"collector_flow_m3h": np.sqrt(typical_squared), "collector_loss_m": loss_m})


def total_flow_m3h(samples: Samples, total: HourlyFlow) -> Floats:
    """Return the collector's flow at each sample that is valid at a full hour, or else NaN."""
    flow_m3h = np.full(len(samples.time_s), np.nan)
    rows = _rows_valid_at(samples.runs.flow_m3h, total.first_hour + np.arange(len(total.flow_m3h)))
    flow_m3h[rows[rows >= 0]] = total.flow_m3h[rows >= 0]
    return flow_m3h


def _rows_valid_at(flow: Series, hours: Ints | Floats) -> Ints:
    """Return the sample that is valid at each of these hours, or -1 where there is none."""
    if not len(flow):
        return np.full(len(hours), -1)
    rows = np.searchsorted(flow.time_s, hours * 3600.0, "right") - 1
    return np.where(hours * 3600.0 - flow.time_s[rows] < flow.held_s[rows], rows, -1)
