"""What every connector does, against a loopback server of its API."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.warehouse.sources.trackers.servers import SERVERS, TITLE
from tests.warehouse.sources.trackers.site import LONG_AGO, SHIPPED, TOKEN, Answer, now
from warehouse.sources.trackers.connectors import connectors
from warehouse.sources.trackers.locating import locate

CLOSED = LONG_AGO + timedelta(days=90)


@pytest.fixture
def site(site):
    """Several pages of issues."""
    site.file(closed=CLOSED)
    site.file(closed=CLOSED, duplicate=True)
    site.file(bug=False)
    site.file(2, private=True)
    site.file(30)
    return site


def test_every_connector_has_a_server():
    assert {server.kind for server in SERVERS} == connectors().keys() - {"redmine"}  # which has a real one


def test_a_first_night_stores_every_issue_and_only_its_fields(site, nights):
    began = datetime.now(UTC)
    found = nights.run(site)
    nights.agree_with(site)
    first = nights.rows()[0]
    assert (first["priority"], first["components"], first["releases"]) == ("High", ["Cart"], ["2.0"])
    assert first["url"].startswith(site.url) and first["url"].endswith(first["issue_id"])
    assert first["resolved_at"] == (CLOSED if site.has_resolved_times else None)
    shipped = [each.day for each in nights.history().ship_dates.values() if each.shipped]
    assert set(shipped) == ({SHIPPED.date()} if site.has_ship_dates else set())
    assert began <= found.vouched_until <= datetime.now(UTC) and found.warnings == ()
    stored = str([nights.rows(table) for table in ("events", "ingests", "tracker_pages")])
    assert TITLE not in stored and TOKEN not in stored and "qa@" not in stored


def test_later_nights_ask_only_for_changes(site, nights):
    first = nights.run(site)
    rows, site.requests = nights.rows(), []
    unchanged = nights.run(site)
    assert len(site.requests) <= 4 and nights.rows() == rows and unchanged.vouched_until > first.vouched_until
    site.edit(site.issues[0], closed=None)
    site.edit(site.issues[3], closed=now(), duplicate=True)
    site.file(created=now())
    site.requests.clear()
    nights.run(site)
    nights.agree_with(site)
    assert len(site.requests) <= 4 and nights.rows()[0]["resolved_at"] is None


def test_an_edit_or_a_deletion_between_two_pages_loses_no_issue(site, nights):
    def change():
        site.edit(site.issues[5], bug=False)
        site.delete(*site.issues[6:9])

    site.at_search(2, change)
    nights.run(site)
    assert {site.shown_id(issue) for issue in site.issues} <= {row["issue_id"] for row in nights.rows()}
    nights.run(site)
    assert not nights.rows()[5]["is_failure"]
    nights.run(site, list_every=0)
    nights.agree_with(site)


def test_an_import_of_many_issues_in_one_second_is_read_whole(site, nights):
    site.file(24, created=LONG_AGO + timedelta(days=200))
    site.file(created=LONG_AGO + timedelta(days=201))
    nights.run(site)
    nights.agree_with(site)


def test_a_dead_token_fails_with_its_cure_before_any_search(site, nights):
    nights.run(site)
    site.token, site.requests = "another", []
    message = nights.refusal(site)
    assert "Renew the token in TRACKER_TOKEN" in message and connectors()[site.kind].token_advice in message
    assert not site.searches and TOKEN not in message and site.project not in message


def test_a_token_that_dies_in_mid_read_is_not_taken_for_deleted_issues(site, nights):
    site.file(private=True)
    nights.run(site)
    site.at_search(2, lambda: setattr(site, "token", "another"))
    assert "Renew the token" in nights.refusal(site, list_every=0)


def test_an_unknown_project_is_not_an_empty_one(site, nights):
    assert "Check the project's name" in nights.refusal(site, project=f"{site.project}X")


def test_a_short_rate_limit_is_waited_out(site, nights, waits):
    site.at_search(2, lambda: site.rate_limit(30))
    nights.run(site)
    nights.agree_with(site)
    assert waits == pytest.approx([30], abs=1.5)


def test_after_a_long_rate_limit_the_next_night_reads_on(site, nights):
    site.from_search(3, lambda: site.rate_limit(3000))
    assert "The next night reads on" in nights.refusal(site)
    *read, stopped_at = site.searches
    site.edit(site.issues[0], closed=None)
    site.before_answer, site.requests = lambda request: None, []
    resumed = datetime.now(UTC)
    assert nights.run(site).vouched_until > resumed
    nights.agree_with(site)
    assert site.searches[0].query == stopped_at.query and read[0].query not in [each.query for each in site.searches]
    assert nights.rows("tracker_pages") == []


def test_losing_many_issues_at_once_is_held_back(site, nights):
    nights.run(site)
    site.delete(*site.issues[10:22])
    assert "would remove 12 of the 35 stored issues" in nights.refusal(site, list_every=0)
    nights.run(site, list_every=0, may_remove=12)
    nights.agree_with(site)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (Answer(b"<!doctype html><title>Sign in</title>"), "perhaps a login page"),
        (Answer(b'{"issues": [{"id": 1'), "cut short"),
        (Answer({"error": "try later"}), "not what the API"),
    ],
    ids=["login", "cut", "error"],
)
def test_a_bad_page_leaves_the_events_as_they_were(site, nights, answer, words):
    site.from_search(2, lambda: answer)
    assert words in nights.refusal(site)


def test_a_page_that_comes_again_and_again_ends_the_read(site, nights):
    site.from_search(2, lambda: site.answer(site.searches[0]))
    assert "circle" in nights.refusal(site)
    assert len(site.searches) < 110


def test_a_change_from_an_export_keeps_the_history_and_counts_nothing_twice(site, nights):
    """The export has minutes only, and was read in the wrong zone. Its first issue is from before this tracker."""
    rows = [f"{site.shown_id(each)},{each.created + timedelta(hours=2):%Y-%m-%d %H:%M}\n" for each in site.issues[:20]]
    (nights.home / "old.csv").write_text("id,created\nOLD-1,2023-05-01 10:00\n" + "".join(rows))
    nights.ingest(source="old.csv")
    assert nights.run(site).warnings == ()
    found = nights.run(site, list_every=0)
    assert (found.issues, nights.rows()[0]["issue_id"]) == (36, "OLD-1")
    nights.run(site, settings={"snapshot": True})
    nights.agree_with(site)


def test_it_is_recognised_from_a_page_without_being_sent_the_token(site):
    found = locate(site.url + site.page)
    assert (found.kind, found.site, found.path) == (site.kind, site.url, site.project)
    whole = locate(site.url + "/")
    assert (whole.kind, whole.site, whole.path) == (site.kind, site.url, "")
    assert not any(request.headers["Authorization"] or TOKEN in request.target for request in site.requests)
