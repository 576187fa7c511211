"""Apprise URLs as places to send to. A URL is a secret: nothing that leaves this module holds any of it."""

import copy
import hashlib
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field

from apprise import Apprise, AppriseAsset, NotifyBase
from apprise.result import AppriseResult
from apprise.utils.parse import parse_urls

from tasks.notify.channels import Channel, channel_of, schemes_of
from tasks.notify.message import Message, cut_to_fit
from tasks.notify.pacing import LONGEST_WAIT, Pace
from tasks.settings.alerts import AlertSettings, Route
from tasks.settings.links import VARIABLE
from tasks.settings.portfolio import Portfolio
from warehouse.errors import UserError

PATIENCE_SECONDS = 30.0  # Apprise's own 4 s would give up on a slow receiver that has the message, and repeat it
RETRIES = 2
SENDERS = 8  # destinations at once, so that a slow one holds up no other

_PASSWORD = re.compile(r"(?<=:)[^:/]*(?=@)|(?<=[?&]pass=)[^&]*|(?<=[?&]password=)[^&]*")


@dataclass(frozen=True)
class Attempt:
    tries: int
    error: str | None


@dataclass(frozen=True, eq=False)
class Destination:
    name: str  # safe to show and to store
    place: str  # where the settings first name it
    channel: Channel = field(repr=False)

    def fits(self, message: Message) -> bool:
        return self.channel.fits(message)

    def send(self, message: Message) -> Attempt:
        """Call it through `send_each`, which keeps the URL out of the log."""
        channel, message = self.channel, cut_to_fit(message, self.fits)
        service, patience = copy.copy(channel.service), channel.service.socket_read_timeout
        service.notify = pace = Pace(channel.service.notify, patience)
        body, title, deadline = channel.body(message), channel.title(message), patience + LONGEST_WAIT
        with Apprise(service).notify(body, title, message.level, channel.body_format, timeout=deadline) as result:
            return Attempt(max(pace.tries, 1), None if result else _reason(result, pace, patience))


def send_each(messages: Mapping[Destination, Message]) -> Iterator[tuple[Destination, Attempt]]:
    """Side by side. Each outcome comes as soon as it is known, so that it can be recorded before a crash."""
    with quiet_libraries(), ThreadPoolExecutor(SENDERS) as pool:
        jobs = {pool.submit(destination.send, message): destination for destination, message in messages.items()}
        for job in as_completed(jobs):
            yield jobs[job], job.result()


def _reason(result: AppriseResult, pace: Pace, patience: float) -> str:
    """In our own words, because a service's may quote its URL."""
    said = " ".join(entry.message for entry in result.logs())
    if pace.refused_wait:
        return f"it asked for a wait of {pace.refused_wait:,.0f} s, and a message waits at most {LONGEST_WAIT:g} s"
    if status := re.findall(r"error=([1-5]\d\d)\b", said):
        return f"it answered with HTTP status {status[-1]}"
    if result.timeout_count or pace.unanswered:
        return f"it did not answer within {patience:g} s"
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


class Destinations(dict[str, Destination]):
    """Each URL as typed, with its destination. URLs that come to the same are one destination."""

    def __init__(self) -> None:
        self._by_url: dict[str, Destination] = {}
        self._names: set[str] = set()

    def add(self, typed: str, place: str) -> Destination:
        try:
            url = expanded(typed)
        except KeyError as unset:
            raise UserError(
                f"{place}: the variable {unset.args[0]} is not set. Set it where srgm runs, or run with --no-alerts."
            ) from None
        if url not in self._by_url:
            service, name = _service(url, place), _name(typed, url)
            while name in self._names:
                name += "+"
            self._names.add(name)
            self._by_url[url] = Destination(name, place, channel_of(service))
        self[typed] = self._by_url[url]
        return self[typed]


def routes_of(own: AlertSettings, projects: Iterable[tuple[str, AlertSettings]]) -> Iterator[tuple[Route, str]]:
    """The portfolio's routes and then each project's, with their places in the settings."""
    for block, settings in [("", own), *((f"project {name}, ", settings) for name, settings in projects)]:
        for number, route in enumerate(settings.urls, 1):
            yield route, f"{block}alerts.urls[{number}]"


def open_destinations(portfolio: Portfolio) -> Destinations:
    destinations = Destinations()
    for route, place in routes_of(portfolio.alerts, ((each.name, each.alerts) for each in portfolio.projects)):
        destinations.add(route.url, place)
    return destinations


def expanded(typed: str) -> str:
    """With each ${VARIABLE} looked up. Raises a KeyError for one that is not set."""
    for name in VARIABLE.findall(typed):
        if not os.environ.get(name, "").strip():
            raise KeyError(name)
    return VARIABLE.sub(lambda found: os.environ[found[1]].strip(), typed).strip()


def _name(typed: str, url: str) -> str:
    if VARIABLE.fullmatch(typed):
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
    if "mailto" in schemes_of(service) and not re.search("[?&]cto=", url):
        service.socket_connect_timeout = service.socket_read_timeout  # SMTP has this one timeout for every step
    return service


def check_destinations(portfolio: Portfolio) -> None:
    """Raise a UserError, before any work, for a URL that could never be used."""
    open_destinations(portfolio)
