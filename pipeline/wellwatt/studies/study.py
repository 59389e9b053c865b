"""Runs a study file of any kind, and writes its page and its EPANET files."""

from collections.abc import Callable, Sequence
from pathlib import Path
from pkgutil import resolve_name

from wellwatt.errors import InputError, suggest
from wellwatt.planning.result import Comparison, Result
from wellwatt.site.toml_file import Model
from wellwatt.studies.study_file import Variant, read_study

# The function that runs each kind of study. It takes the variants and returns a Result for each.
# It is imported only when it is used, since some kinds need libraries that are slow to load.
KINDS = {
    "well-field": "wellwatt.studies.field:run",
    "station": "wellwatt.studies.station:run",
    "tower": "wellwatt.studies.tanks:run_tower",
    "pressure-tank": "wellwatt.studies.tanks:run_pressure_tank",
}
_NO_KIND = 'The file does not begin with its kind, such as `kind = "tower"`.'


def run_study(path: Path) -> Comparison:
    """Run every variant of a study file, and return their comparison."""
    header, variants = read_study(path)
    if header.kind not in KINDS:
        problem = f'"{header.kind}" is not a kind of study.' if header.kind else _NO_KIND
        raise InputError(variants[0].place(("kind",)), problem, suggest(header.kind, KINDS))
    results = resolve_name(KINDS[header.kind])(variants)
    named = {variant.name: result for variant, result in zip(variants, results, strict=True)}
    return Comparison(header.name or path.stem, header.kind, header.currency, named)


def write_page(comparison: Comparison, path: Path) -> None:
    """Write the comparison as an HTML page with charts."""
    from wellwatt.report.study import study_page

    write_output(path, (".html", ".htm"), study_page(comparison))


def write_epanet(comparison: Comparison, path: Path) -> list[Path]:
    """Write an EPANET file for each variant, and return the paths.

    If there are several variants, each file's name ends in its variant's number.
    """
    from wellwatt.studies.epanet_export import TITLE

    paths = []
    for number, result in enumerate(comparison.variants.values(), 1):
        if result.epanet_text is None:
            problem = f'A study of kind "{comparison.kind}" has no EPANET form.'
            raise InputError(str(path), problem, "Leave out --epanet.")
        is_alone = len(comparison.variants) == 1
        paths.append(path if is_alone else path.parent / f"{path.stem}-{number}{path.suffix}")
        if paths[-1].is_file() and TITLE.encode() not in paths[-1].read_bytes():
            problem = "This file exists, and Wellwatt did not write it."
            raise InputError(str(paths[-1]), problem, "Give --epanet another name.")
        write_output(paths[-1], (".inp",), result.epanet_text())
    return paths


def write_output(path: Path, suffixes: Sequence[str], text: str) -> None:
    """Write a text file, but only under a name that has one of these suffixes.

    This keeps a mistyped name from overwriting a study or a log.
    """
    if path.suffix.lower() not in suffixes:
        raise InputError(str(path), "Nothing was written.", f"End the name in {suffixes[0]}.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def run_each(
    variants: Sequence[Variant], model: type[Model], plan: Callable[[Model], Result]
) -> list[Result]:
    """Run `plan` on each variant, for a kind of study that reads nothing but its study file.

    All variants are parsed first, so that a mistake in the file is reported before any long work.
    """
    studies = [variant.parse(model) for variant in variants]
    results = []
    for variant, study in zip(variants, studies, strict=True):
        with variant.locating_errors():
            results.append(plan(study))
    return results
