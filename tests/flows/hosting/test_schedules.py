"""Scheduled nights, on real servers: `srgm serve`, and `prefect.yaml` with a process worker."""

import asyncio
import os
import shutil
import signal
import subprocess
import time
import uuid
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from unittest.mock import patch

import httpx
import psutil
import pytest

from flows.hosting.client import using_server
from flows.hosting.making_up import make_up, missed_night
from flows.hosting.server import own_server
from tasks.settings.file import load_portfolio
from tasks.settings.portfolio import Schedule
from tests.flows.processes import held_source, running, sentinel_of
from tests.samples import FEW_MODELS, write_log
from tests.support import (
    ROOT,
    SRGM,
    eventually,
    free_port,
    is_gone,
    query,
    quick_night,
    srgm,
    write_decoys,
    write_portfolio,
)

PREFECT = SRGM.with_name("prefect")
FINAL = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}


def post(api, path, **body):
    while (answer := httpx.post(f"{api}/{path}", json=body, timeout=30)).status_code == 503:
        time.sleep(0.5)  # its database is busy. Prefect's own client tries again too
    return answer.raise_for_status().json()


def flow_runs(api, **filters):
    return post(api, "flow_runs/filter", flow_runs=filters, sort="EXPECTED_START_TIME_ASC")


def finished_tasks(api, flow_run):
    completed = {"state": {"type": {"any_": ["COMPLETED"]}}}
    found = post(api, "task_runs/filter", flow_runs={"id": {"any_": [flow_run["id"]]}}, task_runs=completed)
    return {run["name"] for run in found}


def fall_behind(api, deployment_id, nights):
    """Leave the schedule's last nights overdue, as a kill does."""
    now = datetime.now(UTC)
    span = {"start_time": (now - timedelta(days=nights)).isoformat(), "end_time": now.isoformat()}
    post(api, f"deployments/{deployment_id}/schedule", **span, min_runs=nights, max_runs=nights)


def publish_days_ago(config, days):
    with patch("tasks.night.publishing.datetime") as clock:
        clock.now = lambda zone: datetime.now(zone) - timedelta(days=days)
        quick_night(config)


@pytest.mark.slow
def test_serve_makes_up_a_night_then_runs_the_schedule_and_ctrl_c_stops_everything(tmp_path):
    write_decoys(tmp_path)
    schedule = {"cron": "* * * * *", "timezone": "Asia/Seoul"}
    config = write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")], defaults=FEW_MODELS, schedule=schedule)
    publish_days_ago(config, 3)
    write_log(tmp_path / "rig.csv", range(1, 12))
    port = free_port()
    url, api = f"http://127.0.0.1:{port}", f"http://127.0.0.1:{port}/api"
    with running(SRGM, "serve", "--port", str(port), cwd=tmp_path, stderr=subprocess.PIPE) as serve:
        assert url in serve.stderr.readline() and "so a night runs now" in serve.stderr.readline()
        assert "<html" in httpx.get(url, headers={"accept": "text/html"}, follow_redirects=True, timeout=30).text
        assert "Another `srgm run` or `srgm serve`" in srgm("serve", "--port", free_port(), cwd=tmp_path).stderr
        eventually(lambda: query(config, "from runs offset 2"), 300)
        eventually(lambda: all(flow_runs(api, **FINAL, tags={"all_": [tag]}) for tag in ("made-up", "auto-scheduled")))
        [made_up] = flow_runs(api, tags={"all_": ["made-up"]})
        [scheduled, *_] = flow_runs(api, tags={"all_": ["auto-scheduled"]}, state={"name": {"any_": ["Completed"]}})
        assert (made_up["state_type"], scheduled["auto_scheduled"]) == ("COMPLETED", True)
        assert eventually(lambda: finished_tasks(api, scheduled) >= {"ingest rig", "analyse rig", "notify"})
        assert {made_up["id"], scheduled["id"]} <= {row["flow_run_id"] for row in query(config, "from runs")}

        children = psutil.Process(serve.pid).children(recursive=True)
        os.killpg(serve.pid, signal.SIGINT)
        printed = serve.communicate(timeout=90)[1]
        assert serve.returncode == 0
        assert "Traceback" not in printed
        assert eventually(lambda: all(map(is_gone, children)), 20)


def test_the_nights_that_a_kill_leaves_overdue_become_one(tmp_path, prefect_api):
    config = write_portfolio(tmp_path, [{"name": "gone", "source": "gone.csv"}])
    publish_days_ago(config, 4)
    nightly = [{"schedule": {"cron": "0 2 * * *"}}]
    flow_id = post(prefect_api, "flows/", name=uuid.uuid4().hex)["id"]
    deployment = post(prefect_api, "deployments/", name="killed", flow_id=flow_id, schedules=nightly)["id"]
    fall_behind(prefect_api, deployment, 3)
    post(prefect_api, f"deployments/{deployment}/create_flow_run", state={"type": "RUNNING"})

    def due():
        by_now = {"before_": datetime.now(UTC).isoformat()}
        runs = flow_runs(prefect_api, deployment_id={"any_": [deployment]}, expected_start_time=by_now)
        return [(run["state_type"], run["auto_scheduled"]) for run in runs]

    assert due() == [("SCHEDULED", True)] * 3 + [("RUNNING", False)]
    with using_server(prefect_api.removesuffix("/api")):
        for _ in range(2):  # it may be killed again before that night starts
            assert asyncio.run(make_up(uuid.UUID(deployment), load_portfolio(config)))
    assert due() == [("CRASHED", False), ("SCHEDULED", False)]


@pytest.mark.parametrize(("last_began", "missed"), [("03-30T00:00:05", None), ("03-29T23:00", "03-30T00:00")])
def test_a_night_is_missed_if_one_fell_due_since_the_last_began(last_began, missed):
    def at(text):
        return text and datetime.fromisoformat(f"2026-{text}Z")

    assert missed_night(Schedule(timezone="Europe/Berlin"), at(last_began), at("03-30T15:00")) == at(missed)


@pytest.mark.slow
def test_prefect_yaml_deploys_to_a_worker_and_a_server_restart_in_mid_run_costs_no_later_night(tmp_path, webhook):
    home, checkout, port = tmp_path / "home", tmp_path / "checkout", free_port()
    api = f"http://127.0.0.1:{port}/api"
    for folder in (home, checkout):
        folder.mkdir()
    write_decoys(home)
    shutil.copy(ROOT / "prefect.yaml", checkout)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    environment |= {"PREFECT_API_URL": api, "SRGM_HOME": str(home), "PREFECT_WORKER_QUERY_SECONDS": "2"}
    start = (PREFECT, "worker", "start", "--pool", "srgm", "--type", "process", "--install-policy", "never")

    with held_source() as (held, asked, _), ExitStack() as worker_running:
        told = {"alerts": {"urls": [webhook.url]}, "heartbeat": webhook.heartbeat_url, "workers": 1}
        config = write_portfolio(home, [write_log(home / "rig.csv"), held], defaults=FEW_MODELS, **told)
        with own_server(tmp_path / "server", port) as server:
            worker = worker_running.enter_context(running(*start, cwd=tmp_path, env=environment))
            eventually(lambda: httpx.get(f"{api}/work_pools/srgm", timeout=30).is_success)
            as_released = {"concurrency_limit": 1, "concurrency_options": {"collision_strategy": "CANCEL_NEW"}}
            post(api, "deployments/", name="nightly", flow_id=post(api, "flows/", name="srgm")["id"], **as_released)
            subprocess.run([PREFECT, "--no-prompt", "deploy", "--all"], cwd=checkout, env=environment, check=True)
            deployment = httpx.get(f"{api}/deployments/name/srgm/nightly").json()
            assert str(tmp_path) not in str(deployment) and deployment["global_concurrency_limit"] is None
            assert deployment["schedules"][0]["schedule"].items() >= {"cron": "0 2 * * *", "timezone": "UTC"}.items()

            fall_behind(api, deployment["id"], 2)
            assert asked.wait(300)
            assert [run["state_name"] for run in eventually(lambda: flow_runs(api, **FINAL))] == ["Skipped"]
            server.process.kill()
            sentinel = sentinel_of(worker.pid)
            sentinel.parent().kill()

        with own_server(tmp_path / "server", port):
            eventually(lambda: is_gone(sentinel))
            assert len(webhook.messages) == 1 and "killed" in webhook.messages[0] and not webhook.heartbeats
            form = {"as_of": "2026-03-01", "projects": ["rig"]}
            started = post(api, f"deployments/{deployment['id']}/create_flow_run", parameters=form)
            [flow_run] = eventually(lambda: flow_runs(api, **FINAL, id={"any_": [started["id"]]}), 300)
    assert (flow_run["state_type"], flow_run["name"]) == ("COMPLETED", "night 2026-03-01: rig")
    assert query(config, "select project, status from latest_project_runs") == [{"project": "rig", "status": "ok"}]
    assert len(webhook.messages) == 1 and not webhook.heartbeats  # a run of some projects is not the whole night
