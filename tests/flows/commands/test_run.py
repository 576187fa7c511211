"""`srgm run` and its kin, as real commands."""

import json
import os
import signal
import sqlite3
import subprocess
from contextlib import closing
from datetime import date

import httpx
import psutil
import pytest

from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import (
    DATA,
    SRGM,
    eventually,
    free_port,
    is_gone,
    needs_data,
    query,
    quick_night,
    srgm,
    write_portfolio,
)
from warehouse.publishing.lock import writer_lock


def task_runs(api, flow_run_id):
    found = httpx.post(f"{api}/task_runs/filter", json={"flow_runs": {"id": {"any_": [flow_run_id]}}}).json()
    return {run["name"]: run["state_type"] for run in found}


def test_a_night_with_a_failed_project_is_published_and_marked(tmp_path, prefect_api):
    projects = [write_tracker(tmp_path / "web.csv", surge=40), {"name": "gone", "source": "gone.csv"}]
    config = write_portfolio(tmp_path, projects, defaults=FEW_MODELS)
    done = srgm("run", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert all(word in done.stdout for word in ("gone.csv", "surge", "web"))
    assert "\x1b" not in done.stdout
    [run] = query(config, "from runs")
    flow_run = httpx.get(f"{prefect_api}/flow_runs/{run['flow_run_id']}").json()
    assert (flow_run["name"], flow_run["state_name"]) == (f"night {run['as_of']}", "PartlyFailed")
    tasks = task_runs(prefect_api, run["flow_run_id"])
    assert (tasks["analyse web"], tasks["analyse gone"], tasks["publish"]) == ("COMPLETED", "FAILED", "COMPLETED")
    logs = httpx.post(f"{prefect_api}/logs/filter", json={"logs": {"flow_run_id": {"any_": [run["flow_run_id"]]}}})
    assert "Surge: web" in logs.text
    assert not any(noise in logs.text for noise in ("Traceback", "Outcome(", "NoneType", "Completed()"))

    assert srgm("run", "--project", "web", cwd=tmp_path).returncode == 0
    answer = srgm("sql", "select project, status from latest_project_runs order by 1", "--format", "json", cwd=tmp_path)
    assert json.loads(answer.stdout) == [{"project": "gone", "status": "failed"}, {"project": "web", "status": "ok"}]


def test_a_run_says_which_projects_it_dropped_and_is_named_for_what_it_was(tmp_path, prefect_api):
    projects = [write_log(tmp_path / "rig.csv"), write_log(tmp_path / "old.csv")]
    quick_night(write_portfolio(tmp_path, projects, defaults=FEW_MODELS))
    config = write_portfolio(tmp_path, projects[:1], defaults=FEW_MODELS)
    srgm("run", "--as-of", "2026-01-05", cwd=tmp_path)
    [run] = query(config, "from runs where backfill")
    assert httpx.get(f"{prefect_api}/flow_runs/{run['flow_run_id']}").json()["name"] == "backfill 2026-01-05"
    write_log(tmp_path / "rig.csv", (1, 2, 4, 7))
    summary = srgm("run", cwd=tmp_path).stdout
    assert "no longer name them: old." in summary
    assert "rig *" in summary  # its log has shrunk


def test_a_report_that_cannot_be_written_costs_nothing_else(tmp_path, prefect_api):
    config = write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")], defaults=FEW_MODELS)
    (tmp_path / "store").mkdir()
    (tmp_path / "store/report").write_text("in the way")
    done = srgm("run", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert "Cannot write the report" in done.stdout
    assert query(config, "select project, health from portfolio") == [{"project": "rig", "health": "ok"}]


def test_backfill_stores_each_date_and_alerts_on_none(tmp_path, prefect_api):
    web = write_tracker(tmp_path / "web.csv", surge=40, last_day=date(2026, 3, 10))
    config = write_portfolio(tmp_path, [web], defaults=FEW_MODELS)
    assert srgm("backfill", "2026-02-24", "2026-03-10", "--every", 7, "--config", config).returncode == 0
    stored = query(config, "select day(as_of) as day, failures from series order by as_of")
    assert [row["day"] for row in stored] == [24, 3, 10]
    assert stored[0]["failures"] < stored[1]["failures"] < stored[2]["failures"] == 241
    assert query(config, "from alerts") == query(config, "from latest_fits") == []


@needs_data
def test_the_real_portfolio_on_a_temporary_server_records_every_task_run(tmp_path):
    sources = [DATA / "exports/jira/livy-all-fields.csv", DATA / "classic/sys1.csv", *DATA.glob("histories/*.csv")]
    config = write_portfolio(tmp_path, [{"name": path.stem, "source": str(path)} for path in sources])
    done = srgm("run", "--config", config)
    assert (done.returncode, done.stderr) == (0, "")
    livy = query(config, "select issues, failures from latest_project_runs where project = 'livy-all-fields'")
    assert livy == [{"issues": 550, "failures": 187}]
    assert len(query(config, "from latest_fits where selected")) == len(sources)
    with closing(sqlite3.connect(tmp_path / "store/prefect/prefect.db")) as prefect:
        recorded = dict(prefect.execute("select name, state_type from task_run"))
    assert recorded.keys() >= {f"{step} {path.stem}" for step in ("ingest", "analyse") for path in sources} | {"notify"}
    assert set(recorded.values()) == {"COMPLETED"}


@pytest.mark.parametrize(
    ("arguments", "settings", "message"),
    [
        (["run"], {"warehous": "x"}, "nearest known one is 'warehouse'"),
        (["run", "--project", "rag"], {}, "nearest name in the settings is 'rig'"),
        (["run", "--as-of", "yesterday"], {}, "not a date like"),
        (["run", "--config", "other.yaml"], {}, "other.yaml: No such file"),
        (["backfill", "2026-02-02", "2026-02-01"], {}, "earlier date first"),
        (["backfill", "2026-02-02", "2199-02-01"], {}, "still to come"),
        (["sql", "from fits"], {}, "Run `srgm run` first"),
        (["compact"], {}, "Run `srgm run` first"),
        (["rebuild"], {}, "Run `srgm run` first"),
        (["demo", "."], {}, "not the demo's"),
    ],
)
def test_a_mistake_stops_before_any_work(tmp_path, arguments, settings, message):
    write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")], **settings)
    done = srgm(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "store").exists()


def test_a_pipe_gets_utf_8_whatever_the_locale(tmp_path):
    quick_night(write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv") | {"name": "결제"}], defaults=FEW_MODELS))
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = srgm("sql", "select project from portfolio", "--format", "csv", cwd=tmp_path, env=ascii_only)
    assert done.stdout == "project\n결제\n"


def test_an_unreachable_server_is_named_without_its_password(tmp_path):
    write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")])
    address = f"127.0.0.1:{free_port()}/api"
    done = srgm("run", cwd=tmp_path, env=os.environ | {"PREFECT_API_URL": f"http://me:hunter2@{address}"})
    assert done.returncode == 2
    assert done.stderr.startswith(f"srgm: Cannot reach the Prefect server at http://{address}")
    assert "hunter2" not in done.stderr


def test_a_second_run_stops_with_a_message(tmp_path, prefect_api):
    write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")])
    (tmp_path / "store").mkdir()
    with writer_lock(tmp_path / "store"):
        done = srgm("run", cwd=tmp_path)
    assert done.returncode == 2
    assert done.stderr.startswith("srgm: Another run is writing")


def test_ctrl_c_in_mid_run_leaves_no_process_and_no_traceback(tmp_path, prefect_api):
    write_tracker(tmp_path / "web.csv")
    write_portfolio(tmp_path, [{"name": f"p{number}", "source": "web.csv"} for number in range(300)])
    with subprocess.Popen(
        [SRGM, "run"], cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        eventually(lambda: any(tmp_path.glob("store/*staging/*/fits")))
        children = psutil.Process(run.pid).children(recursive=True)
        os.killpg(run.pid, signal.SIGINT)
        printed = run.communicate(timeout=60)[1]
    assert run.returncode == 130
    assert "Traceback" not in printed
    assert eventually(lambda: all(map(is_gone, children)), 20)
