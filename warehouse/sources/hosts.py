"""What a night has learnt about each host, so that a dead host, a dead token or a rate limit is met only once."""

import re
import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from warehouse.sources.faults import SignedOut, Unavailable

REQUESTS_AT_ONCE = 4  # to one host; a browser opens six connections
MOST_SILENCES = 4  # addresses in a row that time out or find a gateway down. Fewer may just be heavy searches
EVERYONE = ""  # in place of an account


def host_of(address: str) -> str:
    """Its name and port."""
    scheme, _, rest = address.lower().partition("://")
    host = re.split("[/?#]", rest, maxsplit=1)[0].rpartition("@")[2]
    return host if re.search(r":\d+$", host) else f"{host}:{443 if scheme == 'https' else 80}"


class Host:
    """Shared between threads. Of several faults the first is kept, so that every project gives the same text."""

    def __init__(self, stopped: threading.Event) -> None:
        self._stopped = stopped
        self._slots = threading.BoundedSemaphore(REQUESTS_AT_ONCE)
        self._lock = threading.Lock()
        self._silences = 0
        self._closed: dict[str, Unavailable] = {}  # by account
        self._paused_until: dict[str, float] = {}
        self._first_proof: dict[str, threading.Lock] = defaultdict(threading.Lock)
        self._proved: set[str] = set()
        self._signed_out: dict[str, str] = {}

    @contextmanager
    def turn(self, account: str) -> Iterator[None]:
        """Waits until this account may send a request."""
        self._check_open(account)
        while (wait := self._paused_until.get(account, 0) - time.monotonic()) > 0:
            time.sleep(wait)
        with self._slots:
            self._check_open(account)
            yield

    def check_running(self) -> None:
        if self._stopped.is_set():
            raise Unavailable("the night was stopped.")

    def _check_open(self, account: str) -> None:
        self.check_running()
        if fault := self._closed.get(EVERYONE) or self._closed.get(account):
            raise copy(fault)

    def pause(self, account: str, seconds: float) -> None:
        with self._lock:
            self._paused_until[account] = max(self._paused_until.get(account, 0), time.monotonic() + seconds)

    def close(self, account: str, fault: Unavailable) -> Unavailable:
        """No more requests tonight."""
        return copy(self._closed.setdefault(account, fault))

    def answered(self) -> None:
        self._silences = 0

    def silent(self, reason: str) -> Unavailable:
        with self._lock:
            self._silences += 1
            return self.close(EVERYONE, Unavailable(reason)) if self._silences >= MOST_SILENCES else Unavailable(reason)

    @contextmanager
    def proving(self, account: str) -> Iterator[None]:
        """A credential is first tried by one project alone, since a few failed sign-ins can lock an account."""
        with self._lock:
            alone = self._first_proof[account]
        with alone:
            is_first = account not in self._proved
            if is_first:
                with self._noting_faults(account):
                    yield
        if not is_first:
            with self._noting_faults(account):
                yield

    @contextmanager
    def _noting_faults(self, account: str) -> Iterator[None]:
        if account in self._signed_out:
            raise SignedOut(self._signed_out[account])
        try:
            yield
        except SignedOut as fault:
            raise SignedOut(self._signed_out.setdefault(account, str(fault))) from None
        except Unavailable as fault:  # a proof is a light request, so the fault is the host's
            raise self.close(account, fault) from None
        self._proved.add(account)


class Hosts:
    """One for each night, or for each command."""

    def __init__(self) -> None:
        self._stopped = threading.Event()
        self._known: dict[str, Host] = {}

    def at(self, address: str) -> Host:
        return self._known.setdefault(host_of(address), Host(self._stopped))

    def stop(self) -> None:
        """Reads that are under way end at their next request or chunk."""
        self._stopped.set()
