"""Takes written dates and times apart into their fields.

Cells are grouped by shape, which is the text with every digit made 0. A million cells have only a
few shapes, so each shape is matched once and its digits are then picked out for all its cells.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa

from wellwatt.arrays import Floats

# The first letters of each month's name in English, German, Russian and Ukrainian.
_MONTHS = (
    "jan янв січ",
    "feb фев лют",
    "mar mär mrz мар бер",
    "apr апр кві",
    "may mai мая май тра",
    "jun июн чер",
    "jul июл лип",
    "aug авг сер",
    "sep сен вер",
    "oct okt окт жов",
    "nov ноя лис",
    "dec dez дек гру",
)
_MONTH_NUMBERS = {name: at for at, names in enumerate(_MONTHS, 1) for name in names.split()}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3}

# These patterns match shapes, so 0 stands for any digit.
_MONTH = rf"(?P<month_name>{'|'.join(_MONTH_NUMBERS)})[^\W\d]*\.?"
_YEAR = "(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)[-./] ?(?P<month>00?)[-./] ?(?P<day>00?)\.?",
    r"(?P<first>00?)(?P<mark>[-./]) ?(?P<second>00?)[-./] ?(?P<third>0000|00)\.?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/, ]*{_YEAR}",
    rf"{_MONTH}[-/ ](?P<day>00?)(?:st|nd|rd|th)?[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_MONTH}[-/ ](?P<day>00?)",
)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
_OF_YEAR = r"(?:\s?[гр]\.?)?"
_FRACTION = r"(?:[.,:](?P<fraction>0{1,9}))?"
_CLOCK = rf"(?P<hour>00?):(?P<minute>00?)(?::(?P<seconds>00?){_FRACTION})?"
_BARE_CLOCK = (
    rf"(?P<hour>00)(?P<joint>[-.]?)(?P<minute>00)(?:(?P=joint)(?P<seconds>00){_FRACTION})?"
)
_ZONE = (
    rf"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>{'|'.join(_ZONE_HOURS)})?"
    r"\s*(?:(?P<sign>[+–-]) ?(?P<offset_hours>00?)(?::?(?P<offset_minutes>00))?)?(?:\[[\w/]+\])?"
)
_FORMS = (
    *(rf"{_WEEKDAY}{date}{_OF_YEAR}(?:(?:[\s,_t-]+|\sat\s){_CLOCK}{_ZONE})?" for date in _DATES),
    *(rf"{date}{_OF_YEAR}[\s_t]{_BARE_CLOCK}{_ZONE}" for date in _DATES[:3]),
    rf"{_DATES[2]}(?P<hour>00)(?P<minute>00)(?P<seconds>00)?",
    *(rf"{_CLOCK}{_ZONE}[\s,]+{date}" for date in _DATES[:2]),
    _CLOCK + _ZONE,
)
# A longer cell is a remark and not a time, so no time is spent on matching it.
_LONGEST_STAMP_CHARACTERS = 64

Fields = defaultdict[str, Floats]


@dataclass(frozen=True)
class _Shape:
    digits: dict[str, range]  # The positions of the bytes that hold each field.
    constants: dict[str, float]  # The fields that the shape itself gives, such as a named month.


def split_stamps(text: pa.Array) -> Fields:
    """Return each field's value in each cell. It is NaN where a cell does not have the field.

    A date has the fields `year`, `month` and `day`. If it does not show their order, it has
    `first`, `second` and `third` instead. A cell that is not a date or a time has no fields.
    """
    fields: Fields = defaultdict(lambda: np.full(len(text), np.nan))
    _, offsets, data = text.buffers()
    if data is None or not len(text):
        return fields
    starts = np.frombuffer(offsets, np.int32)[text.offset :][: len(text)]
    characters = np.frombuffer(data, np.uint8)
    digits = characters - np.uint8(ord("0"))
    zeroed = pa.py_buffer(np.where(digits < 10, np.uint8(ord("0")), characters))
    shapes = pa.Array.from_buffers(pa.string(), len(text), [None, offsets, zeroed], 0, text.offset)
    encoded = shapes.dictionary_encode()
    codes = encoded.indices.to_numpy()
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    for written, rows in zip(encoded.dictionary.to_pylist(), groups, strict=True):
        if len(written) > _LONGEST_STAMP_CHARACTERS or (shape := _match(written)) is None:
            continue
        first_bytes = starts[rows]
        for name, span in shape.digits.items():
            value = np.zeros(len(rows))
            for at in span:
                value = 10 * value + digits[first_bytes + at]
            fields[name][rows] = value / 10 ** len(span) if name == "fraction" else value
        for name, constant in shape.constants.items():
            fields[name][rows] = constant
    return fields


@lru_cache(maxsize=4096)
def _match(shape: str) -> _Shape | None:
    found = next(filter(None, (re.fullmatch(form, shape, re.IGNORECASE) for form in _FORMS)), None)
    if found is None:
        return None
    parts = {name: part.lower() for name, part in found.groupdict().items() if part}
    digits = {
        name: range(*(len(shape[:at].encode()) for at in found.span(name)))
        for name, part in parts.items()
        if part.isdigit()
    }
    constants = {
        "month": _MONTH_NUMBERS.get(parts.get("month_name", "")),
        "is_dotted": parts.get("mark") == ".",
        "is_dashed": parts.get("joint") == "-" or None,
        "half_day": {"a": 0, "p": 12}.get(parts.get("half", "")),
        "zone_hours": _ZONE_HOURS.get(parts.get("zone", "")),
        "sign": {"+": 1, "-": -1, "–": -1}.get(parts.get("sign", "")),
    }
    return _Shape(digits, {name: value for name, value in constants.items() if value is not None})
