"""Work on two cores. NumPy, Arrow and DuckDB all let other threads run."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_IN_HAND = 2  # each may hold a well's readings in memory


def ahead(items: Iterator[Item]) -> Iterator[Item]:
    """The same items, each made in a thread while the one before is in use. No item may be None.

    >>> list(ahead(iter("ab")))
    ['a', 'b']
    """
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, items, None)
        while (item := coming.result()) is not None:
            coming = thread.submit(next, items, None)
            yield item


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Like `map`, in threads. The caller's thread makes the items, and only as they are needed.

    >>> list(side_by_side(abs, [-1, -2, -3]))
    [1, 2, 3]
    """
    in_hand: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(_IN_HAND) as threads:
        for item in items:
            if len(in_hand) == _IN_HAND:
                yield in_hand.popleft().result()
            in_hand.append(threads.submit(work, item))
        while in_hand:
            yield in_hand.popleft().result()
