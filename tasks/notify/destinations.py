"""Apprise URLs as places to send to. A URL is a secret: nothing that leaves this module holds any of it."""

import hashlib
import html
import logging
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.conversion import convert_between
from apprise.result import AppriseResult
from apprise.utils.parse import parse_urls

from tasks.alerts.alert import Alert
from tasks.notify import digest
from tasks.settings.portfolio import Portfolio
from warehouse.errors import UserError

PATIENCE_SECONDS = 30.0  # Apprise's own 4 s would give up on a slow receiver that has the message, and repeat it
RETRIES = 2
LONGEST_BODY = 12_000  # nobody reads more, whatever the channel takes

_VARIABLE = re.compile(r"\$\{(\w+)\}")
_PASSWORD = re.compile(r"(?<=:)[^:/]*(?=@)|(?<=[?&]pass=)[^&]*|(?<=[?&]password=)[^&]*")
_VERBATIM = {"json", "form", "xml", "mailto"}  # no chat: nothing in them can mention anyone
_MARKDOWN_AS_TEXT = {"discord", "guilded", "mmost", "zulip"}  # Apprise sends these plain text, but they render it
_MARKUP = re.compile(r"[\\`*_~|\[\]<>#]")


@dataclass(frozen=True)
class Attempt:
    tries: int
    error: str | None


@dataclass(frozen=True, eq=False)
class Destination:
    name: str  # safe to show and to store
    place: str  # where the settings first name it
    service: NotifyBase = field(repr=False)

    def send_digest(self, alerts: Sequence[Alert], link: str | None) -> Attempt:
        title = digest.title(alerts)
        text = digest.body(alerts, link, lambda body: self._fits(title, body), self._escape)
        return self.send(title, text, NotifyType.WARNING)

    def send(self, title: str, body: str, level: NotifyType = NotifyType.INFO) -> Attempt:
        # The deadline ends the retries after a try that ran out of time, since that one may have arrived.
        deadline = self.service.socket_read_timeout
        with Apprise(self.service).notify(body, title, level, body_format="text", timeout=deadline) as result:
            return Attempt(max(sum(map(len, result)), 1), None if result else _reason(result, deadline))

    def _fits(self, title: str, body: str) -> bool:
        service = self.service
        if service.title_maxlen <= 0 or service.overflow_amalgamate_title:
            body = f"{title}\r\n{body}"
        if 0 < service.body_max_line_count <= body.count("\n"):
            return False
        # Services escape in their own ways after Apprise has converted the text, so take the longer of two.
        converted = convert_between(NotifyFormat.TEXT, service.resolve_format("text"), body)  # type: ignore[no-untyped-call]
        longest = min(service.body_maxlen, 3000 if getattr(service, "use_blocks", False) else LONGEST_BODY)
        return max(len(converted), len(html.escape(body, quote=False))) <= longest

    def _escape(self, text: str) -> str:
        """What Apprise leaves undone to keep text from becoming a mention or markup."""
        schemes = _schemes(self.service)
        if schemes & _VERBATIM:
            return text
        if schemes & _MARKDOWN_AS_TEXT and self.service.resolve_format("text") == NotifyFormat.TEXT:
            text = _MARKUP.sub(r"\\\g<0>", text)
        return text.replace("@", "@\N{ZERO WIDTH SPACE}")


def _schemes(service: NotifyBase) -> set[str]:
    return set(service.schemas())  # type: ignore[no-untyped-call]


def _reason(result: AppriseResult, deadline: float) -> str:
    """In our own words, because a service's may quote its URL."""
    said = " ".join(entry.message for entry in result.logs())
    if status := re.findall(r"error=([1-5]\d\d)\b", said):
        return f"it answered with HTTP status {status[-1]}"
    if result.timeout_count or any(each.elapsed >= deadline for each in result):
        return f"it did not answer within {deadline:g} s"
    if re.search("connection|socket", said, re.IGNORECASE):
        return "the connection failed, or the login was refused"
    return "it did not accept the message"


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """Keep the logs of Apprise and its HTTP client, which quote URLs, from every handler but Apprise's own."""
    loggers, sink = [logging.getLogger(name) for name in ("apprise", "urllib3")], logging.NullHandler()
    before = [logger.propagate for logger in loggers]
    for logger in loggers:
        logger.propagate = False
        logger.addHandler(sink)
    try:
        yield
    finally:
        for logger, propagate in zip(loggers, before, strict=True):
            logger.propagate = propagate
            logger.removeHandler(sink)


def open_destinations(portfolio: Portfolio) -> dict[str, Destination]:
    """Each URL as typed, with its destination. URLs that come to the same are one destination."""
    blocks = [("alerts.urls", portfolio.alerts)]
    blocks += [(f"project {project.name}, alerts.urls", project.alerts) for project in portfolio.projects]
    by_typed: dict[str, Destination] = {}
    by_url: dict[str, Destination] = {}
    names: set[str] = set()
    for block, settings in blocks:
        for number, route in enumerate(settings.urls, 1):
            place = f"{block}[{number}]"
            url = _expanded(route.url, place)
            if url not in by_url:
                service, name = _service(url, place), _name(route.url, url)
                while name in names:
                    name += "+"
                names.add(name)
                by_url[url] = Destination(name, place, service)
            by_typed[route.url] = by_url[url]
    return by_typed


def _expanded(typed: str, place: str) -> str:
    for name in _VARIABLE.findall(typed):
        if not os.environ.get(name, "").strip():
            raise UserError(
                f"{place}: the variable {name} is not set. Set it where srgm runs, or run with --no-alerts."
            )
    return _VARIABLE.sub(lambda found: os.environ[found[1]].strip(), typed).strip()


def _name(typed: str, url: str) -> str:
    if _VARIABLE.fullmatch(typed):
        return typed
    # A hash that covered the password would let a reader of the tables test guesses at it.
    return f"{url.partition('://')[0].lower()}://#{hashlib.sha256(_PASSWORD.sub('', url).encode()).hexdigest()[:6]}"


def _service(url: str, place: str) -> NotifyBase:
    asset = AppriseAsset(  # no image URLs: a chat client would fetch them from a host that nobody named
        app_id="srgm",
        app_desc="srgm",
        app_url="",
        image_url_mask="",
        image_url_logo="",
        interpret_emojis=False,
        default_service_retry=RETRIES,
        service_timeout=0,
    )
    with quiet_libraries():
        try:
            several, service = len(parse_urls(url)) > 1, Apprise.instantiate(url, asset)  # type: ignore[no-untyped-call]
        except ValueError:
            several, service = False, None
    if several:
        raise UserError(f"{place} holds several URLs. Make each one an entry of the list.")
    if service is None:
        raise UserError(
            f"{place} is not a URL that Apprise can send to (it is not shown, as it may hold a secret). "
            "Check its scheme and tokens. A plain webhook is json://host/path, or jsons://host/path over TLS."
        )
    service.optional = False  # would report a failure as a success
    if not re.search("[?&]rto=", url):
        service.socket_read_timeout = PATIENCE_SECONDS
    if "mailto" in _schemes(service) and not re.search("[?&]cto=", url):
        service.socket_connect_timeout = service.socket_read_timeout  # SMTP has this one timeout for every step
    return service
