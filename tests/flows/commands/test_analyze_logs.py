"""`srgm analyze` on the logs that a reliability engineer would try first."""

import pytest

from tests.failure_data import ACTIVITY, ACTIVITY_COUNTS, JUMP
from tests.flows.commands.test_analyze import analyze, as_json, shown, write_counts
from tests.samples import write_activity_log, write_tracker
from tests.support import DATA, needs_data
from warehouse.errors import UserError

TEXTBOOK = DATA / "textbook"


@needs_data
@pytest.mark.parametrize(("name", "mission"), [("textbook/crow22", 10), ("classic/sys27", 100_000)])
def test_textbook_growth_is_not_denied(name, mission):
    said = shown(DATA / f"{name}.csv", "--mission-time", mission, "--target-reliability", 0.9)
    assert "failures have been slowing" in said and "No growth yet" not in said


@needs_data
def test_the_textbooks_p_value_stands_beside_ours_with_the_reason():
    said = shown(TEXTBOOK / "ntds.csv", "--details")
    assert "laplace stable 0 -2.45 1.5 0.055 0.014" in said
    assert "The textbook's test finds failures slowing, but failures come in clusters" in said.split("Unusual")[0]


@needs_data
def test_one_models_textbook_answers():
    questions = ("--horizon", 599, "--next-failures", 8, "--target-mtbf", 100)
    said = shown(TEXTBOOK / "ntds.csv", "--model", "goel_okumoto", *questions, "--details")
    for words in ("goel_okumoto 599 7.744 3 to 13", "goel_okumoto 8 553.5 119 to never 45%", "goel_okumoto 100% 514.6"):
        assert words in said
    assert "failures in the next 599 time units" in said and "The 8th failure from now" in said
    assert "The mean time between failures is now about" in said


@needs_data
def test_ds1s_columns_are_used():
    said = shown(TEXTBOOK / "ds1.csv", *(f"--activity={name}" for name in "EFC"), "--details")
    assert "Test activity (E, F, C) explains the failures better than time alone." in said
    assert "66.8 −28.40 55.1" in said


def test_the_methods_stay_off_the_first_screen_until_details_are_asked_for(tmp_path):
    log = write_counts(tmp_path / "rig.csv", JUMP)
    assert "fold" not in shown(log) and "next failure" not in shown(log)
    assert "To fit from there on, add --start 8." in shown(log, "--details")
    assert "176 failures from time 0 to 8. Times count from 8 on the log's own clock." in shown(log, "--start", 8)


def test_activity_is_never_ignored_without_a_word(tmp_path):
    log = tmp_path / "rig.csv"
    write_activity_log(log, ACTIVITY_COUNTS, ACTIVITY)
    assert "Test activity (hours) explains the failures better" in shown(log)
    [hours] = as_json(log, "--activity-cost", "hours=4", "--activity-budget", 100)["activity_effects"]
    assert hours["amount"] == 25
    write_activity_log(log, [20, 15, 11, 8, 6, 5, 3, 3, 2, 1], {"reviews": ACTIVITY["reviews"]})
    assert "Test activity (reviews) explains the failures no better than time alone." in shown(log)
    write_activity_log(log, [9, 4, 2], {"hours": [5, 2, 4]})
    assert "Test activity (hours) cannot be weighed: the fit needs at least 5 periods." in shown(log, "--details")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--start", 8), "start must be a date"),
        (("--horizon", 0), "--horizon: Input should be greater than 0"),
        (("--next-failures", 1.5), "--next-failures: Input should be a valid integer"),
        (("--target-mtbf", 5, "--target-intensity", 1), "--target-intensity and --target-mtbf are two ways"),
    ],
)
def test_bad_flags(tmp_path, flags, message):
    write_tracker(tmp_path / "web.csv", days=30)
    with pytest.raises(UserError, match=message):
        analyze(tmp_path / "web.csv", *flags)
