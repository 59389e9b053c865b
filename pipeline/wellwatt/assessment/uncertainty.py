"""Instruments' limits of error, carried through to the indicators.

They are biases, so they do not shrink with more samples. Independent ones add in quadrature.
"""

import numpy as np

from wellwatt.arrays import Floats
from wellwatt.assessment.columns import Columns
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.flags import Flag
from wellwatt.site.wells import Well

_TURBINE_PCT = 2.0
_UNMEASURED_POWER_PCT = 8.0  # from a catalogue curve, or from current and a stated power factor
_RISER_LOSS_SHARE = 0.2  # its roughness is a guess
_STATED_LEVEL_M, _STATED_DRAWDOWN_SHARE = 1.0, 0.15


def flow_uncertainty_pct(well: Well, flow_m3h: Floats) -> Floats:
    """An ultrasonic meter's is 1.2 + 0.2/v, with v in the riser, or 1 m/s where that is unknown."""
    meters, riser = well.instruments, well.wellhead.riser
    if meters.flow_pct is not None or meters.flow_meter == "turbine":
        return 0 * flow_m3h + (meters.flow_pct or _TURBINE_PCT)
    return 1.2 + 0.2 / (riser.velocity_m_s(flow_m3h) if riser else 0 * flow_m3h + 1)


def gauge_uncertainty_m(well: Well) -> float:
    return well.instruments.pressure_pct / 100 * well.instruments.pressure_span_kpa / KPA_PER_M


def uncertainties(found: Columns, well: Well) -> Columns:
    flow_m3h, head_m = found["flow_m3h"], found["head_m"]
    flow_share = flow_uncertainty_pct(well, flow_m3h) / 100
    drawdown_m = found["pumping_depth_m"] - found["static_depth_m"]
    level_m = np.where(
        found.flags[Flag.LEVEL_FROM_SITE_FILE],
        np.hypot(_STATED_LEVEL_M, _STATED_DRAWDOWN_SHARE * drawdown_m),
        well.instruments.level_m,
    )
    riser_m = well.wellhead.riser_head_m(flow_m3h) * np.hypot(_RISER_LOSS_SHARE, 2 * flow_share)
    head_error_m = np.sqrt(gauge_uncertainty_m(well) ** 2 + level_m**2 + riser_m**2) + 0 * head_m
    is_unmeasured = found.flags[Flag.POWER_FROM_CURVE] | found.flags[Flag.POWER_FROM_CURRENT]
    power_share = np.where(is_unmeasured, _UNMEASURED_POWER_PCT, well.instruments.power_pct) / 100
    energy_share = np.hypot(flow_share, power_share)
    efficiency_share = np.hypot(energy_share, head_error_m / np.maximum(head_m, 1e-9))
    return Columns(
        {
            "flow_uncertainty_m3h": flow_share * flow_m3h,
            "head_uncertainty_m": head_error_m,
            "efficiency_uncertainty_pct": efficiency_share * found["efficiency_pct"],
            "specific_energy_uncertainty_kwh_m3": energy_share * found["specific_energy_kwh_m3"],
        }
    )
