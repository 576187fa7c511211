"""Large work on several cores. Threads are enough, since Arrow, NumPy and hashlib release the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

MANY_ROWS = 50_000  # with fewer, threads cost about what they save
MOST_THREADS = 4  # each holds its own work in memory, and one thread feeds them all

Item = TypeVar("Item")
Result = TypeVar("Result")


def usable_threads() -> int:
    return min(os.cpu_count() or 1, MOST_THREADS)


def in_threads(function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """As `map`, with results and errors in order. Only a few items are taken ahead, so they may be large."""
    threads = usable_threads()
    with ThreadPoolExecutor(threads) as pool:
        begun: deque[Future[Result]] = deque()
        for item in items:
            begun.append(pool.submit(function, item))
            if len(begun) > 2 * threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()


def begin(rows: int, work: Callable[[], Result]) -> Callable[[], Result]:
    """A function to call once for the result of `work`, or its error. On many rows, the work goes on meanwhile."""
    return work if rows < MANY_ROWS else in_background(work)


def in_background(work: Callable[[], Result]) -> Callable[[], Result]:
    """A function that waits for the result of `work`, or raises its error."""
    pool = ThreadPoolExecutor(1)
    future = pool.submit(work)
    pool.shutdown(wait=False)
    return future.result
