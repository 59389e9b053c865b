"""Writes a drafted site file."""

import json
import re
from collections.abc import Iterable

from wellwatt.drafting.source_draft import Setting

MARK = "CHECK"
_START = f"""\
# A Wellwatt site, drafted from your logs. Everything after a # is a comment.
# Look at each line marked {MARK}, add the pumps, then run `wellwatt check` on this folder.

[site]
name = {{name}}
timezone = "UTC"  # {MARK}: write the zone of the logs, such as "Europe/Minsk"
#currency = "BYN"  # without these two there are no money figures
#electricity_price_per_kwh = 0.35
"""
_PUMPS = """
# A section for each model of pump: points from its bench test or catalogue, at rated speed.
#[pumps."My pump"]
#flow_m3h = [30, 45, 60, 75, 90]
#head_m = [103.3, 94.8, 83.0, 67.8, 49.3]
#power_kw = [16.8, 19.2, 21.6, 24.0, 26.4]  # electrical input; or efficiency_pct, wire to water

# Every key of a well is optional. Heights and depths are measured from the pump-house floor.
"""
_WELL = """\
#gauge_height_m = 0.6
#level_sensor_depth_m = 55.0  # needed for level_above_sensor
#riser = { length_m = 60, diameter_mm = 100 }
#installations = [{ pump = "My pump", installed = 2024-01-01 }]
"""


def source_text(settings: Iterable[Setting], notes: Iterable[str] = ()) -> str:
    """Return the TOML of one [[sources]] section, with each note and doubt as a comment."""
    lines = ["", "[[sources]]", *(f"# {_one_line(note)}" for note in notes)]
    for setting in settings:
        value = setting.value if setting.key == "date" else _toml(setting.value)
        doubt = f"  # {MARK}: {_one_line(setting.doubt)}" if setting.doubt else ""
        lines.append(f"{'' if setting.is_used else '#'}{setting.key} = {value}{doubt}")
    return "\n".join([*lines, ""])


def site_text(name: str, sources: Iterable[str], wells: Iterable[str]) -> str:
    """Return the whole site file, given the site's name, the text of its sources and its wells."""
    sections = (f"\n[wells.{_toml(well)}]\n{_WELL * (at == 0)}" for at, well in enumerate(wells))
    return "".join([_START.replace("{name}", _toml(name)), *sources, _PUMPS, *sections])


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(part)}" for key, part in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _one_line(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f]+", " ", text)
