"""Properties of groundwater, and the power it takes to lift it."""

from wellwatt.arrays import Numeric

DENSITY_KG_M3 = 1000.0
GRAVITY_M_S2 = 9.81
VISCOSITY_M2_S = 1.31e-6  # kinematic, at 10 °C
KPA_PER_M = DENSITY_KG_M3 * GRAVITY_M_S2 / 1000


def hydraulic_power_kw(flow_m3h: Numeric, head_m: Numeric) -> Numeric:
    """The useful power ρ·g·Q·H.

    >>> round(hydraulic_power_kw(360.0, 100.0), 1)
    98.1
    """
    return KPA_PER_M * flow_m3h / 3600 * head_m
