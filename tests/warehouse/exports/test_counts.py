import os
from datetime import UTC, datetime

import pytest

from tests.warehouse.exports.results import failures, warned
from tests.warehouse.exports.writers import parquet, workbook
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings

NINE_DAYS = [f"2024-03-{day}" for day in range(11, 20)]


def periods(found):
    return found.history.bounds.astype("M8[D]").astype(str).tolist(), found.history.counts.tolist()


def rows(header, dates, counts):
    return "\n".join([header, *(f"{day},{count}" for day, count in zip(dates, counts, strict=True))]) + "\n"


@pytest.mark.parametrize(
    "content",
    [
        "Date,Bugs\n2024-03-04,5\n2024-03-05,0\n2024-03-06,2\n",
        "created,count\n2024-03-06,2\n2024-03-04,5\n",
        "등록일,누적 결함 수\n2024-03-04,5\n2024-03-05,5\n2024-03-06,7\n",
        "No,Day,Defects found,Cum,Notes\n1,4 Mar 24,5,5,a\n2,5 Mar 24,-,5,b\n3,6 Mar 24,2,7,c\n4,7 Mar 24,,,\n",
        "Date,Opened,Closed\n2024-03-04,5,1\n2024-03-05,0,3\n2024-03-06,2,0\nTotal,7,4\n",
        "day,fault\n2024-03-04,5\n2024-03-06,2\n",
        [{"date": "2024-03-04", "failures": 5}, {"date": "2024-03-06", "failures": 2}],
        {"date": ["2024-03-04", "2024-03-06"], "failures": [5, 2]},
        workbook([["Date", "Bugs"], [datetime(2024, 3, 4), 5], [datetime(2024, 3, 6), 2]]),
        parquet([{"date": datetime(2024, 3, 4), "bugs": 5}, {"date": datetime(2024, 3, 6), "bugs": 2}]),
    ],
    ids=range(10),
)
def test_daily_counts(read, content):
    assert periods(read(content)) == (["2024-03-04", "2024-03-05", "2024-03-06", "2024-03-07"], [5, 0, 2])


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Week", ["2024-03-04", "2024-03-11", "2024-03-25"]),
        ("Week", ["2024-W10", "2024-W11", "2024-W13"]),
        ("Week ending", ["10/03/2024", "17/03/2024", "31/03/2024"]),
        ("Period", ["2024-03-04 - 2024-03-10", "2024-03-11 - 2024-03-17", "2024-03-25 - 2024-03-31"]),
    ],
)
def test_weekly_counts(read, header, labels):
    bounds = ["2024-03-04", "2024-03-11", "2024-03-18", "2024-03-25", "2024-04-01"]
    assert periods(read(rows(f"{header},Bugs", labels, [5, 1, 2]))) == (bounds, [5, 1, 0, 2])


@pytest.mark.parametrize(
    "labels",
    [
        ["2024-01-01", "2024-02-01"],
        ["2024-01-31", "2024-02-29"],
        ["2024-01", "2024-02"],
        ["202401", "202402"],
        ["Jan-24", "Feb-24"],
        ["janvier 2024", "février 2024"],
        ["2024年1月", "2024年2月"],
    ],
)
def test_monthly_counts(read, labels):
    assert periods(read(rows("Month,Bugs", labels, [5, 2]))) == (["2024-01-01", "2024-02-01", "2024-03-01"], [5, 2])


def test_a_total_at_uneven_dates_is_as_of_each(read):
    found = read("Date,Cumulative\n2024-03-04,5\n2024-03-06,6\n2024-03-08,8\n2024-03-13,9\n")
    assert periods(found) == (["2024-03-03", "2024-03-05", "2024-03-07", "2024-03-09", "2024-03-14"], [5, 1, 2, 1])


def test_counts_that_never_fall_are_totals_unless_set_otherwise(read):
    content = rows("Date,Bugs", NINE_DAYS, range(2, 20, 2))
    assert periods(read(content))[1] == [2] * 9
    assert warned(read(content), "`columns: {failures: Bugs}`")
    for key, total in (("failures", 90), ("cumulative_failures", 18)):
        settled = read(content, columns={key: "Bugs"})
        assert (settled.history.counts.sum(), settled.warnings) == (total, ())


def test_a_total_from_before_the_table_is_no_first_day(read):
    found = read(rows("Date,Cumulative bugs", NINE_DAYS, range(900, 909)))
    assert periods(found)[1] == [1] * 8
    assert warned(found, "The first total, 900")


@pytest.mark.parametrize(
    "content", ["created,Score\n2024-03-04,5\n2024-03-05,2\n", "created,Team,Bugs\n2024-03-04,a,5\n2024-03-04,b,2\n"]
)
def test_a_number_that_may_be_a_count_is_told_and_either_setting_settles_it(read, content):
    name = content.split("\n")[0].split(",")[-1]
    assert len(failures(read(content))) == 2
    assert warned(read(content), f"`columns: {{failures: {name}}}`")
    assert read(content, columns={"failures": name}).history.counts.sum() == 7
    assert not read(content, columns={"failures": ""}).warnings


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Date,Score\n2024-03-04,5\n2024-03-05,2\n", "`columns: {failures: Score}`"),
        ("Date,Open,Total\n2024-03-04,5,9\n2024-03-05,2,9\n", "`columns: {failures: Total}`"),
        ("Month,Bugs\nJanuary,5\nFebruary,2\n", "row 2: 'January' is no period"),
        ("Date,Bugs\n2024-03-04,\n2024-03-05,\n", "no count under 'Bugs'"),
        ("Date,Bugs\n2024-03-04,5\n2024-03-05,\n2024-03-06,1\n", "row 3: failures is empty"),
        ("Date,Bugs\n2024-03-04,5\n2024-03-05,1.5\n", "row 3: failures must be a whole number"),
        ("Date,Bugs\n2024-03-04,5\n2024-03-05,1\n2024-03-06,1\n2042-03-07,1\n", "row 5: its date is years from"),
        ("Date,Cumulative\n2024-03-04,5\n2024-03-05,4\n", "row 3: the running total 'Cumulative' falls"),
    ],
)
def test_bad_counts_are_refused(refusal, content, words):
    assert words in refusal(content)


def test_a_row_for_every_day_shows_counts_where_notes_leave_a_doubt(read):
    every_day = rows("created,Count,Notes", NINE_DAYS, ["5,Rig was down", "1,Full run", "3,Smoke test"] * 3)
    assert read(every_day).history.counts.sum() == 27
    assert warned(read("created,Issues,Title\n2024-03-04,5,Slow start\n2024-03-09,1,Crash\n"), "may be a count")


def test_a_long_hole_is_told(read):
    assert warned(read(rows("Date,Bugs", [*NINE_DAYS[:3], "2024-04-20"], [3, 1, 2, 1])), "No row covers")


def test_files_of_counts_are_merged_and_the_later_wins(read, refusal):
    first, second = rows("Date,Bugs", NINE_DAYS[:3], [3, 1, 2]), rows("Date,Bugs", NINE_DAYS[2:4], [5, 1])
    assert periods(read(first, second))[1] == [3, 1, 5, 1]
    assert "other periods" in refusal("Month,Bugs\n2024-02,1\n2024-03,4\n", first)
    assert "project of its own" in refusal(first, "FT\n1\n")


def test_a_week_that_was_not_over_is_not_vouched_for(tmp_path):
    (tmp_path / "a").write_text("Week,Bugs\n2024-03-04,9\n2024-03-11,1\n")
    os.utime(tmp_path / "a", (0, datetime(2024, 3, 12, tzinfo=UTC).timestamp()))
    found = survey(SourceSettings(source="a", timezone="Asia/Tokyo"), tmp_path)
    assert found.history.vouched_until == datetime(2024, 3, 10, 15, tzinfo=UTC)
