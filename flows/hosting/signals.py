"""Ending in good order when the system asks."""

import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


class Terminated(BaseException):
    """SIGTERM, as an exception that every `finally` sees."""


@contextmanager
def unwinding_on_sigterm() -> Iterator[Callable[[], None]]:
    """The block is left as after any error. Then the process dies of the signal, as its sender expects.

    The signal waits until the yielded function is called, so that slow imports end and a watch is set up first.
    """
    received = ready = False

    def unwind(number: int, frame: FrameType | None) -> None:
        nonlocal received
        if not received:  # a second one must not cut short the telling
            received = True
            if ready:
                raise Terminated

    def get_ready() -> None:
        nonlocal ready
        ready = True
        if received:
            raise Terminated

    before = signal.signal(signal.SIGTERM, unwind)
    try:
        yield get_ready
    finally:
        signal.signal(signal.SIGTERM, before)
        if received:
            os.kill(os.getpid(), signal.SIGTERM)
