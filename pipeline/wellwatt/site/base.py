"""What every section of the site file has in common."""

import datetime as dt
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from wellwatt.site.zones import find_zone

KeyPath = tuple[str | int, ...]


class Section(BaseModel):
    """The base of every section of the site file. An unknown key is an error."""

    # The fields of every section are public keys. Their names, order and defaults also go into
    # fingerprints in users' stores, so never change them. Give a new key a default.
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        coerce_numbers_to_str=True,
    )


class WrongKeyError(ValueError):
    """An error from the check of a whole section. `path` leads to the key that is wrong."""

    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(message)
        self.path = path


def _known_zone(name: str) -> str:
    find_zone(name)
    return name


def _as_moment(value: Any) -> Any:
    # Pydantic would take a bare number, such as a year, for seconds since 1970.
    if isinstance(value, dt.date) or re.match(r"\d{4}-\d\d-\d\d", str(value)):
        return value
    raise ValueError(f'"{value}" is not a date. Write it as 2024-01-31.')


def _local(moment: dt.datetime) -> dt.datetime:
    if moment.tzinfo is not None:
        raise ValueError("This is read as site time. Leave out the offset.")
    return moment


Name = Annotated[str, Field(min_length=1)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
ZoneName = Annotated[str, AfterValidator(_known_zone)]
Day = Annotated[dt.date, BeforeValidator(_as_moment)]
LocalTime = Annotated[dt.datetime, BeforeValidator(_as_moment), AfterValidator(_local)]
