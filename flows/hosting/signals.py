"""Ending in good order when the system asks."""

import os
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType


class Terminated(BaseException):
    """SIGTERM, as an exception that every `finally` sees."""


@contextmanager
def unwinding_on_sigterm() -> Iterator[None]:
    """The block is left as after any error. Then the process dies of the signal, as its sender expects."""
    received = False

    def unwind(number: int, frame: FrameType | None) -> None:
        nonlocal received
        if not received:  # a second one must not cut short the telling
            received = True
            raise Terminated

    before = signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
        if received:
            os.kill(os.getpid(), signal.SIGTERM)
