"""Faults that the user can mend, each with its place and its fix."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(Exception):
    """Something is wrong with what the user gave. Shown as one message, never as a traceback."""

    def __init__(self, place: str, problem: str, fix: str) -> None:
        super().__init__(place, problem, fix)
        self.place = place
        self.problem = problem
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.place}: {self.problem} {self.fix}"


class TemporaryError(InputError):
    """A fault that may pass by itself, so that an unattended run tries again."""


def describe(error: BaseException) -> str:
    """Any error as a message that is fit to be stored and sent."""
    text = str(error)
    if not isinstance(error, InputError | OSError):
        text = f"A fault in Wellwatt ({type(error).__name__}: {text}). Please report it."
    return without_password(text)


def without_password(text: str) -> str:
    """Any address in the text loses its user and password.

    >>> without_password("No answer from http://ops:secret@host/api")
    'No answer from http://host/api'
    """
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def is_interruption(error: BaseException) -> bool:
    """DuckDB answers Ctrl-C with an error of its own."""
    return not isinstance(error, Exception) or str(error) == "Query interrupted"


def kind_of(problem: str) -> str:
    """What alike faults share: the problem without its quoted names and its numbers."""
    return re.sub(r'"[^"]*"|\d+', "", problem)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice most like `word`, ignoring case, or None where none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str], most: int = 20) -> str:
    """A fix for a misspelt name: the nearest choice, then the others.

    >>> suggest("flwo", ["flow", "power"])
    'Did you mean "flow"? The choices are: flow, power.'
    """
    names = list(dict.fromkeys(choices))
    if not names:
        return "There are none to choose from."
    listed = ", ".join(names[:most]) + (", …" if len(names) > most else "")
    match = nearest(word, names)
    return (f'Did you mean "{match}"? ' if match else "") + f"The choices are: {listed}."
