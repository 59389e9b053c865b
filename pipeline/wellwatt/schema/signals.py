"""The signals that a log can hold, and the unit that each is stored in."""

STORED_UNITS = {
    "flow": "m³/h",
    "volume": "m³",
    "wellhead_pressure": "kPa",
    "outlet_pressure": "kPa",
    "level_depth": "m",
    "level_above_sensor": "m",
    "power": "kW",
    "energy": "kWh",
    "current": "A",
    "voltage": "V",
    "frequency": "Hz",
    "running": "",
    "barometric_pressure": "kPa",
    "absolute_pressure": "kPa",
}
SIGNALS = tuple(STORED_UNITS)
# Stores hold these bits, so a new signal goes at the end.
QUALITY_BITS = {signal: 1 << index for index, signal in enumerate(SIGNALS)}
BITS = "bad_quality_bits"

TOTALISERS = frozenset({"volume", "energy"})
# The name that air pressure is stored under where it serves the whole site.
BAROMETER = "(barometer)"

# Nobody logs these in any other unit, so the site file need not name one.
HAS_OBVIOUS_UNIT = frozenset({"current", "voltage", "frequency", "running"})
