import socket
import time
from types import SimpleNamespace

import pytest

from warehouse.sources import hosts, session


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """A connector knows its tracker's public address, which no test may reach."""
    resolve = socket.getaddrinfo

    def guarded(host, *others, **options):
        assert host in ("127.0.0.1", b"127.0.0.1"), f"a test tried to reach {host}"
        return resolve(host, *others, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture(autouse=True)
def waits(monkeypatch):
    """The seconds that requests were to wait. Their clock jumps ahead instead."""
    asked = []
    clock = SimpleNamespace(sleep=asked.append, monotonic=lambda: time.monotonic() + sum(asked))
    for module in (session, hosts):
        monkeypatch.setattr(module, "time", clock)
    return asked
