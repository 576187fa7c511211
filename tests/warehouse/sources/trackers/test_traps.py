"""What sets one tracker's API apart, and what the shared reading does with a server that misbehaves."""

import itertools
import json
import logging
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta
from email.utils import format_datetime

import pytest

from tests.support import ROOT
from tests.warehouse.sources.trackers.conftest import Nights
from tests.warehouse.sources.trackers.servers import (
    AzureDevOps,
    Bugzilla,
    GitHub,
    GitLab,
    JiraCloud,
    JiraDataCenter,
    YouTrack,
)
from tests.warehouse.sources.trackers.site import TOKEN, Answer, iso, now
from warehouse.exports.fields.instants import DAY
from warehouse.sources.trackers import api, reading
from warehouse.store.database import Store
from warehouse.store.ingest_memory import recall, remember


@pytest.fixture
def filled(start):
    def filled(server):
        site = start(server)
        site.file(25)
        return site

    return filled


@pytest.mark.parametrize("server", [JiraCloud, YouTrack])
def test_a_new_project_key_counts_nothing_twice(filled, nights, server):
    site = filled(server)
    nights.run(site)
    site.key = site.project = "CART"
    assert nights.run(site).warnings == ()
    nights.agree_with(site)


def test_an_issue_that_moved_out_and_back_keeps_one_row(filled, nights):
    site = filled(JiraCloud)
    nights.run(site)
    site.edit(site.issues[2], number=40)
    nights.run(site)
    nights.agree_with(site)


def test_a_full_listing_mends_a_youtrack_id_that_did_not_survive_a_move(filled, nights):
    site = filled(YouTrack)
    nights.run(site)
    site.edit(site.issues[2], number=40, inner_id=77)
    nights.run(site, list_every=0)
    nights.agree_with(site)


def test_a_renamed_repository_is_followed_and_counts_nothing_twice(filled, nights):
    site = filled(GitHub)
    nights.run(site)
    site.name, site.requests = "team/store", []
    site.edit(site.issues[0])
    nights.run(site)
    nights.agree_with(site)
    assert len(site.requests) <= 4
    site.project = site.name
    nights.run(site)
    assert [row["repository"] for row in nights.rows()] == ["team/store"] * 25


def test_github_does_with_an_apps_token_that_may_not_read_releases(filled, nights):
    site = filled(GitHub)
    site.before_answer = lambda request: None if site.is_search(request) else Answer({"message": "Not accessible"}, 403)
    assert nights.run(site).issues == 25


def test_the_original_of_a_gitlab_move_is_no_failure(filled, nights):
    site = filled(GitLab)
    site.row = lambda issue: GitLab.row(site, issue) | {"moved_to_id": 77 if issue.number == 3 else None}
    assert (nights.run(site).failures, nights.rows()[2]["reason"]) == (24, "moved to another project")


def test_azure_devops_tells_of_a_deletion_on_the_next_night(filled, nights):
    site = filled(AzureDevOps)
    nights.run(site)
    site.delete(site.issues[4])
    nights.run(site)
    nights.agree_with(site)


def test_jira_data_center_takes_a_password(filled, nights):
    site = filled(JiraDataCenter)
    site.user = "qa"
    assert nights.run(site).issues == 25


def test_a_jira_token_with_scopes_goes_to_the_gateway_and_links_go_to_the_site(filled, nights):
    site = filled(JiraCloud)
    site.folder = "/ex/jira/1324a887"
    nights.run(site, url=site.origin + site.folder)
    assert nights.rows()[0]["url"] == f"{site.origin}/browse/SHOP-1"


def test_bugzilla_gets_its_key_in_the_query_and_nothing_shows_it(filled, nights, caplog):
    caplog.set_level(logging.DEBUG)
    site = filled(Bugzilla)
    site.file(private=True)
    assert nights.run(site, user="qa@example.com").issues == 26
    assert "not that of `user`" in nights.refusal(site, user="other@example.com")
    site.token = "another"  # its error repeats the key
    assert TOKEN not in nights.refusal(site) + caplog.text + str(nights.rows("ingests"))


@pytest.mark.parametrize(
    ("answers", "waited"),
    [
        (lambda: [Answer({"message": "You have exceeded a secondary rate limit."}, 403)] * 2, [60, 120]),
        (
            lambda: [Answer({}, 429, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": iso(now() + timedelta(0, 90))})],
            [90],
        ),
    ],
    ids=["told by its message alone", "with a reset in ISO form"],
)
def test_a_rate_limit_is_not_taken_for_a_bad_token(filled, nights, waits, answers, waited):
    site, left = filled(GitHub), answers()
    site.from_search(2, lambda: left and left.pop())
    assert nights.run(site).issues == 25
    assert waits == pytest.approx(waited, abs=1.5)


def test_a_good_answer_that_asks_for_a_pause_gets_it(filled, nights, waits):
    site = filled(AzureDevOps)
    site.at_search(1, lambda: Answer(site.answer(site.requests[-1]), headers={"Retry-After": 20}))
    nights.run(site)
    assert waits == pytest.approx([20], abs=0.5)


def test_a_server_whose_clock_is_behind_loses_no_change(filled, nights, monkeypatch):
    site, behind = filled(GitLab), now() - timedelta(hours=3)
    monkeypatch.setattr(site.server.RequestHandlerClass, "date_time_string", lambda *_: format_datetime(behind, True))
    nights.run(site)
    site.file(created=behind + timedelta(minutes=5))
    assert nights.run(site).issues == 26


def test_the_full_listing_comes_within_a_week_and_can_take_two_nights(filled, nights):
    site = filled(GitLab)
    nights.run(site)
    site.delete(site.issues[0])
    assert nights.run(site).issues == 25
    memory = recall(nights.store, nights.project)
    with nights.store.transaction() as db:
        remember(db, {nights.project: replace(memory, listed_at=memory.listed_at - 7 * DAY)})
    site.file(created=now())
    site.from_search(3, lambda: site.rate_limit(3000))
    interrupted = nights.run(site)
    assert interrupted.issues == 26 and "The full listing" in interrupted.warnings[0]
    site.before_answer = lambda request: None
    site.edit(site.issues[1], bug=False)  # on a page that the listing has passed
    assert nights.run(site).warnings == ()
    nights.agree_with(site)


def test_a_place_in_the_pages_that_has_expired_starts_the_read_anew(filled, nights):
    site = filled(JiraCloud)
    site.from_search(2, lambda: site.rate_limit(3000))
    nights.refusal(site)
    site.at_search(1, lambda: Answer({}, 400))
    nights.run(site)
    nights.agree_with(site)


def test_a_kept_link_that_was_bad_does_not_fail_every_later_night(filled, nights, monkeypatch):
    site, elsewhere = filled(GitHub), filled(GitHub)
    monkeypatch.setattr(reading, "KEEP_ROWS", 1)
    site.at_search(1, lambda: Answer([site.row(site.issues[0])], 200, {"Link": f'<{elsewhere.url}>; rel="next"'}))
    assert "another host" in nights.refusal(site) and nights.rows("tracker_pages")
    nights.run(site)
    nights.agree_with(site)


def test_the_rate_limit_of_a_visitor_says_that_a_token_helps(filled, nights):
    site = filled(GitHub)
    site.from_search(1, lambda: site.rate_limit(3000))
    assert "A token has a higher limit" in nights.refusal(site, token_env=None)
    assert "higher limit" not in nights.refusal(site)


def test_a_changed_rule_applies_to_the_stored_issues(filled, nights):
    site = filled(JiraCloud)
    nights.run(site)
    assert nights.run(site, settings={"failures": {"exclude_ids": ["SHOP-1"]}}).failures == 24
    assert sum(row["is_failure"] for row in nights.rows()) == 24


def test_what_only_an_export_had_is_pointed_out_and_an_empty_tracker_refused(start, nights):
    site = start(GitHub)
    (nights.home / "old.csv").write_text("id,created\n77,2024-06-01 10:00\n")
    nights.ingest(source="old.csv")
    assert "shows no issues" in nights.refusal(site)
    site.file(3)
    assert "1 issue from old.csv" in nights.run(site).warnings[0]


@pytest.mark.parametrize(
    "form", ["{shown},{created:%Y-%m-%d}", ",{created:%Y-%m-%d %H:%M}", "OLD-{number},{created:%Y-%m-%d}"]
)
def test_an_export_with_dates_alone_or_other_ids_is_matched(filled, nights, form):
    site = filled(JiraCloud)
    rows = [form.format(shown=site.shown_id(issue), **vars(issue)) for issue in site.issues]
    (nights.home / "old.csv").write_text("\n".join(["id,created", *rows, ""]))
    assert nights.ingest(source="old.csv").issues == 25
    nights.run(site)
    nights.agree_with(site)


def test_no_redirect_or_link_takes_the_token_to_another_host(filled, nights):
    site, elsewhere = filled(GitHub), filled(GitHub)
    for answer in (
        Answer({}, 302, {"Location": elsewhere.url}),
        Answer([], 200, {"Link": f'<{elsewhere.url}>; rel="next"'}),
    ):
        site.from_search(1, lambda answer=answer: answer)
        assert "another host" in nights.refusal(site)
    assert not elsewhere.requests


def test_an_answer_that_breaks_off_is_tried_again(filled, nights):
    site = filled(GitHub)
    site.from_search(2, lambda: Answer(b"[]", headers={"Content-Length": 999}))
    assert "broke off its answer (tried 4 times)" in nights.refusal(site)


def test_an_endless_answer_ends_at_a_limit(filled, nights, waits, monkeypatch):
    def trickle():
        while True:
            waits.append(1)  # which moves the clock on
            yield b" "

    site = filled(GitHub)
    monkeypatch.setattr(api, "LARGEST_PAGE", 2**20)
    site.from_search(1, lambda: Answer(itertools.repeat(b" " * 2**16)))
    assert "over the limit of 1 MB" in nights.refusal(site)
    site.from_search(1, lambda: Answer(trickle()))
    assert "had not ended after 300 seconds" in nights.refusal(site)


def test_pages_without_end_end_at_a_limit(filled, nights, monkeypatch):
    site = filled(GitHub)
    monkeypatch.setattr(reading, "MOST_ISSUES", 100)
    site.from_search(1, lambda: site.file(10) and None)
    assert "over 100 issues" in nights.refusal(site)


FIRST_NIGHT = """
import json, sys
from pathlib import Path
from warehouse.settings import SourceSettings
from warehouse.store.database import Store
from warehouse.store.ingest import ingest

ingest(Store(Path(sys.argv[1])), "shop", SourceSettings(tracker=json.loads(sys.argv[2])), Path())
"""


@pytest.mark.slow
def test_a_killed_read_goes_on_from_its_last_thousand(start, tmp_path):
    site = start(GitLab)
    site.cap = 250
    site.file(1700, created=now() - timedelta(days=9))
    site.at_search(6, lambda: night.kill())
    night = subprocess.Popen(
        [sys.executable, "-c", FIRST_NIGHT, tmp_path / "db", json.dumps(site.settings())], cwd=ROOT
    )
    assert night.wait() == -9
    with Store(tmp_path / "db") as store:
        nights = Nights(store, "shop")
        assert nights.rows() == []
        nights.run(site)
        nights.agree_with(site)
    assert site.searches[6].query["cursor"] == "1000"
