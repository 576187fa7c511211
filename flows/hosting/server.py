"""Finding or starting a Prefect server."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
from filelock import FileLock, Timeout

from tasks.settings.portfolio import Portfolio
from warehouse.errors import NightError
from warehouse.publishing.lock import WarehouseBusy

LOOPBACK = "127.0.0.1"
USUAL_PORT = 4200
START_SECONDS = 300  # the first start builds Prefect's database
_SERVER_ENVIRONMENT = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_SERVER_UI_API_URL": "/api",
}
_TEMPORARY_ENVIRONMENT = {
    # Block types take seconds to register, and serve only the UI's forms.
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # or `srgm serve` would take them for registered
}


@dataclass(frozen=True)
class Server:
    url: str
    process: subprocess.Popen[bytes]
    log: Path

    def fault(self, what: str) -> NightError:
        return NightError(f"The Prefect server {what}. See {self.log}.")

    def wait_until_healthy(self) -> None:
        deadline = time.monotonic() + START_SECONDS
        with httpx.Client(trust_env=False) as client:
            while self.process.poll() is None and time.monotonic() < deadline:
                with suppress(httpx.HTTPError):
                    if client.get(f"{self.url}/api/health").is_success:
                        return
                time.sleep(0.05)
        raise self.fault("did not start")


def prefect_home(portfolio: Portfolio) -> Path:
    """Inside the warehouse, so that `srgm serve` also shows the runs made without it."""
    return portfolio.folder / "prefect"


def prepare_environment() -> None:
    """Call before importing Prefect. Child processes inherit it."""
    os.environ["DO_NOT_TRACK"] = "1"
    os.environ["PYTHONSAFEPATH"] = "1"  # a `flows/` or `tasks.py` in the working folder must not shadow ours
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = f"{bypassed},{LOOPBACK}" if bypassed else LOOPBACK


def served_url(home: Path) -> str | None:
    """The address of the `srgm serve` that is using this Prefect folder, if one is."""
    with suppress(OSError):
        url = (home / "serving").read_text(encoding="utf-8")
        try:
            with FileLock(home / "server.lock", timeout=0):
                return None
        except Timeout:
            return url
    return None


@contextmanager
def own_server(home: Path, port: int) -> Iterator[Server]:
    """A server with its UI, which other commands find through `served_url`."""
    with starting_server(home, port) as server:
        server.wait_until_healthy()
        (home / "serving").write_text(server.url, encoding="utf-8")
        yield server


@contextmanager
def starting_server(home: Path, port: int | None = None) -> Iterator[Server]:
    """A server on loopback that keeps its database in `home`. With no port it is a temporary one, with no UI."""
    lock = FileLock(home / "server.lock")
    try:
        home.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise WarehouseBusy(
            f"Another `srgm run` or `srgm serve` is using {home.parent}. Try again when it has finished."
        ) from None
    except OSError as error:
        raise NightError(f"Cannot write to {home}: {error.strerror}. Check the `warehouse:` setting.") from None
    try:
        (home / "serving").unlink(missing_ok=True)
        server = _start(home, port)
        try:
            yield server
        finally:
            with suppress(subprocess.TimeoutExpired):
                server.process.communicate(timeout=10)  # closing its input asks it to stop
            server.process.kill()
            server.process.wait()
    finally:
        lock.release()


def _start(home: Path, port: int | None) -> Server:
    try:
        listener = socket.create_server((LOOPBACK, port or 0))
    except OSError as error:
        raise NightError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}. Choose another with --port."
        ) from None
    inherited = {key: value for key, value in os.environ.items() if key != "PREFECT_API_URL"}
    log = home / "server.log"
    with listener, log.open("wb") as output:
        process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "flows.hosting.server_process",
                str(listener.fileno()),
                "temporary" if port is None else "full",
            ],
            env=_SERVER_ENVIRONMENT
            | ({} if port else _TEMPORARY_ENVIRONMENT)
            | inherited
            | {"PREFECT_HOME": str(home), "DO_NOT_TRACK": "1"},
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            pass_fds=[listener.fileno()],
            start_new_session=True,  # Ctrl-C must not reach it: it has yet to record that the run stopped
        )
        return Server(f"http://{LOOPBACK}:{listener.getsockname()[1]}", process, log)
