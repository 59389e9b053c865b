"""Reads a study file into its variants. A variant is the file's base with some keys replaced."""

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


class StudyHeader(Study):
    """The keys that can be read before the kind of study is known."""

    model_config = ConfigDict(extra="ignore")

    kind: str = ""
    variants: dict[Name, dict[str, Any]] = Field(default_factory=dict, max_length=100)


@dataclass(frozen=True, kw_only=True)
class Variant(TomlFile):
    """One variant of a study file. An error names the line that gave the wrong value.

    Its keys come from three layers, each of which replaces keys of the one before: those `imported`
    from a site or an EPANET file, those of the file's base, and the variant's own `changes`.
    """

    name: str
    changes: Document
    imported: Document = field(default_factory=dict)
    imported_from: Path | None = None

    @property
    def written(self) -> dict[str, Any]:
        """The keys that the study file itself gives: the base with this variant's changes."""
        base = {key: value for key, value in self.document().items() if key != "variants"}
        return _merged(base, self.changes)

    def with_imported(self, imported: Document, path: Path) -> Self:
        """Return this variant with keys from a site or an EPANET file as its lowest layer."""
        return replace(self, imported=imported, imported_from=path)

    def parse(self, model: type[Model], document: dict[str, Any] | None = None) -> Model:
        """Check the keys of all three layers against `model`, and return the model."""
        return super().parse(model, document or _merged(self.imported, self.written))

    def place(self, path: KeyPath) -> str:
        """Describe where a key was given: in the imported file, the base or this variant."""
        depth = _depth(self.written, path)
        if depth < len(path) == _depth(self.imported, path):
            return f"{self.imported_from} ({'.'.join(map(str, path))})"
        if self.changes and _depth(self.changes, path) >= depth:
            return super().place(("variants", self.name, *path))
        return super().place(path) + (f', in variant "{self.name}"' if self.changes else "")

    def _content_error(self, model: type[BaseModel], details: ErrorDetails) -> InputError:
        """Add a hint to the error if a variant seems to have misspelt a well's or a pump's name.

        A misspelt name reads as a new entry, so the error would only say that a key is missing.
        """
        error = super()._content_error(model, details)
        match details["type"], details["loc"]:
            case "missing", (str(section), str(name), _):
                base = _table(self.document(), section)
                known = [*_table(self.imported, section), *([] if name in base else base)]
                is_named = get_origin(model.model_fields[section].annotation) is dict
                if is_named and known and name not in known:
                    problem = f'"{name}" is new to [{section}], and {error.problem}'
                    fix = f"Add it, or correct the name. {suggest(name, known)}"
                    return InputError(error.place, problem, fix)
        return error

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Turn an error from planning or from the solver into one that names its place."""
        try:
            yield
        except PlanError as error:
            raise InputError(self.place(error.key), error.problem, error.fix) from None
        except NetworkError as error:
            raise InputError(self.place(()), error.problem, error.fix) from None


def read_study(path: Path) -> tuple[StudyHeader, list[Variant]]:
    """Read a study file, and return its header and its variants. There is always at least one."""
    if not path.is_file():
        raise InputError(str(path), "There is no such file.", "Give a study's .toml file.")
    file = TomlFile.read(path)
    header = file.parse(StudyHeader)
    for name, changes in header.variants.items():
        for key in changes.keys() & _WHOLE_STUDY_KEYS:
            raise InputError(
                file.place(("variants", name, key)),
                f"A variant cannot change `{key}`.",
                "Set it once, at the top of the file.",
            )
    variants = header.variants or {_ONLY_VARIANT: {}}
    return header, [
        Variant(path, file.text, name=name, changes=variants[name]) for name in variants
    ]


def _merged(base: Document, changes: Document) -> dict[str, Any]:
    """Merge changes into a base. Tables merge key by key; other values and lists are replaced."""
    merged = dict(base)
    for key, value in changes.items():
        is_table = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = _merged(base[key], value) if is_table else value
    return merged


def _table(document: Document, key: str) -> Document:
    value = document.get(key)
    return value if isinstance(value, dict) else {}


def _depth(node: Any, path: KeyPath) -> int:
    """Return how many of the leading keys of `path` exist in the document."""
    if path and isinstance(node, Mapping) and path[0] in node:
        return 1 + _depth(node[path[0]], path[1:])
    return 0
