from datetime import UTC, date, datetime, timedelta

import pytest
from pydantic import ValidationError

from tasks.analysis.sources import read_project
from tasks.settings.portfolio import Project
from tests.samples import FEW_MODELS
from tests.support import query, quick_night, write_portfolio
from warehouse.errors import UserError

RELEASES = "id,created,version\n" + "".join(
    f'{month}{day:02},2024-{month:02}-{day:02} 12:00,"{release}"\n'
    for month, release, days in ((1, "1.9", 12), (2, "1.10, all", 10), (3, "2.0", 9))
    for day in range(3, 3 + days)
)


@pytest.fixture
def series(tmp_path):
    def series(content, as_of=None, **settings):
        (tmp_path / "web.csv").write_text(content)
        return read_project(Project(name="web", source="web.csv", **settings), tmp_path, as_of).series

    return series


def test_each_release_with_enough_failures_has_its_own_clock(series):
    found = series(RELEASES, per_release=True)
    assert [(each.release, each.data.failures, each.origin.date(), each.data.end) for each in found] == [
        ("all", 31, date(2024, 1, 3), 68.5),
        ("1.9", 12, date(2024, 1, 3), 68.5),
        ("1.10", 10, date(2024, 2, 3), 37.5),
        ("all (release)", 10, date(2024, 2, 3), 37.5),
    ]
    assert (found[2].times.times[0], found[2].issue_ids[0]) == (0.5, "203")
    assert len(series(RELEASES)) == 1


def test_a_release_is_judged_on_the_time_observed(series):
    assert [each.release for each in series(RELEASES, date(2024, 2, 11), per_release=True)] == ["all", "1.9"]
    assert [each.data.failures for each in series(RELEASES, start="2024-01-10", per_release=True)] == [24, 10, 10]


def test_releases_are_published(tmp_path):
    (tmp_path / "web.csv").write_text(RELEASES)
    config = write_portfolio(tmp_path, [{"name": "web", "source": "web.csv", "per_release": True} | FEW_MODELS])
    quick_night(config)
    assert {row["release"] for row in query(config, "from latest_fits")} == {"all", "1.9", "1.10", "all (release)"}


@pytest.mark.parametrize(
    ("stamps", "counts"),
    [
        (["2024-03-01", "2024-03-03"], [1, 0, 1]),
        (["2024-03-01 08:00", "2024-03-03 00:00"], [1, 0, 1]),
        (["2024-03-30 23:59", "2024-03-31 23:30", "2024-04-01 00:30"], [1, 1, 1]),
        (["2024-10-27T02:50+02:00", "2024-10-27T02:10+01:00"], [2]),
    ],
)
def test_days_are_those_of_the_local_calendar_up_to_the_last_issue(series, stamps, counts):
    (whole,) = series("\n".join(["created", *stamps, ""]), timezone="Europe/Berlin")
    assert whole.daily.counts.tolist() == counts


def test_an_export_with_no_failure_in_the_time_observed_has_no_series(series):
    assert series(RELEASES, start="2025-01-01") == series(RELEASES, date(2023, 1, 1)) == series("id,created\n") == []


@pytest.mark.parametrize(("end", "counts"), [(None, [5, 3]), (2, [5, 3]), (1.5, [5]), (4, [5, 3, 0])])
def test_a_log_of_counts_is_observed_until_its_given_end(series, end, counts):
    assert series("T,FC\n1,5\n2,3\n", observed_until=end)[0].data.counts.tolist() == counts


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"observed_until": 0.5}, "before the end of the log's first period"), ({"start": "2024-01-01"}, "no dates")],
)
def test_settings_that_do_not_suit_a_log_are_refused(series, settings, words):
    with pytest.raises(UserError, match=words):
        series("T,FC\n1,5\n", **settings)


@pytest.mark.parametrize(
    "settings", [{"observed_until": "-1"}, {"observed_until": "9999-12-31"}, {"start": "0024-01-01"}]
)
def test_times_out_of_reach_are_bad_settings(settings):
    with pytest.raises(ValidationError, match=r"0 or more|between the years"):
        Project(name="web", source="web.csv", **settings)


def test_days_to_come_are_not_observed(series):
    (whole,) = series(RELEASES, observed_until="2199-01-01")
    assert timedelta(0) < whole.moment(whole.data.end) - datetime.now(UTC) + timedelta(minutes=1) < timedelta(hours=25)
