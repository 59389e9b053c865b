"""Reads a collector's pipes from an EPANET input file, with the WNTR library."""

import re
import warnings
from collections.abc import Collection
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wellwatt.decoding import decode
from wellwatt.errors import InputError, suggest

# A collector's file is far smaller than this. A larger one is likely to be a whole town's network.
MAX_BYTES = 5_000_000
_SAVE_COLLECTOR_ONLY_FIX = "Save a copy from EPANET that holds only the collector."
_SECTIONS_READ = (
    "JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES DEMANDS EMITTERS STATUS PATTERNS CURVES OPTIONS"
)
_OPTIONS_READ = ("UNITS", "HEADLOSS")


def read_pipes(path: Path, outlets: Collection[str]) -> dict[str, dict[str, Any]]:
    """Return the open pipes that lead to these outlets, as the keys of a study's `[pipes]`."""
    model = _read_model(path)
    for outlet in outlets:
        if outlet not in model.node_name_list:
            problem = f'The outlet "{outlet}" is no node of this file.'
            raise InputError(str(path), problem, suggest(outlet, model.node_name_list))
    formula = model.options.hydraulic.headloss
    if formula not in ("D-W", "H-W"):
        raise InputError(
            str(path),
            f"Friction by {formula} is not read.",
            "Use Darcy-Weisbach or Hazen-Williams.",
        )
    pipes, reached = {}, list(outlets)
    for node in reached:  # a breadth-first search: the list grows during the loop
        _check_only_pipes_meet(model, node, node in outlets, path)
        for link in map(model.get_link, model.get_links_for_node(node)):
            if link.link_type == "Pipe" and link.initial_status.name != "Closed":
                pipes[link.name] = _pipe(link, formula)
                reached += {link.start_node_name, link.end_node_name}.difference(reached)
    return pipes


def _pipe(link: Any, formula: str) -> dict[str, Any]:
    roughness = {"roughness_mm": 1000 * link.roughness}
    return {
        "between": [link.start_node_name, link.end_node_name],
        "length_m": link.length,
        "diameter_mm": 1000 * link.diameter,
        "fittings_k": link.minor_loss,
        "has_check_valve": link.check_valve,
    } | (roughness if formula == "D-W" else {"hazen_williams_c": link.roughness})


def _check_only_pipes_meet(model: Any, name: str, is_outlet: bool, path: Path) -> None:
    """Raise `InputError` if a node of the collector has a tank, a demand, a valve or a booster.

    Only pipes are imported, and leaving out any of these would change the flows.
    """
    if is_outlet:
        return
    node = model.get_node(name)
    links = [model.get_link(link) for link in model.get_links_for_node(name)]
    if node.node_type != "Junction":
        problem = f'"{name}" is a tank or reservoir on the collector.'
        raise InputError(str(path), problem, "Give its head under [outlets], or take it out.")
    if node.emitter_coefficient or any(each.base_value for each in node.demand_timeseries_list):
        raise InputError(str(path), f'"{name}" has a demand.', "Set it to 0.")
    for link in links:
        if link.link_type == "Valve" or (link.link_type == "Pump" and link.start_node_name == name):
            problem = f'"{link.name}" is a {link.link_type.lower()} on the collector.'
            raise InputError(str(path), problem, "Only pipes are read: put one in its place.")


def _read_model(path: Path) -> Any:
    if not path.is_file():
        raise InputError(str(path), "There is no such file.", "Give its path from the study file.")
    if path.stat().st_size > MAX_BYTES:
        raise InputError(str(path), "The file is over 5 MB.", _SAVE_COLLECTOR_ONLY_FIX)
    try:
        from wntr.network import read_inpfile
    except ImportError:
        raise InputError(str(path), "Reading it needs WNTR.", "Run `pip install wntr`.") from None
    text = _layout_only(decode(path.read_bytes(), str(path)))
    if not re.search(r"^\s*UNITS\s", text, re.IGNORECASE | re.MULTILINE):
        fix = "Save it from EPANET with File > Export > Network."
        raise InputError(str(path), "This is no EPANET input file that states its units.", fix)
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        copy = Path(folder, "network.inp")  # WNTR reads only UTF-8
        copy.write_text(text, encoding="utf-8", newline="")
        try:
            return read_inpfile(str(copy))
        except Exception as error:  # WNTR raises every kind for a broken file
            cause = " ".join(str(error.__cause__ or error).replace("(%s)", "").split())
            problem = f"This is not a valid EPANET input file ({cause})."
            raise InputError(str(path), problem, _SAVE_COLLECTOR_ONLY_FIX) from None


def _layout_only(text: str) -> str:
    """Blank out the sections and options that are not needed, and keep the line numbers.

    WNTR refuses those that EPANET 2.3 added.
    """
    lines, section = [], ""
    for line in text.split("\n"):
        word = next(iter(line.upper().split()), "")
        if word.startswith("["):
            section = word[1:].partition("]")[0]
        is_other_option = section == "OPTIONS" and not word.startswith(("[", *_OPTIONS_READ))
        lines.append(line if section in _SECTIONS_READ.split() and not is_other_option else "")
    return "\n".join(lines)
