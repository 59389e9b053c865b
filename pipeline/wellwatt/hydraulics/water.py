"""Properties of groundwater, and the power it takes to lift it."""

from wellwatt.arrays import Numeric

# Density and gravity have the rounded values that are usual in water supply.
DENSITY_KG_M3 = 1000.0
GRAVITY_M_S2 = 9.81
# The kinematic viscosity of water at 10 °C, a usual temperature of groundwater.
VISCOSITY_M2_S = 1.31e-6
# The pressure under one metre of water.
KPA_PER_M = DENSITY_KG_M3 * GRAVITY_M_S2 / 1000


def relative_viscosity(temperature_c: Numeric) -> Numeric:
    """Return the viscosity of water as a share of its viscosity at 10 °C.

    μ ∝ 1/(1 + 0.0337·T + 0.000221·T²)

    Parameters
    ----------
    temperature_c
        Temperature T, °C.

    References
    ----------
    Poiseuille's formula.

    Examples
    --------
    >>> round(relative_viscosity(20.0), 2)
    0.77
    """
    return 1.3591 / (1 + 0.0337 * temperature_c + 0.000221 * temperature_c**2)


def hydraulic_power_kw(flow_m3h: Numeric, head_m: Numeric) -> Numeric:
    """Return the useful power that a pump gives to the water, in kW.

    P = ρ·g·Q·H

    Parameters
    ----------
    flow_m3h
        Flow Q, m³/h.
    head_m
        Total head H, m.

    References
    ----------
    Anufriyev et al., after GOST 33969-2016.

    Examples
    --------
    >>> round(hydraulic_power_kw(360.0, 100.0), 1)
    98.1
    """
    return KPA_PER_M * flow_m3h / 3600 * head_m
