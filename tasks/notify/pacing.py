"""When a destination may be tried again.

Apprise retries at once whatever `Retry-After` says, and shows no caller a response. So the header is read where
`requests` builds the response.
"""

import time
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import Any

from requests import Response
from requests.adapters import HTTPAdapter

LONGEST_WAIT = 60.0  # for one message, in all: past that, the next night tries again

_asked: ContextVar[list[float] | None] = ContextVar("asked", default=None)


class Pace:
    """The tries of one message. It takes the place of a service's `notify`, which Apprise calls for each."""

    def __init__(self, notify: Callable[..., bool], patience: float) -> None:
        self._notify, self._patience = notify, patience
        self._wait, self._waited = 0.0, 0.0
        self.tries = 0
        self.unanswered = False  # the message may have arrived, so another try could repeat it
        _watch_responses()

    @property
    def refused_wait(self) -> float | None:
        """The seconds that the receiver asked for, if they are too many."""
        return self._wait if self._waited + self._wait > LONGEST_WAIT else None

    def __call__(self, **arguments: Any) -> bool:
        if self.unanswered or self.refused_wait:
            return False
        time.sleep(self._wait)
        self._waited += self._wait
        self.tries += 1
        asked: list[float] = []
        started, token = time.monotonic(), _asked.set(asked)
        try:
            return self._notify(**arguments)
        finally:
            _asked.reset(token)
            self._wait, self.unanswered = max(asked, default=0), time.monotonic() - started >= self._patience


def seconds_asked(header: str) -> float:
    """`Retry-After` is a number of seconds, or a date."""
    with suppress(ValueError):
        return max(0.0, float(header))
    with suppress(ValueError, TypeError, OverflowError):
        moment = parsedate_to_datetime(header)
        return max(0.0, (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds())
    return 0.0


_build_response = HTTPAdapter.build_response


def _noting_retry_after(*arguments: Any) -> Response:
    response = _build_response(*arguments)
    if (asked := _asked.get()) is not None and not response.ok:
        asked.append(seconds_asked(response.headers.get("Retry-After", "")))
    return response


def _watch_responses() -> None:
    """It stays in place, and does nothing outside a try."""
    HTTPAdapter.build_response = _noting_retry_after  # type: ignore[method-assign,assignment]
