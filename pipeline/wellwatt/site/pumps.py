"""The `[pumps]` section: bench-test or catalogue curves."""

from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import model_validator

from wellwatt.arrays import Floats
from wellwatt.hydraulics.pump import PumpCurve
from wellwatt.hydraulics.water import hydraulic_power_kw
from wellwatt.site.base import NotNegative, Positive, Section, WrongKeyError

_PEAK_EFFICIENCY_PCT = (10, 90)
_POWER_AGREEMENT = 0.05


class Pump(Section):
    flow_m3h: tuple[NotNegative, ...]
    head_m: tuple[NotNegative, ...]
    power_kw: tuple[Positive, ...] | None = None
    efficiency_pct: tuple[NotNegative, ...] | None = None
    preferred_range_m3h: tuple[NotNegative, Positive] | None = None
    allowable_range_m3h: tuple[NotNegative, Positive] | None = None
    rated_frequency_hz: Positive = 50
    price: NotNegative | None = None
    is_measured: bool = False

    @cached_property
    def curve(self) -> PumpCurve:
        order = np.argsort(self.flow_m3h)
        power_kw = self._points_power_kw()
        return PumpCurve(
            tuple(np.take(self.flow_m3h, order).tolist()),
            tuple(np.take(self.head_m, order).tolist()),
            None if power_kw is None else tuple(power_kw[order].tolist()),
            self.preferred_range_m3h,
            self.allowable_range_m3h,
        )

    def _useful_kw(self) -> Floats:
        return hydraulic_power_kw(np.array(self.flow_m3h), np.array(self.head_m))

    def _points_power_kw(self) -> Floats | None:
        if self.power_kw is not None:
            return np.array(self.power_kw)
        if self.efficiency_pct is None:
            return None
        # Where the pump does no useful work, its efficiency says nothing of its power.
        share, useful_kw = np.array(self.efficiency_pct) / 100, self._useful_kw()
        return useful_kw / np.where((share > 0) & (useful_kw > 0), share, np.nan)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_points()
        self._check_power()
        for key in ("preferred_range_m3h", "allowable_range_m3h"):
            if (bounds := getattr(self, key)) and bounds[0] >= bounds[1]:
                raise WrongKeyError((key,), "The range is reversed. Write the lower flow first.")
        return self

    def _check_points(self) -> None:
        count = len(self.flow_m3h)
        if count < 2:
            raise WrongKeyError(("flow_m3h",), "A curve needs two points or more. Add some.")
        for key in ("head_m", "power_kw", "efficiency_pct"):
            if (values := getattr(self, key)) is not None and len(values) != count:
                raise WrongKeyError(
                    (key,),
                    f"There are {len(values)} values for {count} flows. Give one for each flow, "
                    "with a decimal point and not a comma.",
                )
        points = sorted(zip(self.flow_m3h, self.head_m, strict=True))
        if any(left[0] == right[0] for left, right in pairwise(points)):
            raise WrongKeyError(("flow_m3h",), "A flow is given twice. Keep one point for it.")
        if points[-1][1] >= points[0][1]:
            raise WrongKeyError(
                ("head_m",), "Head does not fall as flow rises. List it in the order of the flows."
            )

    def _check_power(self) -> None:
        power_kw = self._points_power_kw()
        if power_kw is None:
            return
        key = "efficiency_pct" if self.power_kw is None else "power_kw"
        if np.isfinite(power_kw).sum() < 2:
            raise WrongKeyError((key,), "Fewer than two points are above zero. Add some.")
        efficiency_pct = 100 * self._useful_kw() / power_kw
        peak_pct = np.nanmax(efficiency_pct)
        if not _PEAK_EFFICIENCY_PCT[0] <= peak_pct <= _PEAK_EFFICIENCY_PCT[1]:
            raise WrongKeyError(
                (key,),
                f"These points give a peak efficiency of {peak_pct:.3g} %, which no pump has. "
                "Check the units: m³/h, m, electrical kW, and per cent from wire to water.",
            )
        stated = self.efficiency_pct
        if stated and np.nanmax(np.abs(efficiency_pct - stated)) > _POWER_AGREEMENT * peak_pct:
            raise WrongKeyError(
                ("efficiency_pct",),
                "This disagrees with power_kw; one of them may leave out the motor. "
                "Keep only the one that includes it.",
            )
