from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from tests.samples import FEW_MODELS, write_log
from tests.support import query, quick_night, write_portfolio

pytestmark = pytest.mark.slow
FIRST = datetime(2024, 1, 1, tzinfo=UTC)
RANDOM = np.random.default_rng(8)
ISSUES = [
    (FIRST + timedelta(minutes=int(minute)), RANDOM.choice(["Bug", "Bug", "Task"]), RANDOM.choice(["1.0", "2.0"]))
    for minute in np.sort(RANDOM.choice(200 * 1440, 900, replace=False))
]
OUTCOMES = "from forecast_outcomes where project = '{}' order by release, t_start, horizon"


def write_issues(path, issues, stamp="%Y-%m-%dT%H:%M:%SZ"):
    rows = [f"T-{number},{kind},{version},{at:{stamp}}" for number, (at, kind, version) in enumerate(issues, 1)]
    path.write_text("\n".join(["Issue key,Issue Type,Affects Version/s,Created", *rows]))
    return {"name": path.stem, "source": path.name, "per_release": True}


def bugs(release, within):
    return sum(kind == "Bug" and release in ("all", version) and within(at) for at, kind, version in ISSUES)


@pytest.mark.parametrize("stamp", ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d"])
def test_forecasts_of_past_dates_stand_beside_what_happened(tmp_path, stamp):
    project = write_issues(tmp_path / "app.csv", ISSUES, stamp) | {"timezone": "UTC"}
    config = write_portfolio(tmp_path, [project], defaults=FEW_MODELS)
    quick_night(config, send_alerts=False)
    assert not query(config, OUTCOMES.format("app"))
    for as_of in (date(2024, 3, 1), date(2024, 3, 1), date(2024, 6, 1)):
        quick_night(config, as_of)
    rows = query(config, OUTCOMES.format("app"))
    over = [(3, 7), (3, 28), (3, 91), (6, 7), (6, 28)]
    assert [(row["release"], row["as_of"].month, row["horizon_days"]) for row in rows] == [
        (release, *each) for release in ("1.0", "2.0", "all") for each in over
    ]
    for row in rows:
        assert row["actual"] == bugs(row["release"], lambda at, row=row: row["starts_at"] <= at < row["ends_at"])
        assert row["error"] == row["expected"] - row["actual"]
        assert row["naive_error"] == row["naive"] - row["actual"]
        assert row["within_range"] == (row["lower"] <= row["actual"] <= row["upper"])


def test_the_bug_that_ended_an_export_is_no_part_of_the_outcome(tmp_path):
    last = next(index for index in range(400, 900) if ISSUES[index][1] == "Bug")
    config = write_portfolio(tmp_path, [write_issues(tmp_path / "app.csv", ISSUES[: last + 1])], defaults=FEW_MODELS)
    quick_night(config, send_alerts=False)
    write_issues(tmp_path / "app.csv", ISSUES)
    quick_night(config, send_alerts=False)
    start, rows = ISSUES[last][0], query(config, OUTCOMES.format("app"))
    assert len(rows) == 9
    for row in rows:
        end = start + timedelta(row["horizon_days"])
        assert row["actual"] == bugs(row["release"], lambda at, end=end: start < at <= end)


def test_undated_logs_are_judged_on_their_own_clock(tmp_path):
    times, periods = [2, 5, 9, 20, 41, 70, 100], [(1, 9), (2, 7), (3, 6), (4, 4)]

    def write_logs():
        lines = "".join(f"{end},{count}\n" for end, count in periods)
        (tmp_path / "counts.csv").write_text(f"period_end,failures\n{lines}")
        return [write_log(tmp_path / "times.csv", times), {"name": "counts", "source": "counts.csv"}]

    config = write_portfolio(tmp_path, write_logs(), defaults=FEW_MODELS)
    quick_night(config, send_alerts=False)
    times += [104, 105, 109, 120]
    periods += [(5, 3), (7, 8)]
    write_logs()
    quick_night(config, send_alerts=False)
    for project, outcomes in {"times": [(5, 2), (10, 3)], "counts": [(1, 3), (2, 7), (3, 11)]}.items():
        assert [(row["horizon"], row["actual"]) for row in query(config, OUTCOMES.format(project))] == outcomes
