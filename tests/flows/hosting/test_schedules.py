"""Scheduled nights, on real servers: `srgm serve`, and `prefect.yaml` with a process worker."""

import os
import shutil
import signal
import subprocess
from contextlib import contextmanager, suppress

import httpx
import psutil

from tests.samples import FEW_MODELS, write_log
from tests.support import ROOT, SRGM, eventually, free_port, is_gone, query, srgm, write_decoys, write_portfolio

PREFECT = SRGM.with_name("prefect")


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, start_new_session=True, text=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finished_run(api, **filters):
    final = {"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
    found = httpx.post(f"{api}/flow_runs/filter", json={"flow_runs": final | filters}, timeout=30).json()
    return found[0] if found else None


def finished_tasks(api, flow_run):
    wanted = {
        "flow_runs": {"id": {"any_": [flow_run["id"]]}},
        "task_runs": {"state": {"type": {"any_": ["COMPLETED"]}}},
    }
    return {run["name"] for run in httpx.post(f"{api}/task_runs/filter", json=wanted, timeout=30).json()}


def test_serve_runs_the_schedule_and_ctrl_c_stops_everything(tmp_path):
    write_decoys(tmp_path)
    schedule = {"cron": "* * * * *", "timezone": "Asia/Seoul"}
    config = write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")], defaults=FEW_MODELS, schedule=schedule)
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    with running(SRGM, "serve", "--port", str(port), cwd=tmp_path, stderr=subprocess.PIPE) as serve:
        assert url in serve.stderr.readline()
        assert "<html" in httpx.get(url, headers={"accept": "text/html"}, follow_redirects=True, timeout=30).text
        flow_run = eventually(lambda: finished_run(f"{url}/api"), 300)
        assert (flow_run["state_type"], flow_run["auto_scheduled"]) == ("COMPLETED", True)
        assert eventually(lambda: finished_tasks(f"{url}/api", flow_run) >= {"ingest rig", "analyse rig", "notify"})
        assert {"flow_run_id": flow_run["id"]} in query(config, "select flow_run_id from runs")
        assert "Another `srgm run` or `srgm serve`" in srgm("serve", "--port", free_port(), cwd=tmp_path).stderr

        children = psutil.Process(serve.pid).children(recursive=True)
        os.killpg(serve.pid, signal.SIGINT)
        printed = serve.communicate(timeout=90)[1]
        assert serve.returncode == 0
        assert "Traceback" not in printed
        assert eventually(lambda: all(map(is_gone, children)), 20)


def test_prefect_yaml_deploys_to_a_process_worker(tmp_path, prefect_api):
    home, checkout = tmp_path / "home", tmp_path / "checkout"
    for folder in (home, checkout):
        folder.mkdir()
    write_decoys(home)
    config = write_portfolio(home, [write_log(home / "rig.csv")], defaults=FEW_MODELS)
    shutil.copy(ROOT / "prefect.yaml", checkout)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    worker = (PREFECT, "worker", "start", "--pool", "srgm", "--type", "process", "--install-policy", "never")
    with running(
        *worker, cwd=tmp_path, env=environment | {"SRGM_HOME": str(home), "PREFECT_WORKER_QUERY_SECONDS": "1"}
    ):
        eventually(lambda: httpx.get(f"{prefect_api}/work_pools/srgm", timeout=30).is_success)
        subprocess.run([PREFECT, "--no-prompt", "deploy", "--all"], cwd=checkout, env=environment, check=True)
        deployment = httpx.get(f"{prefect_api}/deployments/name/srgm/nightly").json()
        assert str(tmp_path) not in str(deployment)
        assert deployment["schedules"][0]["schedule"].items() >= {"cron": "0 2 * * *", "timezone": "UTC"}.items()
        assert deployment["global_concurrency_limit"]["limit"] == 1
        assert deployment["concurrency_options"]["collision_strategy"] == "CANCEL_NEW"

        form = {"parameters": {"as_of": "2026-03-01", "projects": ["rig"]}}
        started = httpx.post(f"{prefect_api}/deployments/{deployment['id']}/create_flow_run", json=form).json()
        flow_run = eventually(lambda: finished_run(prefect_api, id={"any_": [started["id"]]}), 300)
    assert (flow_run["state_type"], flow_run["name"]) == ("COMPLETED", "night 2026-03-01: rig")
    assert query(config, "select project, status from latest_project_runs") == [{"project": "rig", "status": "ok"}]
