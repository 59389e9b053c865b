"""Print the lower bounds of pyproject.toml as a constraints file for pip.

Each bound becomes an exact version. A bound that cannot be installed beside the others then stops
the installation, where a search for the lowest versions would quietly take a later one.
"""

import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path

PYPROJECT = Path(__file__).parent.parent / "pyproject.toml"
_NAME = re.compile(r"[\w.-]+")
_LOWER_BOUND = re.compile(r">=\s*([\w.]+)")


def lowest_versions() -> Iterator[str]:
    """Yield "name==version" for each dependency. Only a development tool may have no bound."""
    project = tomllib.loads(PYPROJECT.read_text("utf-8"))["project"]
    groups = {"dependencies": project["dependencies"], **project["optional-dependencies"]}
    for group, requirements in groups.items():
        for requirement in requirements:
            name = _NAME.findall(requirement)[0]
            if bound := _LOWER_BOUND.search(requirement.partition(";")[0]):
                yield f"{name}=={bound[1]}"
            elif group != "dev":
                sys.exit(f'{PYPROJECT}: "{name}" has no lower bound. Write "{name}>=VERSION".')


if __name__ == "__main__":
    print(*sorted(set(lowest_versions())), sep="\n")
