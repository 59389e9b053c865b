"""What the method learns from a well's whole record, so that a part of it can be assessed alone."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from wellwatt.assessment.runs import Scale
from wellwatt.assessment.series import Knot
from wellwatt.assessment.totalisers import CounterProfile
from wellwatt.hydraulics.pump import PumpCurve

FLOW_SIGNALS = ("flow", "volume")
POWER_SIGNALS = ("power", "energy", "current", "voltage")


@dataclass(frozen=True)
class RecordProfile:
    """While these stay the same, a period depends only on the readings near it, and on whole knots.

    The figures are rounded, so that new readings seldom move them.
    """

    courses: Mapping[str, CounterProfile] = field(default_factory=dict)  # by totaliser
    scale: Scale | None = None  # None where the pumps' curves give it
    knots: tuple[Knot, ...] = ()

    def untied(self, start_s: float, end_s: float) -> tuple[float, float]:
        """The span, widened until neither end cuts a knot.

        >>> RecordProfile(knots=(Knot(0, 4, ()), Knot(3, 6, ()), Knot(8, 9, ()))).untied(5, 7)
        (0, 7)
        """
        for knot in sorted(self.knots, reverse=True):
            start_s = knot.start_s if knot.start_s < start_s <= knot.end_s else start_s
        for knot in sorted(self.knots):
            end_s = knot.end_s if knot.start_s <= end_s < knot.end_s else end_s
        return start_s, end_s


def signals_to_learn_from(logged: Collection[str], curves: Iterable[PumpCurve]) -> list[str]:
    """None for most wells: their habits are those of their pump's curves."""
    curves, wanted = list(curves), {"energy"}
    if "volume" in logged:  # a part of an interval is judged by the nearest whole ones
        wanted |= {*FLOW_SIGNALS, *POWER_SIGNALS, "running"}
    if not any(curve.has_power for curve in curves):
        wanted |= {*POWER_SIGNALS, *(() if curves else FLOW_SIGNALS)}
    return sorted(wanted & set(logged))
