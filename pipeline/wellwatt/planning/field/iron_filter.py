"""How much iron a filter holds, and so how long it runs between backwashes."""

from dataclasses import dataclass

RATE_RANGE_M_H = (7.0, 11.0)
LEAST_IRON_MG_L = 0.2


@dataclass(frozen=True)
class FilterRun:
    """The least and the greatest that Khomutetska's pilot filters give."""

    capacity_kg_m2: tuple[float, float]
    hours: tuple[float, float]


def filter_run(rate_m_h: float, iron_mg_l: float) -> FilterRun | None:
    """None outside the rates and iron contents that the formulas were fitted to.

    All the iron is taken to stay in the filter.

    >>> [round(hours, 1) for hours in filter_run(7, 2).hours]
    [18.4, 174.7]
    """
    if not RATE_RANGE_M_H[0] <= rate_m_h <= RATE_RANGE_M_H[1] or iron_mg_l <= LEAST_IRON_MG_L:
        return None
    faster_m_h = rate_m_h - RATE_RANGE_M_H[0]
    least_kg_m2 = 0.357 * iron_mg_l * (0.36 + 0.195 * faster_m_h)
    most_kg_m2 = 0.00182 * rate_m_h * iron_mg_l * (96 - 5.5 * faster_m_h)
    load_kg_m2_h = rate_m_h * iron_mg_l / 1000
    hours = (least_kg_m2 / load_kg_m2_h, most_kg_m2 / load_kg_m2_h)
    return FilterRun((least_kg_m2, most_kg_m2), hours)
