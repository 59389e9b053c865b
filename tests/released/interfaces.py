"""Describes what users type: commands, the keys of site and study files, and Python names."""

import ast
import dataclasses
import enum
import inspect
import json
import pkgutil
import sys
import typing
from functools import cache, cached_property
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pydantic
import typer

import wellwatt
from program import REPOSITORY, app, process
from released.surface import LIMITS
from wellwatt import notebook, simulation

# A model is known by keys that only it has, because its module and its name are internal.
_FILES = {
    "site file": {"site", "sources", "wells"},
    "well-field study": {"kind", "outlets", "siphons"},
    "station study": {"kind", "stations"},
    "tower study": {"kind", "tower"},
    "pressure-tank study": {"kind", "tank"},
}
_CODES = {
    "flag of a period": """no_data no_flow not_running too_few_samples running_without_flow
        no_pressure no_level no_sensor_depth no_static_level no_drawdown no_pump_curve no_speed
        no_preferred_range no_power no_outlet_pressure implausible_efficiency implausible_power
        level_from_site_file valve_loss_unknown no_riser low_coverage static_carried
        static_from_site_file partial_recovery flow_from_totaliser power_from_current
        power_from_curve power_gaps reverse_flow beyond_curve""",
    "quality flag": "bad_quality out_of_range frozen spike",
    "reason for dropping a sample": "idle settling bad_value neighbour_switching pressure_step",
    "zone": "inside left right",
    "cause": """pump_wear well_clogging static_level_decline pipe_resistance throttling
        below_curve off_design meter_suspect""",
    "decision": "replace plan keep insufficient_data",
    "kind of option": "new_pump open_valve trim drive regenerate",
    "topic of a note": "unrecorded_step inseparable_causes missing_input",
    "event of a saving": "pump_change regeneration",
    "status of a run": "done failed crashed interrupted",
    "kind of alert": """decision outside_allowable silent_source source_set_aside well_failed
        run_failed""",
}
_RUNNABLE_MODULES = ("wellwatt", "wellwatt.simulation", "wellwatt.report.catalogues")
# The second is the entry point that users have copied from prefect.yaml.
_FLOW_NAMES = ("wellwatt_flows.run_site", "wellwatt_flows.site_flow.run_site")


def commands():
    """Describe each command with its arguments and options."""
    program = typer.main.get_command(app)
    named = {f"wellwatt {name}": command for name, command in program.commands.items()}
    surface = {}
    for name, command in {"wellwatt": program, **named}.items():
        surface[name] = {}
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            facts = {"required": True} if each.required else {"default": _plain(each.default)}
            facts["values"] = "many" if each.multiple or each.nargs == -1 else "one"
            if getattr(each, "is_flag", False):
                facts["values"] = "none"
            kind = typing.get_type_hints(command.callback).get(each.name)
            if isinstance(kind, enum.EnumType):
                facts["choices"] = [choice.value for choice in kind]
            is_argument = each in arguments
            for spelling in [f"argument {arguments.index(each) + 1}"] if is_argument else each.opts:
                surface[f"{name} > {spelling}"] = facts
    return surface


def file_keys():
    """Describe each key of the site file and of each kind of study. `*` is any name or item."""
    models = _classes(pydantic.BaseModel) - {pydantic.BaseModel}
    surface = {}
    for file, keys in _FILES.items():
        (model,) = [each for each in models if keys <= each.model_fields.keys()]
        schema = model.model_json_schema()
        _add_key(surface, file, schema, schema.get("$defs", {}))
    return surface


def _add_key(surface, subject, schema, definitions):
    facts = surface.setdefault(subject, {})
    if "default" in schema and not isinstance(schema["default"], dict):
        facts["default"] = schema["default"]  # a table's default is that of each of its keys
    if "$ref" in schema:
        _add_key(surface, subject, definitions[schema["$ref"].rpartition("/")[2]], definitions)
    for alternative in schema.get("anyOf", []):
        _add_key(surface, subject, alternative, definitions)
    if schema.get("type", "null") != "null":
        facts.setdefault("types", []).append(schema["type"])
    if choices := [schema["const"]] if "const" in schema else schema.get("enum"):
        facts.setdefault("choices", []).extend(choices)
    facts |= {limit: schema[limit] for limit in LIMITS if limit in schema}
    inner = {str(place): item for place, item in enumerate(schema.get("prefixItems", []), 1)}
    inner |= schema.get("properties", {})
    inner["*"] = schema.get("items") or schema.get("additionalProperties")
    for key, item in inner.items():
        if isinstance(item, dict):
            _add_key(surface, f"{subject} > {key}", item, definitions)
    for key in schema.get("required", []):
        surface[f"{subject} > {key}"]["required"] = True


def codes():
    """List the documented codes that the source still holds, as a text or in an enum."""
    held = {member.value for each in _classes(enum.StrEnum) for member in each}
    for path in Path(wellwatt.__file__).parent.rglob("*.py"):
        if "simulation" not in path.parts[-2:]:  # it has its own copies of the codes
            nodes = ast.walk(ast.parse(path.read_bytes()))
            held |= {node.value for node in nodes if isinstance(node, ast.Constant)}
    return {
        name: {"codes": [code for code in text.split() if code in held]}
        for name, text in _CODES.items()
    }


def python_names():
    """Describe the names that can be imported, and the modules that `python -m` can run."""
    surface = {}
    for module in (notebook, simulation):
        for name in module.__all__:
            subject, thing = f"{module.__name__}.{name}", getattr(module, name)
            is_made_by_users = module is simulation or inspect.isfunction(thing)
            surface |= _parameters(subject, thing) if is_made_by_users else {subject: {}}
            if inspect.isclass(thing):
                surface |= _members(subject, thing)
    surface |= {f"python -m {name}": {} for name in _RUNNABLE_MODULES if _is_runnable(name)}
    # Importing the flows changes the environment, so it is left to another process.
    script = "from released.interfaces import print_flow_names; print_flow_names()"
    result = process([sys.executable, "-c", script], cwd=REPOSITORY / "tests")
    assert result.returncode == 0, result.stderr
    return surface | json.loads(result.stdout)


def print_flow_names():
    """Print the surface of the flow and of its outcome, as JSON."""
    surface = {}
    for name in _FLOW_NAMES:
        try:
            flow = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            continue
        surface |= _parameters(name, flow.fn)
        surface[name] = {"flow": flow.name}
        surface |= _members(f"{name}()", typing.get_type_hints(flow.fn)["return"])
    print(json.dumps(surface))


def _parameters(subject, function):
    surface = {subject: {}}
    for position, each in enumerate(inspect.signature(function).parameters.values(), 1):
        if each.name != "self" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            facts = {} if each.kind == each.KEYWORD_ONLY else {"position": position}
            is_required = each.default is each.empty
            facts |= {"required": True} if is_required else {"default": _plain(each.default)}
            surface[f"{subject} > {each.name}"] = facts
    return surface


def _members(subject, cls):
    is_dataclass = dataclasses.is_dataclass(cls)
    fields = [field.name for field in dataclasses.fields(cls)] if is_dataclass else []
    surface = {f"{subject}.{name}": {"is": "attribute"} for name in fields}
    for name, member in inspect.getmembers_static(cls):
        if name.startswith("_") and name != "_repr_html_":
            continue
        if isinstance(member, property | cached_property):
            surface[f"{subject}.{name}"] = {"is": "attribute"}
        elif inspect.isfunction(member):
            surface |= _parameters(f"{subject}.{name}", member)
            surface[f"{subject}.{name}"] = {"is": "method"}
    return surface


def _plain(default):
    """A dataclass is given by its name alone, since it may gain fields."""
    if dataclasses.is_dataclass(default):
        return f"{type(default).__name__}()"
    return json.loads(json.dumps(default, default=str))


def _is_runnable(name):
    try:
        spec = find_spec(name)
    except ModuleNotFoundError:
        return False
    if spec and spec.submodule_search_locations:
        return find_spec(f"{name}.__main__") is not None
    return spec is not None and '__name__ == "__main__"' in Path(spec.origin).read_text("utf-8")


@cache
def _classes(base):
    names = [each.name for each in pkgutil.walk_packages(wellwatt.__path__, "wellwatt.")]
    modules = [import_module(name) for name in names if not name.endswith("__main__")]
    things = (thing for module in modules for thing in vars(module).values())
    return {thing for thing in things if inspect.isclass(thing) and issubclass(thing, base)}
