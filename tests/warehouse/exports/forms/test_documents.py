"""JSON and XML, and the limits on every form."""

import gzip
import json

import pytest

from tests.warehouse.exports.results import failures, values, verdicts, warned
from tests.warehouse.exports.writers import workbook
from warehouse.exports.fields import cells, limits
from warehouse.exports.forms import delimited, json_documents

STAMP = "2024-03-01T10:00:00Z"
ISSUE = {"number": 1, "created_at": STAMP}
ITEM = "<item><key>A-1</key><type>Bug</type><created>Fri, 1 Mar 2024 10:00:00 +0000</created>{}</item>"


def rss(more=""):
    return f"<rss><channel>{ITEM.format(more)}</channel></rss>"


def test_pull_requests_are_told_by_value_or_address(read):
    marks = [{"pull_request": None}, {"pull_request": {"url": None}}, {"pull_request": {"url": "x"}}]
    marks.append({"html_url": "https://example.org/team/web/pull/4"})
    assert failures(read([ISSUE | mark | {"number": number} for number, mark in enumerate(marks, 1)])) == ["1", "2"]


@pytest.mark.parametrize(
    "content",
    [
        {"data": {"repository": {"issues": {"edges": [{"node": ISSUE | {"labels": {"nodes": [{"name": "bug"}]}}}]}}}},
        {"total_count": 1, "items": [ISSUE]},
        {"id": 5, "error": None, "result": {"bugs": [{"id": 1, "creation_time": STAMP}]}},
        {"count": 1, "value": [{"id": 1, "fields": {"System.WorkItemType": "Bug", "System.CreatedDate": STAMP}}]},
        [{"idReadable": "1", "created": 1709287200000, "customFields": [{"name": "Type", "value": {"name": "Bug"}}]}],
        {"issue": {"id": 1, "created_on": STAMP}},
        {"category": "issue", "data": {"key": "1", "fields": {"created": STAMP}}},
        {"id": [1], "created": [STAMP]},
        *(
            json.dumps([ISSUE | {"title": title}], ensure_ascii=False).encode("cp932")
            for title in ("表示", "表 A", "A 表")
        ),
    ],
)
def test_issues_are_found_in_each_wrapping(read, content):
    assert failures(read(content)) == ["1"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({"errorMessages": ["Sign in"], "errors": {}}, "the tracker's error message"),
        ({"message": "API rate limit exceeded"}, "the tracker's error message"),
        (json.dumps([ISSUE])[:-5], "line 1: the JSON stops before its end"),
        ([ISSUE, {"number": 2}], "record 2: the creation date is empty"),
        ([{"number": 1, "updatedAt": STAMP}], "'updatedAt' cannot stand in"),
        (rss()[:-20], "line 1: the XML is cut short"),
        ('<!DOCTYPE rss [<!ENTITY a "aaaa">]>' + rss("<title>&a;</title>"), "declares XML entities"),
        ("<project><name>x</name></project>", "not an export of"),
    ],
)
def test_a_bad_document_is_refused(refusal, content, words):
    assert words in refusal(content)


def test_jira_xml_as_a_browser_shows_it(read):
    remark = "This XML file does not appear to have any style information associated with it.\n"
    more = '<link>a?b=1&c=2</link><resolution id="-1">Sin resolver</resolution><labels><label>ui</label></labels>'
    issues = read(remark + rss(more)).content.issues
    assert (values(issues["resolution"]), values(issues["labels"])) == ([""], [("ui",)])


def test_bugzilla_xml_with_bad_bytes_and_stubs(read):
    found = read(
        b'<?xml version="1.0" encoding="UTF-8"?><bugzilla><bug error="NotPermitted"><bug_id>1</bug_id></bug><bug>'
        b"<bug_id>2</bug_id><creation_ts>2008-09-30 18:10 EDT</creation_ts><thetext>\xe9\x1b</thetext></bug></bugzilla>"
    )
    assert verdicts(found) == {"2": None}
    assert warned(found, "withheld 1 bug")


@pytest.mark.parametrize("content", ["[" * 300 + "]" * 300, "[" * 100_000, "<rss>" + "<a>" * 300], ids=len)
def test_deep_nesting_is_refused(refusal, content):
    assert "nested more than 200 levels" in refusal(content)


def test_a_cell_over_the_limit_is_refused(refusal):
    assert "row 2: it is over the limit of 16,777,216" in refusal(
        f'id,created,log\n1,2024-03-01,"{"x" * (2**24 + 1)}"\n'
    )


def test_a_far_stray_cell_is_refused_before_the_sheet_is_loaded(refusal):
    assert "over the limit of 100,000,000 cells" in refusal(workbook([["id", "created"], *[[]] * 7000, {"XFD": 1}]))


@pytest.mark.parametrize(
    ("module", "limit", "content"),
    [
        (limits, "LARGEST_FILE", b"created\n" + b"2024-03-01\n" * 200),
        (limits, "LARGEST_FILE", gzip.compress(b"created\n" + b"2024-03-01\n" * 200)),
        (json_documents, "LARGEST_DOCUMENT", [ISSUE] * 200),
        (cells, "MOST_ROWS", [ISSUE] * 200),
        (cells, "MOST_ROWS", b"created\n" + b"2024-03-01\n" * 200),
        (delimited, "LONGEST_LINE", b"created,log\n2024-03-01," + b"x" * 200),
    ],
    ids=["file", "unpacked", "json", "records", "rows", "line"],
)
def test_each_limit_holds(read, refusal, monkeypatch, module, limit, content):
    assert failures(read(content))
    monkeypatch.setattr(module, limit, 100)
    assert "over the limit" in refusal(content)
