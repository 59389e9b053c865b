"""Clues to how a file writes its dates, numbers and quality codes.

One cell often fits two forms: 01/02/2024 may be day first or month first. Other cells of the same
file then decide, so the readers collect what they see here.
"""

from dataclasses import dataclass, field


class NeedsWholeFileError(Exception):
    """The rows seen so far do not settle a question, so the caller must scan the whole file."""


@dataclass
class FormatClues:
    """The clues found so far in one table, and the decisions that were made from them.

    `counts` and `decisions` are saved as JSON in the bookmark of a growing log, in users' stores.
    Never change the text of a key, or the meaning of a value. Each module that records a clue
    defines its keys at its top.

    Attributes
    ----------
    counts
        For each fact, the highest count in any one chunk. The counts are not added up, so reading a
        chunk twice changes nothing.
    decisions
        For each question, the answer by which rows have been read.
    is_complete
        Whether the whole table has been seen.
    """

    counts: dict[str, int] = field(default_factory=dict)
    decisions: dict[str, str] = field(default_factory=dict)
    is_complete: bool = False

    def note(self, fact: str, count: int) -> None:
        """Record that one chunk shows a fact `count` times."""
        if count > self.counts.get(fact, 0):
            self.counts[fact] = int(count)

    def __getitem__(self, fact: str) -> int:
        return self.counts.get(fact, 0)

    def require_whole_file(self) -> None:
        """Raise NeedsWholeFileError unless the whole table has been seen.

        Call this before relying on the absence of a fact, because a later row may still show it.
        """
        if not self.is_complete:
            raise NeedsWholeFileError

    def agrees(self, question: str, answer: str) -> bool:
        """Record the answer to a question, and return False if earlier rows used another answer."""
        return self.decisions.setdefault(question, answer) == answer
