"""SQL, the terminal, the report, the Prefect artifact and the gate give one verdict, with the same figures."""

import html
import json
import os
import re
import shutil
from datetime import UTC, date, datetime, time, timedelta

import httpx
import pytest
from click.testing import CliRunner
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.commands import analyze, gate
from flows.demo.sample import write_demo
from flows.terminal import summary as terminal
from tasks.notify.pages import page_name
from tasks.report import artifacts, write_report
from tasks.report.overview import Reported
from tasks.settings.file import load_portfolio
from tasks.state import Night
from tasks.wording.dates import with_days
from tasks.wording.numbers import about
from tests.samples import FEW_MODELS
from tests.support import DATA, needs_data, query, quick_night, write_portfolio

pytestmark = pytest.mark.filterwarnings("ignore:Artifact creation outside of a flow")

TARGET = {"mission_time": 7, "target_reliability": 0.5}
STATUSES = {"go": 0, "stop": 1, "cannot tell": 3}
DECIDED = """
select decided.*, expected, lower, upper, project in (select project from releases) as has_releases
from release_verdicts as decided semi join latest_series using (project, release)
left join (
    from latest_forecasts qualify row_number() over (partition by project, release order by horizon) = 2
) using (project, release)
where verdict is not null
"""


def words(text):
    return " ".join(text.replace("`", "").split())


def page_text(report, row):
    markup = (report / "projects" / page_name(row["project"], row["release"])).read_text()
    return words(html.unescape(re.sub("<[^>]+>", " ", re.sub("</?code>", "", markup))))


@pytest.fixture
def screens_agree(prefect_api, monkeypatch, capsys):
    """Runs a night, compares every screen with SQL, and returns the rows that it compared."""
    made, create = {}, artifacts.create_markdown_artifact
    monkeypatch.setattr(terminal, "MOST_REASONS", 1000)
    monkeypatch.setattr(
        artifacts, "create_markdown_artifact", lambda text, key, about: made.update({key: create(text, key, about)})
    )

    def check(config, as_of):
        outcomes, portfolio = quick_night(config, as_of)[0], load_portfolio(config)
        [run] = query(config, "from latest_runs")
        night = Night(run["run_id"], run["started_at"], as_of, as_of, False, False, portfolio)
        summary, report = Reported(night, tuple(outcomes.values()), ()), write_report(portfolio.folder).parent
        with temporary_settings({PREFECT_API_URL: prefect_api}):
            artifacts.create_artifacts(summary)
        artifact = httpx.get(f"{prefect_api}/artifacts/{made['night-summary']}").json()["data"]
        artifact = words(re.sub(r"\\(.)|\u2060", r"\1", artifact))
        terminal.print_summary(summary, config, None)
        printed, rows = words(capsys.readouterr().out), query(config, DECIDED)
        whole = {row["project"]: row["release_verdict"] for row in query(config, "from portfolio")}
        for row in rows:
            is_whole, reason, page = row["release"] == "all", words(row["reason"]), page_text(report, row)
            assert words(with_days(reason)) in page
            if row["expected"] is not None:
                assert f"About {about(row['expected'])} likely {about(row['lower'])} to {about(row['upper'])}" in page
            if is_whole:
                assert whole[row["project"]] == row["verdict"]
            if row["verdict"] not in ("shipped", "retired") and not (is_whole and row["has_releases"]):
                subject = row["project"] if is_whole else f"{row['project']} {row['release']}"
                assert f"| {subject} | {row['verdict']} | {reason} |" in artifact
                assert f"{subject}: {reason.partition('. ')[0]}" in printed
            arguments = [row["project"], "--release", row["release"], "--json", "--config", str(config)]
            done = CliRunner().invoke(gate.command, arguments, catch_exceptions=False)
            answer = json.loads(done.stdout)
            assert (answer["verdict"], answer["reason"]) == (row["verdict"], row["reason"])
            assert done.exit_code == STATUSES[row["gate"]]
        return rows

    return check


def assert_analyze_agrees(row, *arguments):
    release = [] if row["release"] == "all" else ["--release", row["release"]]
    done = CliRunner().invoke(analyze.command, [*map(str, arguments), *release], catch_exceptions=False)
    assert words(row["reason"]) in words(done.stdout)
    if row["expected"] is not None:
        assert re.search(
            f"About {about(row['expected'])} .* {about(row['lower'])} to {about(row['upper'])}", done.stdout
        )


def test_the_demo(tmp_path, screens_agree):
    today = datetime.now(UTC).date()
    config = write_demo(tmp_path, today)
    config.write_text(config.read_text().replace("defaults:\n", f"defaults:\n  models: {FEW_MODELS['models']}\n"))
    for as_of in (today - timedelta(days=100), today):
        rows = screens_agree(config, as_of)
    assert {row["verdict"] for row in rows} >= {"release now", "keep testing", "shipped", "retired"}


@needs_data
def test_real_histories_at_past_dates(tmp_path, screens_agree):
    sources = {"activemq": "activemq", "livy": "livy", "tika": "tika", "stale": "livy", "failed": "livy"}
    for name, history in sources.items():
        shutil.copy(DATA / f"histories/{history}.csv", tmp_path / f"{name}.csv")
    os.utime(tmp_path / "stale.csv", (datetime.combine(date(2016, 1, 1), time()).timestamp(),) * 2)
    projects = [{"name": name, "source": f"{name}.csv"} for name in sources]
    defaults = {"per_release": True, "start": "2015-09-01", "release": TARGET, **FEW_MODELS}
    config = write_portfolio(tmp_path, projects, defaults=defaults)
    flags = ["--start", "2015-09-01", "--mission-time", 7, "--target-reliability", 0.5]
    flags += [each for model in FEW_MODELS["models"] for each in ("--model", model)]
    seen = []
    for as_of in (date(2016, 6, 15), date(2016, 12, 9)):
        seen += (rows := screens_agree(config, as_of))
        for row in rows:
            if row["project"] not in ("stale", "failed") and row["verdict"] not in ("shipped", "retired"):
                assert_analyze_agrees(row, tmp_path / f"{row['project']}.csv", "--observed-until", as_of, *flags)
        (tmp_path / "failed.csv").unlink(missing_ok=True)
    assert {row["overruled_by"] for row in seen} >= {None, "stale", "failed", "shipped", "retired"}
