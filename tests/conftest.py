import os
import shutil
import signal
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from flows.hosting.server import own_server, prepare_environment
from tests.support import free_port

pytest_plugins = ["tests.receivers"]

SHARED_SERVER = "SRGM_TEST_PREFECT_URL"  # names a server to use, such as http://127.0.0.1:4200


def pytest_configure(config):
    """Keeps the developer's Prefect profile, and the server that it names, out of the tests."""
    prepare_environment()
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it, and so would its nights
    home = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    os.environ["PREFECT_HOME"] = os.environ["XDG_STATE_HOME"] = home.name
    for name in ("PREFECT_API_URL", "PREFECT_API_KEY", "PREFECT_PROFILE", "SRGM_HOME"):
        os.environ.pop(name, None)
    whole_suite_in_parallel = getattr(config.option, "numprocesses", None) and not config.option.markexpr
    if whole_suite_in_parallel and SHARED_SERVER not in os.environ:
        running = ExitStack()
        config.add_cleanup(running.close)
        os.environ[SHARED_SERVER] = running.enter_context(own_server(Path(home.name, "server"), free_port())).url


def pytest_itemcollected(item):
    if {"prefect_api", "browser"} & {*item.fixturenames}:
        item.add_marker("slow")


@pytest.fixture(scope="session")
def _prefect_server(tmp_path_factory):
    """A server takes long to start, so every test shares one."""
    if url := os.environ.get(SHARED_SERVER):
        yield url
        return
    with own_server(tmp_path_factory.mktemp("prefect-server"), free_port()) as server:
        yield server.url


@pytest.fixture
def prefect_api(_prefect_server, monkeypatch):
    """The API of a real Prefect server, which `srgm` commands then use."""
    monkeypatch.setenv("PREFECT_API_URL", f"{_prefect_server}/api")
    return f"{_prefect_server}/api"


@pytest.fixture
def browser():
    """Headless Chromium that can resolve no name, so that nothing leaves this machine."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        offline = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        launched = playwright.chromium.launch(executable_path=chromium, args=[offline, "--no-proxy-server"])
        yield launched
        launched.close()
