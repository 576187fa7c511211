"""Which markup each Apprise service gets, and how much of it."""

import html
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from apprise import NotifyFormat
from apprise.conversion import convert_between

from tasks.notify import markup
from tasks.notify.message import Message, one_line

LONGEST_BODY = 12_000  # nobody reads more, whatever the channel takes
LONGEST_MAIL = 60_000  # much of it is markup; Gmail clips a mail of about 100 kB
LONGEST_CARD = 26_000  # Teams takes 28 kB, with the envelope
LONGEST_ATTACHMENT = 7_500  # Slack folds a long one away, and may cut a longer one
_VERBATIM = {"json", "form", "xml", "mailto"}  # no chat: nothing in them can mention anyone
_MARKDOWN_AS_TEXT = {"discord", "guilded", "mmost", "zulip"}  # Apprise takes these for plain text, but they render it

Service = Any  # an Apprise plugin. Each has attributes of its own, and none has types


@dataclass(frozen=True)
class Channel:
    service: Service
    body: Callable[[Message], str]
    body_format: NotifyFormat  # as declared to Apprise, which converts it only if the service wants another
    longest: int

    def title(self, message: Message) -> str:
        title = one_line(message.title)
        return title if schemes_of(self.service) & _VERBATIM else markup.without_mentions(title)

    def fits(self, message: Message) -> bool:
        service, body = self.service, self.body(message)
        if service.title_maxlen <= 0 or service.overflow_amalgamate_title:
            body = f"{self.title(message)}\r\n{body}"
        if 0 < service.body_max_line_count <= body.count("\n"):
            return False
        length = len(convert_between(self.body_format, service.resolve_format(self.body_format), body))  # type: ignore[no-untyped-call]
        if self.body_format == NotifyFormat.TEXT:  # some services escape it once more
            length = max(length, len(html.escape(body, quote=False)))
        return length <= self.longest


def schemes_of(service: Service) -> set[str]:
    return set(service.schemas())


def channel_of(service: Service) -> Channel:
    """It adapts the service where Apprise's own payload would not read well."""
    schemes, longest = schemes_of(service), min(service.body_maxlen, LONGEST_BODY)
    as_text, as_markdown = (service.resolve_format(each) for each in (NotifyFormat.TEXT, NotifyFormat.MARKDOWN))
    templated = bool(getattr(service, "template", None))
    if "workflows" in schemes:
        return _teams_template(service) if templated else _teams(service)
    if "slack" in schemes and as_markdown == NotifyFormat.MARKDOWN and not (templated or service.workflow_path):
        return _slack(service)
    if "mailto" in schemes and service.resolve_format(NotifyFormat.HTML) == NotifyFormat.HTML:
        service.body_maxlen = LONGEST_MAIL
        return Channel(service, markup.as_html, NotifyFormat.HTML, LONGEST_MAIL)
    if schemes & _VERBATIM:
        return Channel(service, markup.as_text, NotifyFormat.TEXT, longest)
    if schemes & _MARKDOWN_AS_TEXT or as_text == NotifyFormat.MARKDOWN:
        return Channel(service, markup.as_markdown, as_text, longest)
    return Channel(service, partial(markup.as_text, escape=markup.without_mentions), NotifyFormat.TEXT, longest)


def _teams(service: Service) -> Channel:
    """Apprise's card is one block of Markdown, which it escapes more than Teams can read, and limits to 1,000."""
    envelope = service.gen_payload

    def with_our_card(body: str, **_: object) -> Any:
        payload = envelope(body="")
        payload["attachments"][0]["content"]["body"] = json.loads(body)
        return payload

    service.gen_payload, service.body_maxlen = with_our_card, LONGEST_CARD
    return Channel(service, markup.as_card, service.resolve_format(), LONGEST_CARD)


def _teams_template(service: Service) -> Channel:
    """The user's own card gets Markdown, in which Teams ends a line only at an empty one."""
    service.body_maxlen = LONGEST_BODY
    return Channel(service, partial(markup.as_markdown, line_end="\n\n"), service.resolve_format(), LONGEST_BODY)


def _slack(service: Service) -> Channel:
    """Apprise's translation of Markdown leaves backslashes that Slack shows, and gives a notification no text."""
    post = service._send

    def with_preview(url: str, payload: dict[str, Any], *more: Any, **options: Any) -> Any:
        for attachment in payload.get("attachments", ()):
            if "blocks" in attachment:
                attachment["fallback"] = attachment["blocks"][0]["text"]["text"]
            else:
                attachment |= {"fallback": attachment["title"], "mrkdwn_in": ["text"]}
        return post(url, payload, *more, **options)

    service._send, service.dialect_convert = with_preview, lambda body, *_: body
    return Channel(service, markup.as_mrkdwn, NotifyFormat.MARKDOWN, min(service.body_maxlen, LONGEST_ATTACHMENT))
