"""The drawdown that earlier pumping leaves in an aquifer, at the pumped well and its neighbours."""

from dataclasses import replace
from math import dist

import numpy as np
from scipy import fft
from scipy.integrate import cumulative_trapezoid

from wellwatt.simulation.condition import Condition
from wellwatt.simulation.growth import constant
from wellwatt.simulation.pumps import Floats
from wellwatt.simulation.specs import Layer, SimulatedWell
from wellwatt.simulation.timeline import MINUTES_PER_DAY, Timeline

# The radius of every screen with its gravel pack.
WELL_RADIUS_M = 0.2
# Before the record, each well has long been pumped at its mean flow of these first days.
_EARLIER_FLOW_DAYS = 28
# The well function is integrated over these times, from far below a second to over 250 years.
_QUADRATURE_DAYS = np.geomspace(1e-12, 1e5, 8000)


def step_response(layer: Layer, distance_m: float, days: Floats) -> Floats:
    """Return the drawdown of a constant flow, in m per m³/h, at these times after its start.

    s/Q = 1/(4π·T) · ∫₀ᵗ exp(−r²·S/(4·T·τ) − T·τ/(S·B²)) dτ/τ

    Without leakage B is infinite, and the integral is Theis's well function.

    Parameters
    ----------
    layer
        Its transmissivity T, m²/day, its storativity S and its leakage factor B, m.
    distance_m
        Distance r from the pumped well, m.
    days
        Time t since the start, days.

    References
    ----------
    Theis (1935), and Hantush and Jacob (1955).
    """
    diffusivity_m2d = layer.transmissivity_m2d / layer.storativity
    exponent = distance_m**2 / (4 * diffusivity_m2d * _QUADRATURE_DAYS)
    if layer.leakage_factor_m is not None:
        exponent = exponent + diffusivity_m2d * _QUADRATURE_DAYS / layer.leakage_factor_m**2
    log_days = np.log(_QUADRATURE_DAYS)
    well_function = cumulative_trapezoid(np.exp(-exponent), log_days, initial=0)
    response: Floats = np.interp(np.log(days), log_days, well_function)
    return response * 24 / (4 * np.pi * layer.transmissivity_m2d)


class Superposition:
    """Adds up the responses of the wells in one layer to each other's flows and to their own.

    A well's own pumping of the last day counts as its drawdown. Its older pumping and all of its
    neighbours' move its static level. Each step's flow lasts from half a step before it to half a
    step after.
    """

    def __init__(self, layer: Layer, wells: list[SimulatedWell], timeline: Timeline) -> None:
        self._steps = len(timeline.minutes)
        self._size = fft.next_fast_len(2 * self._steps, real=True)
        day_steps = max(MINUTES_PER_DAY // timeline.step_minutes, 1)
        self._earlier_steps = _EARLIER_FLOW_DAYS * day_steps
        days = (timeline.minutes + timeline.step_minutes / 2) / MINUTES_PER_DAY

        def pulse_response(distance_m: float) -> Floats:
            return np.diff(step_response(layer, distance_m, days), prepend=0.0)

        own = pulse_response(WELL_RADIUS_M)
        _check_capacities(wells, float(own[:day_steps].sum()))
        lags = np.arange(self._steps)
        recent = own * ((lags > 0) & (lags < day_steps))
        self._delayed_m_per_m3h = float(recent.sum())
        self._recent = fft.rfft(recent, self._size)
        older = fft.rfft(own * (lags >= day_steps), self._size)
        self._on_static = [[older] * len(wells) for _ in wells]
        for i, well in enumerate(wells):
            for j, other in enumerate(wells[:i]):
                distance_m = dist(well.aquifer.position_m, other.aquifer.position_m)
                if distance_m <= WELL_RADIUS_M:
                    raise ValueError(f"{well.name} and {other.name} need different position_m")
                between = fft.rfft(pulse_response(distance_m), self._size)
                self._on_static[i][j] = self._on_static[j][i] = between

    def after(self, conditions: list[Condition], flows_m3h: list[Floats]) -> list[Condition]:
        """Return the wells' conditions, with the drawdown that these net flows leave."""
        earlier_m3h = [flow[: self._earlier_steps].mean() for flow in flows_m3h]
        changes = [
            fft.rfft(flow - earlier, self._size)
            for flow, earlier in zip(flows_m3h, earlier_m3h, strict=True)
        ]
        updated = []
        for i, condition in enumerate(conditions):
            pairs = zip(self._on_static[i], changes, strict=True)
            spectrum = np.asarray(sum(kernel * change for kernel, change in pairs))
            fall_m = fft.irfft(spectrum, self._size)
            recent_m = fft.irfft(self._recent * changes[i], self._size)[: self._steps]
            updated.append(
                replace(
                    condition,
                    static_depth_m=condition.natural_depth_m + fall_m[: self._steps],
                    recent_drawdown_m=recent_m + self._delayed_m_per_m3h * earlier_m3h[i],
                    delayed_m_per_m3h=constant(self._delayed_m_per_m3h, recent_m),
                )
            )
        return updated


def _check_capacities(wells: list[SimulatedWell], aquifer_m_per_m3h: float) -> None:
    for well in wells:
        if well.aquifer.specific_capacity_m2h * aquifer_m_per_m3h > 1:
            raise ValueError(
                f"{well.name}: its layer allows a specific capacity of at most "
                f"{1 / aquifer_m_per_m3h:.2f} m²/h; lower it, or raise the transmissivity"
            )
