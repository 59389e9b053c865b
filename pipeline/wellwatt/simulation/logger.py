"""Turns the true state into a log, with sampling, noise, bias, meter faults, spikes and gaps."""

import numpy as np
import pandas as pd

from wellwatt.simulation.growth import constant
from wellwatt.simulation.pumps import RATED_FREQUENCY_HZ, Floats, Mask, Steps
from wellwatt.simulation.specs import Field, SimulatedWell
from wellwatt.simulation.state import WellState
from wellwatt.simulation.timeline import MINUTES_PER_MONTH, Timeline, random_stream

# Every motor has this rated voltage and power factor, which are usual for a submersible motor.
_VOLTAGE_V = 400.0
_POWER_FACTOR = 0.84
_SPIKING_SIGNALS = frozenset(
    {"flow", "wellhead_pressure", "outlet_pressure", "level_depth", "level_above_sensor", "power"}
)
# A high spike multiplies the true value by a factor in this range, far beyond any noise.
_SPIKE_FACTOR_RANGE = (2, 6)
# One standard deviation of a thermometer's noise.
_TEMPERATURE_NOISE_C = 0.05


def logged_steps(field: Field, well: SimulatedWell, timeline: Timeline) -> Mask:
    """Tell for each step whether the well logged it. It is False within a gap."""
    instruments = well.instruments
    stream = random_stream(field.seed, well.name, "gaps")
    is_logged = np.ones(len(timeline.minutes), dtype=bool)
    months = timeline.end_minute / MINUTES_PER_MONTH
    for _ in range(stream.poisson(instruments.gaps_per_month * months)):
        begin = stream.uniform(0, timeline.end_minute)
        end = begin + stream.exponential(instruments.mean_gap_hours * 60)
        first, last = np.searchsorted(timeline.minutes, [begin, end])
        is_logged[first:last] = False
    return is_logged


def log_well(field: Field, state: WellState, timeline: Timeline, is_logged: Mask) -> pd.DataFrame:
    """Return a well's log of samples or interval means, in the stored units.

    The index is UTC time without a time zone. A gap has no rows.
    """
    well = state.well
    stride = field.interval_minutes // timeline.step_minutes
    columns = {}
    for signal in well.logged_signals:
        delay_minutes = well.instruments.power_delay_minutes if signal == "power" else 0
        steps = np.arange(delay_minutes // timeline.step_minutes, len(is_logged), stride)
        stream = random_stream(field.seed, well.name, signal)
        values = _sample(signal, state, timeline, stream.normal(size=len(steps)), steps, stride)
        if signal in _SPIKING_SIGNALS:
            values = _with_spikes(values, well.instruments.spike_share, stream)
        series = pd.Series(values, index=timeline.utc(timeline.minutes[steps]))
        columns[signal] = series[is_logged[steps]]
    return pd.DataFrame(columns)


def _sample(
    signal: str, state: WellState, timeline: Timeline, noise: Floats, steps: Steps, stride: int
) -> Floats:
    """Return the values that a logger stamps with the times of `steps`, by its own clock."""
    instruments = state.well.instruments
    clock_minutes = {
        "level_depth": instruments.level_clock_minutes,
        "level_above_sensor": instruments.level_clock_minutes,
        "power": instruments.power_clock_minutes,
        "energy": instruments.power_clock_minutes,
    }.get(signal, 0)
    is_mean = instruments.logs_means and signal not in ("volume", "energy")
    width = stride if is_mean else 1
    true_steps = steps[:, None] + np.arange(width) - clock_minutes // timeline.step_minutes
    true_steps = np.clip(true_steps.ravel(), 0, len(timeline.minutes) - 1)
    values = _read(signal, state, timeline, np.repeat(noise, width), true_steps)
    return np.asarray(values.reshape(-1, width).mean(axis=1))


def sensor_error(well: SimulatedWell, signal: str, months: Floats) -> Floats:
    """Return the error that a sensor has gained at these times, in the unit of `SensorError`."""
    errors = (each.error.at(months) for each in well.faults.sensor_errors if each.signal == signal)
    return sum(errors, start=constant(0.0, months))


def _read(
    signal: str,
    state: WellState,
    timeline: Timeline,
    noise: Floats,
    steps: Steps,
) -> Floats:
    """Return one instrument's readings at the given steps. `noise` is standard normal."""
    instruments, months = state.well.instruments, timeline.months[steps]
    if signal in ("flow", "volume", "power", "energy"):
        is_water = signal in ("flow", "volume")
        rate = (
            _metered_flow_m3h(state, timeline) if is_water else _metered_power_kw(state, timeline)
        )
        if signal in ("volume", "energy"):
            return (np.cumsum(rate) - rate)[steps] * (timeline.step_minutes / 60)
        noise_pct = instruments.flow_noise_pct if is_water else instruments.power_noise_pct
        return rate[steps] * (1 + noise_pct / 100 * noise)
    if signal == "wellhead_pressure":
        error_kpa = instruments.wellhead_bias_kpa + instruments.pressure_noise_kpa * noise
        return state.wellhead_kpa[steps] + error_kpa + sensor_error(state.well, signal, months)
    if signal == "outlet_pressure":
        error_kpa = instruments.outlet_bias_kpa + instruments.pressure_noise_kpa * noise
        return state.outlet_kpa[steps] + error_kpa + sensor_error(state.well, signal, months)
    if signal in ("level_depth", "level_above_sensor"):
        error_m = instruments.level_bias_m + instruments.level_noise_m * noise
        error_m += sensor_error(state.well, "level_depth", months)
        depth_m = state.condition.static_depth_m[steps] + state.drawdown_m[steps] + error_m
        if signal == "level_depth":
            return depth_m
        return np.maximum(state.well.level_sensor_depth_m - depth_m, 0.0)
    if signal == "static_depth":
        return state.condition.natural_depth_m[steps] + instruments.level_noise_m * noise
    if signal == "water_temperature":
        return state.condition.temperature_c[steps] + _TEMPERATURE_NOISE_C * noise

    speed = state.condition.speed[steps]
    is_running = state.is_running[steps]
    gain = 1 + instruments.power_noise_pct / 100 * noise
    motor_v = _VOLTAGE_V * speed
    motor: dict[str, Floats] = {
        "current": state.power_kw[steps] * 1000 / (np.sqrt(3) * motor_v * _POWER_FACTOR) * gain,
        "voltage": motor_v * is_running * gain,
        "frequency": RATED_FREQUENCY_HZ * speed * is_running,
        "running": is_running.astype(np.float64),
    }
    return motor[signal]


def _metered_flow_m3h(state: WellState, timeline: Timeline) -> Floats:
    drift_pct = state.well.faults.flow_drift_pct_per_month * timeline.months
    drift_pct += sensor_error(state.well, "flow", timeline.months)
    flow_m3h = state.flow_m3h - state.backflow_m3h * state.well.instruments.shows_reverse_flow
    return flow_m3h * (1 + (state.well.instruments.flow_bias_pct + drift_pct) / 100)


def _metered_power_kw(state: WellState, timeline: Timeline) -> Floats:
    gain = state.well.faults.power_scale * (1 + state.well.instruments.power_bias_pct / 100)
    return state.power_kw * gain * (1 + sensor_error(state.well, "power", timeline.months) / 100)


def _with_spikes(values: Floats, share: float, stream: np.random.Generator) -> Floats:
    """Turn a share of the values into spikes. Half of them drop to zero, and half read high."""
    is_spike = stream.random(len(values)) < share
    factors = stream.uniform(*_SPIKE_FACTOR_RANGE, len(values)) * stream.integers(0, 2, len(values))
    return np.where(is_spike, values * factors, values)
