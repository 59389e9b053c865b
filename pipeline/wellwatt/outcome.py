"""How a stage of a run reports its progress and its result."""

from collections.abc import Callable
from dataclasses import dataclass, field

# A stage calls this with a label for its work, the amount that is done, and the total amount.
Progress = Callable[[str, int, int], None]


def no_progress(label: str, done: int, total: int) -> None:
    """Ignore a report of progress. This is the default for callers that show none."""


@dataclass
class Outcome:
    """The result of a stage, as it is shown to the user.

    `set_aside` names each input that was left out, with the cause. `warnings` are about doubtful
    input from which nothing was left out.
    """

    summary: str
    set_aside: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
