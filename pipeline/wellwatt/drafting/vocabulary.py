"""The words by which English, Russian and Ukrainian logs name their columns and tags."""

import re
from contextlib import suppress
from dataclasses import dataclass

from wellwatt.site.units import factor_to_stored

_PRESSURE = r"press|\bpres\b|давл|тиск|напор|напір|druck|\bpt\b"
_LEVEL = r"level|уров|рів[ен]|\blt\b|\blvl"
_AFTER_VALVE = (
    r"\bout|after|downstr|collector|manifold|network|после|за задв|коллект|водовод|сети|выход"
    r"|після|за засув|колектор|мереж|виход|вихід"
)
_MAY_BE_COLUMN = "if this is the water over a sensor, write level_above_sensor"
# Each entry holds a signal, a pattern for the name, and what the user should check, if anything.
# The first entry that fits both the name and its unit is taken.
_BY_WORD = (
    ("barometric_pressure", r"baro|atmosph|air press|атмосф|баром", ""),
    ("absolute_pressure", rf"\babs.*({_PRESSURE})", "this needs a barometer, unless it is one"),
    ("outlet_pressure", rf"(?=.*({_PRESSURE}|\bp\b)).*({_AFTER_VALVE})", ""),
    ("level_above_sensor", r"above|over sensor|water column|submerg|над |столб|стовп", ""),
    ("level_depth", r"^depth$", _MAY_BE_COLUMN),
    ("level_depth", rf"depth|\bdtw|глубин|глибин|(динам|стат|dynamic).*({_LEVEL})", ""),
    ("wellhead_pressure", _PRESSURE, ""),
    ("level_depth", _LEVEL, _MAY_BE_COLUMN),
    ("energy", r"energy|энерг|енерг|kwh|\bwh\b", ""),
    ("power", r"power|мощн|потужн|\bp ?sum", ""),
    ("volume", r"vol(?!t)|total|объ[её]м|об.?[єе]м|сч[её]тчик|лічильник|накоп", ""),
    ("flow", r"flow|discharge|yield|\bft\b|расход|деб[иі]т|подач|витрат|производит|продуктив", ""),
    ("current", r"current|\bamp|irms|\bток|струм", ""),
    ("voltage", r"volt|vrms|напряж|напруг", "this is taken to be the voltage between lines"),
    ("frequency", r"freq|частот", ""),
    ("running", r"\brun(ning)?$|pump (on|stat)|\bр[ао]бота|состояние|\bстан\b", ""),
)
_BY_LETTER = (
    ("flow", r"^q\d?\b|\bq$", ""),
    ("wellhead_pressure", r"^[pр]\d?\b|\b[pр]$", "this is taken to be before the valve"),
    ("level_depth", r"^[hlн]\d?\b|\b[hlн]$", "this is taken to be the depth to water"),
    ("power", r"^[pnр]\d?\b|\b[nw]$", ""),
    ("current", r"^[iі]\d?\b|\b[iі]$", "this is taken to be the motor's current"),
    ("voltage", r"^u\d?\b", "this is taken to be the voltage between lines"),
)
# The unit alone identifies these signals.
_BY_UNIT = ("flow", "volume", "power", "energy", "current", "voltage", "frequency")
_NOT_A_READING = re.compile(
    r"\b(min|max|set ?point|sp|alarm|limit|batt?(ery)?|factor|reactive|apparent|temp\w*|tank"
    r"|power [sqdnh]|мин|макс|мін|уставка|авари\w+|реактив\w+|темп\w*|резервуар\w*|рчв)\b"
)
ROLES = {
    "well": re.compile(
        r"(well|borehole|скважин|скв|свердловин)\w*( (name|id|no))?$|№ скв|номер скв"
    ),
    "tag": re.compile(r"tag|var ?name|point|^name$|path|тег|параметр|сигнал|имя|назва"),
    "value": re.compile(r"value|^val$|значени|значенн"),
    "quality": re.compile(r"qualit|validity|^status$|качеств|якість|достов"),
    "time": re.compile(r"time|date|stamp|^ts$|epoch|врем|дата|^час\b"),
}
WELL_NAME = re.compile(
    r"(?<![^\W_])(well|w|bh|skv|скважина|свердловина|скв|св)[ ._№#-]*\d+[a-zа-я]?(?![^\W_])",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Meaning:
    """The signal that a column or tag holds, its unit if known, and what the user should check."""

    signal: str
    unit: str | None
    doubt: str = ""


def words_of(name: str) -> str:
    """Split a name into lower-case words, joined by spaces.

    >>> words_of("North/W1_FlowRate")
    'north w1 flow rate'
    """
    spaced = re.sub(r"(?<=[a-zа-я]{2})(?=[A-ZА-Я])", " ", name)
    return " ".join(re.findall(r"[^\W_]+|№", spaced.casefold()))


def recognise(name: str, stated_unit: str = "") -> Meaning | None:
    """Return what a column or tag holds, or None if its name is not recognised.

    `stated_unit` is a unit that the file gives separately from the name.

    >>> recognise("Давление после задвижки, кгс/см2")
    Meaning(signal='outlet_pressure', unit='кгс/см2', doubt='')
    """
    label, unit = _split_unit(name)
    unit = unit or stated_unit.strip(" []()")
    words = words_of(WELL_NAME.sub(" ", label))
    if _NOT_A_READING.search(words):
        return None
    if (
        re.search(_PRESSURE, words)
        and re.fullmatch("(?i)cmh2o|mws|mh2o", unit)
        and not re.search("baro", words)
    ):
        doubt = "if this is not a vented sensor, write absolute_pressure and add a barometer"
        return Meaning("level_above_sensor", unit, doubt)
    by_word, by_letter = (
        [(signal, doubt) for signal, sign, doubt in meanings if re.search(sign, words)]
        for meanings in (_BY_WORD, _BY_LETTER)
    )
    for signal, doubt in by_word + by_letter:
        if unit and signal != "running" and _measures(signal, unit):
            return Meaning(signal, unit, doubt)
    if by_unit := next((signal for signal in _BY_UNIT if unit and _measures(signal, unit)), None):
        return Meaning(by_unit, unit, "this is known only by its unit")
    if unit and _measures("wellhead_pressure", unit) and not _measures("level_depth", unit):
        return Meaning("wellhead_pressure", unit, "this is known only by its unit")
    for signal, doubt in by_word + ([] if unit else by_letter):
        is_misfit = unit and signal != "running"
        return Meaning(signal, None, f'the unit "{unit}" does not fit' if is_misfit else doubt)
    return None


def _split_unit(name: str) -> tuple[str, str]:
    """Split a name into its label and its unit, which is "" if there is none.

    The unit comes last: in brackets, or after a comma, a space or an underscore.
    """
    name = " ".join(name.split())
    if bracketed := re.fullmatch(r"(.*?)[\[(](.+)[\])]", name):
        label, unit = bracketed.groups()
        return (label, unit) if _is_unit(unit) else (name, _split_unit(label)[1])
    for mark in re.finditer(r"[,;_ ]\s*", name):
        label, unit = name[: mark.start()], name[mark.end() :]
        # A single letter may be a phase or a quantity, so it is a unit only after a comma, or if it
        # is the metre.
        if (len(unit) > 1 or mark[0][0] == "," or unit in "mм") and _is_unit(unit):
            return label, unit
        if _is_unit(rate := unit.replace("_", "/")) and "/" in rate:
            return label, rate
    return name, ""


def _is_unit(text: str) -> bool:
    return any(_measures(signal, text) for signal in (*_BY_UNIT, "wellhead_pressure"))


def _measures(signal: str, unit: str) -> bool:
    """Tell whether `unit` is a possible unit of `signal`."""
    with suppress(ValueError):
        return bool(factor_to_stored(signal, unit))
    return False
