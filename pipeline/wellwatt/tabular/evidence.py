"""What a file has shown of how it writes dates, numbers and quality codes."""

from dataclasses import dataclass, field


class TooEarlyError(Exception):
    """The rows seen so far do not settle a question, but those yet to come may."""


@dataclass
class Evidence:
    """Gathered chunk by chunk. Seeing a chunk twice changes nothing."""

    counts: dict[str, int] = field(default_factory=dict)
    decisions: dict[str, str] = field(default_factory=dict)
    is_complete: bool = False

    def note(self, fact: str, count: int) -> None:
        if count > self.counts.get(fact, 0):
            self.counts[fact] = int(count)

    def __getitem__(self, fact: str) -> int:
        return self.counts.get(fact, 0)

    def require_all(self) -> None:
        """Call before relying on the absence of a fact."""
        if not self.is_complete:
            raise TooEarlyError

    def agrees(self, question: str, answer: str) -> bool:
        """Record an answer. False where earlier rows were read by another."""
        return self.decisions.setdefault(question, answer) == answer
