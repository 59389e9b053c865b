import itertools
import threading

import pytest

from wellwatt.parallel import _ITEMS_AHEAD, ahead, side_by_side


def test_a_streams_error_comes_in_its_place_and_spares_the_next():
    def broken():
        yield 1
        raise ValueError("planted")

    streams = ahead([broken(), [2, 3, 4], [5]])
    first = next(streams)
    assert next(first) == 1
    with pytest.raises(ValueError, match="planted"):
        next(first)
    assert next(next(streams)) == 2
    assert list(next(streams)) == [5]


def test_only_a_few_items_are_made_ahead_and_none_after_the_reader_stops():
    made, before = itertools.count(), threading.active_count()
    streams = ahead([made])
    assert next(next(streams)) == 0
    streams.close()
    assert next(made) <= 1 + _ITEMS_AHEAD
    assert threading.active_count() == before


@pytest.mark.parametrize("work", [ahead(["ab"]), side_by_side(abs, [1, 2])])
def test_ctrl_c_as_a_thread_starts_leaves_none_behind(work, outliving_threads):
    assert outliving_threads(lambda: next(work)) == []


def test_an_error_side_by_side_is_raised_in_its_turn():
    results = side_by_side(lambda number: 6 // number, [3, 2, 0, 1])
    assert [next(results), next(results)] == [2, 3]
    with pytest.raises(ZeroDivisionError):
        next(results)
