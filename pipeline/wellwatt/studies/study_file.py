"""A study file as its variants: each is the file's base with some keys replaced."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, get_origin

from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import ErrorDetails

from wellwatt.errors import InputError, suggest
from wellwatt.hydraulics.network import NetworkError
from wellwatt.planning.study import PlanError, Study
from wellwatt.site.base import KeyPath, Name
from wellwatt.site.toml_file import Model, TomlFile

Document = Mapping[str, Any]

_ONLY_VARIANT = "base"
_WHOLE_STUDY_KEYS = ("kind", "name", "currency", "variants")


class Outline(Study):
    """What can be read before the kind is known."""

    model_config = ConfigDict(extra="ignore")

    kind: str = ""
    variants: dict[Name, dict[str, Any]] = Field(default_factory=dict, max_length=100)


@dataclass(frozen=True, kw_only=True)
class Variant(TomlFile):
    """The file as one variant sees it. Mistakes are traced to the variant's line or the base's."""

    name: str
    changes: Document
    beneath: Document = field(default_factory=dict)
    beneath_path: Path | None = None

    @property
    def written(self) -> dict[str, Any]:
        """The keys that the study file itself gives it."""
        base = {key: value for key, value in self.document().items() if key != "variants"}
        return _merged(base, self.changes)

    def over(self, beneath: Document, path: Path) -> Self:
        """Itself, laid over keys from elsewhere, such as a site."""
        return replace(self, beneath=beneath, beneath_path=path)

    def parse(self, model: type[Model], document: dict[str, Any] | None = None) -> Model:
        return super().parse(model, document or _merged(self.beneath, self.written))

    def place(self, path: KeyPath) -> str:
        depth = _depth(self.written, path)
        if depth < len(path) == _depth(self.beneath, path):
            return f"{self.beneath_path} ({'.'.join(map(str, path))})"
        if self.changes and _depth(self.changes, path) >= depth:
            return super().place(("variants", self.name, *path))
        return super().place(path) + (f', in variant "{self.name}"' if self.changes else "")

    def _content_error(self, model: type[BaseModel], details: ErrorDetails) -> InputError:
        """A change under a misspelt name reads as a new well or pump, which lacks its keys."""
        error = super()._content_error(model, details)
        match details["type"], details["loc"]:
            case "missing", (str(section), str(name), _):
                base = _table(self.document(), section)
                known = [*_table(self.beneath, section), *([] if name in base else base)]
                is_named = get_origin(model.model_fields[section].annotation) is dict
                if is_named and known and name not in known:
                    problem = f'"{name}" is new to [{section}], and {error.problem}'
                    fix = f"Add it, or correct the name. {suggest(name, known)}"
                    return InputError(error.place, problem, fix)
        return error

    @contextmanager
    def placing_faults(self) -> Iterator[None]:
        """Give what the engineering refuses its place in the file."""
        try:
            yield
        except PlanError as error:
            raise InputError(self.place(error.key), error.problem, error.fix) from None
        except NetworkError as error:
            raise InputError(self.place(()), error.problem, error.fix) from None


def read_study(path: Path) -> tuple[Outline, list[Variant]]:
    if not path.is_file():
        raise InputError(str(path), "There is no such file.", "Give a study's .toml file.")
    file = TomlFile.read(path)
    outline = file.parse(Outline)
    for name, changes in outline.variants.items():
        for key in changes.keys() & _WHOLE_STUDY_KEYS:
            raise InputError(
                file.place(("variants", name, key)),
                f"A variant cannot change `{key}`.",
                "Set it once, at the top of the file.",
            )
    variants = outline.variants or {_ONLY_VARIANT: {}}
    return outline, [
        Variant(path, file.text, name=name, changes=variants[name]) for name in variants
    ]


def _merged(base: Document, changes: Document) -> dict[str, Any]:
    """Tables are merged key by key. Any other value, a list too, is replaced whole."""
    merged = dict(base)
    for key, value in changes.items():
        is_table = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if is_table else value
    return merged


def _table(document: Document, key: str) -> Document:
    value = document.get(key)
    return value if isinstance(value, dict) else {}


def _depth(node: Any, path: KeyPath) -> int:
    """How many tables deep the document follows `path`."""
    if path and isinstance(node, Mapping) and path[0] in node:
        return 1 + _depth(node[path[0]], path[1:])
    return 0
