from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tasks.night import freshness
from tasks.night.batches import in_batches
from tasks.settings.portfolio import Project
from tasks.workers.local import LocalWorkers
from tests.samples import FEW_MODELS, write_log, write_tracker
from tests.support import query, quick_night, write_portfolio
from warehouse.errors import UserError

pytestmark = pytest.mark.slow
TODAY = datetime.now(UTC).date()


@pytest.fixture
def projects(tmp_path):
    return [write_tracker(tmp_path / "web.csv"), write_log(tmp_path / "rig.csv")]


@pytest.fixture
def config(tmp_path, projects):
    return write_portfolio(tmp_path, projects, defaults=FEW_MODELS)


def runs_behind(config, table="latest_fits"):
    return {row["project"]: row["run_id"] for row in query(config, f"select distinct project, run_id from {table}")}


def test_each_bad_project_has_its_outcome_and_the_others_are_published(tmp_path, projects):
    (tmp_path / "garbled.csv").write_text("id,created\n1,2024-01-05\n2,soon\n")
    bad = [{"name": name, "source": f"{name}.csv"} for name in ("gone", "garbled")]
    config = write_portfolio(tmp_path, [*projects, *bad, write_log(tmp_path / "young.csv", [3, 8])])
    quick_night(config)
    stored = {row["project"]: row for row in query(config, "from latest_project_runs")}
    assert {name: row["status"] for name, row in stored.items()} == {
        "web": "ok",
        "rig": "ok",
        "gone": "failed",
        "garbled": "failed",
        "young": "too_few_failures",
    }
    assert all(f"{name}.csv" in stored[name]["message"] for name in ("gone", "garbled", "young"))
    assert runs_behind(config, "latest_fits where selected").keys() == {"web", "rig"}
    assert query(config, "select status, projects_failed from runs") == [
        {"status": "project_failed", "projects_failed": 2}
    ]


def test_a_failed_project_keeps_its_last_good_results_with_their_date(tmp_path, config):
    earlier = TODAY - timedelta(days=1)
    quick_night(config, earlier)
    before = query(config, "from latest_parameters where project = 'rig'")
    (tmp_path / "rig.csv").rename(tmp_path / "away.csv")
    outcomes, _ = quick_night(config)
    assert (outcomes["rig"].status, outcomes["rig"].results_as_of) == ("failed", earlier)
    assert before
    assert query(config, "from latest_parameters where project = 'rig'") == before
    (tmp_path / "away.csv").rename(tmp_path / "rig.csv")
    outcomes, _ = quick_night(config)
    assert (outcomes["rig"].status, outcomes["rig"].message) == ("ok", None)


def test_an_unchanged_night_adds_only_its_outcomes(config):
    counts = "select (select count(*) from events), (select count(*) from fits), (select count(*) from chart_points)"
    quick_night(config)
    before = query(config, counts)
    quick_night(config)
    assert query(config, counts) == before
    assert len(query(config, "from project_runs")) == 4


@pytest.mark.parametrize("change", ["data", "end", "settings", "program"])
def test_any_change_renews_the_analysis(tmp_path, projects, config, change, monkeypatch):
    quick_night(config)
    before = runs_behind(config)
    if change == "data":
        write_log(tmp_path / "rig.csv", (1, 2, 4, 7, 11, 17, 25, 36, 52, 80, 130))
    elif change == "program":
        monkeypatch.setattr(freshness, "program_digest", lambda: "next version")
    else:
        projects[1] |= {"observed_until": 200} if change == "end" else {"models": ["power_law"]}
        write_portfolio(tmp_path, projects, defaults=FEW_MODELS)
    quick_night(config)
    after = runs_behind(config)
    assert after["rig"] != before["rig"]
    assert (after["web"] != before["web"]) == (change == "program")


def test_the_history_gains_only_new_chart_points(config):
    quick_night(config, TODAY - timedelta(days=3))
    quick_night(config)
    added = "select count(*) as n from chart_points where project = 'web' group by run_id order by run_id"
    first, second = (row["n"] for row in query(config, added))
    assert 0 < second < first / 10
    assert len(query(config, "from latest_chart_points where project = 'web'")) > first


def test_an_earlier_date_is_stored_but_displaces_nothing(config):
    quick_night(config)
    latest = [query(config, f"from latest_{name}") for name in ("fits", "project_runs", "runs", "alerts")]
    outcomes, _ = quick_night(config, TODAY - timedelta(days=100))
    assert [query(config, f"from latest_{name}") for name in ("fits", "project_runs", "runs", "alerts")] == latest
    history = query(config, "select failures from series where project = 'web' order by as_of")
    assert [row["failures"] for row in history] == [outcomes["web"].failures, 201]
    assert 70 < outcomes["web"].failures < 130


def test_a_removed_project_leaves_the_latest_views_and_keeps_its_history(tmp_path, projects, config):
    quick_night(config)
    quick_night(write_portfolio(tmp_path, projects[:1], defaults=FEW_MODELS))
    assert runs_behind(config).keys() == runs_behind(config, "latest_project_runs").keys() == {"web"}
    assert runs_behind(config, "fits").keys() == {"web", "rig"}


def test_models_split_between_processes_give_the_same_fits(tmp_path):
    fits, project = [], write_log(tmp_path / "rig.csv")
    with closing(LocalWorkers(2, 120)) as processes:
        for name, workers in (("inline", None), ("split", processes)):
            config = write_portfolio(tmp_path, [project], warehouse=name)
            quick_night(config, workers=workers)
            fits.append(query(config, "select * exclude (run_id) from latest_fits"))
    assert len(fits[0]) >= 5
    assert fits[0] == fits[1]


@pytest.mark.parametrize(("count", "batches"), [(1, 1), (50, 50), (1000, 25), (10_000, 200)])
def test_large_portfolios_are_batched(count, batches):
    projects = [Project.model_construct(name=f"p{number}") for number in range(count)]
    made = in_batches(projects)
    assert len(made) == batches
    assert sorted(project.name for batch in made for project in batch) == sorted(project.name for project in projects)


def test_a_first_night_in_the_future_does_not_mute_the_days_until_then(tmp_path):
    config = write_portfolio(tmp_path, [write_tracker(tmp_path / "web.csv")], defaults=FEW_MODELS)
    quick_night(config, TODAY + timedelta(days=365))
    write_tracker(tmp_path / "web.csv", surge=40)
    quick_night(config)
    assert query(config, "select open_alert_kinds from portfolio") == [{"open_alert_kinds": ["surge"]}]


def test_a_chart_turned_on_for_the_portfolio_alerts_and_its_surge_says_when_it_is_stale(tmp_path):
    projects = [write_tracker(tmp_path / "web.csv", surge=40)]
    quick_night(write_portfolio(tmp_path, projects, defaults=FEW_MODELS, alerts={"charts": []}))
    config = write_portfolio(tmp_path, projects, defaults=FEW_MODELS)
    quick_night(config)
    assert query(config, "select kind from alerts") == [{"kind": "surge"}]
    quick_night(config, TODAY + timedelta(days=60))
    [row] = query(config, "from portfolio")
    assert row["health"] == "surge"
    assert row["reason"].endswith("written 60 days ago, so its figures are out of date.")


def test_a_backfill_that_retention_would_drop_is_refused(tmp_path):
    config = write_portfolio(tmp_path, [write_log(tmp_path / "rig.csv")], defaults=FEW_MODELS, keep_days=30)
    quick_night(config)
    with pytest.raises(UserError, match="raise keep_days"):
        quick_night(config, TODAY - timedelta(days=31))


@pytest.mark.parametrize("setting", [{"keep_days": 999_999}, {"warehouse": "~no-such-user"}])
def test_settings_out_of_reach_are_refused_by_name(tmp_path, projects, setting):
    with pytest.raises(UserError, match=f"line 1: {next(iter(setting))}"):
        quick_night(write_portfolio(tmp_path, projects, **setting))
