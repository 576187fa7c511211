import random

import pytest

from tests.warehouse.exports import writers
from tests.warehouse.exports.results import warned
from tests.warehouse.exports.samples import RULE, SAMPLES


@pytest.mark.parametrize(
    "content",
    [
        "failure_time\n1.5\n4\n1204\n",
        "FN,IF,FT\n1,1.5,1.5\n2,2.5,4\n3,1200,1204\n",
        "Time between failures (h)\n1.5\n2.5\n1.2e3\n",
        "failures;failure_time\n1;1,5\n2;4\n3;1.204,0\n",
        "failure_time\n1,5\n4\n1204\n",
        "Rig 7\nfailure_time\n[hours]\n1204\n4\n1.5\nTotal: 3 failures\n",
        "Day\tDefect\n1.5\t1\n4\t2\n1204\t3\n",
        {"failure_time": [1.5, 4, 1204]},
    ],
)
def test_failure_times(read, content):
    assert read(content).history.times.tolist() == [1.5, 4, 1204]


def test_random_counts_are_read_back_from_each_form(read):
    for seed in range(5):
        rng = random.Random(seed)
        rows = [[(week + 1) / 2, rng.randrange(9), rng.randrange(1, 999) / 100] for week in range(rng.randint(1, 30))]
        names = ["period_end", "failures", "effort"]
        records = [dict(zip(names, row, strict=True)) for row in rows]
        commas = writers.table("T|FC|effort", rows, ";").replace(b".", b",")
        for content in (commas, records, writers.parquet(records), writers.workbook([names, *rows])):
            log = read(content).history
            assert list(map(list, zip(log.period_ends, log.counts, log.effort, strict=True))) == rows


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("failure_time\n3\n9\n4\n", "row 4: the failure time is before the one above it"),
        ("failure_time\n3\n-1\n", "row 3: '-1' in failure_time is not a number of 0 or more"),
        ("failure_time\n3\n#DIV/0!\n9\n", "row 3: '#DIV/0!'"),
        ("failure_time\n3\ninf\n", "row 3: 'inf'"),
        ('time_between_failures\n"1,204"\n"3,500"\n', "row 2: '1,204' in time_between_failures is ambiguous"),
        ("failure_time,failures\n1,4\n2,0\n3,7\n", "name the time period_end"),
        ("period_end,failures\n1,2\n1,3\n", "row 3: each period must end after the one above it"),
        ("period_end,failures\n1,2.5\n", "row 2: failures must be a whole number"),
        ("period_end,failures\n1,\n", "row 2: failures is empty"),
    ],
)
def test_a_bad_log_is_refused(refusal, content, words):
    assert words in refusal(content)


def test_running_totals_are_doubted(read):
    assert warned(read("T,FC\n" + "".join(f"{week},{3 * week}\n" for week in range(1, 12))), "running totals")


def test_parts_of_a_log_are_joined(read, refusal):
    assert read("FT\n4\n7\n", "FT\n1\n4\n").history.times.tolist() == [1, 4, 7]
    assert read("T,FC\n1,5\n2,1\n", "T,FC\n2,3\n3,0\n").history.counts.tolist() == [5, 3, 0]
    assert "list different failures" in refusal("FT\n1\n5\n", "FT\n2\n7\n")
    assert "undated log" in refusal("FT\n1\n", "created\n2024-03-01\n")


def test_gaps_in_several_files_are_not_taken_to_share_a_clock(refusal):
    assert "one file" in refusal("IF\n1\n2\n", "IF\n9\n1\n")


def test_rsrat_gives_gaps_and_the_time_after_the_last_failure(read):
    log = read(SAMPLES["Rsrat times"][0]).history
    assert (log.times.tolist(), log.end) == ([3, 3, 12], 17)


@pytest.mark.parametrize(
    ("content", "ends", "counts"),
    [
        (SAMPLES["Rsrat counts"][0], [31, 61, 92], [4, 0, 3]),
        ("time,fault,type\n2,3,1\n0,0,1\n1,0,0\n", [2, 3], [5, 0]),
        (SAMPLES["SFRAT totals"][0], [0.5, 1, 2.5], [4, 0, 3]),
        ("T,CFC\n0,0\n2,4\n3,5\n", [2, 3], [4, 1]),
        (SAMPLES["CASRE counts"][0], [1.5, 3.5, 4.25], [4, 0, 3]),
        ("Days\n1 4 5 1\n1 2 5 2\n2 1 5 1\n", [5, 10], [6, 1]),
        (SAMPLES["Handbook folded"][0], [1, 2, 3], [4, 0, 3]),
        ("Week,Defects\nWeek 37,4\nWeek 38,0\nWeek 39,3\n", [1, 2, 3], [4, 0, 3]),
        ("time,fault\n" + "".join(f"{week},{week % 2}\n" for week in range(1, 9)), list(range(1, 9)), [1, 0] * 4),
    ],
    ids=range(9),
)
def test_the_counts_of_other_tools(read, content, ends, counts):
    log = read(content).history
    assert (log.period_ends.tolist(), log.counts.tolist()) == (ends, counts)


def test_of_a_handbook_file_in_two_formats_the_times_are_read(read):
    times = f"{RULE}\nColumn1: Failure Number\nColumn2: Time-To-Failure\n{RULE}\n1\t9\n2\t4\n"
    counts = f"{RULE}\nData Format 2: Counts\n{RULE}\nColumn1: Time Period\nColumn2: Number of Failures\n{RULE}\n1\t2\n"
    found = read(f"{times}\n{counts}")
    assert (found.history.times.tolist(), found.warnings) == ([9, 13], ())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Hours\n1 4 1.5 1\n2 x 2 1\n3 3 1 1\n", "line 3: it is not a whole row of numbers"),
        ("Hours\n1 4 1.5 1\n2 3 2\n", "line 3: it has 3 numbers"),
        ("Hours\n1 4\n2 3\n", "do not say whether they are gaps or counts"),
        (f"{RULE}\nColumn1: Date\nColumn2: %Cum SW Failures\n{RULE}\n1\t40\n2\t100\n", "percentages"),
    ],
)
def test_a_bad_printed_log_is_refused(refusal, content, words):
    assert words in refusal(content)
