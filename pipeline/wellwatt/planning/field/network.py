"""Builds the hydraulic network of a study's well field, at the age that the study asks for."""

from math import dist, inf

from wellwatt.hydraulics.drawdown import Drawdown
from wellwatt.hydraulics.network import Link, Network, Siphon, Unit, Well, interference_at
from wellwatt.planning.field.model import FieldLayout
from wellwatt.planning.study import HOURS, PlanError


def network_of(study: FieldLayout) -> Network:
    """Return the field's network as it will be after `age_months`."""
    return Network(
        wells=tuple(_well(study, name) for name in study.wells),
        units=tuple(unit for name in study.wells for unit in _units(study, name)),
        links=tuple(
            Link(name, *main.between, main.pipe, main.resistance, main.has_check_valve)
            for name, main in study.pipes.items()
        ),
        outlets={name: outlet.head_m for name, outlet in study.outlets.items()},
        siphons=tuple(
            Siphon(name, *it.between, study.pumps[it.pump].curve, it.crest_m, it.max_vacuum_m)
            for name, it in study.siphons.items()
        ),
    )


def _well(study: FieldLayout, name: str) -> Well:
    """Return a well with its level and specific capacity as they will be after `age_months`.

    q_t = q·(1 − a·t)·(h − f·t)/h

    t is the age in months, a the monthly loss of specific capacity q as a share, and f the monthly
    fall of the static level in m. The last factor is 1 in a confined aquifer. In an unconfined one,
    the saturated thickness h in m shrinks as the level falls.

    References
    ----------
    The causes of ageing are those of Khomutetska (2020). Carrying each rate forward in a straight
    line is Wellwatt's own rule.
    """
    well, months = study.wells[name], study.age_months
    fall_m = months * well.ageing.level_fall_m_per_month
    capacity_left = 1 - months * well.ageing.capacity_loss_pct_per_month / 100
    thickness_m = well.saturated_thickness_m or inf
    thickness_left = 1 - fall_m / thickness_m
    if min(capacity_left, thickness_left) <= 0:
        raise PlanError(
            ("age_months",),
            f'At its present rate of ageing, well "{name}" gives no water by then.',
            "Look less far ahead.",
        )
    law = Drawdown(
        well.drawdown.linear / capacity_left / thickness_left,
        well.drawdown.quadratic / capacity_left,
        well.drawdown.exponent,
        thickness_m - fall_m,
    )
    depth_m = well.static_depth_m + fall_m - well.elevation_m
    return Well(name, depth_m, law, _interference_by_distance(study, name) | well.interference)


def _interference_by_distance(study: FieldLayout, name: str) -> dict[str, float]:
    well = study.wells[name]
    if well.aquifer is None or well.position_m is None:
        return {}
    aquifer = study.aquifers[well.aquifer]
    constants = (aquifer.transmissivity_m2_day / HOURS, aquifer.influence_radius_m)
    return {
        other_name: float(interference_at(dist(well.position_m, other.position_m), *constants))
        for other_name, other in study.wells.items()
        if other_name != name and other.aquifer == well.aquifer and other.position_m
    }


def _units(study: FieldLayout, name: str) -> list[Unit]:
    """Return a well's pumps, with the wear and pipe loss that `age_months` will add."""
    well, months = study.wells[name], study.age_months
    curves = [study.pumps[pump].curve for pump in well.pumps]
    added_resistance = months * well.ageing.pipe_loss_per_month.resistance
    return [
        Unit(
            unit_name,
            well=name,
            node=name,
            curve=curves[index] if curves else None,
            riser=well.riser.pipe,
            resistance=well.riser.resistance + well.valve.resistance + added_resistance,
            deficit_m=well.head_deficit_m + months * well.ageing.head_loss_m_per_month,
            power_ratio=1 + well.power_over_curve_pct / 100,
        )
        for index, unit_name in enumerate(well.unit_names(name))
    ]
