"""`srgm run` and its kin, as real commands."""

import os
import sqlite3
from contextlib import closing
from datetime import date

import httpx
import pytest

from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import (
    DATA,
    needs_data,
    query,
    quick_night,
    srgm,
    write_portfolio,
)

pytestmark = pytest.mark.slow


def test_a_run_of_a_past_date_is_named_a_backfill(tmp_path, prefect_api):
    config = write_portfolio(tmp_path, [{"name": "gone", "source": "gone.csv"}])
    quick_night(config)
    srgm("run", "--as-of", "2026-01-05", cwd=tmp_path)
    [run] = query(config, "from runs where backfill")
    assert httpx.get(f"{prefect_api}/flow_runs/{run['flow_run_id']}").json()["name"] == "backfill 2026-01-05"


def test_a_server_that_a_profile_names_is_used(tmp_path, prefect_api):
    config = write_portfolio(tmp_path, [{"name": "gone", "source": "gone.csv"}])
    profiles = tmp_path / "profiles.toml"
    profiles.write_text(f'active = "team"\n[profiles.team]\nPREFECT_API_URL = "{prefect_api}"\n')
    environment = {name: value for name, value in os.environ.items() if name != "PREFECT_API_URL"}
    srgm("run", cwd=tmp_path, env=environment | {"PREFECT_PROFILES_PATH": str(profiles)})
    [run] = query(config, "from runs")
    assert httpx.get(f"{prefect_api}/flow_runs/{run['flow_run_id']}").json()["state_name"] == "PartlyFailed"


def test_a_report_that_cannot_be_written_costs_nothing_else(tmp_path, prefect_api):
    config = write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")], defaults=FEW_MODELS)
    (tmp_path / "store").mkdir()
    (tmp_path / "store/report").write_text("in the way")
    done = srgm("run", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (1, "")
    assert "Cannot write the report" in done.stdout
    assert query(config, "select project, health from portfolio") == [{"project": "rig", "health": "ok"}]


def test_backfill_stores_each_date_and_alerts_on_none(tmp_path, prefect_api, webhook):
    web = write_tracker(tmp_path / "web.csv", surge=40, last_day=date(2026, 3, 10))
    config = write_portfolio(tmp_path, [web], defaults=FEW_MODELS, workers=1, heartbeat=webhook.heartbeat_url)
    assert srgm("backfill", "2026-02-24", "2026-03-10", "--every", 7, "--config", config).returncode == 0
    assert not webhook.heartbeats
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
