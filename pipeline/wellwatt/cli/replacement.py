"""Defines `wellwatt replacement`, which applies the economic-factor rule to typed figures."""

import math
from typing import Annotated

import typer

from wellwatt.cli.terminal import Format, FormatOption, print_json, say
from wellwatt.errors import InputError

# The line that prints each result, by its name in the JSON output.
_LINES = {
    "economic_factor": "Economic factor E      {:,.0f} (m³/h)²",
    "min_flow_m3h": "Replace at a flow of   {:.1f} m³/h",
    "max_life_months": "or at an age of        {:.1f} months",
    "least_cost_life_months": "Least-cost life        {:.1f} months",
    "waiting_cost_per_year": "Waiting for the rule   {:,.0f} a year",
    "life_to_limit_months": "Life to the least flow {:.1f} months",
}
# No month has more running hours than 31 days of 24 hours.
_MAX_BY_OPTION = {"--hours": 744.0}
# These limits are far from any real figure. They keep the rule from overflowing or dividing by 0.
_MAX_VALUE = 1e12
_MIN_POSITIVE_VALUE = 1e-9


def replacement(
    new_flow: Annotated[float, typer.Option(help="Flow of the new pump, m³/h.")],
    flow_loss: Annotated[float, typer.Option(help="Flow lost to wear each month, m³/h.")],
    energy_rise: Annotated[float, typer.Option(help="Monthly rise of specific energy, kWh/m³.")],
    cost: Annotated[float, typer.Option(help="New pump, less salvage, plus labour.")],
    price: Annotated[float, typer.Option(help="Price of a kWh, in the same currency.")],
    hours: Annotated[float, typer.Option(help="Running hours in a month of 30 days.")] = 720,
    age: Annotated[float | None, typer.Option(help="The pump's age in months, to decide.")] = None,
    min_flow: Annotated[float | None, typer.Option(help="Least flow that will do, m³/h.")] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Say when to replace a wearing pump, from figures and with no logs.

    Give only the losses that are due to the pump. A new pump does not cure a clogged screen or a
    falling aquifer.
    """
    positive = {"--new-flow": new_flow, "--energy-rise": energy_rise, "--cost": cost}
    positive |= {"--price": price, "--hours": hours}
    _check_ranges(positive | {"--min-flow": min_flow}, least=_MIN_POSITIVE_VALUE)
    _check_ranges({"--flow-loss": flow_loss, "--age": age}, least=0.0)

    from wellwatt.diagnosis.replacement.economics import Wear
    from wellwatt.diagnosis.replacement.recommendation import is_rule_met, judge, too_little_flow
    from wellwatt.site.economics import Economics

    wear = Wear(
        new_flow_m3h=new_flow,
        flow_loss_m3h_per_month=flow_loss,
        specific_energy_rise_per_month=energy_rise,
        replacement_cost=cost,
        running_hours_per_month=hours,
        electricity_price_per_kwh=price,
    )
    result: dict[str, object] = {name: getattr(wear, name, None) for name in _LINES}
    if min_flow is not None and flow_loss > 0:
        result["life_to_limit_months"] = max(new_flow - min_flow, 0.0) / flow_loss
    if age is not None:
        verdict = judge(wear, age, math.inf, Economics())
        if (flow_m3h := max(new_flow - flow_loss * age, 0.0)) < (min_flow or 0.0) <= new_flow:
            verdict = too_little_flow(flow_m3h, min_flow or 0.0)
        result["is_rule_met"] = is_rule_met(wear, age)
        result |= {"decision": verdict.decision, "reason": str(verdict.reason)}
    if output == Format.JSON:
        print_json(result)
        return
    for name, line in _LINES.items():
        if result[name] is not None:
            say(line.format(result[name]))
    if wear.max_life_months is None:
        say("The rule has no solution: no month's wasted energy ever costs as much as a new pump.")
    if age is not None:
        say(f"Decision: {result['decision']}. {result['reason']}")


def _check_ranges(values: dict[str, float | None], least: float) -> None:
    for option, value in values.items():
        most = _MAX_BY_OPTION.get(option, _MAX_VALUE)
        if value is not None and not least <= value <= most:
            lowest = "above 0" if least else "from 0"
            fix = f"Give a number {lowest} and up to {most:g}."
            raise InputError(option, f"{value:g} is out of range.", fix)
