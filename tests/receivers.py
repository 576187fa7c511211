"""Real receivers of messages, on loopback."""

import email
import email.policy
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from tests.support import free_port

SECRET = "s3cr3t-t0ken"


class Webhook:
    """A real HTTP receiver. `answers` are the next statuses, each alone or with headers; then it takes everything."""

    def __init__(self):
        self.port, self.server = free_port(), None
        self.url = f"json://user:{SECRET}@127.0.0.1:{self.port}/{SECRET}?wait=0"
        self.payloads, self.answers, self.delay = [], [], 0
        self.times, self.heartbeats = [], []  # of every POST, and the path of every GET
        self.heartbeat_url = f"http://127.0.0.1:{self.port}/ping/{SECRET}"

    @property
    def messages(self):
        return [payload["message"] for payload in self.payloads]

    def start(self):
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                payload = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                hook.times.append(time.monotonic())
                self.answer(hook.payloads, payload)

            def do_GET(self):
                self.answer(hook.heartbeats, self.path)

            def answer(self, taken, request):
                answer = hook.answers.pop(0) if hook.answers else 200
                status, headers = answer if isinstance(answer, tuple) else (answer, {})
                if status == 200:
                    taken.append(request)
                time.sleep(hook.delay)
                self.send_response(status)
                for header in headers.items():
                    self.send_header(*header)
                self.end_headers()

            def log_message(self, *_):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self.server.handle_error = lambda *_: None  # a sender that gave up has closed its end
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        if self.server:
            self.server.shutdown()
            self.server.server_close()
        self.server = None


class Mailbox:
    """A real SMTP server."""

    def __init__(self):
        self.port, self.server = free_port(), None
        self.url = f"mailto://127.0.0.1:{self.port}?from=srgm@example.com&to={SECRET}@example.com&wait=0"
        self.mails, self.delay = [], 0

    @property
    def messages(self):
        return [mail.get_body(["plain"]).get_content() for mail in self.mails]

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        time.sleep(self.delay)
        return "250 OK"

    def start(self):
        self.server = Controller(self, hostname="127.0.0.1", port=self.port)
        self.server.start()

    def stop(self):
        if self.server:
            self.server.stop()
        self.server = None


def _running(receiver):
    receiver.start()
    yield receiver
    receiver.stop()


@pytest.fixture
def webhook():
    yield from _running(Webhook())


@pytest.fixture
def mailbox():
    yield from _running(Mailbox())


@pytest.fixture(params=["webhook", "mailbox"])
def receiver(request):
    return request.getfixturevalue(request.param)
