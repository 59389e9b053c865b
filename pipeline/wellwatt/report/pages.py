"""Fills templates, and names the files that pages go in."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from wellwatt import __version__
from wellwatt.report.wording import MISSING, Wording, is_known

_ORDINARY = re.compile(r"[^\W_]\w*([ .-]\w+)*")
_WINDOWS_DEVICE = re.compile(r"(CON|PRN|AUX|NUL|(COM|LPT)[\d¹²³]) *(\.|$)", re.IGNORECASE)
_MAX_NAME_CHARACTERS = 50  # leaves room for the folders within Windows' limit of 260 for a path


def render(template: str, words: Wording, **context: Any) -> str:
    """Fill a file of templates/, in which `say` translates and `words` formats. Text is escaped."""
    return _environment().get_template(template).render(words=words, say=words.say, **context)


def file_names(names: Iterable[str]) -> dict[str, str]:
    """Give each name a file name that is safe and distinct on any disk. An ordinary name is kept.

    >>> file_names(["W1", "w1", "../W1"])["W1"]
    'W1.html'
    """
    files, taken = {}, set()
    for name in sorted(set(names)):
        folded = unicodedata.normalize("NFKD", name.upper()).casefold()
        if _is_ordinary(name) and folded not in taken:
            taken.add(folded)
            files[name] = f"{name}.html"
        else:
            # No ordinary name has a tilde, so this file cannot clash with one.
            readable = "-".join(re.findall(r"\w+", name))[:_MAX_NAME_CHARACTERS] or "well"
            files[name] = f"{readable}~{hashlib.sha256(name.encode()).hexdigest()[:12]}.html"
    return files


def _is_ordinary(name: str) -> bool:
    is_plain = len(name) <= _MAX_NAME_CHARACTERS and _ORDINARY.fullmatch(name)
    return bool(is_plain) and not _WINDOWS_DEVICE.match(name)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("wellwatt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(version=__version__, MISSING=MISSING)
    environment.tests["known"] = is_known
    return environment
