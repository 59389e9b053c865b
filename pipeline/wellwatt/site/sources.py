"""The `[[sources]]` section: where the logs are, and what their columns mean."""

import hashlib
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import Field, StringConstraints, field_validator, model_validator

from wellwatt.errors import suggest
from wellwatt.site.base import Day, KeyPath, Name, Section, WrongKeyError, ZoneName
from wellwatt.site.signals import HAS_OBVIOUS_UNIT, SIGNALS
from wellwatt.site.units import factor_to_stored

# A column is given by its header, or by its number counted from 1.
Column = Annotated[int, Field(ge=1, strict=True)] | Name


class SignalColumn(Section):
    column: Column
    unit: str | None = None
    scale: float = 1.0
    offset: float = 0.0

    @field_validator("scale")
    @classmethod
    def _not_zero(cls, scale: float) -> float:
        if scale == 0:
            raise ValueError("A scale of 0 wipes out every value. Remove the key.")
        return scale


class Source(Section):
    files: Name
    well: Name | None = None
    well_column: Column | None = None
    time: Annotated[tuple[Column, ...], Field(min_length=1, max_length=2)]
    time_format: Name | None = None
    timezone: ZoneName | None = None
    date: Day | None = None
    signals: Annotated[dict[str, SignalColumn], Field(min_length=1)]
    header_row: Annotated[int, Field(ge=0)] | None = None
    encoding: Name | None = None
    separator: Annotated[str, StringConstraints(strip_whitespace=False)] | None = None
    decimal: Literal[".", ","] | None = None

    @property
    def columns(self) -> dict[KeyPath, str | int]:
        """Every column that this source reads, by the key that names it."""
        columns: dict[KeyPath, str | int] = {
            ("time", index): column for index, column in enumerate(self.time)
        }
        if self.well_column is not None:
            columns["well_column",] = self.well_column
        for signal, mapped in self.signals.items():
            columns["signals", signal, "column"] = mapped.column
        return columns

    def settings(self, site_zone: str) -> str:
        """All that decides what a file is read as, in JSON."""
        return self.model_copy(
            update={
                "timezone": self.timezone or site_zone,
                "signals": dict(sorted(self.signals.items())),
            }
        ).model_dump_json(exclude={"files"}, exclude_defaults=True)

    def fingerprint(self, site_zone: str) -> str:
        return hashlib.sha256(self.settings(site_zone).encode()).hexdigest()[:16]

    @field_validator("time", mode="before")
    @classmethod
    def _one_or_two(cls, time: Any) -> Any:
        return time if isinstance(time, list | tuple) else (time,)

    @field_validator("time_format")
    @classmethod
    def _known_format(cls, time_format: str) -> str:
        try:
            pd.to_datetime(["-"], format=time_format, errors="coerce")
            is_valid = "%" in time_format
        except Exception:  # pandas lets re.error through for a repeated code
            is_valid = False
        if not is_valid:
            raise ValueError(f'"{time_format}" is not a time format. Write as "%d/%m/%Y %H:%M".')
        return time_format

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, encoding: str) -> str:
        try:
            "".encode(encoding)
        except LookupError:
            raise ValueError(
                f'"{encoding}" is not an encoding. Write utf-8, utf-16, cp1251 or cp1252.'
            ) from None
        return encoding

    @field_validator("separator")
    @classmethod
    def _one_character(cls, separator: str) -> str:
        separator = "\t" if separator in ("tab", "\\t") else separator
        if len(separator) != 1 or separator in '"\r\n' or not separator.isascii():
            raise ValueError('This is not a separator. Write one character, such as ";", or "tab".')
        return separator

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.well is None) == (self.well_column is None):
            raise WrongKeyError(
                ("well",), "A source needs exactly one of `well` and `well_column`. Give one."
            )
        for signal, mapped in self.signals.items():
            if signal not in SIGNALS:
                raise WrongKeyError(
                    ("signals", signal), f'"{signal}" is not a signal. {suggest(signal, SIGNALS)}'
                )
            path = ("signals", signal, "unit")
            if mapped.unit is None and signal not in HAS_OBVIOUS_UNIT:
                raise WrongKeyError(path, "The unit is missing. Add the one that the log is in.")
            try:
                factor_to_stored(signal, mapped.unit)
            except ValueError as error:
                raise WrongKeyError(path, str(error)) from None
        return self
