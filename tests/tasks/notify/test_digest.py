from datetime import UTC, date, datetime

import pytest

from tasks.alerts.alert import Alert, worst_first
from tasks.notify.destinations import Destinations
from tasks.notify.digest import News, digest
from tasks.notify.markup import as_text
from tests.tasks.notify.test_channels import DISCORD, SLACK, TEAMS

LINK = "http://127.0.0.1:4200/runs/flow-run/1"
SEEN = "22 failures in the 7 days to 2024-04-10, against 7.1 expected and an upper limit of 17."


def alert(project="app", kind="surge", message=SEEN, **facts):
    return Alert("run", date(2024, 4, 10), project, "all", project, kind, date(2024, 4, 10), message, **facts)


def test_an_entry_links_its_page_and_issues_and_says_that_the_list_is_cut():
    ids = [f"A-{number}" for number in range(56, 6, -1)]
    surge = alert(issue_ids=ids, issue_count=56, issue_urls=["https://t.example/56", "https://t.example/55"])
    seen = alert("web", acknowledged_at=datetime(2024, 4, 11, tzinfo=UTC), note="A bug hunt")
    assert as_text(digest([News(surge), News(seen)], bool, "https://q.example/")).splitlines() == [
        "Surge: app https://q.example/projects/app.html",
        SEEN,
        f"The newest 10 of 56 issues: {', '.join(ids[:10])}",
        "  https://t.example/56",
        "  https://t.example/55",
        "To mark it as seen: `srgm ack app`",
        "",
        "Surge: web https://q.example/projects/web.html",
        SEEN,
        "Acknowledged on 2024-04-11: A bug hunt",
    ]


def test_a_title_names_no_project_that_could_be_markup():
    assert [digest([News(alert(name))], bool).title for name in ("app", "*a*")] == [
        "srgm: 1 surge (app)",
        "srgm: 1 surge",
    ]


@pytest.mark.parametrize(("url", "named"), [(SLACK, 47), (TEAMS, 47), (DISCORD, 20)])
def test_one_expired_token_is_one_entry_that_names_its_projects(url, named):
    def failed(name, cause):
        source = f"https://jira.example.com/{name}.csv"
        return News(alert(name, "project_failed", f"{source}: {cause}"), sources=[source])

    news = [failed(f"{'long-' * 8}project-{number}", "the server answered 401.") for number in range(47)]
    message = digest([*news, failed("other", "it is empty.")], Destinations().add(url, "here").fits)
    text = as_text(message)
    assert message.title == "srgm: 48 failed projects" and text.startswith("47 failed projects, for one reason")
    assert (text.count("401"), text.count("project-"), text.count("it is empty")) == (1, 1 + named, 1)
    assert ("and 27 more" in text) == (named == 20)


@pytest.mark.parametrize(("url", "least_in_full"), [(SLACK, 20), (DISCORD, 5), (TEAMS, 15)])
def test_a_long_night_is_one_message_that_fits_with_the_worst_first(url, least_in_full):
    alerts = worst_first([alert("quiet", "lull"), *(alert(f"p<{n}>", severity=n) for n in range(2000))])
    fits = Destinations().add(url, "here").fits
    message = digest([*map(News, alerts)], fits, flow_run_url=LINK)
    text = as_text(message)
    assert fits(message) and text.count(SEEN) >= least_in_full
    assert "1999" in text[: text.index("22 failures")] and "quiet" not in text and text.endswith(LINK)
    assert f"And {2001 - text.count('Surge: '):,} more." in text


def test_a_very_short_channel_gets_the_worst_alert_and_a_count():
    message = digest([News(alert()), News(alert("other"))], lambda each: len(as_text(each)) <= 70, None, LINK)
    assert as_text(message) == "Surge: app 22 failures in the 7 days to 2024-04-10, against… (+1 more)"
