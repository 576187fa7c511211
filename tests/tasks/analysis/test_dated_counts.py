"""Counts by day, week and month, through whole nights."""

from datetime import date, timedelta

import numpy as np
import pytest

from tests.support import query, quick_night, write_portfolio
from warehouse.errors import ExportError
from warehouse.settings import SourceSettings
from warehouse.store import ingest as ingesting
from warehouse.store.database import Store
from warehouse.store.ingest import ingest, load_history

LAST_DAY = date(2024, 6, 30)  # a Sunday, and a month's last


def write_counts(path, days, counts):
    path.write_text("Date,Bugs\n" + "".join(f"{day},{count}\n" for day, count in zip(days, counts, strict=True)))


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    """Three steady projects whose last period is a bad one, and one whose level doubles. Two nights, 9 weeks apart."""
    folder, rng = tmp_path_factory.mktemp("counts"), np.random.default_rng(0)
    days = [LAST_DAY - timedelta(back) for back in range(420)][::-1]
    months = [day for day in (LAST_DAY - timedelta(back) for back in range(1096)) if day.day == 1][::-1]
    write_counts(folder / "daily", days, rng.poisson([3] * 416 + [25] * 4))
    write_counts(folder / "rising", days, rng.poisson([3] * 380 + [5.2] * 40))
    write_counts(folder / "weekly", days[::7], rng.poisson([20] * 59 + [90]))
    write_counts(folder / "monthly", months, rng.poisson([90] * 35 + [300]))
    projects = [{"name": name, "source": name} for name in ("daily", "rising", "weekly", "monthly")]
    defaults = {"models": ["constant_rate"], "stale_after": "never", "timezone": "Europe/Berlin"}
    config = write_portfolio(folder, projects, defaults=defaults)
    for night in (LAST_DAY - timedelta(63), LAST_DAY):
        outcomes, _ = quick_night(config, night)
        assert {outcome.status for outcome in outcomes.values()} == {"ok"}, outcomes
    return config


@pytest.mark.slow
def test_a_bad_period_is_told_with_its_date(config):
    alerts = {row["project"]: row for row in query(config, "from alerts")}
    assert {name: (row["kind"], row["resolved_on"]) for name, row in alerts.items()} == {
        **dict.fromkeys(("daily", "weekly", "monthly"), ("surge", None)),
        "rising": ("rise", None),
    }
    assert "in the 7 days to 2024-06-30" in alerts["weekly"]["message"]
    assert "in the 30 days to 2024-06-30" in alerts["monthly"]["message"]


@pytest.mark.slow
def test_charts_and_forecasts_are_dated(config):
    charts = query(config, "select max(date) as last from latest_chart_points where chart = 'rate' group by project")
    assert charts == [{"last": LAST_DAY}] * 4
    made = query(config, "from forecast_outcomes where horizon_days = 28 and project != 'rising'")
    assert len(made) == 3
    for row in made:
        assert 60 < row["expected"] < 110 and 60 < row["actual"] < 110, row


def test_a_file_of_the_last_days_erases_nothing(tmp_path):
    settings = SourceSettings(source="a")
    with Store() as store:
        for days, counts in ((["2024-03-04", "2024-03-05"], [3, 1]), (["2024-03-05", "2024-03-06"], [2, 0])):
            write_counts(tmp_path / "a", days, counts)
            ingest(store, "shop", settings, tmp_path)
        assert load_history(store, "shop").counts.tolist() == [3, 2, 0]
        (tmp_path / "a").write_text("FT\n1\n")
        with pytest.raises(ExportError, match="stored counts"):
            ingest(store, "shop", settings, tmp_path)


@pytest.mark.parametrize(
    ("content", "earlier", "failures"),
    [
        ("created,Bugs\n2024-03-04,3\n2024-03-05,4\n", {"failures": ""}, 7),
        ("Ref,created\n7,2024-03-04\n", {"id": ""}, 1),
        ("_id,ticket_num,created_date\nabc,7,2024-03-04\n", {"id": "_id"}, 1),
    ],
)
def test_what_an_earlier_reader_misread_does_not_count_twice(tmp_path, monkeypatch, content, earlier, failures):
    (tmp_path / "a").write_text(content)
    with Store() as store:
        monkeypatch.setattr(SourceSettings, "read_with", "the same")
        with monkeypatch.context() as then:
            then.setattr(ingesting, "_program", lambda: "earlier")
            ingest(store, "shop", SourceSettings(source="a", columns=earlier), tmp_path)
        assert ingest(store, "shop", SourceSettings(source="a"), tmp_path).failures == failures


def test_the_time_after_a_logs_last_failure_is_stored(tmp_path):
    (tmp_path / "a").write_text("time,fault,type\n3,0,1\n5,0,0\n")
    with Store() as store:
        assert ingest(store, "rig", SourceSettings(source="a"), tmp_path).failures == 1
        log = load_history(store, "rig")
    assert (log.times.tolist(), log.end) == ([3], 8)
