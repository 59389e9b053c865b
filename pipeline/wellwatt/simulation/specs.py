"""The descriptions of what to simulate. They are frozen, so use `dataclasses.replace` on them.

A month is 30 days. Depths are below the datum, which is the pump-house floor. A well's loss in
metres holds at the best-efficiency flow of its first pump, and is proportional to the square of the
flow.
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal, get_args

from wellwatt.simulation.growth import NO_CHANGE, Growth
from wellwatt.simulation.pumps import Pump

SIGNALS = (
    "flow",
    "volume",
    "wellhead_pressure",
    "outlet_pressure",
    "level_depth",
    "level_above_sensor",
    "power",
    "energy",
    "current",
    "voltage",
    "frequency",
    "running",
    "static_depth",
    "water_temperature",
)
# The signals whose sensors can drift or be changed.
SENSORS = ("flow", "wellhead_pressure", "outlet_pressure", "level_depth", "power")

WearLaw = Literal["drop", "scale", "leakage", "resistance"]


@dataclass(frozen=True)
class Layer:
    """A water-bearing layer, in which drawdown spreads with time. Wells in equal layers interfere.

    Parameters
    ----------
    transmissivity_m2d
        Transmissivity, m²/day.
    storativity
        About 0.0001 to 0.001 if the layer is confined. If it is unconfined, the specific yield.
    leakage_factor_m
        If this is given, the layer is leaky, and drawdown levels off.
    """

    transmissivity_m2d: float = 500.0
    storativity: float = 5e-4
    leakage_factor_m: float | None = None


@dataclass(frozen=True)
class Aquifer:
    """The aquifer and the screen at one well.

    In a confined aquifer the drawdown is s = Q/q + C·Q², with s in m and Q in m³/h.

    Parameters
    ----------
    static_depth_m
        Mean depth to the static level, m.
    specific_capacity_m2h
        Specific capacity q at a small drawdown, m³/h for each m.
    jacob_coefficient
        Well-loss coefficient C, m per (m³/h)².
    saturated_thickness_m
        If this is given, the aquifer is unconfined, and Dupuit's law replaces Q/q.
    time_constant_minutes
        The time constant with which drawdown develops after a start and recovers after a stop.
    seasonal_amplitude_m
        Amplitude of the static level's yearly cycle, m.
    wander_m
        Standard deviation of the static level's random change over weeks, m.
    layer, position_m
        With a layer, its response replaces the time constant, and q holds after one day of pumping.
        What the layer does not explain of 1/q is the screen's loss. The position is (x, y), m.
    temperature_swing_c
        Amplitude of the water's yearly cycle about 10 °C. The loss Q/q goes with its viscosity.

    References
    ----------
    Jacob (1947).
    """

    static_depth_m: float = 22.0
    specific_capacity_m2h: float = 7.0
    jacob_coefficient: float = 0.0
    saturated_thickness_m: float | None = None
    time_constant_minutes: float = 10.0
    seasonal_amplitude_m: float = 0.5
    wander_m: float = 0.08
    layer: Layer | None = None
    position_m: tuple[float, float] = (0.0, 0.0)
    temperature_swing_c: float = 0.0


@dataclass(frozen=True)
class Riser:
    """The pipe from the pump to the wellhead gauge.

    The riser fills after each start. At first the pump then works against `fill_head_m` less head,
    and that difference decays with the time constant `fill_minutes`.

    The check valve lies between the two gauges, so at rest only the outlet gauge has pressure. With
    `has_check_valve`, it is at the riser's foot, and both have. Unless `is_stated`, the site file
    leaves the riser out.
    """

    length_m: float = 60.0
    diameter_mm: float = 100.0
    roughness_mm: float = 0.5
    fittings_k: float = 2.0
    fill_head_m: float = 15.0
    fill_minutes: float = 1.0
    has_check_valve: bool = False
    is_stated: bool = True


@dataclass(frozen=True)
class Schedule:
    """The times at which the pump runs. With 24 hours a day it never rests.

    Each start and stop is moved at random by up to `jitter_minutes`. `extra_hours` adds to the
    hours a day. Runs that start at 14:00 are `daily_swing_pct` longer, and those at 02:00 as much
    shorter. For its first `standby_months`, the well runs only one day in 30.
    """

    hours_per_day: float = 16.0
    starts_per_day: int = 1
    first_start_hour: float = 5.0
    jitter_minutes: float = 45.0
    extra_hours: Growth = NO_CHANGE
    daily_swing_pct: float = 0.0
    standby_months: float = 0.0


@dataclass(frozen=True)
class Drive:
    """A variable-speed drive. `speed` is its mean, as a share of rated speed.

    The speed swings by ± `daily_swing` through the day, and is highest at 14:00.

    With `demand_m3h`, the drive holds the static head of the well's own collector, and `speed` is
    the highest that it may use. The demand swings by ± `demand_swing_pct` through the day, and
    varies at random. If the pump cannot meet it, the pressure sags.

    The drive loses `loss_pct` of the power at full load, and half as much at no load. Unless
    `is_logged`, the log has no frequency. If `is_stated`, the site file says `has_drive`.
    """

    speed: float = 0.9
    daily_swing: float = 0.0
    demand_m3h: float | None = None
    demand_swing_pct: float = 25.0
    loss_pct: float = 0.0
    is_logged: bool = True
    is_stated: bool = False


@dataclass(frozen=True)
class SensorError:
    """An error that one sensor gains during the record. A sudden one is a change of sensor.

    The error is in % for flow and power, in kPa for a pressure, and in m for the level's depth. It
    also enters a signal that comes from the same sensor, as volume does from the flow meter. If
    `is_recorded`, the site file has a `sensor_changed` event on the day when the error begins.
    """

    signal: str
    error: Growth
    is_recorded: bool = False

    def __post_init__(self) -> None:
        if self.signal not in SENSORS:
            raise ValueError(f"unknown sensor {self.signal!r}; choose from {SENSORS}")


@dataclass(frozen=True)
class Instruments:
    """The signals that a well logs, and the errors of its instruments.

    Each noise is one standard deviation, and each bias is a constant error. `spike_share` is the
    share of the analogue values that are spikes. In a gap, every signal is missing. Power is
    sampled `power_delay_minutes` after the other signals. A well on a drive also logs its
    frequency, unless the `Drive` says otherwise.

    With `logs_means`, each value is the mean of the interval that begins at its time. The clocks of
    the level's and the power's loggers are fast by `level_clock_minutes` and `power_clock_minutes`.
    Unless `shows_reverse_flow`, the flow meter reads zero while water runs back.
    """

    signals: tuple[str, ...] = (
        "flow",
        "wellhead_pressure",
        "outlet_pressure",
        "level_depth",
        "power",
    )
    flow_noise_pct: float = 0.7
    pressure_noise_kpa: float = 2.5
    level_noise_m: float = 0.03
    power_noise_pct: float = 0.5
    flow_bias_pct: float = 0.0
    wellhead_bias_kpa: float = 0.0
    outlet_bias_kpa: float = 0.0
    level_bias_m: float = 0.0
    power_bias_pct: float = 0.0
    spike_share: float = 0.001
    gaps_per_month: float = 0.7
    mean_gap_hours: float = 6.0
    power_delay_minutes: int = 0
    logs_means: bool = False
    level_clock_minutes: int = 0
    power_clock_minutes: int = 0
    shows_reverse_flow: bool = True

    def __post_init__(self) -> None:
        if unknown := set(self.signals) - set(SIGNALS):
            raise ValueError(f"unknown signals {sorted(unknown)}; choose from {SIGNALS}")


@dataclass(frozen=True)
class Faults:
    """The faults that are planted in a well.

    Wear counts from the installation of the first pump, and the other rates from the start of the
    record. To plant an off-design pump, choose a pump that does not suit the well.

    Parameters
    ----------
    wear_m_per_month
        The head that the first pump loses each month.
    head_shortfall_pct
        A constant share by which the first pump's head is below its catalogue curve.
    clogging_pct_per_month
        The share of the first day's specific capacity that is lost each month.
    level_fall_m_per_month
        The fall of the static level each month.
    branch_growth_m_per_month
        The growth of the loss in the well's branch pipe each month.
    throttling_m
        The loss across a partly shut valve.
    flow_drift_pct_per_month
        The growth of the flow meter's error each month.
    power_scale
        The factor by which the power meter's reading is wrong.
    wear_law
        How wear changes the curve: by a constant `drop`, by a `scale` on the head, by internal
        `leakage`, or by an added `resistance`. Its size is the loss at the best-efficiency flow.
    wear_m, clogging_pct, level_fall_m, valve_loss_m
        More wear of the first pump, clogging, fall of the level and throttling, each with a course
        of its own.
    extra_power_pct
        The power that the first pump takes beyond its curve at unchanged head.
    backflow_pct
        The flow that a leaking check valve lets back at rest, as a share of the best-efficiency
        flow. It holds at the best head, and goes with the square root of the head.
    sensor_errors
        Sensors that drift or are changed.
    """

    wear_m_per_month: float = 0.0
    head_shortfall_pct: float = 0.0
    clogging_pct_per_month: float = 0.0
    level_fall_m_per_month: float = 0.0
    branch_growth_m_per_month: float = 0.0
    throttling_m: float = 0.0
    flow_drift_pct_per_month: float = 0.0
    power_scale: float = 1.0
    wear_law: WearLaw = "drop"
    wear_m: Growth = NO_CHANGE
    clogging_pct: Growth = NO_CHANGE
    level_fall_m: Growth = NO_CHANGE
    valve_loss_m: Growth = NO_CHANGE
    extra_power_pct: Growth = NO_CHANGE
    backflow_pct: Growth = NO_CHANGE
    sensor_errors: tuple[SensorError, ...] = ()

    def __post_init__(self) -> None:
        if self.wear_law not in get_args(WearLaw):
            raise ValueError(f"unknown wear_law {self.wear_law!r}; choose from {get_args(WearLaw)}")


@dataclass(frozen=True)
class PumpChange:
    """A new pump, of the same model unless `pump` is given. The well is off until 14:00."""

    day: date
    pump: Pump | None = None
    is_recorded: bool = True
    wear_m_per_month: float = 0.0
    head_tolerance_pct: float = 0.0


@dataclass(frozen=True)
class Regeneration:
    """A cleaning of the screen, which restores `recovery_pct` of the lost specific capacity.

    The well is off until 14:00 on that day.
    """

    day: date
    recovery_pct: float = 90.0
    is_recorded: bool = True


@dataclass(frozen=True)
class Collector:
    """The shared main and the iron-removal filter. Their losses are given at `rated_flow_m3h`.

    `static_head_m` is the pressure head at the gauges' height when there is no flow. The filter's
    loss grows from clean to loaded over `filter_run_hours`, and a backwash then resets it. Each
    run's length varies by up to 20 %. A start raises the head by `surge_m` and a stop lowers it by
    as much. That surge fades to nothing in `surge_minutes`. The network's demand lowers the head
    by `daily_swing_m` at 14:00, and it is as much higher at 02:00.
    """

    static_head_m: float = 25.0
    rated_flow_m3h: float = 400.0
    main_loss_m: float = 4.0
    clean_filter_loss_m: float = 1.5
    loaded_filter_loss_m: float = 5.0
    filter_run_hours: float = 40.0
    surge_m: float = 4.0
    surge_minutes: float = 2.0
    daily_swing_m: float = 0.0


@dataclass(frozen=True)
class SimulatedWell:
    """A well with its pump, instruments, faults and events.

    The water passes the pump, the riser, the wellhead gauge, the valve and the outlet gauge, and
    then a branch pipe to the collector.

    The real pump gives `head_tolerance_pct` more head than its catalogue. `pump_age_days` is its
    age when the record starts. `story` becomes a comment in the site file.

    With `own_collector`, the well does not feed the field's. With `catalogue`, the site file gives
    that pump's curve in place of the real one. With `intake_depth_m`, the level may reach the pump,
    which then draws air and delivers only what flows into the well.
    """

    name: str
    pump: Pump
    aquifer: Aquifer = Aquifer()
    riser: Riser = Riser()
    schedule: Schedule = Schedule()
    drive: Drive | None = None
    instruments: Instruments = Instruments()
    faults: Faults = Faults()
    pump_changes: tuple[PumpChange, ...] = ()
    regenerations: tuple[Regeneration, ...] = ()
    pump_age_days: int = 0
    head_tolerance_pct: float = 0.0
    gauge_height_m: float = 0.6
    open_valve_loss_m: float = 0.3
    branch_loss_m: float = 1.5
    labour_cost: float = 500.0
    salvage_value: float = 200.0
    story: str = ""
    own_collector: Collector | None = None
    catalogue: Pump | None = None
    intake_depth_m: float | None = None

    def __post_init__(self) -> None:
        if self.holds_pressure and self.own_collector is None:
            raise ValueError(f"{self.name}: a drive with demand_m3h needs an own_collector")

    @property
    def holds_pressure(self) -> bool:
        """Whether a drive varies the speed to hold the pressure."""
        return self.drive is not None and self.drive.demand_m3h is not None

    @property
    def level_sensor_depth_m(self) -> float:
        """The level sensor hangs 2 m above the pump."""
        return self.riser.length_m - 2.0

    @property
    def logged_signals(self) -> tuple[str, ...]:
        """The columns of this well's log."""
        signals = self.instruments.signals
        logs_speed = self.drive is not None and self.drive.is_logged
        return (*signals, "frequency") if logs_speed and "frequency" not in signals else signals


@dataclass(frozen=True)
class Field:
    """Wells on one collector, logged for `days` from midnight on `start`, in site time.

    The state is solved every `step_minutes` and logged every `interval_minutes`. By default the
    step is the longest of up to 5 minutes that divides the interval. Wells that rest run
    `seasonal_demand_pct` longer in mid-July, and as much shorter in mid-January.
    """

    wells: tuple[SimulatedWell, ...]
    collector: Collector = Collector()
    name: str = "Synthetic well field"
    timezone: str = "Europe/Minsk"
    start: date = date(2025, 1, 6)
    days: int = 28
    interval_minutes: int = 60
    step_minutes: int | None = None
    seed: int = 0
    seasonal_demand_pct: float = 12.0
    currency: str = "BYN"
    electricity_price_per_kwh: float = 0.35
    regeneration_cost: float = 1800.0
    spare_pumps: tuple[Pump, ...] = ()

    def __post_init__(self) -> None:
        names = [well.name for well in self.wells]
        if not names or len(set(names)) < len(names):
            raise ValueError("a field needs at least one well, and each a name of its own")
        if self.days < 1 or self.interval_minutes < 1:
            raise ValueError("days and interval_minutes must be at least 1")
        delays = [well.instruments.power_delay_minutes for well in self.wells]
        if any(span % self.solver_step_minutes for span in (self.interval_minutes, *delays)):
            raise ValueError("step_minutes must divide interval_minutes and power_delay_minutes")
        for well in self.wells:
            clocks = (well.instruments.level_clock_minutes, well.instruments.power_clock_minutes)
            if any(span % self.solver_step_minutes for span in clocks):
                raise ValueError(f"{well.name}: step_minutes must divide the error of each clock")

    @property
    def solver_step_minutes(self) -> int:
        """The time between solved states: `step_minutes`, or else its default."""
        steps = (step for step in (5, 4, 3, 2, 1) if self.interval_minutes % step == 0)
        return self.step_minutes or next(steps)
