"""What to simulate: frozen descriptions, altered with `dataclasses.replace`.

A month is 30 days. Depths are below the datum (the pump-house floor). A loss given in metres
for a well holds at the best-efficiency flow of its first pump, and goes as flow squared.
"""

from dataclasses import dataclass
from datetime import date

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
)


@dataclass(frozen=True)
class Aquifer:
    """The ground at one well.

    Confined, drawdown is Q/q + `jacob_coefficient`·Q² (m, m³/h). With `saturated_thickness_m`
    it is unconfined: Dupuit's law, whose specific capacity at a small drawdown is q.
    """

    static_depth_m: float = 22.0
    specific_capacity_m2h: float = 7.0
    jacob_coefficient: float = 0.0
    saturated_thickness_m: float | None = None
    time_constant_minutes: float = 10.0
    seasonal_amplitude_m: float = 0.5
    wander_m: float = 0.08


@dataclass(frozen=True)
class Riser:
    """The pipe from the pump to the wellhead gauge.

    While it fills after a start, the pump works against `fill_head_m` less, dying away with
    the time constant `fill_minutes`.
    """

    length_m: float = 60.0
    diameter_mm: float = 100.0
    roughness_mm: float = 0.5
    fittings_k: float = 2.0
    fill_head_m: float = 15.0
    fill_minutes: float = 1.0


@dataclass(frozen=True)
class Schedule:
    """When the pump runs; with 24 hours a day it never rests.

    Each start and stop is moved at random by up to `jitter_minutes`.
    """

    hours_per_day: float = 16.0
    starts_per_day: int = 1
    first_start_hour: float = 5.0
    jitter_minutes: float = 45.0


@dataclass(frozen=True)
class Drive:
    """A variable-speed drive. Speed is relative to rated, and peaks at 14:00 if it swings."""

    speed: float = 0.9
    daily_swing: float = 0.0


@dataclass(frozen=True)
class Instruments:
    """What a well logs, and how imperfectly. Noise is one standard deviation.

    `spike_share` of the analogue values are wild. In a gap every signal is missing. Power is
    sampled `power_delay_minutes` after the other signals. A well on a drive always logs its
    frequency.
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

    def __post_init__(self) -> None:
        if unknown := set(self.signals) - set(SIGNALS):
            raise ValueError(f"unknown signals {sorted(unknown)}; choose from {SIGNALS}")


@dataclass(frozen=True)
class Faults:
    """What is planted in a well.

    Wear and the constant head shortfall belong to the first pump, and wear counts from its
    installation. The other rates count from the start of the record. Clogging is a share of
    the first day's specific capacity. An off-design pump is planted by the choice of pump.
    """

    wear_m_per_month: float = 0.0
    head_shortfall_pct: float = 0.0
    clogging_pct_per_month: float = 0.0
    level_fall_m_per_month: float = 0.0
    branch_growth_m_per_month: float = 0.0
    throttling_m: float = 0.0
    flow_drift_pct_per_month: float = 0.0
    power_scale: float = 1.0


@dataclass(frozen=True)
class PumpChange:
    """A new pump, of the same model unless `pump` is given. The well stands until 14:00."""

    day: date
    pump: Pump | None = None
    is_recorded: bool = True
    wear_m_per_month: float = 0.0
    head_tolerance_pct: float = 0.0


@dataclass(frozen=True)
class Regeneration:
    """A cleaned screen wins back a share of the capacity lost. The well stands until 14:00."""

    day: date
    recovery_pct: float = 90.0
    is_recorded: bool = True


@dataclass(frozen=True)
class SimulatedWell:
    """A well: pump, riser, wellhead gauge, valve, outlet gauge, then a branch to the collector.

    The real pump gives `head_tolerance_pct` more head than its catalogue. `pump_age_days` is
    its age when the record starts. `story` becomes a comment in the site file.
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

    @property
    def level_sensor_depth_m(self) -> float:
        """The level sensor hangs 2 m above the pump."""
        return self.riser.length_m - 2.0

    @property
    def logged_signals(self) -> tuple[str, ...]:
        """The columns of this well's log."""
        signals = self.instruments.signals
        return (*signals, "frequency") if self.drive and "frequency" not in signals else signals


@dataclass(frozen=True)
class Collector:
    """The shared main and the iron-removal filter. Losses hold at `rated_flow_m3h`.

    `static_head_m` is the pressure at the gauges' height with no flow. The filter's loss grows
    from clean to loaded over `filter_run_hours`, give or take a fifth, and a backwash resets it.
    A start adds `surge_m` and a stop takes it away, fading to nothing in `surge_minutes`.
    """

    static_head_m: float = 25.0
    rated_flow_m3h: float = 400.0
    main_loss_m: float = 4.0
    clean_filter_loss_m: float = 1.5
    loaded_filter_loss_m: float = 5.0
    filter_run_hours: float = 40.0
    surge_m: float = 4.0
    surge_minutes: float = 2.0


@dataclass(frozen=True)
class Field:
    """Wells on one collector, logged for `days` from midnight on `start`, site time.

    The state is solved every `step_minutes` and logged every `interval_minutes`; by default the
    step is the longest of up to 5 minutes that divides the interval. Wells that rest run
    `seasonal_demand_pct` longer in mid-July and as much shorter in mid-January.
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

    @property
    def solver_step_minutes(self) -> int:
        """The internal step in force."""
        steps = (step for step in (5, 4, 3, 2, 1) if self.interval_minutes % step == 0)
        return self.step_minutes or next(steps)
