"""How much iron an iron-removal filter holds, and how long it runs between backwashes."""

from dataclasses import dataclass

# The formulas of Khomutetska (2020) hold only for these filtration rates, and for more iron than
# this.
RATE_RANGE_M_H = (7.0, 11.0)
MIN_IRON_MG_L = 0.2


@dataclass(frozen=True)
class FilterRun:
    """The least and the greatest holding capacity of a filter, and the run that each allows."""

    capacity_kg_m2: tuple[float, float]
    hours: tuple[float, float]


def filter_run(rate_m_h: float, iron_mg_l: float) -> FilterRun | None:
    """Return a filter's holding capacity and run, or None outside the range of the formulas.

    least capacity = 0.357·C·(0.36 + 0.195·(V − 7)), kg/m²
    greatest capacity = 0.00182·V·C·(96 − 5.5·(V − 7)), kg/m²
    run = 1000·capacity/(V·C), h

    All the iron is taken to stay in the filter.

    Parameters
    ----------
    rate_m_h
        Filtration rate V, m/h.
    iron_mg_l
        Iron C in the raw water, mg/l.

    References
    ----------
    Khomutetska (2020).

    Examples
    --------
    >>> [round(hours, 1) for hours in filter_run(7, 2).hours]
    [18.4, 174.7]
    """
    if not RATE_RANGE_M_H[0] <= rate_m_h <= RATE_RANGE_M_H[1] or iron_mg_l <= MIN_IRON_MG_L:
        return None
    extra_rate_m_h = rate_m_h - RATE_RANGE_M_H[0]
    least_kg_m2 = 0.357 * iron_mg_l * (0.36 + 0.195 * extra_rate_m_h)
    most_kg_m2 = 0.00182 * rate_m_h * iron_mg_l * (96 - 5.5 * extra_rate_m_h)
    load_kg_m2_h = rate_m_h * iron_mg_l / 1000
    hours = (least_kg_m2 / load_kg_m2_h, most_kg_m2 / load_kg_m2_h)
    return FilterRun((least_kg_m2, most_kg_m2), hours)
