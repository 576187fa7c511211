"""Forecasts, reliability and advice as a night stores them."""

from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest
from pytest import approx

from tasks.settings.file import load_portfolio
from tasks.wording.numbers import percent
from tests.release_cases import fading, write_product
from tests.samples import write_log, write_tracker
from tests.support import ROOT, query, quick_night, write_portfolio
from warehouse.errors import UserError

FIRST_DAY, DAYS = datetime(2024, 1, 1), 150
TARGET = {"mission_time": 1, "target_reliability": 0.9}
COSTS = {"fix_cost_in_test": 1, "fix_cost_in_field": 10, "test_cost_per_unit": 2}
KIM = {"mission_time": 0.3, "target_reliability": 0.95, "life_cycle": 10000}
KIM_COSTS = {"fix_cost_in_test": 2, "fix_cost_in_field": 6, "test_cost_per_unit": 10}


def write_growing(path):
    days = np.r_[0.4, np.sort(np.random.default_rng(5).exponential(45, 600))]
    rows = [f"{n},{FIRST_DAY + timedelta(days=t):%Y-%m-%dT%H:%M:%SZ}" for n, t in enumerate(days[days < DAYS], 1)]
    path.write_text("\n".join(["id,created", *rows]))
    return {"source": path.name, "observed_until": "2024-05-29", "models": ["constant_rate", "goel_okumoto", "weibull"]}


def write_projects(folder):
    growing, log = write_growing(folder / "growing.csv"), write_log(folder / "log.csv")
    musa = {"source": str(ROOT / "flows/demo/data/musa-t1.csv"), "observed_until": 14.8, "release": KIM | KIM_COSTS}
    (folder / "weeks.csv").write_text(
        "period_end,failures\n" + "".join(f"{7 * n},{count}\n" for n, count in enumerate([30, 22, 15, 12, 7, 6, 3], 1))
    )
    worked = [f"{n},{count},4" for n, count in enumerate([30, 22, 15, 12, 7, 6, 3, 3], 1)]
    idle = [f"{n},0,0" for n in range(9, 19)]
    (folder / "effort.csv").write_text("\n".join(["period_end,failures,effort", *worked, *idle]))
    projects = {
        "both": growing | {"release": TARGET | COSTS},
        "target": growing | {"release": TARGET},
        "costs": growing | {"release": COSTS},
        "mission": growing | {"release": {"mission_time": 0.77}},
        "met": growing | {"release": TARGET | {"target_reliability": 0.2}},
        "borderline": growing | {"release": TARGET | {"target_reliability": 0.66}},
        "cheap-field": growing | {"release": COSTS | {"fix_cost_in_field": 0.5}},
        "short-life": growing | {"release": TARGET | {"life_cycle": "2024-06-10"}},
        "ended": growing | {"release": TARGET | {"life_cycle": "2024-03-01"}},
        "steady": write_tracker(folder / "steady.csv") | {"release": TARGET},
        "musa": musa,
        "musa-okumoto": musa | {"models": ["musa_okumoto"]},
        "weeks": {"source": "weeks.csv"},
        "log-ended": log | {"release": TARGET | {"life_cycle": 50}},
        "log-dated": log | {"release": TARGET | {"life_cycle": "2030-01-01"}},
        "effort": {"source": "effort.csv", "release": TARGET | {"planned_effort": [8, 2]}},
        "no-effort": {"source": "weeks.csv", "release": {"planned_effort": 8}},
        "two": write_log(folder / "two.csv", (1, 2)) | {"release": TARGET},
    }
    return write_portfolio(folder, [settings | {"name": name} for name, settings in projects.items()])


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    config = write_projects(tmp_path_factory.mktemp("outlook"))
    outcomes, _ = quick_night(config, send_alerts=False)
    assert [name for name, each in outcomes.items() if each.status == "failed"] == ["no-effort"]
    return config


def rows(config, table, project, more=""):
    return query(config, f"from latest_{table} where project = '{project}' {more}")


def headline(config, project):
    (row,) = rows(config, "release_advice", project, "and headline")
    return row


def test_a_dated_source_is_forecast_for_a_week_four_weeks_and_a_quarter(config):
    made = rows(config, "forecasts", "both", "order by horizon")
    assert [row["horizon_days"] for row in made] == [7, 28, 91]
    for row in made:
        true = 600 * (np.exp(-DAYS / 45) - np.exp(-(DAYS + row["horizon"]) / 45))
        assert row["lower"] <= true <= row["upper"]
        assert (row["starts_at"], row["ends_at"] - row["starts_at"]) == (
            datetime(2024, 5, 30, tzinfo=UTC),
            timedelta(row["horizon_days"]),
        )
    scores = {row["candidate"]: row for row in rows(config, "forecast_scores", "both", "and horizon_days = 28")}
    assert scores["goel_okumoto"]["error"] < scores["goel_okumoto"]["naive_error"] == scores["naive"]["error"]


@pytest.mark.parametrize(("project", "horizons"), [("musa", [0.74, 1.5, 3.7]), ("weeks", [7, 14, 21])])
def test_an_undated_log_is_forecast_in_its_own_unit(config, project, horizons):
    made = rows(config, "forecasts", project, "order by horizon")
    assert [(row["horizon"], row["horizon_days"], row["ends_at"]) for row in made] == [
        (h, None, None) for h in horizons
    ]


def test_too_few_failures_give_no_forecast_and_no_time(config):
    assert not rows(config, "forecasts", "two")
    assert not rows(config, "release_advice", "two", "and t_release is not null")


def test_a_mission_time_alone_asks_only_for_its_reliability(config):
    (row,) = rows(config, "reliability_points", "mission", "and requested")
    assert row["mission_time"] == 0.77
    assert row["lower"] < np.exp(-600 * (np.exp(-DAYS / 45) - np.exp(-(DAYS + 0.77) / 45))) < row["upper"]
    assert not rows(config, "release_advice", "mission")


def test_a_dated_source_gets_dates_and_a_range(config):
    row = headline(config, "both")
    assert (row["verdict"], row["binding"]) == ("keep testing", "reliability")
    assert DAYS < row["t_cost"] < row["t_release"] == row["t_reliability"]
    assert row["release_date"] == date(2024, 1, 1) + timedelta(int(row["t_release"]))
    assert row["release_date_lower"] < row["release_date"] < row["release_date_upper"]
    assert row["target_cost"] == approx(row["expected_cost"] - row["cheapest_cost"])
    for column in ("release_date", "release_date_lower", "release_date_upper"):
        assert str(row[column]) in row["explanation"]
    points = rows(config, "release_points", "both")
    assert min(points, key=lambda point: point["cost"])["time"] == row["t_cost"]


def test_a_target_alone_or_costs_alone_give_their_own_half(config):
    both, target, costs = (headline(config, name) for name in ("both", "target", "costs"))
    assert (target["release_date"], target["cost_date"]) == (both["reliability_date"], None)
    assert (costs["release_date"], costs["reliability_date"], costs["binding"]) == (both["cost_date"], None, "cost")


@pytest.mark.parametrize(
    ("project", "verdict", "words"),
    [
        ("met", "release now", "the target is met"),
        ("borderline", "cannot tell", "it looks ready, but by too thin a margin"),
        ("cheap-field", "release now", "fix_cost_in_field is not above fix_cost_in_test"),
        ("short-life", "not reached within the life cycle", "too slowly to meet the target by 2024-06-10"),
        ("steady", "no growth yet", "no clear fall"),
        ("ended", "life cycle ended", "release.life_cycle (2024-03-01) has already ended"),
        ("log-ended", "life cycle ended", "release.life_cycle (50) has already ended"),
        ("log-dated", "cannot tell", "this log has no dates"),
    ],
)
def test_plain_verdicts(config, project, verdict, words):
    row = headline(config, project)
    assert row["verdict"] == verdict
    assert words in row["explanation"]
    assert (row["t_release"] is None) == (verdict != "release now")


def test_every_usable_model_gives_advice(config):
    advised = {row["model"]: row for row in rows(config, "release_advice", "musa", "and not headline")}
    assert advised.keys() == {row["model"] for row in rows(config, "fits", "musa", "and status in ('ok', 'limit')")}
    assert advised["musa_okumoto"]["t_release"] == approx(244.40, abs=0.005)
    assert advised["musa_okumoto"]["release_date"] is None


def test_a_wide_range_is_said_before_the_time(config):
    assert headline(config, "musa")["explanation"].startswith("Keep testing. The data cannot yet say for how long")


def test_the_headline_is_the_forecasts_whatever_models_are_fitted(config):
    among_all, alone = headline(config, "musa"), headline(config, "musa-okumoto")
    assert (among_all["model"], among_all["explanation"]) == ("forecast", alone["explanation"])


def test_a_headline_with_a_time_has_a_model_and_a_weight_and_joins_its_curves(config):
    row = headline(config, "both")
    assert row["weight"] == 1 and {point["model"] for point in rows(config, "release_points", "both")} == {row["model"]}


@pytest.mark.parametrize("project", ["both", "met", "borderline", "steady", "musa"])
def test_the_advice_quotes_the_stored_chance_whatever_its_verdict(config, project):
    row, (point,) = headline(config, project), rows(config, "reliability_points", project, "and requested")
    assert row["reliability_now"] == approx(point["reliability"])
    assert percent(point["reliability"]) in row["explanation"]


def test_the_portfolio_quotes_the_forecasts_faults_left(config):
    (left,), longest = rows(config, "faults_left", "both"), rows(config, "forecasts", "both", "order by horizon")[-1]
    assert all(left[name] >= longest[name] for name in ("lower", "expected", "upper"))
    quoted = {row["project"]: row["remaining_faults"] for row in query(config, "from portfolio")}
    assert (quoted["both"], quoted["steady"]) == (left["expected"], None)


def test_idle_weeks_are_no_evidence_and_the_planned_effort_is_followed(config):
    assert [(row["horizon"], row["effort"]) for row in rows(config, "forecasts", "effort", "order by horizon")] == [
        (1, approx(8)),
        (2, approx(10)),
        (4, approx(14)),
    ]
    advice = headline(config, "effort")
    assert advice["verdict"] == "keep testing" and advice["reliability_now"] < 0.3
    assert "as hard as the usual testing (an effort of 4)" in advice["explanation"]
    assert "planned_effort needs a log of counts with" in rows(config, "project_runs", "no-effort")[0]["message"]


def test_a_release_learns_from_its_retired_and_small_relatives_but_not_from_a_bucket(tmp_path):
    common = {"2.0": fading(3, 250, 60), "Future": range(1, 720, 2)}
    relatives = {
        "alone": {},
        "retired": {"1.0": fading(700, 40, 5)},
        "bucket": {"Backlog": fading(700, 40, 5)},
        "small": {"2.1": np.linspace(0.1, 1, 9)},
    }
    projects = [write_product(tmp_path, more | common, name, release=None) for name, more in relatives.items()]
    quick_night(config := write_portfolio(tmp_path, projects), send_alerts=False)
    found = query(config, "from latest_forecasts where release = '2.0' and horizon_days = 91")
    quarter = {row["project"]: row["expected"] for row in found}
    assert quarter["bucket"] == approx(quarter["alone"])
    assert max(quarter["retired"], quarter["small"]) < 0.9 * quarter["alone"]


def test_the_same_input_gives_the_same_rows(config, tmp_path):
    again = write_projects(tmp_path)
    quick_night(again, send_alerts=False)
    for table in ("forecasts", "forecast_scores", "reliability_points", "release_advice"):
        sql = f"select * exclude (run_id, as_of) from latest_{table} where project != 'steady' order by all"
        assert query(again, sql) == query(config, sql) != []


@pytest.mark.parametrize(
    ("release", "message"),
    [
        (TARGET | {"target_reliability": 95}, "target_reliability must be above 0 and below 1"),
        (COSTS | {"test_cost_per_unit": -2}, "test_cost_per_unit must be 0 or more"),
        (TARGET | {"life_cycle": "soon"}, "life_cycle.*neither a number nor a date"),
        (TARGET | {"life_cycle": -1}, "life_cycle must be above 0"),
        ({"mission_time": -1}, "mission_time"),
        ({"reliability": 0.9}, "target_reliability"),
    ],
)
def test_unusable_settings_are_named(tmp_path, release, message):
    with pytest.raises(UserError, match=message):
        load_portfolio(write_portfolio(tmp_path, [write_log(tmp_path / "log.csv") | {"release": release}]))
