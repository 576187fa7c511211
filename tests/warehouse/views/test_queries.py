"""The views and the documented queries, on three nights of the demo."""

import re
import shutil
import subprocess
import sys
from datetime import UTC, datetime, timedelta

import duckdb
import pytest

from flows.demo.sample import write_demo
from tests.support import ROOT, query, quick_night, srgm
from warehouse.catalogue import reference
from warehouse.publishing.reports import open_reports

pytestmark = pytest.mark.slow
TODAY = datetime.now(UTC).date()
NIGHTS = [TODAY - timedelta(days=ago) for ago in (170, 60, 0)]
PAGE = (ROOT / "docs/sql.md").read_text()
QUERIES = dict(re.findall(r"^### (.+?)\n\n```sql\n(.+?)```", PAGE, re.DOTALL | re.MULTILINE))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    config = write_demo(tmp_path_factory.mktemp("demo"), TODAY)
    with config.open("a") as settings:
        settings.write("  - {name: gone, source: gone.csv}\n")
    for night in NIGHTS:
        quick_night(config, night)
    return config


def test_each_documented_query_finds_rows(config):
    assert len(QUERIES) == PAGE.count("\n### ") >= 10
    assert [question for question, sql in QUERIES.items() if not query(config, sql)] == []


def test_the_portfolio_puts_trouble_first_and_agrees_with_the_tables(config):
    rows = {row["project"]: row for row in query(config, "from portfolio")}
    assert [(name, row["health"]) for name, row in rows.items() if row["needs_attention"]] == [
        ("simulated-checkout", "surge"),
        ("gone", "failed"),
    ]
    assert [row["priority"] for row in rows.values()] == list(range(1, 8))
    surging, growing = rows["simulated-checkout"], rows["simulated-mobile-app"]
    assert surging["recent_failures"] > 2 * surging["recent_expected"]
    assert (surging["open_alert_kinds"], dict(surging["tags"])["team"]) == (["surge"], "payments")
    assert "gone.csv" in rows["gone"]["reason"]
    assert (growing["trend"], rows["simulated-billing"]["trend"]) == ("improving", "worsening")
    assert growing["remaining_lower"] < growing["remaining_faults"] < growing["remaining_upper"]
    assert rows["simulated-billing"]["remaining_faults"] is None
    ranges = ", ".join(f"{name}{end}" for name in ("release_date", "t_release") for end in ("", "_lower", "_upper"))
    whole = "project = 'simulated-mobile-app' and release = 'all'"
    [advice] = query(config, f"select {ranges} from latest_release_advice where headline and {whole}")
    assert advice["release_date_lower"]
    assert advice.items() <= growing.items()
    [month] = query(config, "from latest_forecasts where project = 'simulated-mobile-app' and horizon_days = 28")
    assert (growing["forecast_horizon"], growing["forecast"]) == (28, month["expected"])


def test_the_history_views_follow_the_nights(config):
    where = "project = 'simulated-mobile-app' and model = 'constant_rate'"
    drift = query(config, f"from parameter_drift where {where} order by as_of")
    assert [row["previous_as_of"] for row in drift] == [None, *NIGHTS[:2]]
    assert drift[2]["relative_change"] == pytest.approx(drift[2]["estimate"] / drift[1]["estimate"] - 1)
    changes = query(config, "from verdict_changes where project = 'simulated-mobile-app' and subject = 'trend'")
    assert [(row["as_of"], row["previous_verdict"], row["verdict"]) for row in changes] == [
        (NIGHTS[1], "stable", "improving")
    ]
    [weekly] = query(config, "select sum(breaches) as n from breaches_by_week where chart = 'rate'")
    assert weekly["n"] == len(query(config, "from latest_breaches where chart = 'rate'")) > 0


def test_every_view_and_column_has_its_comment_and_its_declared_type(config):
    assert query(config, "from duckdb_views() where not internal and coalesce(comment, '') = ''") == []
    columns = query(config, "select table_name, column_name, comment, data_type from duckdb_columns where not internal")
    assert len(columns) > 500
    assert [column for column in columns if not column["comment"]] == []
    sections = dict(re.findall(r"^## (\w+)\n(.+?)(?=^## |\Z)", reference(), re.DOTALL | re.MULTILINE))
    for column in columns:
        kind = column["data_type"].replace("TIMESTAMP WITH TIME ZONE", "TIMESTAMPTZ")
        assert f"| `{column['column_name']}` | {kind} |" in sections[column["table_name"].removeprefix("latest_")]


def test_the_table_reference_is_current():
    assert (ROOT / "docs/tables.md").read_text() == reference(), "python -m warehouse.catalogue > docs/tables.md"


def test_the_parquet_patterns_need_no_srgm_and_skip_uncommitted_files(config, tmp_path, monkeypatch):
    store = shutil.copytree(config.parent / "store", tmp_path / "store")
    (store / "tables/latest_fits/half-written.parquet").write_bytes(b"PAR1")
    fits = len(query(config, "from latest_fits"))
    python, sql = re.findall(r"```\w+\n(.+?)```", PAGE.partition("## Reading the Parquet")[2], re.DOTALL)
    monkeypatch.chdir(tmp_path)
    assert int(subprocess.check_output([sys.executable, "-c", f"{python}print(len(fits))"])) == fits
    with duckdb.connect() as db:
        assert len(db.execute(sql).fetchall()) == fits


def test_a_moved_warehouse_answers_through_srgm_and_then_through_duckdb(config, tmp_path):
    first = shutil.copytree(config.parent, tmp_path / "first")
    open_reports(first / "store").close()
    moved = first.rename(tmp_path / "it's [moved]")
    assert srgm("sql", "select count(*) as n from portfolio", "--format", "csv", cwd=moved).stdout == "n\n7\n"
    with duckdb.connect(moved / "store/reports.duckdb", read_only=True) as db:
        assert db.execute("select count(*) from portfolio").fetchall() == [(7,)]
