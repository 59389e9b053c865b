"""The periods that a diagnosis may rest on."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from wellwatt.arrays import Floats, Ints, Mask
from wellwatt.schema.codes import Zone
from wellwatt.schema.flags import Flag
from wellwatt.schema.tables.assessment import IndicatorName

DAYS_IN_MONTH = 30
_EPOCH, _MONTH = datetime(2000, 1, 1), timedelta(days=DAYS_IN_MONTH)
_LEAST_STEADY_HOURS = 4
RECENT_WEEKS = 4

# The columns of `Weeks`: the stored indicators, and those that the diagnosis derives from them.
WeekColumn = (
    IndicatorName
    | Flag
    | Zone
    | Literal["start", "end", "month"]
    | Literal[
        "sound_power_over_curve_pct",
        "rested_depth_m",
        "logged_depth_m",
        "screen_capacity_m2h",
        "like_pressure_m",
        "load_m",
    ]
)


@dataclass(frozen=True)
class Weeks:
    """Rows of `well_indicators` as arrays. Times are in months, and `month` is a period's middle.

    Flags and zones are columns of 0 and 1 under their own names.
    """

    columns: Mapping[str, Floats]

    @classmethod
    def of(cls, indicators: pd.DataFrame) -> "Weeks":
        numbers = indicators.select_dtypes("number")
        columns = dict(zip(numbers.columns, numbers.to_numpy(dtype=float).T, strict=True))
        for edge in ("start", "end"):
            since = indicators[f"period_{edge}"].to_numpy() - np.datetime64(_EPOCH)
            columns[edge] = since / np.timedelta64(_MONTH)
        columns["month"] = (columns["start"] + columns["end"]) / 2
        columns |= {flag: np.zeros(len(indicators)) for flag in Flag}
        for row, flags in enumerate(indicators["flags"].tolist()):
            for flag in flags:
                columns[flag][row] = 1
        zones = indicators["zone"].to_numpy(dtype=object)
        return cls(columns | {zone: (zones == zone).astype(float) for zone in Zone})

    def __len__(self) -> int:
        return len(self["month"])

    def __getitem__(self, name: WeekColumn) -> Floats:
        return self.columns[name]

    def only(self, rows: Mask | Ints | slice) -> "Weeks":
        return Weeks({name: values[rows] for name, values in self.columns.items()})

    def with_columns(self, columns: Mapping[WeekColumn, Floats]) -> "Weeks":
        return Weeks({**self.columns, **{str(name): values for name, values in columns.items()}})

    def since(self, month: float) -> "Weeks":
        return self.only(self["start"] >= month - 1e-9)

    @property
    def usable(self) -> "Weeks":
        """Those with typical values from some hours of steady running."""
        return self.only(
            np.isfinite(self["flow_m3h"]) & (self["steady_hours"] >= _LEAST_STEADY_HOURS)
        )

    @property
    def recent(self) -> "Weeks":
        return self.only(slice(-RECENT_WEEKS, None))

    def has(self, *flags: Flag) -> Mask:
        mask: Mask = np.any([self[flag] > 0 for flag in flags], axis=0)
        return mask

    def mostly(self, *flags: Flag) -> bool:
        return bool(2 * self.has(*flags).sum() > len(self))

    def mean(self, name: WeekColumn, default: float = np.nan) -> float:
        known = self[name][np.isfinite(self[name])]
        return float(known.mean()) if known.size else default

    def median(self, name: WeekColumn, default: float = np.nan) -> float:
        known = self[name][np.isfinite(self[name])]
        return float(np.median(known)) if known.size else default

    def per_year(self, name: WeekColumn) -> float:
        """A total of the last 52 periods, scaled from their logged time to a year of 365 days."""
        hours = (self["end"] - self["start"]) * 24 * DAYS_IN_MONTH * self["coverage_pct"] / 100
        is_known = np.isfinite(self[name]) & (hours > 0)
        if not is_known.any():
            return np.nan
        return float(self[name][is_known][-52:].sum() / hours[is_known][-52:].sum() * 24 * 365)


def to_month(time: datetime) -> float:
    return (time - _EPOCH) / _MONTH


def to_time(month: float) -> datetime:
    return _EPOCH + timedelta(seconds=round(month * _MONTH.total_seconds()))
