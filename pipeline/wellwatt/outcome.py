"""How a stage tells of its progress, and of what it had to leave out."""

from collections.abc import Callable
from dataclasses import dataclass, field

# Called with what is being done, how much of it is finished, and how much there is.
Progress = Callable[[str, int, int], None]


def no_progress(label: str, done: int, total: int) -> None:
    """For callers that show none."""


@dataclass
class Outcome:
    """`set_aside` names each input that was left out, with the cause. `warnings` lose nothing."""

    summary: str
    set_aside: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
