"""One warehouse with every kind of project, and a browser that reports whatever goes wrong."""

import json
import os
import time
from importlib.resources import files

import pytest

from tasks.report import write_report
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import quick_night
from tests.tasks.report.cases import COSTS, EFFORT, HOSTILE, LAST_DAY, write_hostile_export


@pytest.fixture(scope="package")
def config(tmp_path_factory):
    home = tmp_path_factory.mktemp("portfolio")
    (home / "three.csv").write_text("id,created\n1,2024-01-05 10:00\n2,2024-01-20 10:00\n3,2024-03-01 10:00\n")
    (home / "none.csv").write_text("Issue key,Issue Type,Created\nA-1,Story,2024-01-05 10:00\n")
    (home / "effort.csv").write_text(EFFORT)
    (home / "musa.csv").write_bytes((files("flows.demo") / "data" / "musa-t1.csv").read_bytes())
    stale = write_tracker(home / "stale.csv", days=60)
    os.utime(home / "stale.csv", (time.time() - 20 * 86400,) * 2)
    surging = write_tracker(home / "surging.csv", days=500, surge=30, last_day=LAST_DAY)
    projects = [
        surging | {"tags": {"team": "payments"}},
        write_tracker(home / "steady.csv", rate=2, seed=1) | {"tags": {"team": "payments"}},
        stale | {"tags": {"team": "search"}},
        {"name": "broken", "source": "missing.csv"},
        {"name": "three", "source": "three.csv", "timezone": "Pacific/Auckland"},
        {"name": "none", "source": "none.csv"},
        write_log(home / "two.csv", (3, 8)),
        {"name": "effort", "source": "effort.csv", "models": ["goel_okumoto", "effort_rayleigh"]},
        {"name": "musa", "source": "musa.csv", "observed_until": 14.8, "models": ["musa_okumoto"], "release": COSTS},
        write_hostile_export(home / "hostile.csv") | {"name": HOSTILE, "tags": {HOSTILE: HOSTILE}},
    ]
    path = home / "portfolio.yaml"
    path.write_text(json.dumps({"defaults": FEW_MODELS, "projects": projects}, ensure_ascii=False), encoding="utf-8")
    quick_night(path)
    return path


@pytest.fixture(scope="package")
def report(config):
    return write_report(config.parent / "store").parent


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails on any console message, script error, dialog, or request beyond the disk."""
    page, faults = browser.new_page(timezone_id="America/Los_Angeles"), []
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("request", lambda request: request.url.startswith("file:///") or faults.append(request.url))

    def open_file(path):
        page.goto(path.as_uri())
        if page.locator(".plot").count():
            page.wait_for_selector("body[data-drawn]")
        return page

    open_file.faults = faults
    yield open_file
    assert faults == []
