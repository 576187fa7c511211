"""Exports behind an address, from real servers on loopback."""

import base64
import gzip
import json
import logging
import shutil
import ssl
import subprocess
import threading
import uuid
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import httpx
import pytest
from prefect.blocks.system import Secret
from prefect.settings import PREFECT_API_URL, temporary_settings

from tests.support import query, quick_night, srgm, write_portfolio
from tests.warehouse.exports.results import failures, warned
from warehouse.errors import ExportError
from warehouse.issues.survey import survey
from warehouse.settings import SourceSettings

TOKEN = "s3cret-t0ken"
SIGNED_IN = {"token_env": "TRACKER_TOKEN"}
CSV = b"id,created\n1,2024-03-01\n"
EXPORT = (200, {}, CSV)
SILENCE = None


class Tracker(BaseHTTPRequestHandler):
    """Gives its answers in turn, and the last one ever after."""

    def do_GET(self):
        server = self.server
        server.requests.append(SimpleNamespace(path=self.path, headers=self.headers))
        answer = server.answers[min(len(server.requests), len(server.answers)) - 1]
        if answer is SILENCE:
            server.closing.wait()
            return
        status, headers, body = answer
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setenv("TRACKER_TOKEN", TOKEN)
    with ExitStack() as stack:

        def serve(*answers, tls=None):
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Tracker))
            if tls:
                server.socket = tls.wrap_socket(server.socket, server_side=True)
            server.answers, server.requests, server.closing = answers, [], threading.Event()
            server.url = f"http://127.0.0.1:{server.server_port}/issues"
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            stack.callback(server.shutdown)
            stack.callback(server.closing.set)
            return server

        yield serve


@pytest.fixture
def get(tmp_path):
    return lambda url, **http: survey(SourceSettings(source=url, http=http), tmp_path, {"tracker": TOKEN}.get)


@pytest.mark.parametrize(
    ("http", "header", "value"),
    [
        (SIGNED_IN, "Authorization", f"Bearer {TOKEN}"),
        ({"token_secret": "tracker"}, "Authorization", f"Bearer {TOKEN}"),
        (SIGNED_IN | {"token_header": "X-Redmine-API-Key"}, "X-Redmine-API-Key", TOKEN),
        (SIGNED_IN | {"user": "qa"}, "Authorization", "Basic " + base64.b64encode(f"qa:{TOKEN}".encode()).decode()),
    ],
)
def test_the_token_goes_to_the_named_server_and_not_past_a_redirect(serve, get, http, header, value):
    elsewhere = serve((200, {"Content-Encoding": "gzip"}, gzip.compress(CSV)))
    tracker = serve(
        (302, {"Location": "/moved", "Set-Cookie": "session=1"}, b""), (302, {"Location": elsewhere.url}, b"")
    )
    assert failures(get(tracker.url, **http)) == ["1"]
    assert [request.headers[header] for request in tracker.requests] == [value, value]
    assert not {header, "Cookie"} & set(elsewhere.requests[0].headers)


def test_another_server_is_not_asked_for_a_page_or_with_the_token_in_its_address(serve, get):
    elsewhere = serve(EXPORT)
    redirect = (302, {"Location": f"{elsewhere.url}?from={TOKEN}"}, b"")
    for answer in (redirect, (200, {"Link": f'<{elsewhere.url}>; rel="next"'}, CSV)):
        with pytest.raises(ExportError, match="another host"):
            get(serve(answer).url, **SIGNED_IN)
    assert not elsewhere.requests


def test_retries_wait_as_long_as_the_server_asks(serve, get, waits):
    past = (503, {"Retry-After": "Fri, 01 Mar 2024 10:00:00 GMT"}, b"")
    broken_off = (200, {"Content-Length": 999}, b"id,created\n9,2020-01-01\n")
    assert failures(get(serve((429, {"Retry-After": 17}, b""), past, broken_off, EXPORT).url)) == ["1"]
    assert waits == pytest.approx([17, 0, 4], abs=0.5)


@pytest.mark.parametrize(
    ("answer", "words", "tries"),
    [
        ((500, {}, b""), "answered 500 Internal Server Error .tried 2 times", 2),
        (SILENCE, "did not answer in time", 2),
        ((429, {"Retry-After": 7200}, b""), "asks for a wait of 7,200 seconds", 1),
        ((401, {}, b""), "401 Unauthorized. Set or renew the token", 1),
        ((404, {}, b""), "404 Not Found. Check the address", 1),
        ((200, {}, b"<html><title>Sign in</title></html>"), "a login page", 1),
        ((302, {"Location": "/login.jsp?next=issues"}, b""), "a login page", 1),
        ((302, {"Location": "/login-service/issues"}, b""), "redirects more than 10 times", 10),
    ],
)
def test_a_failed_download_names_its_cause(serve, get, answer, words, tries):
    tracker = serve(answer)
    with pytest.raises(ExportError, match=words):
        get(tracker.url, retries=1, timeout_seconds=0.5 if answer is SILENCE else 60)
    assert len(tracker.requests) == tries


def test_a_missing_token_is_named_before_any_request(serve, get):
    tracker = serve(EXPORT)
    with pytest.raises(ExportError, match="UNSET_TOKEN is not set"):
        get(tracker.url, token_env="UNSET_TOKEN")
    assert not tracker.requests


def page(number, **paging):
    return {"issues": [{"id": number, "created": "2024-03-01"}], **paging}


@pytest.mark.parametrize(
    ("headers", "first", "second", "asked"),
    [
        ({"Link": '</issues?page=2>; rel="next"'}, page(1), page(2), "page=2"),
        ({}, page(1, nextPageToken="abc"), page(2, isLast=True), "q=x&nextPageToken=abc"),
        ({}, page(1, startAt=0, total=2), page(2, startAt=1, total=2), "q=x&startAt=1"),
        ({}, page(1, offset=0, total_count=2), page(2, offset=1, total_count=2), "q=x&offset=1"),
    ],
)
def test_every_page_is_fetched(serve, get, headers, first, second, asked):
    tracker = serve((200, headers, first), (200, {}, second))
    found = get(f"{tracker.url}?q=x")
    assert (failures(found), found.warnings) == (["1", "2"], ())
    assert [request.path for request in tracker.requests] == ["/issues?q=x", f"/issues?{asked}"]


@pytest.mark.parametrize("paging", [{"startAt": 0, "total": 9}, {"nextPageToken": "abc"}])
def test_a_saved_page_that_is_served_as_a_file_is_read_as_cut(serve, get, paging):
    assert warned(get(serve((200, {}, page(1, **paging))).url), "The export is cut")


@pytest.mark.parametrize(
    ("path", "wrap", "asked"),
    [
        ("/api/issues?fields=id", lambda rows: rows, "%24skip=1&%24top=1"),
        ("/rest/bug?product=P", lambda rows: {"bugs": rows}, "offset=1&limit=1"),
    ],
)
def test_an_api_that_names_no_next_page_is_asked_until_one_is_empty(serve, get, path, wrap, asked):
    tracker = serve(*((200, {}, wrap(rows)) for rows in (page(1)["issues"], page(2)["issues"], [])))
    assert failures(get(tracker.url.replace("/issues", path))) == ["1", "2"]
    assert tracker.requests[1].path == f"{path}&{asked}"


def test_the_feed_of_azure_devops_is_read_to_its_last_batch(serve, get):
    pages = [{"values": page(n)["issues"], "nextLink": f"/issues?after={n}", "isLastBatch": n == 2} for n in (1, 2)]
    tracker = serve(*((200, {}, each) for each in pages))
    assert (failures(get(tracker.url)), len(tracker.requests)) == (["1", "2"], 2)


def test_an_expired_jira_token_is_not_an_empty_export(serve, get):
    tracker = serve((200, {"X-Seraph-LoginReason": "AUTHENTICATED_FAILED"}, {"issues": []}))
    with pytest.raises(ExportError, match="did not accept the token"):
        get(tracker.url, **SIGNED_IN)


def test_a_proxy_is_used(serve, get, monkeypatch):
    proxy, tracker = serve(EXPORT), serve(SILENCE)
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setenv("http_proxy", proxy.url.removesuffix("/issues"))
    assert (failures(get(tracker.url)), proxy.requests[0].path) == (["1"], tracker.url)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_private_certificate_is_trusted_once_it_is_named(serve, get, tmp_path):
    making = "openssl req -x509 -newkey ed25519 -nodes -keyout key.pem -out ca.pem -subj /CN=tracker -addext"
    subprocess.run([*making.split(), "subjectAltName=IP:127.0.0.1"], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "ca.pem", tmp_path / "key.pem")
    url = serve(EXPORT, tls=context).url.replace("http:", "https:")
    with pytest.raises(ExportError, match="certificate is not trusted"):
        get(url)
    assert failures(get(url, ca_file="ca.pem")) == ["1"]


def test_the_token_reaches_no_log_and_no_table(serve, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    good, bad = serve(EXPORT), serve((401, {"X-Echo": TOKEN}, TOKEN.encode()))
    projects = [
        {"name": "good", "source": good.url + "?key=${TRACKER_TOKEN}"},
        {"name": "bad", "source": bad.url.replace("//", f"//qa:{TOKEN}@") + f"?key={TOKEN}", "http": SIGNED_IN},
    ]
    config = write_portfolio(tmp_path, projects)
    outcomes, _ = quick_night(config)
    assert (good.requests[0].path, outcomes["good"].issues) == (f"/issues?key={TOKEN}", 1)
    assert outcomes["bad"].message.startswith(f"{bad.url}: the server answered 401")
    stored = [query(config, f"from {name}") for name in ("events", "project_runs", "alerts")]
    assert TOKEN not in caplog.text + str(stored)
    assert not any(TOKEN.encode() in path.read_bytes() for path in (tmp_path / "store").rglob("*") if path.is_file())


def test_a_real_night_takes_its_token_from_prefect_and_shows_it_nowhere(serve, tmp_path, prefect_api):
    name, good, bad = f"tracker-{uuid.uuid4().hex}", serve(EXPORT), serve((401, {}, TOKEN.encode()))
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        Secret(value=TOKEN).save(name)
    projects = [
        {"name": "good", "source": good.url, "http": {"token_secret": name}},
        {"name": "bad", "source": f"{bad.url}?key={TOKEN}"},
    ]
    config = write_portfolio(tmp_path, projects, workers=1)
    done = srgm("run", "--config", config, "--verbose")
    assert (done.returncode, good.requests[0].headers["Authorization"]) == (1, f"Bearer {TOKEN}")
    run = {"any_": [query(config, "from runs")[0]["flow_run_id"]]}
    searches = {
        "flow_runs": {"flow_runs": {"id": run}},
        "task_runs": {"flow_runs": {"id": run}},
        "logs": {"logs": {"flow_run_id": run}},
        "artifacts": {"artifacts": {"flow_run_id": run}},
    }
    shown = "".join(httpx.post(f"{prefect_api}/{kind}/filter", json=body).text for kind, body in searches.items())
    assert "401 Unauthorized" in shown
    assert TOKEN not in shown + done.stdout + done.stderr
