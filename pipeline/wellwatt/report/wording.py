"""Formats words, numbers, dates and units in the reader's language and units."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, cached_property
from gettext import GNUTranslations, NullTranslations
from importlib.resources import files
from io import BytesIO
from string import Formatter
from typing import Any

from babel import Locale
from babel.dates import format_date
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.numbers import get_decimal_symbol, get_group_symbol

from wellwatt.schema.signals import SIGNALS
from wellwatt.sentences import TEXT_SEPARATOR, stored_sentences
from wellwatt.sentences import translatable as _
from wellwatt.site.model import FlowUnit, General, Language, PressureUnit

MISSING = "—"
NO_BREAK = "\N{NO-BREAK SPACE}"
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\df\}) (?=[^\s(])")
_LOCALES = {"en": "en_GB", "ru": "ru", "uk": "uk"}
# An error is divided by this before its first digit is found. So an error that begins with 1 or 2
# keeps two digits, where rounding to one would change it too much.
_TWO_DIGITS_BELOW = 3
_MAX_RATE_DECIMALS = 5  # enough for the smallest rate shown, a monthly change in kWh/m³


@dataclass(frozen=True)
class Unit:
    """A unit for display.

    `decimals` is the most that are worth showing. A stored value times `per_stored` is in this
    unit.
    """

    symbol: str
    decimals: int = 0
    per_stored: float = 1.0


CUBIC_METRES_AN_HOUR = Unit(_("m³/h"), decimals=1)
FLOW_UNITS = {
    "m3/h": CUBIC_METRES_AN_HOUR,
    "m³/h": CUBIC_METRES_AN_HOUR,
    "l/s": Unit(_("l/s"), decimals=2, per_stored=1000 / 3600),
    "gpm": Unit(_("gpm"), decimals=0, per_stored=1000 / 60 / 3.785411784),
}
PRESSURE_UNITS = {
    "bar": Unit(_("bar"), decimals=2, per_stored=0.01),
    "kPa": Unit(_("kPa"), decimals=0),
    "MPa": Unit(_("MPa"), decimals=3, per_stored=0.001),
    "psi": Unit(_("psi"), decimals=1, per_stored=1 / 6.894757293168),
}
# The key is the suffix of a column's name. The site chooses the units of flow, pressure and money.
_FIXED_UNITS = {
    "m": Unit(_("m"), decimals=1),
    "m2h": Unit(_("m²/h"), decimals=1),
    "m3": Unit(_("m³")),
    "kw": Unit(_("kW"), decimals=1),
    "kwh": Unit(_("kWh")),
    "kwh_m3": Unit(_("kWh/m³"), decimals=3),
    "pct": Unit("%"),
    "hours": Unit(_("h")),
    "months": Unit(_("months"), decimals=1),
    "years": Unit(_("years"), decimals=1),
    "": Unit("", decimals=2),
}


def is_known(value: Any) -> bool:
    """Tell whether this is a finite number."""
    return value is not None and math.isfinite(value)


@dataclass(frozen=True)
class Wording:
    """Writes text and figures in one language and one choice of units.

    Each method takes a value in its stored unit. `kind` is that unit's suffix, such as "m3h".

    >>> words = Wording("en", flow_unit="l/s")
    >>> words.figure(72.0, "m3h"), words.figure(72.0, "m3h", error=1.44), words.figure(None, "m")
    ('20.00', '20.0', '—')
    """

    language: Language = "en"
    flow_unit: FlowUnit = "m3/h"
    pressure_unit: PressureUnit = "bar"
    currency: str = ""

    @classmethod
    def of(cls, site: General) -> "Wording":
        """Return the wording that the `[site]` section asks for."""
        return cls(site.language, site.flow_unit, site.pressure_unit, site.currency)

    @cached_property
    def locale(self) -> Locale:
        return Locale.parse(_LOCALES[self.language])

    def say(self, template: str, /, **values: Any) -> str:
        """Translate an English template and fill in its values. With no translation, use English.

        A value whose name holds `_m3h` is converted to the reader's unit of flow, and the "m³/h" in
        the text is changed to match.
        """
        text = _catalogue(self.language).gettext(template) if template else ""
        if not values:
            return text
        if "m³/h" in template and any("_m3h" in name for name in values):
            stored = "m³/h" if text == template else self.say("m³/h")
            text = text.replace(stored, self.symbol("m3h"))
        pieces = Formatter().parse(_SPACE_BEFORE_UNIT.sub(NO_BREAK, text))
        return "".join(
            literal + ("" if name is None else self._field(name, values[name], spec or ""))
            for literal, name, spec, _conversion in pieces
        )

    def stored(self, sentences_json: str, column: str) -> str:
        """Translate a text column of the diagnosis, from its row's `sentences`."""
        sentences = stored_sentences(sentences_json, column)
        return " ".join(self.say(each.template, **each.values) for each in sentences)

    def signal(self, name: str) -> str:
        """Return what the reader's language calls a logged signal."""
        return str(getattr(SIGNALS[name].label, self.language))

    def unit(self, kind: str) -> Unit:
        """Return the reader's unit for this kind of value."""
        return self._units[kind]

    def symbol(self, kind: str) -> str:
        """Return the symbol of that unit in the reader's language."""
        return self.currency if kind == "money" else self.say(self.unit(kind).symbol)

    def titled(self, title: str, kind: str) -> str:
        """Return a heading for an axis or a column, such as "Flow, m³/h"."""
        return ", ".join(filter(None, (title, self.symbol(kind))))

    def number(self, value: float | None, decimals: int = 0) -> str:
        """Format a number. Negative `decimals` round it to tens, hundreds and so on."""
        if value is None or not is_known(value):
            return MISSING
        return self._localised(f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}")

    def rounded(self, value: float | None, digits: int = 3) -> str:
        """Format a number to this many significant digits."""
        return self.number(value, _decimals_for(value, digits))

    def exact(self, value: float | None) -> str:
        """Format a value that the user gave, with all its digits."""
        return self._localised(f"{value:,.8g}") if is_known(value) else MISSING

    def figure(self, value: float | None, kind: str, error: float | None = None) -> str:
        """Format a value in the reader's unit, down to the digit that `error` makes uncertain."""
        unit = self.unit(kind)
        shown = None if value is None else value * unit.per_stored
        return self.number(shown, self._decimals(unit, error))

    def amount(self, value: float | None, kind: str, error: float | None = None) -> str:
        """Format a value with its unit, and with its limit of error if it has one."""
        if not is_known(value):
            return MISSING
        text = self.figure(value, kind, error)
        if is_known(error):
            text += f"{NO_BREAK}±{NO_BREAK}{self.figure(error, kind, error)}"
        return self.with_unit(text, kind)

    def span(
        self, low: float | None, high: float | None, kind: str, error: float | None = None
    ) -> str:
        """Format a range of values with its unit."""
        if not (is_known(low) and is_known(high)):
            return MISSING
        return self.with_unit(
            f"{self.figure(low, kind, error)}–{self.figure(high, kind, error)}", kind
        )

    def interval(self, value: float, low: float, high: float, kind: str) -> list[str]:
        """Format a change and its two limits, with signs and the digits that their width allows."""
        scale = self.unit(kind).per_stored
        width = scale * (high - low)
        decimals = min(
            _decimals_for(width / _TWO_DIGITS_BELOW, 1),
            _decimals_for(scale * value, 3),
            _MAX_RATE_DECIMALS,
        )
        shown = (round(scale * each, max(decimals, 0)) for each in (value, low, high))
        return [("+" if each > 0 else "") + self.number(each, max(decimals, 0)) for each in shown]

    def estimate(self, value: float | None, digits: int = 2) -> str:
        """Format a yearly energy or sum of money. It is a forecast, so it gets few digits."""
        return self.number(value, min(_decimals_for(value, digits), 0))

    def estimate_range(self, value: float, low: float, high: float) -> str:
        """Format the limits of a yearly figure, rounded outwards to two digits of the larger.

        Without limits, it is the figure itself.

        >>> Wording().estimate_range(26_668, 22_912, 30_424)
        '22,000–31,000'
        """
        if not (is_known(low) and is_known(high) and low < high):
            return self.estimate(value)
        step = 10 ** -min(_decimals_for(max(abs(low), abs(high)), 2), 0)
        ends = math.floor(low / step) * step, math.ceil(high / step) * step
        return ("–" if low >= 0 else " … ").join(map(self.number, ends))

    def with_unit(self, figure: str, kind: str) -> str:
        """Add the unit's symbol to a formatted figure."""
        symbol = self.symbol(kind)
        return f"{figure}{NO_BREAK}{symbol}" if symbol and figure != MISSING else figure

    def day(self, when: date | None, pattern: str = "medium") -> str:
        """Format a date, by one of Babel's patterns."""
        return MISSING if when is None else _day(when, pattern, self.locale)

    def days(self, start: datetime, end: datetime) -> str:
        """Format the range of days from `start` up to but not including `end`."""
        last = end - timedelta(seconds=1)
        if start.date() == last.date():
            return self.day(start)
        first = self.day(start, "d MMM" if start.year == last.year else "medium")
        return f"{first} – {self.day(last)}"

    @cached_property
    def _units(self) -> dict[str, Unit]:
        flow, pressure = FLOW_UNITS[self.flow_unit], PRESSURE_UNITS[self.pressure_unit]
        return _FIXED_UNITS | {"m3h": flow, "kpa": pressure, "money": Unit(self.currency)}

    @cached_property
    def _marks(self) -> dict[int, str]:
        group, decimal = get_group_symbol(self.locale), get_decimal_symbol(self.locale)
        return {ord(","): group, ord("."): decimal, ord("-"): "\N{MINUS SIGN}"}

    def _localised(self, english: str) -> str:
        return english.translate(self._marks)

    @staticmethod
    def _decimals(unit: Unit, error: float | None) -> int:
        """Return the decimals that leave the error one digit, or two if it begins with 1 or 2."""
        if not error or not is_known(error):
            return unit.decimals
        return min(
            _decimals_for(error * unit.per_stored / _TWO_DIGITS_BELOW, 1), max(unit.decimals, 1)
        )

    def _field(self, name: str, value: Any, spec: str) -> str:
        if name == "texts":
            return TEXT_SEPARATOR.join(map(self.say, value.split(TEXT_SEPARATOR)))
        if isinstance(value, str):
            return value
        if not is_known(value):
            return MISSING
        if "_m3h" in name and (flow := self.unit("m3h")).per_stored != 1:
            value *= flow.per_stored
            if flow.per_stored < 1:
                spec = re.sub(r"\d(?=f$)", lambda digits: str(int(digits[0]) + 1), spec)
        return self._localised(format(value, spec or ",g"))


def _decimals_for(value: float | None, digits: int) -> int:
    if not value or not is_known(value):
        return 0
    return digits - 1 - math.floor(math.log10(abs(value)))


@cache
def _day(when: date, pattern: str, locale: Locale) -> str:
    return format_date(when, pattern, locale).replace(" ", NO_BREAK)


@cache
def _catalogue(language: str) -> NullTranslations:
    """Load a language's translations. They are compiled in memory, so no .mo file is needed."""
    source = files("wellwatt.report") / "locales" / f"{language}.po"
    if not source.is_file():
        return NullTranslations()
    compiled = BytesIO()
    with source.open("rb") as file:
        write_mo(compiled, read_po(file))
    compiled.seek(0)
    return GNUTranslations(compiled)
