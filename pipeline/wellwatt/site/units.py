"""Turns a unit, as people write it, into the factor that converts it to the stored unit.

Pint does the arithmetic and checks the dimension. It is given only the spellings below, because by
itself it would read "mpa" as millipascals and "mm3" as a billionth of a cubic metre.
"""

import re
import unicodedata
from functools import cache
from typing import Any

from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.schema.signals import SIGNALS

_SPELLINGS = {
    "m": "m м meter meters metre metres",
    "cm": "cm см",
    "mm": "mm мм",
    "ft": "ft feet foot",
    "inch": "in inch",
    "m**3": "m3 м3 cbm cum кубм мкуб",
    "ft**3": "ft3 cf",
    "liter": "l л dm3 дм3 litre liter litres liters",
    "gallon": "gal gallon gallons",
    "gallon/min": "gpm usgpm",
    "1e6*gallon/day": "mgd",
    "ft**3/s": "cfs",
    "m**3/hour": "m3h cmh",
    "liter/s": "lps",
    "liter/min": "lpm",
    "s": "s sec second с сек",
    "min": "min minute мин хв",
    "hour": "h hr hour ч час год",
    "day": "d day сут сутки доба добу",
    "Pa": "pa па",
    "hPa": "hpa гпа",
    "kPa": "kpa кпа",
    "MPa": "mpa мпа",
    "bar": "bar barg bars бар",
    "mbar": "mbar мбар",
    "psi": "psi psig",
    "atm": "atm атм",
    "kgf/cm**2": "at ат kgf/cm2 kg/cm2 кгс/см2 кг/см2",
    "mmHg": "mmhg ммртст",
    "W": "w вт",
    "kW": "kw квт",
    "MW": "mw мвт",
    "hp": "hp",
    "metric_horsepower": "лс",
    "Wh": "wh втч втгод",
    "kWh": "kwh квтч квтгод",
    "MWh": "mwh мвтч мвтгод",
    "A": "a а amp amps",
    "V": "v в volt volts",
    "kV": "kv кв",
    "Hz": "hz гц",
}
_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_OF_WATER = re.compile(r"(ofwater|water|h2o|н2о|ws|wc|водст|вст)$")
# People write bar, atm and kgf/cm² for one another, and these differ by up to 3.3 %. Units that are
# this close count as the same.
_SAME_UNIT_TOLERANCE = 0.04
_EXAMPLES = {
    "m³/h": "m3/h, l/s, m3/d or gpm",
    "m³": "m3, l or gal",
    "kPa": "bar, kPa, MPa, psi, kgf/cm2, atm or m of water",
    "m": "m, cm or ft",
    "kW": "kW, W or hp",
    "kWh": "kWh, Wh or MWh",
    "°C": "°C or °F",
}
# A temperature needs an offset too, so its units are not left to Pint. Each has its spellings, the
# size of its degree in °C, and the temperature of its zero in °C.
_TEMPERATURES = {
    **dict.fromkeys(("c", "с", "celsius"), (1.0, 0.0)),
    **dict.fromkeys(("f", "fahrenheit"), (5 / 9, -160 / 9)),
}


@cache
def factor_to_stored(signal: str, unit: str | None) -> float:
    """Return the factor that converts a value in `unit` to the signal's stored unit.

    A pressure p and a column of water h are converted by p = ρ·g·h. A wrong unit raises a
    ValueError that says how to correct it.

    >>> round(factor_to_stored("flow", "л/с"), 6), factor_to_stored("wellhead_pressure", "MPa")
    (3.6, 1000.0)
    """
    stored = SIGNALS[signal].unit
    if unit is None or unit == stored or not stored:
        return 1.0
    advice = f"Write {_EXAMPLES.get(stored, stored)}."
    if stored == "°C" and (scale := _temperature_scale(unit)):
        return scale[0]
    if stored == "°C" or (spelt := _for_pint(unit)) is None:
        raise ValueError(f'"{unit}" is not a unit that Wellwatt knows. {advice}')
    if spelt == _for_pint(stored):
        return 1.0  # This avoids loading Pint, which takes half a second.
    given, wanted = _registry()(spelt), _registry()(_for_pint(stored))
    # A pressure may be written as a column of water, and a submerged sensor may read in pressure.
    weight = KPA_PER_M * _registry()("kPa/m")
    if stored == "kPa" and given.check("[length]"):
        given = given * weight
    elif signal == "level_above_sensor" and given.check("[pressure]"):
        given = given / weight
    if given.dimensionality != wanted.dimensionality:
        raise ValueError(f'"{unit}" is not a unit of {signal.replace("_", " ")}. {advice}')
    # Twelve digits drop the rounding error of the conversion, so that 1 bar is exactly 100 kPa.
    return float(f"{(given / wanted).to('dimensionless').magnitude:.12g}")


def offset_to_stored(signal: str, unit: str | None) -> float:
    """Return what is added after `factor_to_stored`. Only a temperature has such an offset.

    >>> round(50 * factor_to_stored("water_temperature", "°F"), 2)
    27.78
    >>> round(offset_to_stored("water_temperature", "°F"), 2), offset_to_stored("flow", "l/s")
    (-17.78, 0.0)
    """
    scale = _temperature_scale(unit) if unit and SIGNALS[signal].unit == "°C" else None
    return scale[1] if scale else 0.0


def other_unit_in(heading: str, signal: str, unit: str | None) -> str | None:
    """Return the unit at the end of a column's heading if it differs from `unit`, or else None.

    >>> [other_unit_in(h, "flow", "m3/h") for h in ("Q, л/с", "Q (м³/ч)", "Flow (north)")]
    ['л/с', None, None]
    """
    found = re.search(r"[,(\[]\s*([^,()\[\]]+?)\s*[)\]]?\s*$", heading)
    if not (found and SIGNALS[signal].unit) or found[1].casefold() in ("in", "at"):
        return None
    try:
        ratio = factor_to_stored(signal, found[1]) / factor_to_stored(signal, unit)
    except ValueError:
        return None
    return found[1] if abs(ratio - 1) > _SAME_UNIT_TOLERANCE else None


def _temperature_scale(unit: str) -> tuple[float, float] | None:
    text = unicodedata.normalize("NFKC", unit).casefold()
    return _TEMPERATURES.get(re.sub(r"^(°|o|degrees?|deg|град)|[\s._]", "", text))


def _for_pint(unit: str) -> str | None:
    """Return a unit as an expression for Pint, or None if its spelling is unknown."""
    text = unicodedata.normalize("NFKC", unit).casefold().replace(" per ", "/")
    text = _OF_WATER.sub("", re.sub(r"[\s.·⋅*^_\-\[\]()]", "", text))
    words = [text] if text in _WORDS else text.split("/")
    if not all(word in _WORDS for word in words):
        return None
    return "/".join(f"(1.0*{_WORDS[word]})" for word in words)


@cache
def _registry() -> Any:
    from pint import UnitRegistry

    return UnitRegistry()
