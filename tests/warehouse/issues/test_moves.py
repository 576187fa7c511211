"""An issue that got a new id counts once."""

import itertools

import pytest

from tests.warehouse.exports.results import failures, values, verdicts, warned

JIRA = "Issue Type,Issue key,Issue id,Created,Updated\n"
BEFORE = f"{JIRA}Bug,SHOP-1,101,2025-03-02 09:14,2025-03-04 09:00\nBug,SHOP-2,102,2025-03-15 13:40,2025-03-15 13:40\n"
AFTER = f"{JIRA}Bug,FIND-7,102,2025-03-15 13:40,2025-04-03 08:30\n"
FILED, LATER = "2024-03-01T10:00:07Z", "2024-06-01T08:00:00Z"


def github(repository, number, created=FILED, updated=None, **more):
    link = f"https://example.org/team/{repository}/issues/{number}"
    return {"number": number, "created_at": created, "updated_at": updated or created, "html_url": link, **more}


def places(found):
    issues = found.content.issues
    return sorted(zip(values(issues["repository"]), issues.ids.to_pylist(), strict=True))


def test_a_moved_jira_issue_has_its_newest_key_in_any_order_and_form(read):
    no_inner_ids = "Issue Type,Issue key,Created,Updated\nBug,SHOP-2,2025-03-15 13:40,2025-03-16 10:00\n"
    for files in itertools.permutations([BEFORE, AFTER, no_inner_ids]):
        assert failures(read(*files)) == ["SHOP-1", "FIND-7"]
    item = '<item><key id="102">FIND-7</key><type>Bug</type><created>2025-03-15T13:40:31Z</created></item>'
    xml = f"<rss><channel>{item.replace('<type>', '<summary>x</summary><link>x</link><type>')}</channel></rss>"
    assert failures(read(BEFORE, xml)) == ["SHOP-1", "FIND-7"]


def test_two_sites_may_use_one_inner_id(read):
    assert len(failures(read(BEFORE, AFTER.replace("03-15 13:40", "03-20 11:00")))) == 3


def test_a_second_id_of_an_unknown_table_may_be_a_row_number(read):
    one, other = (f"Key,ID,Created\n{key},1,2024-03-01\n" for key in ("A-1", "A-2"))
    assert failures(read(one, other)) == ["A-1", "A-2"]


@pytest.mark.parametrize(("old", "new"), [({"id": 9}, {"id": 9}), ({}, {}), ({"id": "I_kwDO"}, {"id": 9})])
def test_a_renamed_repository_counts_once(read, old, new):
    found = read([github("web", 7, **old)], [github("site", 7, **new)])
    assert (places(found), warned(found, "another repository")) == ([("team/site", "7")], False)


def test_issues_that_a_robot_filed_in_two_repositories_at_once_stay_apart(read):
    assert len(places(read([github("web", 1, id=8)], [github("app", 1, id=9)]))) == 2
    assert len(places(read([github("web", 1), github("app", 1)]))) == 2
    assert len(places(read([github("web", 4), github("app", 9)]))) == 2


def test_a_transferred_issue_counts_where_it_is_now(read):
    old, new = [github("web", 5, id=1)], [github("app", 12, updated=LATER, id=2), github("app", 13, LATER, id=3)]
    for files in ([old, new], [new, old]):
        assert places(read(*files)) == [("team/app", "12"), ("team/app", "13")]


def test_in_busy_repositories_only_a_number_out_of_order_shows_a_transfer(read):
    def busy(repository, second):
        return [github(repository, n, f"2024-03-01T{8 + n // 60:02}:{n % 60:02}:{second}Z") for n in range(1, 200)]

    web, app = busy("web", 10), busy("app", 20)
    by_chance = github("web", 200, "2024-03-02T10:00:00Z"), github("app", 201, "2024-03-02T10:00:00Z", LATER)
    transferred = github("app", 202, web[4]["created_at"], LATER)
    found = places(read([*web, by_chance[0]], [*app, by_chance[1], transferred]))
    assert (len(found), ("team/web", "5") in found) == (400, False)


@pytest.mark.parametrize("rule", [{}, {"exclude_resolutions": ["Duplicate"]}])
def test_gitlab_marks_its_duplicates_and_the_originals_of_moves(read, rule):
    def gitlab(project, iid, created, **more):
        link = f"https://example.org/team/{project}/-/issues/{iid}"
        return {"iid": iid, "created_at": created, "state": "closed", "labels": ["bug"], "web_url": link} | more

    found = read(
        [
            gitlab("web", 1, FILED, moved_to_id=55),
            gitlab("app", 4, FILED, moved_to_id=None),
            gitlab("web", 2, LATER, _links={"closed_as_duplicate_of": "https://example.org/api/v4/issues/1"}),
        ],
        failures=rule,
    )
    assert sorted(verdicts(found)) == ["1", "2", "4"]
    assert (verdicts(found)["1"], failures(found)) == ("moved to another project", ["4"])


@pytest.mark.parametrize("status", ["Rejected", "Abgewiesen", "却下"])
def test_what_redmine_rejected_is_no_failure(read, status):
    found = read(f"#,Tracker,Status,Created\n1,Bug,{status},2024-03-01\n2,Bug,Closed,2024-03-02\n")
    assert verdicts(found) == {"1": f"closed as {status}", "2": None}
