"""What each channel is sent. A chat's request is caught before it leaves, since some have a fixed host."""

import json
from datetime import date

import pytest
import requests

from tasks.alerts.alert import Alert, worst_first
from tasks.notify import digest
from tasks.notify.destinations import open_destinations
from tasks.settings.portfolio import Portfolio

SLACK = "slack://TTESTTEAM/BTESTHOOK/" + "t" * 24
DISCORD = f"discord://{'1' * 24}/{'t' * 64}"
TEAMS = "workflows://127.0.0.1:1/workflow1/signature1"
MATTERMOST = "mmost://127.0.0.1:1/token"
LINK = "http://127.0.0.1:4200/runs/flow-run/1"
HOSTILE = "<!channel> @everyone <b>x</b> [a](b) :smile:\r\nBcc: x"


def alert(project="app", kind="surge", **facts):
    message = "22 failures in the 7 days to 2024-04-10, against 7.1 expected and an upper limit of 17."
    return Alert("run", date(2024, 4, 10), project, "all", project, kind, date(2024, 4, 10), message, **facts)


def destination(url):
    portfolio = Portfolio(projects=[{"name": "app", "source": "app.csv"}], alerts={"urls": url})
    return open_destinations(portfolio)[url]


@pytest.fixture
def caught(monkeypatch):
    payloads = []

    def answer(session, request, **_):
        payloads.append(json.loads(request.body))
        response = requests.Response()
        response.status_code, response._content = 200, b"ok"
        return response

    monkeypatch.setattr(requests.Session, "send", answer)
    return payloads


def text_of(url, payload):
    if url == TEAMS:
        return payload["attachments"][0]["content"]["body"][-1]["text"]
    return payload["attachments"][0]["text"] if url == SLACK else payload.get("content") or payload["text"]


@pytest.mark.parametrize("url", [SLACK, DISCORD, TEAMS, MATTERMOST])
def test_text_cannot_mention_or_mark_up_in_a_chat(caught, url):
    assert not destination(url).send_digest([alert(HOSTILE, issue_ids=[HOSTILE])], LINK).error
    text, everything = text_of(url, caught[0]), json.dumps(caught, ensure_ascii=False)
    assert text.count("everyone") == 2 and "\nBcc" not in text
    for live in ("<!channel>", "@everyone", "<b>", "😄", "github", *(["[a](b)"] if url != SLACK else [])):
        assert live not in everything


def test_text_stays_text_in_mail(mailbox):
    for options in ("", "&format=html"):
        assert not destination(mailbox.url + options).send_digest([alert(HOSTILE)], LINK).error
    plain, html = mailbox.mails
    assert plain["Subject"] == "srgm: 1 surge" and not plain["Bcc"] and plain.get_content_type() == "text/plain"
    assert "<!channel> @everyone <b>x</b>" in plain.get_content()
    assert "&lt;b&gt;x" in html.get_body(["html"]).get_content()


@pytest.mark.parametrize(("url", "longest"), [(SLACK, 12_000), (DISCORD, 2000), (TEAMS, 1000)])
def test_a_long_night_is_one_message_that_fits_with_the_worst_first(caught, url, longest):
    alerts = worst_first([alert("quiet", "lull"), *(alert(f"p<{n}>", severity=n) for n in range(2000))])
    destination(url).send_digest(alerts, LINK)
    [payload] = caught
    text = text_of(url, payload).replace("\\", "")
    assert longest * 0.8 < len(text_of(url, payload)) <= longest
    assert "1999" in text[: text.index("22 failures")] and "quiet" not in text and text.endswith(LINK)
    assert f"And {2001 - text.count('Surge: '):,} more." in text


def test_a_very_short_channel_gets_the_worst_alert_and_a_count():
    text = digest.body([alert(), alert("other")], LINK, lambda body: len(body) <= 70)
    assert text == "Surge: app 22 failures in the 7 days to 2024-04-10, against  (+1 more)"
