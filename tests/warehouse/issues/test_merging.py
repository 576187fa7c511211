import itertools
import random

import pytest

from tests.warehouse.exports import writers
from tests.warehouse.exports.results import created, failures, values, verdicts, warned

DATED = "id,created,updated,type\n"
PLAIN = "id,created,type\n"


def github(repository, stamp):
    return [{"number": 7, "created_at": stamp, "html_url": f"https://example.org/team/{repository}/issues/7"}]


def test_the_later_update_wins_in_any_order(read):
    states = [f"{DATED}A-1,2024-03-01,2024-04-0{day},{kind}\n" for day, kind in ((1, "Bug"), (2, "Story"), (3, "Task"))]
    for files in itertools.permutations(states):
        assert verdicts(read(*files)) == {"A-1": "type Task"}


def test_without_an_update_time_the_later_file_wins(read):
    bug, task = f"{PLAIN}A-1,2024-03-01,Bug\n", f"{PLAIN}A-1,2024-03-01,Task\n"
    assert (failures(read(bug, task)), failures(read(task, bug))) == ([], ["A-1"])


def test_a_field_that_the_newer_export_lacks_is_kept(read):
    older = "id,created,type,resolution\nA-1,2024-03-01 10:00:42,Bug,Duplicate\n"
    found = read(older, f"{PLAIN}A-1,01/Mar/24 10:00 AM,Bug\n")
    assert (verdicts(found), created(found)) == ({"A-1": "closed as Duplicate"}, ["2024-03-01 10:00:42"])


def test_equal_numbers_from_different_repositories_stay_apart(read):
    found = read(github("web", "2024-03-01T10:00:00Z"), github("app", "2024-03-01T11:00:00Z"))
    assert sorted(values(found.content.issues["repository"])) == ["team/app", "team/web"]
    found = read(f"{PLAIN}7,2024-03-01,Bug\n", f"{PLAIN}7,2023-01-01,Bug\n")
    assert (failures(found), warned(found, "two creation times")) == (["7", "7"], True)


def test_an_export_without_addresses_joins_one_that_has_them(read):
    stamp = "2024-03-01T10:00:00Z"
    assert failures(read(github("web", stamp), [{"number": 7, "createdAt": stamp}])) == ["7"]


@pytest.mark.parametrize(("second", "cure"), [("2024-03-01 12:00", "`timezone:`"), ("2024-05-07 10:13", "Correct")])
def test_one_key_with_two_creation_times_is_an_error(refusal, second, cure):
    message = refusal(f"{PLAIN}A-1,2024-03-01 10:00,Bug\n", f"{PLAIN}A-1,{second},Bug\n")
    assert "export-1 and export-2: issue A-1 has two creation times" in message
    assert cure in message


def test_rows_with_no_id_count_once_however_often_they_are_read(read):
    content = "created\n2024-03-01 10:00\n2024-03-01 10:00\n2024-03-02 11:00\n"
    assert len(failures(read(content))) == len(failures(read(content, content))) == 3
    assert len(failures(read(content, "created\n2024-03-02 11:00\n2024-03-03 12:00\n"))) == 4


def test_rows_with_no_id_join_the_same_issues_with_ids(read):
    unnamed = "created\n2024-03-01 10:00\n2024-03-01 10:00\n2024-03-02 11:00\n"
    named = "id,created\nA-1,2024-03-01 10:00:05\nA-2,2024-03-01 10:00:30\nA-4,2024-03-03 12:00:00\n"
    assert failures(read(unnamed, named)) == ["A-1", "A-2", "@2024-03-02 11:00:00 #1", "A-4"]


@pytest.mark.parametrize("other", ["created\n2024-03-01\n", "id,created\nA-1,2024-03-01 10:17\n"])
def test_rows_that_share_only_a_day_are_joined_with_a_warning(read, other):
    found = read("created\n2024-03-01\n2024-03-02\n", other)
    assert (len(failures(found)), warned(found, "1 row with no id shared a day")) == (2, True)


def test_issues_under_new_ids_are_pointed_out(read):
    old, new = ("id,created\n" + "".join(f"{key}-{n},2024-03-0{n} 10:0{n}\n" for n in range(1, 9)) for key in "AB")
    assert warned(read(old, new), "8 issues may count twice")
    assert not read(old, new.replace(" 10:", " 11:")).warnings


def test_overlapping_parts_in_different_forms_give_the_whole(read):
    for seed in range(15):
        rng = random.Random(seed)
        issues = writers.random_issues(rng)
        parts = [rng.sample(issues, rng.randint(1, len(issues))) for _ in range(3)]
        found = read(
            *(
                form(part)
                for form, part in zip((writers.jira_csv, writers.jira_json, writers.jira_xml), parts, strict=True)
            )
        )
        whole = {f"AB-{i.number}": i.bug and not i.duplicate for part in parts for i in part}
        assert {name: reason is None for name, reason in verdicts(found).items()} == whole
