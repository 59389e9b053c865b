"""Drafts the source that would read a table, from the table's header and first rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from wellwatt.drafting.vocabulary import ROLES, WELL_NAME, Meaning, recognise, words_of
from wellwatt.errors import InputError
from wellwatt.schema.signals import SIGNALS
from wellwatt.tabular.names import WELL, plain_name, tidy_name
from wellwatt.tabular.table import Table
from wellwatt.tabular.times.stamps import split_stamps

# This many rows show what each column holds, even below some rows of units and notes.
_SAMPLE_ROWS = 200
# A column holds times if more than one in this many of its filled cells is a time. The others may
# be titles and totals.
_CELLS_PER_TIME = 3
# Any number of eight digits has the shape of a date. It is one only if its year is before this.
_YEAR_LIMIT = 2100
# The likeliest column for a signal is used, and the next few are written as comments.
_MOST_COLUMNS_OFFERED = 4
# The unit of a pressure is guessed from this quantile, which ignores stops and rare spikes.
_WORKING_PRESSURE_QUANTILE = 0.9
# A wellhead usually has 1 to 10 bar. That is below 1 in MPa, and far above 25 in kPa.
_HIGHEST_IN_MPA, _HIGHEST_IN_BAR = 1, 25
_VALUE = re.compile(r"(?i)[+-]?\d[\d\s]*([.,]\d+)*(e[+-]?\d+)?|on|off|true|false|вкл|выкл")
# In a tag, any word with a number in it is likely to be the well.
_NUMBERED_WORD = re.compile(r"(?<![^\W_])[^\W\d_]*\d+(?![^\W_])")


@dataclass(frozen=True)
class Setting:
    """One line of the site file. It is written as a comment unless `is_used` is set.

    `doubt` tells the user what to check, if the value is a guess.
    """

    key: str
    value: object
    doubt: str = field(default="", compare=False)
    is_used: bool = True


@dataclass(frozen=True)
class SourceDraft:
    """The settings that would read one table."""

    settings: list[Setting]
    wells: list[str]  # The wells that the table itself names, if any.
    unused: list[str]  # The columns or tags that were not recognised.
    is_complete: bool = True  # False if no signal was recognised, so the user must name them.


@dataclass(frozen=True)
class _Candidate:
    """A column or a tag that may hold a signal."""

    name: str | int  # The column or tag, as the site file will name it.
    label: str
    unit: str  # The unit, if the file gives it separately from the label.
    cells: list[str]

    @cached_property
    def meaning(self) -> Meaning | None:
        return recognise(self.label, self.unit)


def draft_source(table: Table) -> SourceDraft:
    """Work out the settings that would read a table. Raise InputError if it is not a log."""
    chunk = next(table.chunks(range(len(table.header))), None) if table.header else None
    cells = [chunk.text(at) for at in range(len(table.header))] if chunk else []
    samples = [[cell.strip() for cell in column[:_SAMPLE_ROWS].to_pylist()] for column in cells]
    time, first_row, settings = _time_settings(table, samples)
    roles = _roles(table, [at for at in range(len(samples)) if at not in time])
    settings += [Setting(f"{role}_column", _column(table, at)) for role, at in roles.items()]
    if "quality" in roles and plain_name(table.header[roles["quality"]]) == "validity":
        settings.append(Setting("good_quality", [1]))  # WinCC panels write 1 for a good value.

    if "tag" in roles:
        candidates = _tags(cells[roles["tag"]][first_row:], cells[roles["value"]][first_row:])
    else:
        candidates = [
            _Candidate(
                _column(table, at), table.header[at], _unit(table, samples, at, first_row), sample
            )
            for at, sample in enumerate(samples)
            if at not in (*time, *roles.values()) and any(map(_VALUE.fullmatch, sample))
        ]
    known = [each for each in candidates if each.meaning]
    unused = [tidy_name(each.label) or str(each.name) for each in candidates if not each.meaning]
    if not known:
        example = {"tag" if "tag" in roles else "column": "", "unit": "m3/h"}
        doubt = "no signal is recognised: name them, and take the # from these lines"
        return SourceDraft(
            [*settings, Setting("signals.flow", example, doubt)], [], unused, is_complete=False
        )

    if "well" in roles:
        names = cells[roles["well"]][first_row:].unique().to_pylist()
        wells = list(dict.fromkeys(filter(None, map(tidy_name, names))))
    else:
        wells, known = _as_templates(known, "tag" in roles)
    settings += _signal_settings(known, "tag" if "tag" in roles else "column")
    return SourceDraft(settings, wells, unused)


def _roles(table: Table, free: list[int]) -> dict[str, int]:
    """Find the column that names the well, and a long table's tag, value and quality columns."""
    roles: dict[str, int] = {}
    for role in ("quality", "value", "well", "tag"):
        for at in free:
            if at not in roles.values() and ROLES[role].search(words_of(table.header[at])):
                roles.setdefault(role, at)
    is_long = "tag" in roles and "value" in roles
    return {role: roles[role] for role in reversed(roles) if is_long or role == "well"}


def _tags(tags: pa.Array, values: pa.Array) -> list[_Candidate]:
    found: dict[str, list[str]] = {}
    for tag, value in zip(tags.to_pylist(), values.to_pylist(), strict=True):
        found.setdefault(tidy_name(tag), []).append(value)
    return [_Candidate(tag, tag, "", cells) for tag, cells in found.items() if tag]


def _column(table: Table, at: int) -> str | int:
    """Return a column's name, or its number if the name is blank, repeated or damaged."""
    name = tidy_name(table.header[at])
    is_unique = [plain_name(other) for other in table.header].count(plain_name(name)) == 1
    return name if name and is_unique and "\ufffd" not in name else at + 1


def _time_settings(table: Table, samples: list[list[str]]) -> tuple[list[int], int, list[Setting]]:
    """Return the time columns, the first row that has a time, and the settings that read them."""
    days, clocks, first_rows = [], [], {}
    for at, cells in enumerate(samples):
        fields = split_stamps(pa.array(cells, pa.string()))
        has_day = np.isfinite(fields["first"]) | (
            (fields["year"] < _YEAR_LIMIT) & (fields["month"] < 13)
        )
        has_clock = np.isfinite(fields["hour"])
        is_named = ROLES["time"].search(words_of(table.header[at]))
        is_serial = [bool(is_named and re.fullmatch(r"\d{5,}([.,]\d+)?", cell)) for cell in cells]
        is_time = has_day | has_clock | np.array(is_serial, dtype=bool)
        filled_count = len([*filter(None, cells)])
        if is_time.any() and is_time[is_time.argmax() :].sum() > filled_count / _CELLS_PER_TIME:
            first_rows[at] = int(is_time.argmax())
            has_own_clock = (any(is_serial) and not has_day.any()) or (
                fields["hour"] + fields["minute"] > 0
            ).any()
            if has_day.any() or any(is_serial):
                days.append((at, has_own_clock))
            else:
                clocks.append(at)
    if not first_rows:
        raise InputError(table.place, "No column holds times.", "Check that this is a log.")
    time = [at for at, has_time_of_day in days if has_time_of_day][:1] or [
        at for at, _ in days[:1]
    ] + clocks[:1]
    names = [_column(table, at) for at in time]
    others = [table.name(at) for at, has_time_of_day in days if has_time_of_day and at not in time]
    doubt = f'a signal timed by "{others[0]}" needs a source of its own' if others else ""
    settings = [Setting("time", names if len(names) > 1 else names[0], doubt)]
    if not days:
        settings.append(Setting("date", "2024-01-31", "the log has no date: give its own", False))
    if re.search("UTC|GMT", str(names)):
        zone = re.search(r"(UTC|GMT) ?[+-]\d\d?(:?\d\d)?", str(names))
        settings.append(Setting("timezone", zone[0] if zone else "UTC", "as the heading says"))
    return time, first_rows[time[0]], settings


def _unit(table: Table, samples: list[list[str]], at: int, first_row: int) -> str:
    """Find a column's unit in the row below the header, in the next column or in the preamble."""
    if first_row and samples[at][0]:
        return samples[at][0]
    if at + 1 < len(samples) and plain_name(table.header[at + 1]) in ("unit", "units"):
        return samples[at + 1][first_row]
    lines = "\n".join(" ".join(row).strip() for row in table.preamble)
    found = re.search(rf"(?m)^{re.escape(table.header[at].strip())}\nUNIT: *(.+)", lines)
    return found[1] if found else ""


def _as_templates(
    candidates: list[_Candidate], are_tags: bool
) -> tuple[list[str], list[_Candidate]]:
    """Return the wells that the candidates' names hold, and those names with {well} put in."""
    wells, templates = dict[str, None](), dict[str, _Candidate]()
    for candidate in candidates:
        name = str(candidate.name)
        if found := WELL_NAME.search(name) or (_NUMBERED_WORD.search(name) if are_tags else None):
            wells[found[0]] = None
            template = name[: found.start()] + WELL + name[found.end() :]
            templates.setdefault(template, replace(candidate, name=template))
    return list(wells), list(templates.values()) or candidates


def _signal_settings(candidates: list[_Candidate], key: str) -> Iterator[Setting]:
    """Yield the likeliest column for each signal, and a few other possible ones as comments."""
    for signal in SIGNALS:
        matches = [(c, c.meaning) for c in candidates if c.meaning and c.meaning.signal == signal]
        matches.sort(key=lambda pair: (bool(pair[1].doubt), pair[1].unit is None))
        for rank, (candidate, meaning) in enumerate(matches[:_MOST_COLUMNS_OFFERED]):
            unit, doubts = meaning.unit, [meaning.doubt]
            if unit is None and SIGNALS[signal].needs_unit:
                unit = _likeliest_unit(signal, candidate.cells)
                doubts.append("the unit is a guess")
            if len(matches) > 1:
                doubts.append(f"another {key} may be the right one")
            value = {key: candidate.name} | ({"unit": unit} if unit else {})
            doubt = "" if rank else "; ".join(filter(None, doubts))
            yield Setting(f"signals.{signal}", value, doubt, is_used=not rank)


def _likeliest_unit(signal: str, cells: list[str]) -> str:
    """Guess a missing unit. A pressure's unit is judged from the size of its values."""
    stored = SIGNALS[signal].unit.replace("³", "3")
    if signal not in ("wellhead_pressure", "outlet_pressure"):
        return stored
    wholes = [int(found[0]) for cell in cells if (found := re.match(r"\d{1,9}", cell))]
    highest = np.quantile(wholes, _WORKING_PRESSURE_QUANTILE) if wholes else 0
    return "MPa" if highest < _HIGHEST_IN_MPA else "bar" if highest < _HIGHEST_IN_BAR else stored
