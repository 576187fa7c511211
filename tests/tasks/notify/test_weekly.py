"""The weekly digest, over six weeks of nights, at real receivers."""

import json
import re
from dataclasses import replace
from datetime import date, timedelta
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from flows.cli import srgm
from tasks.alerts.alert import Alert
from tasks.notify.destinations import Destinations
from tasks.notify.markup import as_card, as_html, as_mrkdwn, as_text
from tasks.notify.weekly.facts import Audience, read_weeks
from tasks.notify.weekly.writing import weekly_message
from tests.receivers import Mailbox, Webhook
from tests.support import query, quick_night, write_portfolio
from tests.tasks.analysis.test_backlog import START, bug, steady, write_bugs
from warehouse.errors import UserError
from warehouse.publishing.reports import open_reports

pytestmark = pytest.mark.slow

MONDAY = date(2024, 6, 3)
SURGE_DAY = (MONDAY - START.date()).days + 6
REPORT = "https://quality.example.com/"
# Days after MONDAY, and how the night is run.
NIGHTS = {
    "first": (0, {}),
    "rerun": (0, {}),
    "sunday": (6, {}),
    "monday missed": (8, {}),
    "backfill": (7, {}),
    "held": (14, {"send_alerts": False}),
    "refused": (15, {}),
    "retried": (16, {}),
    "week missed": (28, {}),
}


@pytest.fixture(scope="module")
def weeks(tmp_path_factory):
    """Payments reads a webhook and Search reads mail. A third receiver has not asked for the digest."""
    folder, payments, search, alerts_only = tmp_path_factory.mktemp("weeks"), Webhook(), Mailbox(), Webhook()
    surge = [bug(SURGE_DAY - 3 + hour / 12, SURGE_DAY + 12) for hour in range(36)]
    write_bugs(folder / "checkout.csv", [*steady(200), *surge])
    write_bugs(folder / "billing.csv", steady(200), without=["resolved"])
    write_bugs(folder / "index.csv", [*steady(200), bug(SURGE_DAY, priority="Blocker", version="2.0")])
    projects = [
        {"name": name, "source": f"{name}.csv", "tags": {"team": team}, "models": ["constant_rate"]}
        for name, team in (("checkout", "payments"), ("billing", "payments"), ("index", "search"))
    ]
    projects[-1] |= {"per_release": True, "ship_dates": {"1.0": "2024-02-01", "2.0": "2024-09-01"}}
    urls = [
        {"url": payments.url, "tags": {"team": "payments"}, "kinds": ["weekly"]},
        {"url": search.url, "tags": {"team": "search"}, "kinds": "weekly"},
        alerts_only.url,
    ]
    settings = {"alerts": {"urls": urls}, "report_url": REPORT, "defaults": {"stale_after": "never"}}
    config, nights = write_portfolio(folder, projects, **settings), {}
    for receiver in (payments, search, alerts_only):
        receiver.start()
    for name, (days, options) in NIGHTS.items():
        before, payments.answers = (len(payments.payloads), len(search.mails)), [400] * 9 * (name == "refused")
        _, delivery = quick_night(config, MONDAY + timedelta(days), **options)
        nights[name] = SimpleNamespace(
            payments=payments.payloads[before[0] :], search=search.mails[before[1] :], problems=delivery.problems
        )
    yield SimpleNamespace(config=config, nights=nights, payments=payments, search=search, alerts_only=alerts_only)
    for receiver in (payments, search, alerts_only):
        receiver.stop()


def text_for_payments(weeks, night):
    return weeks.nights[night].payments[0]["message"].replace("\N{NO-BREAK SPACE}", " ")


def test_each_team_gets_one_digest_a_week_whatever_befalls_the_nights(weeks):
    assert {name: (len(night.payments), len(night.search)) for name, night in weeks.nights.items()} == {
        "first": (1, 1),
        "rerun": (0, 0),
        "sunday": (0, 0),
        "monday missed": (1, 1),
        "backfill": (0, 0),
        "held": (0, 0),
        "refused": (0, 1),
        "retried": (1, 0),
        "week missed": (1, 1),
    }
    assert [name for name, night in weeks.nights.items() if night.problems] == ["refused"]
    sent = query(weeks.config, "select week, count(*) as n from digests where status = 'sent' group by 1 order by 1")
    assert [((row["week"] - MONDAY).days, row["n"]) for row in sent] == [(0, 2), (7, 2), (14, 2), (28, 2)]


def test_a_destination_that_does_not_name_it_gets_alerts_alone(weeks):
    assert [payload["title"] for payload in weeks.alerts_only.payloads] == ["srgm: 1 surge (checkout)"]


def test_a_quiet_week_names_each_of_the_teams_own_projects(weeks):
    text, [mail] = text_for_payments(weeks, "first"), weeks.nights["first"].search
    assert weeks.nights["first"].payments[0]["title"] == "srgm: the week to 3 Jun 2024 (payments)"
    assert text.startswith("No project needs attention. The last 7 days of data had 14 failures, against 14 expected.")
    assert "Nothing got clearly worse or better." in text
    assert "2 open, as many as a week ago." in text
    assert re.search(r"billing: OK. 7 failures in the last 7 days, about 2\d in the next 28; backlog not known.", text)
    assert f"{REPORT}projects/checkout.html" in text
    assert f"{REPORT}projects/index" not in text
    page = mail.get_body(["html"]).get_content()
    assert f'<a href="{REPORT}projects/index.html">index</a>' in page
    assert "checkout" not in page


def test_a_surge_is_told_as_worse_then_as_open_and_its_end_as_better(weeks):
    [alert] = query(weeks.config, "from alerts")
    worse = text_for_payments(weeks, "monday missed")
    assert "Got worse\n• checkout: a surge began" in worse
    assert "Still open, and not acknowledged\n• checkout: surge since" in worse
    assert f"srgm ack {alert['alert_id']}" in worse
    later = text_for_payments(weeks, "retried") + text_for_payments(weeks, "week missed")
    assert (later.count("a surge is over"), later.count("a surge began")) == (1, 0)
    assert weeks.nights["week missed"].payments[0]["title"].startswith("srgm: the 12 days to 1 Jul 2024")


def test_a_release_in_testing_comes_with_its_open_severe_failures(weeks):
    text = weeks.nights["monday missed"].search[0].get_body(["plain"]).get_content().replace("\N{NO-BREAK SPACE}", " ")
    assert "planned for 1 Sep 2024; 1 failure so far; 1 severe failure open." in " ".join(text.split())
    assert "open severe failures rose from 0 to 1" in text


def test_the_command_prints_what_was_sent_and_sends_it_again(weeks):
    def digest(*arguments):
        return CliRunner().invoke(srgm, ["digest", "--config", str(weeks.config), *arguments])

    assert all(name in digest().stdout for name in ("checkout", "billing", "index"))
    printed = digest("--tag", "team=payments").stdout
    assert (
        printed.partition("Backlog")[2].strip()
        == text_for_payments(weeks, "week missed").partition("Backlog")[2].strip()
    )
    before = len(weeks.payments.payloads), len(weeks.search.mails), len(weeks.alerts_only.payloads)
    assert digest("--send").exit_code == 0
    after = len(weeks.payments.payloads) - 1, len(weeks.search.mails) - 1, len(weeks.alerts_only.payloads)
    assert after == before
    weeks.payments.answers = [400] * 9
    refused = digest("--send")
    assert (refused.exit_code, "HTTP status 400" in refused.stdout) == (1, True)
    with pytest.raises(UserError, match="team=payments, team=search"):
        raise digest("--tag", "team=nobody").exception


@pytest.fixture(scope="module")
def troubled(weeks):
    """A week in which each of so many projects, named alike, has every kind of news."""
    with open_reports(weeks.config.parent / "store") as db:
        [week] = read_weeks(db, [Audience(frozenset(["checkout", "index"]), since=MONDAY)])
        [alert] = query(weeks.config, "from alerts")

    def troubled(count, name="service"):
        def for_each(rows):
            return [row | {"project": f"{name}-{number}"} for number in range(count) for row in rows]

        return replace(
            week,
            name=name,
            projects=for_each([week.projects[0] | {"backlog_direction": "growing"}]),
            changes=for_each([week.changes[0] | {"change": change} for change in ("worse", "worse", "better")]),
            in_testing=for_each(week.in_testing),
            open_alerts=[Alert(**row) for row in for_each([alert])],
        )

    return troubled


def test_five_hundred_troubled_projects_fit_one_screen(troubled):
    text = as_text(weekly_message(troubled(500), None))
    assert len(text.splitlines()) <= 36
    assert len(text) < 2000
    assert text.count("(the first 3 of 500)") == 4


@pytest.mark.parametrize("url", ["slack://T1/B2/C3", "slack://T1/B2/C3?blocks=yes", "workflows://127.0.0.1/w/s"])
def test_a_chat_has_room_for_the_name_of_each_project_of_a_small_team(troubled, url):
    destination = Destinations().add(url, "here")  # nothing is sent to it
    message = weekly_message(troubled(12), REPORT, destination.fits)
    assert destination.fits(message)
    assert all(f"service-{number}" in as_text(message) for number in range(12))


def test_an_acknowledged_alert_is_only_counted(troubled):
    week = troubled(2)
    seen = replace(week.open_alerts[0], acknowledged_at=START)
    text = as_text(weekly_message(replace(week, open_alerts=[seen, week.open_alerts[1]]), None))
    assert (text.count("srgm ack"), "1 other open alert is acknowledged." in text) == (1, True)


@pytest.mark.parametrize(("projects", "words"), [(1, "Its data end on 1"), (20, "The data of 20 projects end over")])
def test_data_that_ended_long_ago_do_not_pass_for_this_weeks(troubled, projects, words):
    week = troubled(projects)
    assert words not in as_text(weekly_message(week, None))
    old = replace(week, projects=[row | {"observed_until": START} for row in week.projects])
    assert words in as_text(weekly_message(old, None))


def test_names_stay_text(troubled):
    message = weekly_message(troubled(1, "<!channel> <b>"), REPORT)
    assert "channel" not in message.title
    assert "<!channel>" not in as_mrkdwn(message) + as_html(message)
    assert {run["type"] for block in json.loads(as_card(message)) for run in block["inlines"]} == {"TextRun"}


def test_a_mistyped_year_does_not_stop_the_digests(tmp_path, webhook):
    alerts = {"urls": [{"url": webhook.url, "kinds": "weekly"}]}
    config = write_portfolio(tmp_path, [{"name": "gone", "source": "gone.csv"}], alerts=alerts)
    assert [quick_night(config, as_of)[1].digests for as_of in (date(2199, 1, 1), None, None)] == [1, 1, 0]
