"""Each way for a night to die, in real processes: one message arrives, and no heartbeat."""

import os
import resource
import shutil
import signal
import subprocess
from contextlib import contextmanager

import psutil
import pytest

from tests.flows.processes import held_source, running, sentinel_of
from tests.receivers import SECRET
from tests.samples import FEW_MODELS, write_tracker
from tests.support import SRGM, eventually, free_port, is_gone, query, quick_night, srgm, write_portfolio
from warehouse.publishing.lock import writer_lock

pytestmark = pytest.mark.slow
WEB = {"name": "web", "source": "web.csv"}


@pytest.fixture(scope="module")
def last_night(tmp_path_factory):
    folder = tmp_path_factory.mktemp("last-night")
    quick_night(write_portfolio(folder, [write_tracker(folder / "web.csv")], defaults=FEW_MODELS))
    return folder


class Scene:
    """A warehouse of one good night, and a destination that hears only of one team's failed projects."""

    def __init__(self, folder, webhook):
        self.folder, self.webhook = folder, webhook
        self.configure()

    def configure(self, *projects, **settings):
        route = {"url": self.webhook.url, "kinds": ["project_failed"], "tags": {"team": "other"}}
        usual = {
            "defaults": FEW_MODELS,
            "workers": 1,
            "alerts": {"urls": [route]},
            "heartbeat": self.webhook.heartbeat_url,
        }
        self.config = write_portfolio(self.folder, projects or [WEB], **usual | settings)

    def run(self, **options):
        return srgm("run", cwd=self.folder, **options)

    @contextmanager
    def in_mid_run(self, *projects):
        with held_source() as (held, asked, self.released):
            self.configure(*projects, held)
            with running(SRGM, "run", cwd=self.folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as night:
                assert asked.wait(120)
                yield night

    def check_told(self, *words, heartbeats=0):
        [message] = self.webhook.messages
        assert message.startswith("Failed night") and all(word in message for word in words), message
        assert len(self.webhook.heartbeats) == heartbeats and SECRET not in message

    def check_recorded(self, cause):
        self.configure()
        [run] = query(self.config, "select status, error from runs where error is not null")
        assert run["status"] == "interrupted" and cause in run["error"]
        assert query(self.config, "select delivery from alerts where kind = 'night_failed'") == [{"delivery": "sent"}]
        assert cause in (self.folder / "store/report/index.html").read_text()


@pytest.fixture
def scene(last_night, tmp_path, webhook, prefect_api):
    return Scene(shutil.copytree(last_night, tmp_path / "scene"), webhook)


def test_bad_settings_are_told_once_however_often_the_night_is_tried(scene):
    scene.configure(wrokers=2)
    assert [scene.run().returncode for _ in range(2)] == [2, 2]
    scene.check_told("wrokers", "nearest known one is 'workers'")
    scene.configure()
    assert len(query(scene.config, "from runs where error like '%wrokers%'")) == 2
    assert len(query(scene.config, "from alerts where kind = 'night_failed' and resolved_on is null")) == 1


def test_a_damaged_store(scene):
    (scene.folder / "store/events.duckdb").write_bytes(b"rubbish" * 5000)
    assert scene.run().returncode == 2
    scene.check_told("is damaged", "srgm rebuild", "Flow run: ")
    scene.check_recorded("is damaged")


def test_no_prefect_server_on_the_very_first_night_and_its_password_stays_secret(scene):
    shutil.rmtree(scene.folder / "store")
    address = f"127.0.0.1:{free_port()}/api"
    done = scene.run(env=os.environ | {"PREFECT_API_URL": f"http://me:{SECRET}@{address}"})
    assert done.returncode == 2 and SECRET not in done.stderr
    assert done.stderr.startswith(f"srgm: Cannot reach the Prefect server at http://{address}")
    scene.check_told("Cannot reach the Prefect server", "Start it")
    scene.check_recorded("Cannot reach the Prefect server")
    assert quick_night(scene.config)[0]["web"].status == "ok"


def test_a_warehouse_that_something_else_holds(scene):
    with writer_lock(scene.folder / "store"):
        done = scene.run()
    assert done.returncode == 2 and done.stderr.startswith("srgm: Another run is writing")
    scene.check_told("Another run is writing")


@pytest.mark.parametrize(("death", "cause"), [(signal.SIGTERM, "SIGTERM"), (signal.SIGKILL, "killed or crashed")])
def test_a_signal_to_the_night_and_all_its_workers(scene, death, cause):
    with scene.in_mid_run() as night:
        sentinel = sentinel_of(night.pid)
        os.killpg(night.pid, death)
        assert "Traceback" not in night.communicate(timeout=60)[1] and night.returncode == -death
        eventually(lambda: is_gone(sentinel))
    scene.check_told(cause, "srgm run")
    scene.check_recorded(cause)


def test_a_full_disk_and_a_power_cut_are_recorded_by_the_next_night(scene):
    done = scene.run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0)))
    assert done.returncode == 2, done.stderr
    scene.check_told("free space")
    scene.webhook.payloads.clear()

    with scene.in_mid_run() as night:
        sentinel_of(night.pid).kill()
    assert not scene.webhook.messages

    with scene.in_mid_run() as night:  # the next night, which a second one overlaps and which is no death
        second = scene.run()
        assert second.returncode == 2 and second.stderr.startswith("srgm: Another run is writing")
        scene.released.set()
        assert night.wait(120) == 0
    scene.check_told("lost power", "(resolved on", heartbeats=1)
    errors = [row["error"] for row in query(scene.config, "select error from runs order by started_at")]
    assert errors[0] is errors[3] is None and "free space" in errors[1] and "lost power" in errors[2]
    assert query(scene.config, "from alerts where resolved_on is null") == []
    assert "lost power" in (scene.folder / "store/report/index.html").read_text()
    assert not [*(scene.folder / "store/inbox").rglob("*.json")]


def test_ctrl_c_tells_nobody_and_leaves_no_process_and_no_traceback(scene):
    write_tracker(scene.folder / "web.csv", seed=1)
    with scene.in_mid_run(*({"name": f"p{number}", "source": "web.csv"} for number in range(20))) as night:
        eventually(lambda: any(scene.folder.glob("store/*staging/*/fits")))
        children = psutil.Process(night.pid).children(recursive=True)
        os.killpg(night.pid, signal.SIGINT)
        printed = night.communicate(timeout=60)[1]
    assert night.returncode == 130 and "Traceback" not in printed
    assert eventually(lambda: all(map(is_gone, children)), 20)
    assert not scene.webhook.messages and not scene.webhook.heartbeats


def test_a_fault_in_the_program_itself(scene):
    patch = "import tasks.night.publishing as p; p.publish_night = lambda *_: 1 / 0; import flows.cli; flows.cli.main()"
    scene.configure({"name": "gone", "source": "gone.csv"})
    done = subprocess.run(
        [SRGM.with_name("python"), "-c", patch, "run"], cwd=scene.folder, capture_output=True, check=False
    )
    assert done.returncode == 1
    scene.check_told("A fault in srgm itself", "ZeroDivisionError")
    scene.check_recorded("ZeroDivisionError")


def test_a_schedule_that_cannot_start(scene):
    scene.configure(alerts={"urls": ["${SRGM_NOT_SET}", scene.webhook.url]})
    assert srgm("serve", cwd=scene.folder).returncode == 2
    scene.check_told("`srgm serve` has stopped", "SRGM_NOT_SET is not set")
