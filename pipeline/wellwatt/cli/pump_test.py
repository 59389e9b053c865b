"""Defines `wellwatt pump-test`, which fits curves to the steps of a pump or well test."""

import math
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from wellwatt.cli.tables import aligned_lines, format_number
from wellwatt.cli.terminal import Format, FormatOption, SiteArgument, print_json, say, warn
from wellwatt.errors import InputError

if TYPE_CHECKING:
    from wellwatt.assessment.fits import Parabola
    from wellwatt.assessment.pump_test import PumpTest

# A time outside these years is taken for a typing mistake.
_PLAUSIBLE_YEARS = range(1971, 2200)
# The heading and the number format of each column in the table of steps.
_COLUMNS = {
    "flow_m3h": ("m³/h", ".1f"),
    "pressure_kpa": ("kPa", ".0f"),
    "head_m": ("Head m", ".1f"),
    "head_deficit_m": ("Deficit m", ".1f"),
    "power_kw": ("kW", ".1f"),
    "efficiency_pct": ("Eff. %", ".0f"),
    "specific_energy_kwh_m3": ("kWh/m³", ".3f"),
    "drawdown_m": ("Drawdown m", ".2f"),
    "well_efficiency_pct": ("Well eff. %", ".0f"),
}


def pump_test(
    site: SiteArgument,
    well: Annotated[str, typer.Argument(metavar="WELL", help="The well that was tested.")],
    start: Annotated[
        str | None, typer.Option("--from", help="Start, in site time: 2024-01-31 09:30.")
    ] = None,
    end: Annotated[str | None, typer.Option("--to", help="End. A date alone includes it.")] = None,
    curve_file: Annotated[
        Path | None,
        typer.Option(
            "--write-curve", help="Write the measured curve to this new file, for site.toml."
        ),
    ] = None,
    output: FormatOption = Format.TABLE,
) -> None:
    """Find the steps of a throttling or step-drawdown test in the stored readings, and fit them."""
    from wellwatt.analysis.pump_test import pump_test, write_curve
    from wellwatt.site.folder import open_site

    folder = open_site(site)
    test = pump_test(
        folder,
        well,
        _parse_site_time(start, "--from", ""),
        _parse_site_time(end, "--to", "T23:59:59"),
    )
    if test.is_window_guessed:
        warn("Warning: These steps were picked from a long record, and may be ordinary operation.")
        warn("Give the test's times with --from and --to.")
    if curve_file:
        name = write_curve(folder, well, test, curve_file)
        warn(f'Wrote the curve "{name}" to {curve_file}.', style="")
    if output == Format.JSON:
        print_json(_as_json(well, test))
    else:
        _print(test)


def _parse_site_time(text: str | None, option: str, time_if_date_only: str) -> datetime | None:
    if text is None:
        return None
    try:
        moment = datetime.fromisoformat(
            text + time_if_date_only if len(text) == len("2024-01-31") else text
        )
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo or moment.year not in _PLAUSIBLE_YEARS:
        fix = 'Write it as "2024-01-31 09:30", with no offset.'
        raise InputError(option, f'"{text}" is not a site time.', fix)
    return moment


def _as_json(well: str, test: "PumpTest") -> dict[str, object]:
    def plain(value: Any) -> object:
        if isinstance(value, datetime):
            return value.isoformat()
        return None if isinstance(value, float) and not math.isfinite(value) else value

    steps = test.steps.to_dict("records")
    return {
        "well": well,
        "pump": test.pump,
        "static_depth_m": plain(test.static_depth_m),
        "steps": [{name: plain(value) for name, value in step.items()} for step in steps],
        "head_curve": test.head_curve and asdict(test.head_curve),
        "power_curve": test.power_curve and asdict(test.power_curve),
        "drawdown_fits": {
            fit.name: {
                "linear": fit.law.linear,
                "well_loss": fit.law.well_loss,
                "exponent": fit.law.exponent,
                "rms_m": fit.rms_m,
                "is_established": fit.is_established,
            }
            for fit in test.drawdown_fits
        },
        "flags": test.flags,
    }


def _print(test: "PumpTest") -> None:

    steps = test.steps
    columns: dict[str, list[str | None]] = {
        "From": [f"{time:%Y-%m-%d %H:%M:%S}" for time in steps["start"]],
        "To": [f"{time:%H:%M:%S}" for time in steps["end"]],
    }
    for name, (heading, digits) in _COLUMNS.items():
        if steps[name].notna().any():
            columns[heading] = [format_number(value, digits) for value in steps[name]]
    lines = [*aligned_lines(list(columns), list(zip(*columns.values(), strict=True))), ""]
    for symbol, unit, curve in (("H", "m", test.head_curve), ("P", "kW", test.power_curve)):
        if curve:
            lines.append(f"{symbol} = {_parabola(curve)}   ({unit}, m³/h; misses {curve.rms:.2g})")
    for fit in test.drawdown_fits:
        law = fit.law
        loss = f" {_signed(law.well_loss)}·Q^{law.exponent:.3g}" if law.well_loss else ""
        doubt = "" if fit.is_established else "; not established"
        lines.append(
            f"s = {law.linear:.4g}·Q{loss}   ({fit.name.title()}; m, m³/h; "
            f"misses {fit.rms_m:.2g}{doubt})"
        )
    for line in [*lines, *(f"{flag}: {flag.text}" for flag in test.flags)]:
        say(line)


def _parabola(curve: "Parabola") -> str:
    return f"{curve.constant:.4g} {_signed(curve.linear)}·Q {_signed(curve.quadratic)}·Q²"


def _signed(value: float) -> str:
    return f"{'−' if value < 0 else '+'} {abs(value):.4g}"
