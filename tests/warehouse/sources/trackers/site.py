"""A tracker on loopback: its issues, its token and its log of requests. `servers.py` gives it each API."""

import json
import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlencode, urlsplit

TOKEN = "s3cret-t0ken"
LONG_AGO = datetime(2024, 1, 1, tzinfo=UTC)
SHIPPED = datetime(2024, 3, 1, 12, tzinfo=UTC)  # version 2.0


def now():
    return datetime.now(UTC).replace(microsecond=0)


def iso(time):
    return time and f"{time:%Y-%m-%dT%H:%M:%SZ}"


def millis(time):
    return time and int(time.timestamp() * 1000)


@dataclass
class Issue:
    number: int
    created: datetime
    updated: datetime
    bug: bool = True
    closed: datetime | None = None
    duplicate: bool = False
    private: bool = False
    inner_id: int = 0


@dataclass
class Request:
    path: str
    query: dict  # the last value of each name
    headers: dict
    target: str  # as it was sent


@dataclass
class Answer:
    body: object = b""  # bytes, an iterator of them, or a value to send as JSON
    status: int = 200
    headers: dict = field(default_factory=dict)


class Site:
    kind = project = None
    user = None
    folder = ""  # of the site, under the host
    has_ship_dates = has_resolved_times = True
    cap = 10  # the most rows in a page, whatever is asked for

    def __init__(self):
        self.issues, self.deleted, self.requests, self.token = [], [], [], TOKEN
        self.before_answer = lambda request: None  # may change the issues, or give an answer in place of the true one
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.site, self.server.handle_error = self, lambda *_: None
        self.origin = f"http://127.0.0.1:{self.server.server_port}"
        self.url = self.origin + self.folder
        threading.Thread(target=self.server.serve_forever, args=[0.005], daemon=True).start()

    def close(self):
        self.server.shutdown()
        self.server.server_close()

    def settings(self, **more):
        user = {"user": self.user} if self.user else {}
        return {"kind": self.kind, "url": self.url, "project": self.project, "token_env": "TRACKER_TOKEN"} | user | more

    def file(self, count=1, created=None, **traits):
        for _ in range(count):
            number = max((issue.number for issue in self.issues + self.deleted), default=0) + 1
            filed = created or LONG_AGO + timedelta(hours=31 * number, seconds=number)
            self.issues.append(Issue(number, filed, filed, inner_id=5000 + number, **traits))
        return self.issues[-1]

    def edit(self, issue, **traits):
        vars(issue).update(traits, updated=now())

    def delete(self, *issues):
        for issue in issues:
            self.edit(issue)
            self.issues.remove(issue)
            self.deleted.append(issue)

    def shown_id(self, issue):
        return str(issue.number)

    def visible(self, signed_in, since=None):
        """In order of creation."""
        found = [
            issue for issue in self.issues if (signed_in or not issue.private) and issue.updated >= (since or LONG_AGO)
        ]
        return sorted(found, key=lambda issue: (issue.created, issue.number))

    def link(self, request, **changes):
        return {
            "Link": f'<{self.origin}{urlsplit(request.target).path}?{urlencode(request.query | changes)}>; rel="next"'
        }

    def is_search(self, request):
        return request.path.endswith(("/search", "/jql", "/issues", "/bug", "/workitemrevisions"))

    @property
    def searches(self):
        return list(filter(self.is_search, self.requests))

    def at_search(self, number, act):
        """Once, at that search from now on, counted from 1."""
        target = len(self.searches) + number
        self.before_answer = lambda request: act() if self.is_search(request) and len(self.searches) == target else None

    def from_search(self, number, act):
        target = len(self.searches) + number
        self.before_answer = lambda request: act() if self.is_search(request) and len(self.searches) >= target else None

    def rate_limit(self, seconds):
        return Answer({}, 429, {"Retry-After": seconds})

    def answer(self, request):
        raise NotImplementedError


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        site, parts = self.server.site, urlsplit(self.path)
        query = {name: values[-1] for name, values in parse_qs(parts.query).items()}
        request = Request(unquote(parts.path).removeprefix(site.folder), query, self.headers, self.path)
        site.requests.append(request)
        answer = site.before_answer(request) or site.answer(request) or Answer({}, 404)
        answer = answer if isinstance(answer, Answer) else Answer(answer)
        body = json.dumps(answer.body).encode() if isinstance(answer.body, list | dict) else answer.body
        self.send_response(answer.status)
        for name, value in (
            ({"Content-Length": len(body)} if isinstance(body, bytes) else {}) | answer.headers
        ).items():
            self.send_header(name, value)
        self.end_headers()
        for chunk in [body] if isinstance(body, bytes) else body:
            self.wfile.write(chunk)

    def log_message(self, *_):
        pass
