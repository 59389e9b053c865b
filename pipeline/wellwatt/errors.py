"""Errors that the user can correct, each with its place and its fix."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

# This is difflib's own default. It accepts a typing error or two in a short name.
_LEAST_SIMILARITY = 0.6
# A longer list of choices would hide the rest of the message.
_MOST_CHOICES_LISTED = 20


class InputError(Exception):
    """An error in what the user gave. It is shown as one message, never as a traceback.

    `place` names the file and line, or the argument. `problem` says what is wrong there, and `fix`
    says what to do about it.
    """

    def __init__(self, place: str, problem: str, fix: str) -> None:
        super().__init__(place, problem, fix)
        self.place = place
        self.problem = problem
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.place}: {self.problem} {self.fix}"


class TemporaryError(InputError):
    """A temporary fault, such as a server that is down. An unattended run tries again."""


def describe(error: BaseException) -> str:
    """Return any error as a message without passwords, which is safe to store and send."""
    text = str(error)
    if not isinstance(error, InputError | OSError):
        text = f"A fault in Wellwatt ({type(error).__name__}: {text}). Please report it."
    return without_password(text)


def without_password(text: str) -> str:
    """Remove the user and the password from every address in the text.

    >>> without_password("No answer from http://ops:secret@host/api")
    'No answer from http://host/api'
    """
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def is_interruption(error: BaseException) -> bool:
    """Tell whether an error is a request to stop. DuckDB raises its own error for Ctrl-C."""
    return not isinstance(error, Exception) or str(error) == "Query interrupted"


def kind_of(problem: str) -> str:
    """Return a problem without its quoted names and its numbers, so that similar ones are equal.

    The result is part of stored alert keys, so this rule must not change.
    """
    return re.sub(r'"[^"]*"|\d+', "", problem)


def nearest(word: str, choices: Iterable[str], cutoff: float = _LEAST_SIMILARITY) -> str | None:
    """Return the choice most like `word`, ignoring case, or None if none is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, choices: Iterable[str], most: int = _MOST_CHOICES_LISTED) -> str:
    """Return the fix for a misspelt name, which gives the nearest choice and lists the choices.

    >>> suggest("flwo", ["flow", "power"])
    'Did you mean "flow"? The choices are: flow, power.'
    """
    names = list(dict.fromkeys(choices))
    if not names:
        return "There are none to choose from."
    listed = ", ".join(names[:most]) + (", …" if len(names) > most else "")
    match = nearest(word, names)
    return (f'Did you mean "{match}"? ' if match else "") + f"The choices are: {listed}."
