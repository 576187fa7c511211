"""The backlog, from an export to SQL."""

import csv
import json
from datetime import UTC, date, datetime, timedelta

import pytest
from click.testing import CliRunner

from flows.commands import analyze, gate
from tests.support import query, quick_night, write_portfolio

START = datetime(2024, 1, 1, 12, tzinfo=UTC)
COLUMNS = ("id", "created", "resolved", "resolution", "priority", "version")


def bug(filed, closed=None, resolution=None, priority="Major", version="1.0"):
    moments = [None if days is None else (START + timedelta(days=days)).isoformat() for days in (filed, closed)]
    return (*moments, resolution or ("" if closed is None else "Fixed"), priority, version)


def steady(days=100):
    """One failure a day, each fixed two and a quarter days later, unless that is after the last was filed."""
    return [bug(day, day + 2.25 if day + 3 < days else None) for day in range(days)]


def write_bugs(path, bugs, without=()):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, [name for name in COLUMNS if name not in without], extrasaction="ignore")
        writer.writeheader()
        writer.writerows(dict(zip(COLUMNS, (f"B-{n}", *each), strict=True)) for n, each in enumerate(bugs, 1))


def backlogs(config, where="release = 'all' and scope = 'all'"):
    return {row["project"]: row for row in query(config, f"from latest_backlogs where {where}")}


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backlog")
    blockers = [bug(5, priority="Blocker"), bug(97, priority="Critical", version="2.0"), bug(6, 7, priority="Blocker")]
    exports = {
        "plain": ([*steady(), *blockers, bug(60, 90, "Duplicate")], ()),
        "undated-fixes": (steady(), ("resolved",)),
        "unranked": (steady(), ("priority",)),
        "few-untimed": ([*steady(), bug(50, None, "Fixed")], ()),
        "mostly-untimed": ([*(bug(day, None, "Fixed") for day in range(50)), bug(50, 51)], ()),
        "none-fixed": ([bug(day) for day in range(30)], ()),
        "swept": ([*steady(), *(bug(day, 95) for day in range(30))], ()),
    }
    for name, (bugs, without) in exports.items():
        write_bugs(folder / f"{name}.csv", bugs, without)
    projects = [{"name": name, "source": f"{name}.csv", "per_release": name == "plain"} for name in exports]
    for project in projects[:2]:
        project["release"] = {"mission_time": 1, "target_reliability": 0.1}
    projects.append({"name": "fixed-only", "source": "plain.csv", "failures": {"resolutions": ["Fixed"]}})
    config = write_portfolio(folder, projects, defaults={"stale_after": "never"})
    quick_night(config, date(2024, 4, 9))
    return config


def test_the_figures_of_a_project(config):
    row = backlogs(config)["plain"]
    assert (row["open_now"], row["open_7_days_ago"], row["open_28_days_ago"]) == (5, 3, 4)
    assert (row["reported"], row["fixed"], row["dismissed"], row["mass_closed"]) == (30, 28, 1, 0)
    assert (row["older_than_91_days"], row["older_than_a_year"], row["median_age"]) == (1, 0, 2)
    assert (row["half_fixed_in"], row["direction"], row["clears_on"]) == (2.25, "steady", None)


def test_the_weeks_and_the_forecasts_agree_with_them(config):
    weeks = query(config, "from backlog_points where (project, release, scope) = ('plain', 'all', 'all') order by date")
    assert (weeks[-1]["date"], weeks[-1]["open"], weeks[-2]["open"]) == (date(2024, 4, 9), 5, 3)
    assert sum(week["reported"] for week in weeks) == 104
    ahead = query(config, "from latest_backlog_forecasts where project = 'plain' and release = 'all'")
    assert [(row["horizon_days"], row["open_now"]) for row in ahead] == [(7, 5), (28, 5), (91, 5)]
    assert all(row["lower"] <= 5 <= row["upper"] < 20 for row in ahead)


def test_severe_failures_are_named_even_in_a_release_too_small_for_a_series(config):
    rows = query(config, "from latest_backlogs where project = 'plain' and scope = 'severe'")
    assert {row["release"]: row["issue_ids"] for row in rows} == {
        "all": ["B-102", "B-101"],
        "1.0": ["B-101"],
        "2.0": ["B-102"],
    }


@pytest.mark.parametrize(
    ("arguments", "count", "words"),
    [
        (["plain"], 2, "2 severe failures are open: B-102, B-101."),
        (["plain", "--release", "2.0"], 1, "1 severe failure is open: B-102."),
        (["undated-fixes"], None, "Open severe failures are not known"),
    ],
)
def test_the_gate_shows_the_open_severe_failures(config, arguments, count, words):
    answer = json.loads(CliRunner().invoke(gate.command, [*arguments, "--json", "--config", str(config)]).stdout)
    assert answer["open_severe"] == count
    assert any(note.startswith(words) for note in answer["notes"])


def test_analyze_gives_the_same_backlog_without_a_warehouse(config):
    printed = CliRunner().invoke(analyze.command, [str(config.parent / "plain.csv"), "--model", "constant_rate"]).stdout
    assert "5 open (2 severe), holding steady. Half are fixed within 2 days." in printed


def test_what_a_source_does_not_tell_is_not_zero(config):
    known = backlogs(config)
    assert not {"undated-fixes", "mostly-untimed"} & known.keys()
    assert "unranked" in known.keys() - backlogs(config, "scope = 'severe'").keys()
    assert (known["few-untimed"]["open_now"], known["few-untimed"]["left_out"]) == (3, 1)


def test_a_project_that_has_fixed_nothing_grows(config):
    row = backlogs(config)["none-fixed"]
    assert (row["open_now"], row["half_fixed_in"], row["direction"]) == (30, None, "growing")


def test_a_mass_closing_is_not_counted_as_fixes(config):
    assert (backlogs(config)["swept"]["fixed"], backlogs(config)["swept"]["mass_closed"]) == (28, 30)


def test_counting_only_fixed_failures_does_not_empty_the_backlog(config):
    assert backlogs(config)["fixed-only"]["open_now"] == 5


def test_a_past_date_sees_what_an_export_of_that_date_would_have(tmp_path):
    early = [bug(10, 70, "Duplicate"), bug(11, 70), bug(12, 20, "Duplicate")]
    write_bugs(tmp_path / "later.csv", [*steady(), *early])
    write_bugs(tmp_path / "then.csv", [*steady(60)[:-3], bug(57, 59.25), bug(58), bug(59), bug(10), bug(11), early[2]])
    projects = [{"name": name, "source": f"{name}.csv", "observed_until": "2024-02-29"} for name in ("later", "then")]
    del projects[0]["observed_until"]
    config = write_portfolio(tmp_path, projects)
    quick_night(config, date(2024, 2, 29))
    later, then = map(backlogs(config).get, ("later", "then"))
    assert later["open_now"] == 4
    assert later | {"project": "then"} == then


def test_fixes_after_the_last_report_are_seen_from_their_own_day(tmp_path):
    write_bugs(tmp_path / "sheet.csv", [bug(day, 30 + day) for day in range(10)])
    config, seen = write_portfolio(tmp_path, [{"name": "sheet", "source": "sheet.csv"}]), []
    for as_of in (date(2024, 1, 20), date(2024, 2, 3), None):
        quick_night(config, as_of)
        seen.append(backlogs(config)["sheet"]["open_now"])
    assert seen == [10, 6, 0]
