from datetime import date, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest

from tasks.analysis.stages import as_known_before, stage_releases
from tasks.analysis.versions import Version, is_bucket
from warehouse.history import ShipDate

END = datetime(2026, 1, 1)


def ago(days):
    return END.date() - timedelta(days=days)


def staged(days_ago, set_dates=None, tracker=None):
    failures = {name: np.sort([np.datetime64(ago(n), "us") for n in days]) for name, days in days_ago.items()}
    return {each.name: each for each in stage_releases(failures, set_dates or {}, tracker or {}, END, END.date())}


@pytest.mark.parametrize(
    "name", ["Backlog", "Future", "trunk", "unspecified", "HEAD", "---", "n/a", "Backlog 2026", "Needs Triage"]
)
def test_a_bucket_is_no_release_unless_the_user_says_so(name):
    assert is_bucket(name, {})
    assert not is_bucket(name, {name: False})


@pytest.mark.parametrize("name", ["2.0", "v1.10-rc1", "2.5.x (next)", "Sprint 14", "Bookworm", "Headway", "秋"])
def test_any_other_name_is_a_release_unless_the_user_says_so(name):
    assert not is_bucket(name, {})
    assert is_bucket(name, {name: True})


def test_versions_sort_as_people_would():
    names = ["1.9", "v1.10-M1", "1.10-alpha2", "1.10.0b1", "1.10 RC1", "1.10-rc2", "Release 1.10", "1.10.1", "2"]
    assert all(Version.named(older) < Version.named(newer) for older, newer in pairwise(names))


def test_a_release_has_shipped_once_a_later_one_has_taken_over():
    found = staged({"1.0": [*range(300, 120, -4), 30], "1.1": range(110, 0, -4)})
    assert (found["1.0"].stage, found["1.0"].source, found["1.0"].successor) == ("shipped", "activity", "1.1")
    assert ago(110) < found["1.0"].overtaken_on < ago(60)
    assert found["1.1"].stage == "testing"


@pytest.mark.parametrize(
    "other",
    [
        {"1.1": [20, 10, 5]},  # barely begun
        {"0.9.1": range(100, 0, -2)},  # a patch of an older line
        {"iOS 7.0": range(100, 0, -2)},  # another product
        {"1.1": [290] * 9},  # a burst long before this release's busiest time
    ],
)
def test_other_activity_leaves_a_release_in_testing(other):
    assert staged({"1.0": [300, 299, 298, *range(200, 0, -5)], **other})["1.0"].stage == "testing"


def test_lone_early_failures_do_not_start_a_releases_age():
    found = staged({"1.0": [400, 300, *range(100, 0, -5)], "slow": [*range(400, 20, -40), 3, 2, 1]})
    assert (found["1.0"].first_day, found["1.0"].began_on, found["slow"].began_on) == (ago(400), ago(100), ago(400))


def test_code_names_follow_each_other_in_time():
    assert staged({"Zebra": range(300, 120, -4), "Aardvark": range(110, 0, -4)})["Zebra"].successor == "Aardvark"


def test_the_settings_outrank_the_tracker_which_outranks_activity():
    failures = {"1.0": range(300, 120, -4), "1.1": range(110, 0, -4)}
    tracker = {"v1.0": ShipDate(None, shipped=False), "1.1": ShipDate(ago(50), shipped=True)}
    found = staged(failures, tracker=tracker)
    assert [(each.stage, each.source) for each in found.values()] == [("testing", "tracker"), ("shipped", "tracker")]
    found = staged(failures, {"1.0": ago(1), "V1.1.0": ago(0), "1.2": ago(-30)}, tracker)
    assert [each.stage for each in found.values()] == ["shipped", "testing", "testing"]  # a ship day is still to use
    assert {each.source for each in found.values()} == {"ship_dates"}


@pytest.mark.parametrize(
    ("silent", "dates", "stage"),
    [
        (182, {"1.0": ago(500)}, "shipped"),
        (183, {"1.0": ago(500)}, "retired"),
        (300, {"1.0": ago(10)}, "shipped"),
        (365, {}, "testing"),
        (366, {}, "retired"),
        (900, {"1.0": ago(-5)}, "testing"),
    ],
)
def test_silence_retires_a_release(silent, dates, stage):
    assert staged({"1.0": [1000, silent]}, dates)["1.0"].stage == stage


def test_an_earlier_day_does_not_know_of_later_shipping():
    dates = {
        "1.0": ShipDate(date(2025, 1, 1), shipped=True),
        "1.1": ShipDate(date(2025, 6, 1), shipped=True),
        "1.2": ShipDate(None, shipped=True),
        "2.0": ShipDate(date(2026, 6, 1), shipped=False),
    }
    then = as_known_before(dates, date(2025, 6, 1), begun={"1.0", "1.1", "1.2"})
    assert then == {"1.0": dates["1.0"], "1.1": ShipDate(None, shipped=False)}
