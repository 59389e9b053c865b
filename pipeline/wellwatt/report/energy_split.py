"""Splits a well's specific energy into lift, drawdown, pipes, valve and the pump's own losses."""

from dataclasses import dataclass

from wellwatt.hydraulics.head import Wellhead
from wellwatt.hydraulics.water import KPA_PER_M
from wellwatt.report.vocabulary import why_missing
from wellwatt.report.wording import Wording, is_known
from wellwatt.schema.tables.assessment import Indicators

_KWH_M3_PER_M = KPA_PER_M / 3600  # ρ·g: the energy that lifts 1 m³ by 1 m, in kWh


@dataclass(frozen=True)
class EnergyUse:
    """One part of the specific energy. If it is not known, `reason` says why."""

    title: str
    head_m: float | None
    kwh_m3: float
    share_pct: float
    reason: str = ""


def energy_split(period: Indicators, wellhead: Wellhead, words: Wording) -> list[EnergyUse]:
    """Return the parts of a period's specific energy. The known parts add up to the whole.

    A part of the head h, m, takes ρ·g·h/3,600,000 kWh/m³. What the whole head leaves of the
    specific energy is lost in the pump and the motor. The list is empty if the head or the specific
    energy is not known.
    """
    whole_kwh_m3 = period.specific_energy_kwh_m3
    if not (is_known(period.head_m) and is_known(whole_kwh_m3)):
        return []

    def use(title: str, head_m: float, reason: str = "") -> EnergyUse:
        kwh_m3 = head_m * _KWH_M3_PER_M
        return EnergyUse(
            title=title,
            head_m=head_m,
            kwh_m3=kwh_m3,
            share_pct=100 * kwh_m3 / whole_kwh_m3,
            reason=reason,
        )

    lift_m = wellhead.gauge_height_m + period.pumping_depth_m
    drawdown_m = period.pumping_depth_m - period.static_depth_m
    if drawdown_m > 0:
        uses = [
            use(words.say("Lift from the static level"), lift_m - drawdown_m),
            use(words.say("Drawdown"), drawdown_m),
        ]
    else:
        uses = [use(words.say("Lift and drawdown"), lift_m)]

    valve_m = period.throttling_loss_m
    if is_known(valve_m):
        # A valve cannot add head, so a negative loss is only the error of the two gauges.
        valve_m = max(valve_m, 0.0)
        valve = use(words.say("Valve"), valve_m)
    else:
        valve = use(words.say("Valve"), valve_m, why_missing(period, "throttling_loss_m", words))
        valve_m = 0.0
    lost_kwh_m3 = whole_kwh_m3 - period.head_m * _KWH_M3_PER_M
    return [
        *uses,
        use(words.say("Pipes and delivery pressure"), period.head_m - lift_m - valve_m),
        valve,
        EnergyUse(
            title=words.say("Lost in the pump and motor"),
            head_m=None,
            kwh_m3=lost_kwh_m3,
            share_pct=100 * lost_kwh_m3 / whole_kwh_m3,
        ),
    ]
