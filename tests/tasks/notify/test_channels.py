"""What each channel is sent. A chat's request is caught before it leaves, since some have a fixed host."""

import json
import time
from email.utils import formatdate

import pytest
import requests

from tasks.notify import pacing
from tasks.notify.destinations import Destinations
from tasks.notify.message import Message, Section, Span

SLACK = "slack://TTESTTEAM/BTESTHOOK/" + "t" * 24
DISCORD = f"discord://{'1' * 24}/{'t' * 64}"
TEAMS = "workflows://127.0.0.1:1/workflow1/signature1"
MATTERMOST = "mmost://127.0.0.1:1/token"
ISSUE = "https://bugs.example.com/show?id=12&x=(a|b)"
SAFE_ISSUE = "https://bugs.example.com/show?id=12&x=%28a%7Cb%29"
ODD = "<!channel> @everyone <b>x</b> [a](b) *c* :smile: <at>me</at>\r\nBcc: x"
SURGE = Message(
    "srgm: 1 surge",
    [Section([["Issues: ", Span("SHOP-12", ISSUE)], ["Run ", Span("srgm ack", code=True)]], "Surge: my_shop")],
)


def destination(url):
    return Destinations().add(url, "here")


@pytest.fixture
def sent(monkeypatch):
    """Sends a message, and gives the payload."""
    bodies = []

    def answer(session, request, **_):
        bodies.append(request.body)
        response = requests.Response()
        response.status_code, response._content = 200, b"ok"
        return response

    def send(url, message):
        assert not destination(url).send(message).error
        [body], bodies[:] = bodies, []
        return json.loads(body)

    monkeypatch.setattr(requests.Session, "send", answer)
    return send


def runs_of(payload):
    [attachment] = payload["attachments"]
    assert (payload["type"], attachment["contentType"]) == ("message", "application/vnd.microsoft.card.adaptive")
    card = attachment["content"]
    assert card["type"] == "AdaptiveCard" and float(card["version"]) >= 1.2 and "entities" not in card["msteams"]
    assert {block["type"] for block in card["body"]} == {"RichTextBlock"}  # whose text is never Markdown
    return [run for block in card["body"] for run in block["inlines"]]


def test_teams_gets_ids_as_they_are_and_as_links(sent):
    runs = runs_of(sent(TEAMS, SURGE))
    assert [run["text"] for run in runs] == [
        "srgm: 1 surge",
        "Surge: my_shop",
        "Issues: ",
        "SHOP-12",
        "Run ",
        "srgm ack",
    ]
    assert runs[3]["selectAction"] == {"type": "Action.OpenUrl", "url": SAFE_ISSUE}


def test_a_teams_template_gets_markdown_with_no_needless_backslash(sent, tmp_path):
    card = {"type": "message", "attachments": [{"contentType": "card", "text": "{{app_body}}"}]}
    (tmp_path / "card.json").write_text(json.dumps(card))
    text = sent(f"{TEAMS}?template={tmp_path / 'card.json'}", SURGE)["attachments"][0]["text"]
    assert text == f"**Surge: my_shop**\n\nIssues: [SHOP-12]({SAFE_ISSUE})\n\nRun `srgm ack`"


def test_slack_gets_its_own_markup_and_a_text_for_the_notification(sent):
    text = f"*Surge: my_shop*\nIssues: <{SAFE_ISSUE.replace('&', '&amp;')}|SHOP-12>\nRun `srgm ack`"
    [attachment] = sent(SLACK, SURGE)["attachments"]
    assert attachment.items() >= {"text": text, "mrkdwn_in": ["text"], "fallback": "srgm: 1 surge"}.items()
    [attachment] = sent(f"{SLACK}?blocks=yes", SURGE)["attachments"]
    assert (attachment["blocks"][1]["text"], attachment["fallback"]) == ({"type": "mrkdwn", "text": text}, SURGE.title)


@pytest.mark.parametrize("url", [SLACK, f"{SLACK}?blocks=yes", f"{SLACK}?format=text", DISCORD, MATTERMOST])
def test_text_cannot_mention_or_mark_up_in_a_chat(sent, url):
    message = Message("srgm", [Section([ODD, [Span(ODD, ISSUE), Span("x", "javascript:alert(1)")]], ODD)])
    everything = json.dumps(sent(url, message), ensure_ascii=False)
    assert everything.count("everyone") == 3
    markup = [] if "=text" in url else ["*c*"] if url.startswith(SLACK) else ["*c*", "[a](b)"]
    for live in ("<!channel>", "@everyone", "<b>", ":smile:", "😄", "github", "\\nBcc", "javascript", *markup):
        assert live not in everything


def test_text_stays_text_in_teams(sent):
    [_, run] = runs_of(sent(TEAMS, Message("srgm", [Section([[Span(ODD, "javascript:alert(1)")]])])))
    assert run == {"type": "TextRun", "text": ODD.replace("\r\n", " ")}


def test_a_mail_has_its_links_in_both_parts_and_text_stays_text(mailbox):
    message = Message("srgm\r\nBcc: x@example.com", [*SURGE.sections, Section([ODD])])
    for options in ("", "&format=text"):
        assert not destination(mailbox.url + options).send(message).error
    both, plain = mailbox.mails
    assert not both["Bcc"] and plain.get_content_type() == "text/plain"
    page = both.get_body(["html"]).get_content()
    assert f'<a href="{SAFE_ISSUE.replace("&", "&amp;")}">SHOP-12</a>' in page and "&lt;b&gt;x" in page
    for text in mailbox.messages:
        assert SAFE_ISSUE in text and "<!channel> @everyone <b>x</b>" in text


@pytest.mark.parametrize(
    ("url", "least", "most"), [(TEAMS, 24_000, 28_000), (SLACK, 7000, 8500), (DISCORD, 1800, 2300)]
)
def test_a_message_that_is_too_long_is_cut_and_says_so(sent, url, least, most):
    payload = json.dumps(sent(url, Message("srgm", [Section([f"line {number}" * 5 for number in range(2000)])])))
    assert least < len(payload) < most and "more did not fit." in payload


@pytest.mark.parametrize("header", [lambda: "1", lambda: formatdate(time.time() + 2, usegmt=True)])
def test_retry_after_is_honoured(webhook, header):
    webhook.answers = [(429, {"Retry-After": header()})]
    assert destination(webhook.url).send(SURGE).tries == 2
    assert len(webhook.messages) == 1 and webhook.times[1] - webhook.times[0] >= 0.95


def test_slack_is_not_tried_again_tonight_if_it_asks_for_too_long_a_wait(webhook):
    slack, webhook.answers = destination(f"{SLACK}?wait=0"), [(503, {"Retry-After": "3600"})]
    slack.channel.service.webhook_url = f"http://127.0.0.1:{webhook.port}"
    assert "asked for a wait of 3,600 s" in slack.send(SURGE).error and len(webhook.times) == 1


@pytest.mark.parametrize("header", ["", "soon", "-5", "nan", "Wed, 21 Oct 2015 07:28:00 GMT"])
def test_a_retry_after_that_makes_no_sense_is_no_wait(header):
    assert pacing.seconds_asked(header) == 0
