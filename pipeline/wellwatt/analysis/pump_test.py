"""A pump test, from stored readings."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import ValidationError

from wellwatt.assessment.periods import to_utc
from wellwatt.assessment.pump_test import REST_BEFORE_S, PumpTest, analyse_test
from wellwatt.assessment.series import to_seconds
from wellwatt.assessment.well import WellSetup
from wellwatt.errors import InputError, suggest
from wellwatt.site.folder import SiteFolder
from wellwatt.site.pumps import Pump
from wellwatt.store.connection import reading
from wellwatt.store.readings import list_wells, load_readings


def pump_test(
    folder: SiteFolder, well: str, start: datetime | None = None, end: datetime | None = None
) -> PumpTest:
    """`start` and `end` are in site time."""
    if start and end and start >= end:
        raise InputError("--from", "It is not before --to.", "Give the earlier time first.")
    zone = folder.settings.zone
    first, last = (to_utc(pd.DatetimeIndex([t]), zone)[0] if t else None for t in (start, end))
    with reading(folder.store_path) as connection:
        if well not in (wells := list_wells(connection)):
            raise InputError(f'Well "{well}"', "It has no readings.", suggest(well, wells))
        rest_from = None if first is None else first - timedelta(seconds=REST_BEFORE_S)
        readings = load_readings(connection, well, start=rest_from, end=last)
    start_s = None if first is None else float(to_seconds(pd.DatetimeIndex([first]))[0])
    setup = WellSetup.of(folder.settings, well)
    test = None if readings.empty else analyse_test(readings, setup, start_s, bool(start or end))
    if test is None:
        raise InputError(
            f'Well "{well}"',
            "Its readings show no test with steady steps of flow.",
            "Give the test's times with --from and --to, in site time. Hold each step a minute "
            "or more.",
        )
    return test


def write_curve(folder: SiteFolder, well: str, test: PumpTest, path: Path) -> str:
    """Write the steps as a `[pumps]` entry at rated speed, and give that entry's name."""
    steps = test.steps.dropna(subset="head_m")
    points = pd.DataFrame(
        {
            "flow_m3h": steps["flow_m3h"] / steps["speed"],
            "head_m": steps["head_m"] / steps["speed"] ** 2,
            "power_kw": (steps["power_kw"] / steps["speed"] ** 3).where(
                steps["efficiency_pct"].notna()
            ),
        }
    ).sort_values("flow_m3h")
    # A step that is held twice, on the way up and down, is one point.
    is_new = points["flow_m3h"].diff() > 0.02 * points["flow_m3h"].max()
    points = points.groupby(is_new.cumsum()).mean().round(2).dropna(axis="columns")
    entry: dict[str, object] = {str(key): values.tolist() for key, values in points.items()}
    if test.pump:
        entry |= _from_catalogue(folder.settings.pumps[test.pump], points)
    entry["is_measured"] = True
    try:
        Pump.model_validate(entry)
    except ValidationError:
        fix = "It needs two steps or more with a head, and head must fall as flow rises."
        raise InputError(f'Well "{well}"', "The test gives no pump curve.", fix) from None

    name = f"{well} as tested {test.steps['start'].iloc[0]:%Y-%m-%d}"
    lines = [
        "# Paste this into site.toml, and name it as the pump of the well's installation.",
        *(
            []
            if "power_kw" in points
            else ["# The test gave no sound power: any here is the maker's."]
        ),
        f"[pumps.{json.dumps(name, ensure_ascii=False)}]",
        *(f"{key} = {json.dumps(value)}" for key, value in entry.items()),
    ]
    if path.exists():
        raise InputError(str(path), "The file exists already.", "Give another name, or remove it.")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def _from_catalogue(pump: Pump, points: pd.DataFrame) -> dict[str, object]:
    """What a test cannot tell."""
    curve = pump.curve
    kept: dict[str, object] = {
        "preferred_range_m3h": curve.preferred_m3h and np.round(curve.preferred_m3h, 1).tolist(),
        "allowable_range_m3h": list(curve.allowable_m3h),
        "rated_frequency_hz": pump.rated_frequency_hz,
        "price": pump.price,
    }
    if "power_kw" not in points and "flow_m3h" in points and curve.has_power:
        kept = {"power_kw": curve.power_kw(points["flow_m3h"].to_numpy()).round(2).tolist()} | kept
    return {key: value for key, value in kept.items() if value is not None}
