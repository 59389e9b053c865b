"""The power that a pump takes on a variable-speed drive, and the speed that a power shows."""

import numpy as np
from numpy.typing import ArrayLike

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import RUNOUT_FLOW_RATIO, PumpCurve

# Efficiency is held at 1 % or more, so that the ratio stays finite near shut-off.
_MIN_EFFICIENCY = 0.01
# A drive with its output filter is taken to lose this share of its load, and as much again of its
# full load at any speed. That makes it 95 % efficient at full load, and 93 % at half load.
_DRIVE_LOSS_SHARE = 0.025
_GRID_POINTS = 601  # puts the flows of the search 0.25 % of the curve's last flow apart
# The penalty changes the speed by about 1 %, so each round gains two digits.
_PENALTY_ROUNDS = 3


def low_speed_penalty(efficiency_pct: ArrayLike, speed: ArrayLike) -> Floats:
    """Return the factor by which a slowed pump takes more power than the affinity laws give.

    factor = η_rated/η, where η = 1 − (1 − η_rated)·K^−0.1

    Parameters
    ----------
    efficiency_pct
        Efficiency η_rated at the corresponding point of the curve at rated speed, %.
    speed
        Speed K, as a share of rated speed.

    References
    ----------
    EPANET's correction of efficiency for speed.

    Examples
    --------
    >>> low_speed_penalty(70, [1.0, 0.6]).round(3).tolist()
    [1.0, 1.023]
    """
    rated = np.maximum(np.divide(efficiency_pct, 100), _MIN_EFFICIENCY)
    slowed = np.maximum(1 - (1 - rated) * np.power(speed, -0.1), _MIN_EFFICIENCY)
    return np.asarray(rated / slowed)


def input_power_kw(curve: PumpCurve, flow_m3h: Floats, speed: Floats) -> Floats:
    """Return the electrical power that a drive takes to turn this pump, in kW.

    P = (1 + a)·f·K³·P_curve(Q/K) + a·P_best

    f is `low_speed_penalty`, and P_best is the curve's power at its best efficiency. The two terms
    in a are the drive's own loss.

    Parameters
    ----------
    curve
        The pump's curve. The result is NaN if it has no power.
    flow_m3h
        Flow Q, m³/h.
    speed
        Speed K, as a share of rated speed.

    References
    ----------
    The affinity laws, as in Khomutetska (2020). The drive's loss is Wellwatt's own rule.
    """
    penalty = low_speed_penalty(curve.efficiency_pct(flow_m3h, speed), speed)
    motor_kw = penalty * curve.power_kw(flow_m3h, speed)
    return (1 + _DRIVE_LOSS_SHARE) * motor_kw + _no_load_loss_kw(curve)


def speed_from_power(curve: PumpCurve, flow_m3h: Floats, power_kw: Floats) -> Floats:
    """Return the speed at which `input_power_kw` gives this power, as a share of rated speed.

    By the affinity laws, P/Q³ does not change with speed. So it shows the flow Q_rated of the
    corresponding point at rated speed, and K = Q/Q_rated. The result is NaN where the curve has no
    such point, even when it is extended.

    Parameters
    ----------
    curve
        The pump's curve.
    flow_m3h
        Flow Q, m³/h.
    power_kw
        Electrical power P into the drive, kW.

    Examples
    --------
    >>> pump, flow = PumpCurve((30, 60, 90), (103, 83, 49), (17, 22, 26)), np.array([45.0])
    >>> speed_from_power(pump, flow, input_power_kw(pump, flow, np.array([0.8]))).round(3)
    array([0.8])
    """
    grid_m3h = np.linspace(0, RUNOUT_FLOW_RATIO * curve.span_m3h[1], _GRID_POINTS)[1:]
    grid_m3h = grid_m3h[curve.power_kw(grid_m3h) > 0]
    if not len(grid_m3h):
        return np.full(len(flow_m3h), np.nan)
    grid_pct = curve.efficiency_pct(grid_m3h)
    grid_ratio = np.maximum.accumulate(grid_m3h / np.cbrt(curve.power_kw(grid_m3h)))
    motor_kw = (power_kw - _no_load_loss_kw(curve)) / (1 + _DRIVE_LOSS_SHARE)
    motor_kw = np.where(motor_kw > 0, motor_kw, np.nan)
    penalty = np.ones(len(flow_m3h))
    for _ in range(_PENALTY_ROUNDS):
        ratio = flow_m3h / np.cbrt(motor_kw / penalty)
        rated_m3h = np.interp(ratio, grid_ratio, grid_m3h, left=np.nan, right=np.nan)
        speed: Floats = flow_m3h / rated_m3h
        penalty = low_speed_penalty(np.interp(rated_m3h, grid_m3h, grid_pct), speed)
    return speed


def _no_load_loss_kw(curve: PumpCurve) -> float:
    return _DRIVE_LOSS_SHARE * float(curve.power_kw(curve.best_flow_m3h or 0.0))
