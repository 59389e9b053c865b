"""The decision on a loss that does not grow, to which the economic-factor rule does not apply.

Such a loss costs the same each year, so waiting gains nothing: a new pump either pays or does not.
This is Wellwatt's own rule.
"""

from math import isfinite

from wellwatt.diagnosis.evidence import WellEvidence
from wellwatt.diagnosis.replacement.ageing import Ageing
from wellwatt.diagnosis.replacement.economics import net_present_value
from wellwatt.diagnosis.replacement.recommendation import Recommendation
from wellwatt.schema.codes import Decision
from wellwatt.sentences import sentence


def recommendation_for_constant_loss(evidence: WellEvidence, ageing: Ageing) -> Recommendation:
    """Recommend planning a new pump if it has a positive net present value on this loss alone."""
    if lack := lack_of_prices(evidence):
        return lack
    economics, cost = evidence.settings.economics, evidence.replacement_cost
    saved_kwh_m3 = (
        ageing.mean.specific_energy_kwh_m3 - ageing.without_constant_loss.specific_energy_kwh_m3
    )
    saving = evidence.settings.in_money(saved_kwh_m3 * evidence.volume_m3_per_year)
    if not isfinite(saving):
        reason = sentence(
            "The pump is wearing, and works too far off its curve for the rule to apply."
        )
        return Recommendation(Decision.INSUFFICIENT_DATA, reason)
    if net_present_value(saving, cost, economics.discount_rate_pct, economics.horizon_years) > 0:
        reason = sentence(
            "The pump has a lasting loss that does not grow. A new pump would save its cost in "
            "{months:.0f} months.",
            months=12 * cost / saving,
        )
        return Recommendation(Decision.PLAN, reason)
    reason = sentence(
        "The pump has a lasting loss that does not grow. A new pump would not save its cost within "
        "{years:.0f} years.",
        years=economics.horizon_years,
    )
    return Recommendation(Decision.KEEP, reason)


def lack_of_prices(evidence: WellEvidence) -> Recommendation | None:
    """Name the keys that the site file lacks for a decision on a worn pump, or return None."""
    missing = {
        "electricity_price_per_kwh": evidence.settings.price_per_kwh is None,
        "price": evidence.pump is not None and evidence.pump.price is None,
        "power_kw": evidence.curve is not None and not evidence.curve.has_power,
    }
    if not (keys := ", ".join(key for key, is_missing in missing.items() if is_missing)):
        return None
    if evidence.wear and evidence.wear.per_month:
        reason = sentence(
            "The pump loses {rate_m:.2f} m of head a month, but the rule needs {keys} in the site "
            "file.",
            rate_m=evidence.wear.per_month,
            keys=keys,
        )
    else:
        reason = sentence(
            "The pump wastes energy, but a decision needs {keys} in the site file.", keys=keys
        )
    return Recommendation(Decision.INSUFFICIENT_DATA, reason)
