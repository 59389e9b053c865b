"""The synthetic sample site: eight wells, each of which shows a different case."""

from datetime import date
from pathlib import Path

from wellwatt.simulation.exports import CsvStyle
from wellwatt.simulation.pumps import Pump
from wellwatt.simulation.run import simulate
from wellwatt.simulation.site_folder import write_site
from wellwatt.simulation.specs import (
    Aquifer,
    Collector,
    Drive,
    Faults,
    Field,
    Instruments,
    PumpChange,
    Riser,
    Schedule,
    SimulatedWell,
)

_GAUGES = ("flow", "wellhead_pressure", "outlet_pressure")
_PUMP_63_75 = Pump("Synthetic 63-75", 63, 75, 61, shutoff_ratio=1.32, price=1500)

_WELLS = (
    SimulatedWell(
        "W1",
        _PUMP_63_75,
        Aquifer(static_depth_m=28.5, specific_capacity_m2h=7.0),
        Riser(length_m=58),
        Schedule(hours_per_day=17, first_start_hour=5.2),
        pump_age_days=420,
        head_tolerance_pct=0.8,
        story="Sound: a well-chosen pump in a healthy well.",
    ),
    SimulatedWell(
        "W2",
        Pump("Synthetic 160-95", 160, 95, 63, shutoff_ratio=1.38, price=2600),
        Aquifer(static_depth_m=38.0, specific_capacity_m2h=20.0, time_constant_minutes=8),
        Riser(length_m=66, diameter_mm=150, roughness_mm=0.3),
        Schedule(hours_per_day=22, first_start_hour=3.4),
        faults=Faults(wear_m_per_month=1.3),
        pump_age_days=240,
        labour_cost=450,
        salvage_value=350,
        story="Worn pump: it loses 1.3 m of head a month, and is due for replacement.",
    ),
    SimulatedWell(
        "W3",
        Pump("Synthetic 80-70", 80, 70, 62, shutoff_ratio=1.33, price=1700),
        Aquifer(static_depth_m=19.0, specific_capacity_m2h=7.5, time_constant_minutes=14),
        Riser(length_m=56, diameter_mm=125),
        Schedule(hours_per_day=15, first_start_hour=6.6),
        faults=Faults(clogging_pct_per_month=3.2),
        pump_age_days=610,
        story="Clogging screen: specific capacity falls by nearly 40 % over the year.",
    ),
    SimulatedWell(
        "W4",
        Pump("Synthetic 100-95", 100, 95, 63, shutoff_ratio=1.3, price=2200),
        Aquifer(static_depth_m=24.0, specific_capacity_m2h=11.0, jacob_coefficient=0.0002),
        Riser(length_m=60, diameter_mm=125),
        Schedule(hours_per_day=14, starts_per_day=2, first_start_hour=4.3),
        instruments=Instruments(signals=(*_GAUGES, "level_above_sensor", "power")),
        faults=Faults(throttling_m=24),
        pump_age_days=275,
        story="Throttled: a half-shut valve wastes about a quarter of the pump's head.",
    ),
    SimulatedWell(
        "W5",
        Pump("Synthetic 63-90", 63, 90, 60, shutoff_ratio=1.3, price=1700),
        Aquifer(static_depth_m=15.5, specific_capacity_m2h=10.0, time_constant_minutes=6),
        Riser(length_m=45),
        Schedule(hours_per_day=24),
        instruments=Instruments(power_delay_minutes=4),
        pump_age_days=790,
        story="Oversized in head: the pump runs right of its preferred range, and never rests.",
    ),
    SimulatedWell(
        "W6",
        Pump("Synthetic 100-70", 100, 70, 62, shutoff_ratio=1.38, price=1900),
        Aquifer(static_depth_m=39.0, specific_capacity_m2h=6.0, saturated_thickness_m=85),
        Riser(length_m=72, diameter_mm=125),
        Schedule(hours_per_day=13, first_start_hour=8.1),
        instruments=Instruments(signals=(*_GAUGES, "level_depth")),
        faults=Faults(level_fall_m_per_month=0.28),
        pump_age_days=530,
        story="Left of its preferred range, in an aquifer that falls 0.28 m a month. "
        "No power meter.",
    ),
    SimulatedWell(
        "W7",
        Pump("Synthetic 120-85", 120, 85, 65, shutoff_ratio=1.3, price=2300),
        Aquifer(static_depth_m=21.0, specific_capacity_m2h=13.0),
        Riser(length_m=50, diameter_mm=150),
        Schedule(hours_per_day=18, first_start_hour=4.7),
        drive=Drive(speed=0.89, daily_swing=0.03),
        pump_age_days=190,
        head_tolerance_pct=-0.6,
        story="Sound, on a variable-speed drive that moves between 43 and 46 Hz through the day.",
    ),
    SimulatedWell(
        "W8",
        _PUMP_63_75,
        Aquifer(static_depth_m=25.0, specific_capacity_m2h=6.0, time_constant_minutes=12),
        Riser(length_m=56),
        Schedule(hours_per_day=16, first_start_hour=7.4),
        faults=Faults(wear_m_per_month=0.7),
        pump_changes=(PumpChange(date(2025, 7, 9)),),
        pump_age_days=560,
        story="A worn pump, replaced on 9 July 2025 by a new one of the same model.",
    ),
)

SAMPLE_FIELD = Field(
    wells=_WELLS,
    collector=Collector(static_head_m=26, rated_flow_m3h=550, main_loss_m=3.5),
    name="Synthetic sample intake",
    start=date(2025, 1, 6),
    days=52 * 7,
    step_minutes=4,
    seed=2025,
    seasonal_demand_pct=6,
    electricity_price_per_kwh=0.4,
    spare_pumps=(
        Pump("Synthetic 100-70 HE", 100, 71, 68, shutoff_ratio=1.3, price=2400),
        Pump("Synthetic 85-68", 85, 68, 64, shutoff_ratio=1.3, price=1800),
        Pump("Synthetic 55-88", 55, 88, 62, shutoff_ratio=1.3, price=1600),
        Pump("Synthetic 160-85 HE", 160, 85, 70, shutoff_ratio=1.3, price=3400),
    ),
)

_STYLES = {
    "W1": CsvStyle(pressure_unit="bar"),
    "W2": CsvStyle(pressure_unit="MPa"),
    "W3": CsvStyle(separator=";", decimal=",", time_format="%d.%m.%Y %H:%M", pressure_unit="bar"),
    "W6": CsvStyle(flow_unit="l/s"),
    "W7": CsvStyle(time_format="%Y-%m-%dT%H:%M:%S"),
    "W8": CsvStyle(pressure_unit="bar"),
}

_README = """\
# Synthetic sample site

Everything here is synthetic. Wellwatt's simulator made the wells, pumps, prices and logs; none
describes a real intake or a real product.

Eight wells share a collector and an iron-removal filter. The logs are hourly, for 52 weeks from
Monday 6 January 2025, in Europe/Minsk time, with noise, a few spikes and a few gaps.

| Well | Pump | Story |
|---|---|---|
{stories}

`site.toml` also lists {spare_count} pumps that no well uses, as candidates for replacements.

The files differ as real exports do:

| File | Difference |
|---|---|
| `W1.csv`, `W8.csv` | Pressure in bar |
| `W2.csv` | Pressure in MPa |
| `W3.csv` | Semicolons, decimal commas, dd.mm.yyyy dates, pressure in bar |
| `W4.csv` | Level as the water column above a submerged sensor |
| `W5_power.csv` | W5's power, sampled 4 minutes after its other signals |
| `W6.csv` | Flow in l/s |
| `W7.csv` | ISO timestamps, and the drive's frequency |

`python -m wellwatt.simulation sample_data` remakes this folder.
"""


def write_sample(folder: Path) -> None:
    """Write site.toml, README.md and telemetry/ of the sample site."""
    write_site(simulate(SAMPLE_FIELD), folder, _STYLES)
    stories = "\n".join(f"| {well.name} | {well.pump.name} | {well.story} |" for well in _WELLS)
    readme = _README.format(stories=stories, spare_count=len(SAMPLE_FIELD.spare_pumps))
    (folder / "README.md").write_text(readme, encoding="utf-8", newline="\n")
