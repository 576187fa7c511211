import threading

import pytest

from warehouse.threads import MANY_ROWS, MOST_THREADS, begin, in_threads


def test_results_come_in_order_and_few_items_are_taken_ahead():
    items = iter(range(100))
    results = in_threads(str, items)
    assert next(results) == "0"
    assert items.__length_hint__() >= 99 - 2 * MOST_THREADS
    assert list(results) == [str(number) for number in range(1, 100)]


def test_the_first_error_is_raised():
    with pytest.raises(ValueError, match="first"):
        list(in_threads(int, ["1", "first", "second"]))


def test_only_large_work_gets_a_thread():
    assert begin(MANY_ROWS - 1, threading.get_ident)() == threading.get_ident()
    assert begin(MANY_ROWS, threading.get_ident)() != threading.get_ident()
