import dataclasses
from datetime import datetime

import numpy as np
import pytest

from tests.warehouse.exports.results import warned
from warehouse.settings import SourceSettings
from warehouse.store import ingest as ingesting
from warehouse.store.database import Store
from warehouse.store.ingest import ingest, load_history


def states(found):
    history = found.history
    return [
        "open" if is_open else str(time.astype("M8[m]"))
        for time, is_open in zip(history.resolved, history.is_open, strict=True)
    ]


def links(found):
    return found.content.issues.particulars["url"].to_pylist()


def test_no_resolved_times_is_not_all_open(read):
    assert read("id,created,status\n1,2024-03-01,Open\n").history.resolved is None
    assert read("id,created,Resolved\n1,2024-03-01,Yes\n2,2024-03-02,No\n").history.resolved is None
    assert states(read("id,created,resolved\n1,2024-03-01,\n2,2024-03-02,-\n")) == ["open", "open"]


@pytest.mark.parametrize(
    ("status", "resolved", "state"),
    [
        ("Done", "2024-03-05 10:00", "2024-03-05T10:00"),
        ("Reopened", "2024-03-05 10:00", "open"),
        ("Neu", "2024-03-05 10:00", "open"),
        ("Done", "", "NaT"),
        ("In review", "0001-01-01T00:00:00Z", "open"),
        ("Done", "2024-03-01", "2024-03-01T09:00"),
        ("Done", "2014-03-05", "NaT"),
    ],
)
def test_the_state_of_an_issue(read, status, resolved, state):
    assert states(read(f"id,created,status,resolved\n1,2024-03-01 09:00,{status},{resolved}\n")) == [state]


def test_a_reason_does_not_close_an_issue_that_has_no_resolved_time(read):
    header = "ID,Work Item Type,State,Reason,Created Date,Closed Date\n"
    assert states(read(f"{header}1,Bug,Committed,Commitment made by the team,2024-03-01,\n")) == ["open"]


def test_a_time_is_taken_from_whichever_column_has_it(read):
    rows = "id,created,closed,Completed,Canceled\n1,2024-03-01,True,2024-03-04,\n2,2024-03-02,True,,2024-03-06\n"
    assert states(read(rows)) == ["2024-03-04T00:00", "2024-03-06T00:00"]


def test_an_unreadable_resolved_time_stops_nothing(read):
    found = read("id,created,status,resolved\n1,2024-03-01,Done,2024-03-04\n2,2024-03-02,Done,2024-13-45\n")
    assert states(found) == ["2024-03-04T00:00", "NaT"]
    assert warned(found, "'2024-13-45' in row 3")


@pytest.mark.parametrize(
    ("later", "state"),
    [
        ("id,created,resolved\n1,2024-03-01,\n", "open"),
        ("id,created,status\n1,2024-03-01,Reopened\n", "open"),
        ("id,created\n1,2024-03-01\n", "2024-03-04T00:00"),
        ("id,created,resolved\n1,2024-03-01,2024-03-09\n", "2024-03-09T00:00"),
    ],
)
def test_a_later_export_decides_what_it_can(read, later, state):
    assert states(read("id,created,status,resolved\n1,2024-03-01,Done,2024-03-04\n", later)) == [state]


@pytest.mark.parametrize(
    "link",
    [
        "javascript:alert(1)",
        "file:///etc/passwd",
        "//example.com/1",
        "https://qa:secret@example.com/1",
        "https://example.com/1?private_token=abc",
        "https://example.com/<b>",
        "https://example.com/" + "x" * 1000,
    ],
)
def test_only_a_plain_web_link_is_kept(read, link):
    rows = [{"id": 1, "created": "2024-03-01", "url": link}, {"id": 2, "created": "2024-03-01", "url": "HTTP://a.b/2"}]
    assert links(read(rows)) == [None, "HTTP://a.b/2"]


@pytest.mark.parametrize(
    ("content", "page"),
    [
        (
            [
                {
                    "key": "A-1",
                    "self": "https://a.b/jira/rest/api/2/issue/7",
                    "issuetype": "Bug",
                    "created": "2024-03-01",
                }
            ],
            "https://a.b/jira/browse/A-1",
        ),
        (
            [{"number": 4, "url": "https://api.github.com/repos/a/b/issues/4", "created_at": "2024-03-01"}],
            "https://github.com/a/b/issues/4",
        ),
        (
            [{"identifier": "A-1", "url": "https://linear.app/a/issue/A-1/its-title", "createdAt": "2024-03-01"}],
            "https://linear.app/a/issue/A-1",
        ),
        (
            '<bugzilla urlbase="https://a.b/"><bug><bug_id>5</bug_id><product>P</product>'
            "<creation_ts>2024-03-01 10:00 UTC</creation_ts></bug></bugzilla>",
            "https://a.b/show_bug.cgi?id=5",
        ),
        ("Bug ID,Product,Opened,URL\n5,P,2024-03-01,https://reporter.example/\n", None),
    ],
)
def test_a_link_leads_to_the_issues_page(read, content, page):
    assert links(read(content)) == [page]


def test_the_store_gives_the_same_history_and_notices_each_field(read, tmp_path):
    rows = "id,created,resolved,priority,severity,component,labels\n2,2024-03-02,,P1,,UI,bug\n1,2024-03-01,{}\n"
    changes = [",P1,S1,UI,bug", "2024-03-05,P1,S1,UI,bug", ",P2,S1,UI,bug", ",P1,S2,UI,bug", ",P1,S1,UI,bug;x"]
    revisions = set()
    with Store() as store:
        for change in (*changes, ",P1,S1,UI;DB,bug"):
            found = read(rows.format(change))
            revisions.add(ingest(store, "shop", SourceSettings(source="export-1"), tmp_path).revision)
            np.testing.assert_equal(dataclasses.asdict(load_history(store, "shop")), dataclasses.asdict(found.history))
    assert len(revisions) == 6
    assert {name: rows.tolist() for name, rows in found.history.components.items()} == {"DB": [0], "UI": [0, 1]}


def test_an_export_that_an_earlier_version_read_is_read_once_more(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text("id,created,resolved,url\n1,2024-03-01,2024-03-04,https://a.b/1\n")
    settings, filled = SourceSettings(source="a.csv"), "select stored_at from events where url > '' and not is_open"
    with Store() as store:
        with monkeypatch.context() as earlier:
            earlier.setattr(ingesting, "_program", lambda: "format 1")
            ingest(store, "shop", settings, tmp_path)
        with store.transaction() as db:
            db.execute("update events set resolved_at = null, url = null, is_open = null, has_resolved_times = null")
        assert ingest(store, "shop", settings, tmp_path).warnings == ()
        assert load_history(store, "shop").resolved.tolist() == [datetime(2024, 3, 4)]
        first = store.query(filled)
        ingest(store, "shop", settings, tmp_path)
        assert first.num_rows == 1 and store.query(filled) == first
