"""Makes synthetic telemetry whose truth is known, for sample data, accuracy tests and benchmarks.

The package imports nothing else from Wellwatt. Its physics is written separately, so that it is an
independent check on the assessment and the diagnosis. Its constants are chosen to be plausible, and
are not measurements.
"""

from wellwatt.simulation.exports import CsvStyle
from wellwatt.simulation.growth import Growth
from wellwatt.simulation.hard_fields import hard_field
from wellwatt.simulation.pumps import Pump
from wellwatt.simulation.random_fields import random_field
from wellwatt.simulation.run import Simulation, simulate
from wellwatt.simulation.site_folder import write_site
from wellwatt.simulation.specs import (
    Aquifer,
    Collector,
    Drive,
    Faults,
    Field,
    Instruments,
    Layer,
    PumpChange,
    Regeneration,
    Riser,
    Schedule,
    SensorError,
    SimulatedWell,
)

__all__ = [
    "Aquifer",
    "Collector",
    "CsvStyle",
    "Drive",
    "Faults",
    "Field",
    "Growth",
    "Instruments",
    "Layer",
    "Pump",
    "PumpChange",
    "Regeneration",
    "Riser",
    "Schedule",
    "SensorError",
    "SimulatedWell",
    "Simulation",
    "hard_field",
    "random_field",
    "simulate",
    "write_site",
]
