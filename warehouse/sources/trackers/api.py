"""JSON from a tracker's API, and the ways of going through its pages."""

import io
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import httpx

from warehouse.errors import ExportError
from warehouse.sources.faults import NotTheApi
from warehouse.sources.session import Bounds, Reply, Session
from warehouse.sources.waits import server_time

Row = dict[str, Any]  # an object of the API's JSON

LARGEST_PAGE = 2**26  # bytes; twice GitHub's hundred issues with the longest texts that it allows
TIMEOUTS_FOR_A_PAGE = 5  # an answer that trickles on for this many times `timeout_seconds` will not end
MOST_LIST_PAGES = 200  # of projects or releases
CIRCLE = "its pages go in a circle. Check that `url` is the tracker itself, and that nothing in between caches."


@dataclass(frozen=True, repr=False)
class Answer:
    json: Any
    reply: Reply


class Api:
    def __init__(self, session: Session, root: str, timeout_seconds: float) -> None:
        self.root = root  # what paths are relative to
        self.server_time: datetime | None = None  # at the first answer
        self._session, self._bounds = session, Bounds(LARGEST_PAGE, TIMEOUTS_FOR_A_PAGE * timeout_seconds)

    def get(self, path: str, params: Mapping[str, Any] | None = None) -> Answer:
        """A parameter that is None is left out."""
        given = {name: value for name, value in (params or {}).items() if value is not None}
        return self.follow(str(httpx.URL(f"{self.root}/{path}", params=given)))

    def follow(self, link: str) -> Answer:
        url, body = httpx.URL(link), io.BytesIO()
        if not self._session.is_home(url):
            raise ExportError("its next page is on another host, which is not followed. Check `url`.")
        reply = self._session.download(url, body, self._bounds)
        self.server_time = self.server_time or server_time(reply.headers)
        try:
            return Answer(json.loads(body.getvalue()), reply)
        except (ValueError, RecursionError):
            if body.getvalue()[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
                raise NotTheApi("it gives a web page, perhaps a login page, in place of its API") from None
            raise ExportError("its answer is cut short, or is not JSON. Check `url`, or run again later.") from None

    def linked_rows(self, first: Answer) -> Iterator[Row]:
        """Of a list whose pages are named in the Link header."""
        answer, seen = first, set[httpx.URL]()
        while True:
            yield from rows_in(answer.json)
            if not (link := answer.reply.next_link):
                return
            if link in seen or len(seen) == MOST_LIST_PAGES:
                raise ExportError(CIRCLE)
            seen.add(link)
            answer = self.follow(str(link))


def rows_by_offset(page: Callable[[int], Any]) -> Iterator[Row]:
    """Until a page is empty, since a server may give fewer rows than were asked for."""
    offset, before = 0, None
    for _ in range(MOST_LIST_PAGES):
        if not (rows := rows_in(page(offset))) or rows == before:
            return
        yield from rows
        offset, before = offset + len(rows), rows
    raise ExportError(CIRCLE)


def rows_in(value: Any) -> list[Row]:
    """An error that comes with status 200 must not pass for an empty list."""
    if not isinstance(value, list) or not all(isinstance(row, dict) for row in value):
        raise TypeError
    return value


def moment(value: str | int) -> datetime:
    """From ISO 8601, or from milliseconds since 1970."""
    if isinstance(value, int):
        return datetime.fromtimestamp(value / 1000, UTC)
    parsed = datetime.fromisoformat(value)
    return parsed.replace(tzinfo=parsed.tzinfo or UTC)


def stamp(time: datetime | None) -> str | None:
    """In whole seconds and with a Z, the one form that every tracker takes."""
    return f"{time.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}" if time else None


def later_start(first: str, last: str, start: datetime | None) -> datetime | None:
    """A deletion makes offsets skip an issue, so a list in order of creation is asked for anew, from its last row on.

    Takes the creation times of a page's first and last rows. The new start is a whole minute, which is all that
    some servers compare. There is none while the rows stay within one minute, or if the server ignored `start`.
    """
    minute = moment(last).replace(second=0, microsecond=0)
    return minute if minute > moment(first) and (start is None or moment(first) >= start) else None
