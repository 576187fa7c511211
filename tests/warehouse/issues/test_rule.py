"""What counts as a failure, and the doubts about an export."""

from datetime import date, timedelta

import pytest

from tests.warehouse.exports.results import failures, verdicts, warned
from tests.warehouse.exports.writers import parquet, table, workbook


def export(header, *rows):
    cells = [row.split("|") for row in rows]
    return table(f"id|created|{header}", [[n, f"2024-03-{n:02} 23:30", *row] for n, row in enumerate(cells, 1)])


def daily(count, first=0, more=""):
    days = (date(2020, 1, 1) + timedelta(days=number) for number in range(first, first + count))
    return "".join(f"A-{day:%y%j},Bug,{day}{more}\n" for day in days)


JIRA = "Issue key,Issue Type,Created\n"
MIXED = export(
    "type|labels|priority|severity|resolution|component|project",
    "Bug|ui|High|S1|Fixed|C++|WEB",
    "Bug|api, ui|Low|S2|Duplicate|C#|WEB",
    "Incident|api|High|S2||C#|APP",
    "Bug||Low|S1|Won't Fix|C#|APP",
)


@pytest.mark.parametrize(
    "label", ["bug", "kind/bug", "type: bug", "Type-Defect", "🐛 Bug", "C-bug", "non-critical bug"]
)
def test_labels_that_name_a_bug(read, label):
    assert verdicts(read(export("labels", f"ui,{label}", "ui", ""))) == {
        "1": None,
        "2": "no bug label",
        "3": "no bug label",
    }


@pytest.mark.parametrize("label", ["debug", "not a bug", "type: not-a-bug", "non-bug", "bugzilla", "error handling"])
def test_labels_that_do_not(read, label):
    assert failures(read(export("labels", label, "bug"))) == ["2"]


def test_types_outrank_labels_unless_they_say_nothing(read):
    assert failures(read(export("type|labels", "Defect|", "Task|bug", "|bug", "|ui"))) == ["1", "3"]
    assert failures(read(export("type|labels", "issue|bug", "incident|ui", "issue|"))) == ["1"]


def test_without_either_every_row_counts_but_enhancements(read):
    assert verdicts(read(export("severity", "major", "enhancement"))) == {"1": None, "2": "severity enhancement"}


@pytest.mark.parametrize("field", ["resolution", "state_reason", "labels", "status"])
def test_dismissed_issues_in_any_spelling(read, field):
    dismissed = ["Duplicate", "INVALID", "not_a_bug", "Not A Problem", "Can't Reproduce", "WORKSFORME", "works-for-me"]
    kept = ["Won't Fix", "not_planned", "possible duplicate", ""]
    assert failures(read(export(f"type|{field}", *(f"Bug|{name}" for name in kept + dismissed)))) == [
        "1",
        "2",
        "3",
        "4",
    ]


@pytest.mark.parametrize(
    ("rule", "kept", "reason"),
    [
        ({}, "14", "closed as Duplicate"),
        ({"types": ["bug", "Incident"]}, "134", "closed as Duplicate"),
        ({"labels": "API"}, "3", "no chosen label"),
        ({"priorities": "High"}, "1", "priority Low"),
        ({"severities": "S1", "exclude_labels": "ui"}, "4", "label ui"),
        ({"resolutions": ["Duplicate", "Unresolved"], "types": ["Bug", "Incident"]}, "23", "resolution Fixed"),
        ({"exclude_resolutions": "Won't Fix"}, "12", "resolution Won't Fix"),
        ({"components": "C++"}, "1", "no chosen component"),
        ({"projects": "APP"}, "4", "project WEB"),
        ({"exclude_ids": [4]}, "1", "excluded id"),
        ({"exclude_days": ["2024-03-01"]}, "4", "excluded day"),
    ],
)
def test_the_rule_can_be_changed(read, rule, kept, reason):
    found = read(MIXED, failures=rule, timezone="America/Chicago")
    assert failures(found) == list(kept)
    assert reason in verdicts(found).values()


def test_when_nothing_matches_the_types_and_labels_are_named(read):
    assert warned(read(export("type|labels", "Task|ui", "Task|")), "Types in the export: Task (2). Labels: ui (1).")
    assert warned(read(MIXED, failures={"types": "Bgu"}), "The export has: Bug (3), Incident (1)")
    assert warned(read(export("type", "Bug", "Production Bug")), "not counted: Production Bug")


def test_a_tracker_export_with_no_types_is_doubted_but_a_plain_list_is_not(read):
    assert warned(read("Issue key,Created\nA-1,2024-03-01\n"), "all of it counts")
    assert not read("id,created\n1,2024-03-01\n").warnings


def test_types_under_an_unknown_name_are_pointed_out(read):
    rows = [["created", "Kind"], ["2024-03-01", "Bug"], ["2024-03-02", "Wish"]]
    records = [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
    for content in (table("created|Kind", rows[1:]), records, parquet(records), workbook(rows)):
        assert warned(read(content), "`columns: {type: Kind}`")
        assert not read(content, columns={"type": "Kind"}).warnings + read(content, columns={"type": ""}).warnings


def test_an_export_at_its_trackers_cap_is_doubted_until_the_rest_comes(read):
    assert warned(read(JIRA + daily(1000)), "exactly 1,000 rows")
    assert not read(JIRA + daily(999)).warnings
    assert not read(JIRA + daily(1000), JIRA + daily(40, 1000)).warnings


def test_pages_are_judged_together(read):
    def page(key, **paging):
        return {"issues": [{"key": key, "fields": {"created": "2024-03-01", "issuetype": {"name": "Bug"}}}], **paging}

    assert warned(read(page("A-1", total=2)), "1 of the 2 issues")
    assert warned(read(page("A-1", total="2"), page("A-1", total=2)), "1 of the 2 issues")
    assert warned(read(page("A-1", nextPageToken="x")), "names a next page")
    assert not read(page("A-1", total=2), page("A-2", total=2)).warnings
    assert not read(page("A-1", nextPageToken="x"), page("A-2", isLast=True)).warnings


def test_a_filtered_export_is_doubted(read):
    header = JIRA.replace("\n", ",Status\n")
    assert warned(read(header + daily(30, more=",Closed")), "Every issue is closed")
    assert warned(read(header + daily(30, more=",Open")), "Every issue is open")
    assert not read(header + daily(30, more=",Closed") + daily(1, 30, ",Open")).warnings


def test_a_bulk_import_is_pointed_out_and_can_be_excluded(read):
    content = JIRA + daily(60) + "".join(f"B-{number},Bug,2020-01-10\n" for number in range(290))
    assert warned(read(content), "291 failures on 2020-01-10")
    found = read(content, failures={"exclude_days": "2020-01-10"})
    assert (len(failures(found)), found.warnings) == (59, ())


def test_time_between_two_exports_is_pointed_out(read):
    assert warned(
        read(JIRA + daily(60), JIRA + daily(30, 152)), "No export covers the time from 2020-02-29 to 2020-06-01"
    )
    assert not read(JIRA + daily(60) + daily(30, 152)).warnings
