"""A night in a real process that is killed, runs out of disk, or cannot rename a file."""

import errno
import multiprocessing
import os
import resource
import shutil
import signal
import sys
from datetime import UTC, datetime, timedelta

import duckdb
import pytest

from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import query, quick_night, write_portfolio
from warehouse.errors import WarehouseError

pytestmark = pytest.mark.slow

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["tests.support"])
REFUSED = 2
STATE = """select
    (select count(*) from events) as events,
    (select sum(failures) from latest_series) as analysed,
    (select sum(failures) from latest_project_runs) as reported,
    (select count(*) from latest_fits) as fits,
    (select count(*) from alerts where kind = 'surge') as surges"""


def night_with_fault(config, fault, step, log=None):
    """The fault strikes at the given step: the nth time that the night makes, renames, flushes or removes a file."""
    folder, seen = str(config.parent / "store"), []

    def audit(event, arguments):
        if event in ("open", "os.rename", "os.remove", "os.mkdir", "shutil.rmtree") and folder in str(arguments[0]):
            seen.append(event)
            if len(seen) == step and fault == "kill":
                os.kill(os.getpid(), signal.SIGKILL)
            if fault == "rename" and event == "os.rename" and seen.count(event) == step:
                raise OSError(errno.EIO, "Input/output error")

    sys.addaudithook(audit)
    if fault == "full":
        resource.setrlimit(resource.RLIMIT_FSIZE, (step, step))
    try:
        quick_night(config)
    except WarehouseError:
        sys.exit(REFUSED)
    if log:
        log.write_text(" ".join(seen))


def exit_code(*arguments):
    process = PROCESSES.Process(target=night_with_fault, args=arguments)
    process.start()
    process.join()
    return process.exitcode


def plain_state(config):
    with duckdb.connect(config.parent / "store" / "reports.duckdb", read_only=True) as db:
        return db.sql(STATE).to_arrow_table().to_pylist()


class Scene:
    """A warehouse of one night, and exports that hold a second one with a surge."""

    def __init__(self, folder):
        self.store, self.saved = folder / "store", folder / "saved"
        projects = [write_tracker(folder / "web.csv"), write_log(folder / "rig.csv")]
        self.config = write_portfolio(folder, projects, defaults=FEW_MODELS)
        quick_night(self.config, datetime.now(UTC).date() - timedelta(days=5))
        self.before = query(self.config, STATE)
        shutil.copytree(self.store, self.saved)
        write_tracker(folder / "web.csv", surge=40)
        assert exit_code(self.config, None, 0, folder / "steps") == 0
        self.steps = (folder / "steps").read_text().split()
        self.after = query(self.config, STATE)
        assert self.after[0]["surges"] > self.before[0]["surges"]

    def strike(self, fault, step):
        shutil.rmtree(self.store)
        shutil.copytree(self.saved, self.store)
        return exit_code(self.config, fault, step)

    def check_recovery(self):
        assert plain_state(self.config) in (self.before, self.after)
        assert query(self.config, STATE) in (self.before, self.after)
        quick_night(self.config)
        assert plain_state(self.config) == self.after
        claimed = "select run_id from runs where status = 'ok' except select run_id from project_runs"
        assert query(self.config, claimed) == []
        assert not [path for pattern in ("*draft*", "*staging") for path in self.store.glob(pattern)]


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Scene(tmp_path_factory.mktemp("faults"))


def test_sigkill_at_any_step(scene):
    renames = [number for number, event in enumerate(scene.steps, start=1) if event == "os.rename"]
    stride = int(os.environ.get("SRGM_TEST_KILL_STRIDE", len(scene.steps) // 6))
    for step in sorted({*renames, *(number + 1 for number in renames), *range(2, len(scene.steps), stride)}):
        assert scene.strike("kill", step) == -signal.SIGKILL, step
        scene.check_recovery()


def test_sigkill_in_the_very_first_night(scene):
    for step in (5, len(scene.steps) // 2):
        shutil.rmtree(scene.store)
        assert exit_code(scene.config, "kill", step) == -signal.SIGKILL
        quick_night(scene.config)
        assert plain_state(scene.config) == scene.after


@pytest.mark.parametrize("nth", [1, 2])
def test_a_failed_rename(scene, nth):
    assert scene.strike("rename", nth) == REFUSED
    scene.check_recovery()


@pytest.mark.parametrize("largest_file", [0, 8_000, 100_000])
def test_a_full_disk(scene, largest_file):
    assert scene.strike("full", largest_file) == REFUSED
    scene.check_recovery()
