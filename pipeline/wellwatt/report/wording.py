"""Words, numbers, dates and units as the reader wants them."""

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
from wellwatt.sentences import stored_sentences
from wellwatt.sentences import translatable as _
from wellwatt.site.model import FlowUnit, General, Language, PressureUnit

MISSING = "—"
NO_BREAK = "\N{NO-BREAK SPACE}"
_SPACE_BEFORE_UNIT = re.compile(r"(?<=\df\}) (?=[^\s(])")
_LOCALES = {"en": "en_GB", "ru": "ru", "uk": "uk"}


@dataclass(frozen=True)
class Unit:
    """A unit for display, its size against the stored one, and the most decimals worth showing."""

    symbol: str
    decimals: int = 0
    per_stored: float = 1.0


CUBIC_METRES_AN_HOUR = Unit(_("m³/h"), 1)
FLOW_UNITS = {
    "m3/h": CUBIC_METRES_AN_HOUR,
    "m³/h": CUBIC_METRES_AN_HOUR,
    "l/s": Unit(_("l/s"), 2, 1000 / 3600),
    "gpm": Unit(_("gpm"), 0, 1000 / 60 / 3.785411784),
}
PRESSURE_UNITS = {
    "bar": Unit(_("bar"), 2, 0.01),
    "kPa": Unit(_("kPa"), 0),
    "MPa": Unit(_("MPa"), 3, 0.001),
    "psi": Unit(_("psi"), 1, 1 / 6.894757293168),
}
# By the suffix that names carry. Flow, pressure and money are the site's choice.
_FIXED_UNITS = {
    "m": Unit(_("m"), 1),
    "m2h": Unit(_("m²/h"), 1),
    "m3": Unit(_("m³")),
    "kw": Unit(_("kW"), 1),
    "kwh": Unit(_("kWh")),
    "kwh_m3": Unit(_("kWh/m³"), 3),
    "pct": Unit("%"),
    "hours": Unit(_("h")),
    "months": Unit(_("months"), 1),
    "years": Unit(_("years"), 1),
    "": Unit("", 2),
}


def is_known(value: Any) -> bool:
    """Whether this is a number that can be shown."""
    return value is not None and math.isfinite(value)


@dataclass(frozen=True)
class Wording:
    """A value is given in its stored unit, with that unit's suffix as its `kind`.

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
        return cls(site.language, site.flow_unit, site.pressure_unit, site.currency)

    @cached_property
    def locale(self) -> Locale:
        return Locale.parse(_LOCALES[self.language])

    def say(self, template: str, /, **values: Any) -> str:
        """An English template in the reader's language, or as it is where that has none.

        A number whose name holds `_m3h` goes into the reader's unit, as does the "m³/h" beside it.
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
        """A text column of the diagnosis."""
        sentences = stored_sentences(sentences_json, column)
        return " ".join(self.say(each.template, **each.values) for each in sentences)

    def signal(self, name: str) -> str:
        """Return what the reader's language calls a logged signal."""
        return str(getattr(SIGNALS[name].label, self.language))

    def unit(self, kind: str) -> Unit:
        return self._units[kind]

    def symbol(self, kind: str) -> str:
        return self.currency if kind == "money" else self.say(self.unit(kind).symbol)

    def titled(self, title: str, kind: str) -> str:
        """A heading for an axis or a column: "Flow, m³/h"."""
        return ", ".join(filter(None, (title, self.symbol(kind))))

    def number(self, value: float | None, decimals: int = 0) -> str:
        """Negative `decimals` round to tens, hundreds and so on."""
        if value is None or not is_known(value):
            return MISSING
        return self._localised(f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}")

    def rounded(self, value: float | None, digits: int = 3) -> str:
        """To so many significant digits."""
        return self.number(value, _decimals_for(value, digits))

    def exact(self, value: float | None) -> str:
        """A value that the user gave, with all its digits."""
        return self._localised(f"{value:,.8g}") if is_known(value) else MISSING

    def figure(self, value: float | None, kind: str, error: float | None = None) -> str:
        """In the reader's unit, and down to the digit that its limit of error makes doubtful."""
        unit = self.unit(kind)
        shown = None if value is None else value * unit.per_stored
        return self.number(shown, self._decimals(unit, error))

    def amount(self, value: float | None, kind: str, error: float | None = None) -> str:
        """The figure with its unit, and with its limit of error where there is one."""
        if not is_known(value):
            return MISSING
        text = self.figure(value, kind, error)
        if is_known(error):
            text += f"{NO_BREAK}±{NO_BREAK}{self.figure(error, kind, error)}"
        return self.with_unit(text, kind)

    def span(
        self, low: float | None, high: float | None, kind: str, error: float | None = None
    ) -> str:
        if not (is_known(low) and is_known(high)):
            return MISSING
        return self.with_unit(
            f"{self.figure(low, kind, error)}–{self.figure(high, kind, error)}", kind
        )

    def interval(self, value: float, low: float, high: float, kind: str) -> list[str]:
        """A change and its two limits, signed, with the digits that the interval's width allows."""
        scale = self.unit(kind).per_stored
        width = scale * (high - low)
        decimals = min(_decimals_for(width / 3, 1), _decimals_for(scale * value, 3), 5)
        shown = (round(scale * each, max(decimals, 0)) for each in (value, low, high))
        return [("+" if each > 0 else "") + self.number(each, max(decimals, 0)) for each in shown]

    def estimate(self, value: float | None, digits: int = 2) -> str:
        """Yearly energy or money: a forecast, whose later digits mean nothing."""
        return self.number(value, min(_decimals_for(value, digits), 0))

    def with_unit(self, figure: str, kind: str) -> str:
        symbol = self.symbol(kind)
        return f"{figure}{NO_BREAK}{symbol}" if symbol and figure != MISSING else figure

    def day(self, when: date | None, pattern: str = "medium") -> str:
        return MISSING if when is None else _day(when, pattern, self.locale)

    def days(self, start: datetime, end: datetime) -> str:
        """The days of a time that stops short of `end`."""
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
        """An error keeps one digit, or two if it begins with 1 or 2."""
        if not error or not is_known(error):
            return unit.decimals
        return min(_decimals_for(error * unit.per_stored / 3, 1), max(unit.decimals, 1))

    def _field(self, name: str, value: Any, spec: str) -> str:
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
    """Compiled in memory, so that the .po file is the only copy."""
    source = files("wellwatt.report") / "locales" / f"{language}.po"
    if not source.is_file():
        return NullTranslations()
    compiled = BytesIO()
    with source.open("rb") as file:
        write_mo(compiled, read_po(file))
    compiled.seek(0)
    return GNUTranslations(compiled)
