import numpy as np
import pytest

from tasks.analysis import earlier
from tests.release_cases import days_ago, fading, product, write_product
from tests.support import query, quick_night, write_portfolio

pytestmark = pytest.mark.slow


def releases(config, project="app"):
    return {row["release"]: row for row in query(config, f"from releases where project = '{project}'")}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("releases")
    projects = [
        write_product(folder),
        write_product(
            folder, name="dated", ship_dates={"1.1": days_ago(370), "2.0": days_ago(60), "3.0": days_ago(-90)}
        ),
        write_product(folder, name="aimless", release={"mission_time": 7}, buckets={"Backlog": False, "2.1": True}),
    ]
    config = write_portfolio(folder, projects)
    quick_night(config)
    return config


def test_only_a_release_that_may_still_ship_is_told_to(config):
    assert [(name, row["stage"], row["verdict"], row["gate"]) for name, row in releases(config).items()] == [
        ("2.1", "testing", "cannot tell", "cannot tell"),
        ("2.0", "testing", "release now", "go"),
        ("1.1", "shipped", "shipped", "cannot tell"),
        ("1.0", "retired", "retired", "cannot tell"),
    ]
    told = query(
        config, "select distinct release from release_advice where project = 'app' and verdict = 'release now'"
    )
    assert {row["release"] for row in told} <= {"2.0", "all"}


def test_a_bucket_is_watched_but_gets_no_advice(config):
    where = "where project = 'app' and release = 'Backlog'"
    assert query(config, f"from latest_chart_points {where}")
    assert not query(config, f"from latest_release_advice {where}")
    assert releases(config, "aimless").keys() == {"1.0", "1.1", "2.0", "Backlog"}


def test_without_a_target_the_reason_says_what_to_set(config):
    row = releases(config, "aimless")["2.0"]
    assert row["verdict"] is None
    assert "target_reliability" in row["reason"]


def test_a_release_is_set_beside_the_earlier_ones_at_the_same_age(config):
    row = releases(config)["2.1"]
    at_day_21 = sorted(sum(ago > days[0] - 21 for ago in days) for days in map(product().get, ("1.0", "1.1", "2.0")))
    assert row["compared_with"] == ["2.0", "1.1", "1.0"]
    words, counts = row["comparison"].split(" had ")
    assert words == "2.1 has 2 failures at day 21; the last three"
    lowest, _, highest, *_ = counts.split()
    assert (int(lowest), int(highest)) == pytest.approx((at_day_21[0], at_day_21[-1]), abs=2)  # by calendar days


def test_a_shipped_release_shows_its_ship_day_in_hindsight(config, tmp_path):
    found = releases(config, "dated")
    assert (found["3.0"]["stage"], found["3.0"]["failures"]) == ("testing", 0)
    row, after = found["2.0"], sum(ago < 60 for ago in product()["2.0"])
    assert (row["failures_before_shipping"], row["failures_after_shipping"]) == (120 - after, after)
    assert (row["ship_day_verdict"], row["held_up"]) == ("release now", True)
    assert "and it held up" in row["hindsight"]
    assert found["1.1"]["ship_day_verdict"] != "release now"

    then = write_portfolio(tmp_path, [write_product(tmp_path)])
    quick_night(then, days_ago(60))
    said = releases(then)["2.0"]
    assert said["verdict"] == row["ship_day_verdict"]
    assert said["forecast"] == pytest.approx(row["ship_day_forecast"])


def test_a_retired_release_keeps_its_fits_until_a_failure_wakes_it(tmp_path, monkeypatch):
    def night(history, as_of=None):
        config = write_portfolio(tmp_path, [write_product(tmp_path, history, ship_dates={"1.0": days_ago(350)})])
        run = quick_night(config, as_of)[0]["app"].results_run_id
        tables = ("series", "fits", "chart_points", "observations", "forecasts")
        kept = {name: query(config, f"from latest_{name} where release = '1.0' order by all") for name in tables}
        return run, releases(config)["1.0"], kept

    history = {"1.0": fading(400, 40, 30), "2.0": fading(300, 60, 100)}
    _, shipped, fitted = night(history, days_ago(200))
    monkeypatch.setattr(earlier, "replay_ship_day", None)  # that, too, is worked out once
    _, retired, kept = night(history)
    assert (shipped["stage"], retired["stage"], retired["verdict"]) == ("shipped", "retired", "retired")
    assert all(fitted.values())
    assert kept == fitted | {"forecasts": []}
    assert retired["ship_day_forecast"] == shipped["ship_day_forecast"] is not None

    changes = query(tmp_path / "portfolio.yaml", "from verdict_changes where release = '1.0'")
    assert [(row["previous_verdict"], row["verdict"]) for row in changes] == [("shipped", "retired")]

    run, woken, refitted = night(history | {"1.0": [*history["1.0"], 3]})
    assert woken["stage"] == "shipped"
    assert all({row["run_id"] for row in rows} == {run} for rows in refitted.values())


def test_a_lasting_rise_stops_the_release_that_it_is_in_and_no_other(tmp_path):
    steady = [*np.arange(400, 70, -1), *np.arange(70, 0, -0.5)]
    history = {"1.0": steady, "2.0": fading(300, 60, 30)}
    config = write_portfolio(tmp_path, [write_product(tmp_path, history)])
    quick_night(config)
    assert {row["kind"] for row in query(config, "from alerts")} == {"rise"}
    found = releases(config)
    assert (found["1.0"]["gate"], found["2.0"]["gate"]) == ("stop", "go")
    assert found["1.0"]["alert_id"] and not found["2.0"]["alert_id"]
