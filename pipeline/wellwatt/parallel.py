"""Runs work in threads, to use two cores. NumPy, Arrow and DuckDB all let other threads run."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# Only this many wells are worked on at once, because each holds its readings in memory.
WELLS_IN_HAND = 2
# A few waiting items keep the background thread busy, and more would only take memory.
_ITEMS_AHEAD = 7


@dataclass(frozen=True)
class _End:
    """Marks the end of one stream, with the error that ended it, if any."""

    error: Exception | None = None


def ahead(streams: Sequence[Iterable[Item]]) -> Generator[Iterator[Item], None, None]:
    """Yield the same streams, while one background thread produces their next few items.

    The thread goes on from the end of one stream to the start of the next. An error is raised in
    the stream that caused it. When the caller takes the next stream, the rest of the current one is
    discarded.

    >>> ["".join(stream) for stream in ahead(["ab", "", "c"])]
    ['ab', '', 'c']
    """
    steps, thread = _one_after_another(streams), ThreadPoolExecutor(1)

    def coming_step() -> Future[Item | _End]:
        return thread.submit(lambda: next(steps, _End()))

    def stream() -> Iterator[Item]:
        while True:
            coming.append(coming_step())
            if not isinstance(step := coming.popleft().result(), _End):
                yield step
            elif step.error:
                raise step.error
            else:
                return

    try:
        # Ctrl-C can come while the thread starts. Unless it is shut down, the process never ends.
        coming = deque(coming_step() for _ in range(_ITEMS_AHEAD - 1))
        for _ in streams:
            yield (current := stream())
            deque(current, maxlen=0)
    finally:
        thread.shutdown(cancel_futures=True)


def _one_after_another(streams: Iterable[Iterable[Item]]) -> Iterator[Item | _End]:
    for stream in streams:
        try:
            yield from stream
        except Exception as error:
            yield _End(error)
        else:
            yield _End()


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Do the same as `map`, but work on several items at once in threads.

    >>> list(side_by_side(abs, [-1, -2, -3]))
    [1, 2, 3]
    """
    threads = ThreadPoolExecutor(WELLS_IN_HAND)
    try:
        yield from threads.map(work, items)
    finally:
        threads.shutdown(cancel_futures=True)
