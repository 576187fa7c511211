"""A night with many projects on few hosts."""

import pickle
import threading
from concurrent.futures import Future

import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.nightly import nightly
from tasks.night import resources
from tasks.night.reading import Reader
from tasks.report import reading
from tasks.settings.portfolio import Project
from tests.support import InlineWorkers, write_portfolio
from tests.warehouse.sources.trackers.servers import Bugzilla, GitHub, GitLab
from tests.warehouse.sources.trackers.site import TOKEN, Answer
from warehouse.errors import ExportError
from warehouse.sources.hosts import MOST_SILENCES, REQUESTS_AT_ONCE

EXPORT = Answer(b"id,created\n1,2024-03-01\n")


@pytest.fixture
def read_all(_store, request, tmp_path):
    """Each project's count of issues or its fault, in the order that they became ready."""

    def read_all(origins, on_ready=lambda project: None):
        reader, found = Reader(_store, tmp_path, InlineWorkers()), {}
        batches = [[Project(name=f"{request.node.name} {n}", **origin)] for n, origin in enumerate(origins)]
        with reader.ahead(batches) as as_they_are_ready:
            for [project] in as_they_are_ready:
                on_ready(project)
                try:
                    found[project.name] = reader.ingested(project).issues
                except ExportError as error:
                    found[project.name] = str(error)
        return list(found.values())

    return read_all


def test_hosts_are_read_side_by_side_with_a_limit_for_each(start, read_all):
    sites, together, under_way, most = [start(GitHub), start(GitHub)], threading.Barrier(2 * REQUESTS_AT_ONCE), [], []

    def answer(request):
        under_way.append(host := request.headers["Host"])
        most.append(under_way.count(host))
        together.wait(60)
        under_way.remove(host)
        return EXPORT

    for site in sites:
        site.before_answer = answer
    assert read_all([{"source": f"{site.url}/{n}.csv"} for site in sites for n in range(8)]) == [1] * 16
    assert max(most) == REQUESTS_AT_ONCE


def test_a_slow_host_holds_up_no_other_project(start, read_all, tmp_path):
    slow, fast, other_is_done = start(GitHub), start(GitLab), threading.Event()
    fast.file(3)
    slow.before_answer = lambda request: other_is_done.wait(60) and EXPORT
    (tmp_path / "file.csv").write_bytes(EXPORT.body + b"2,2024-03-02\n")
    origins = [{"source": f"{slow.url}/a.csv"}, {"tracker": fast.settings()}, {"source": "file.csv"}]
    *others, last = read_all(origins, lambda project: project.tracker and other_is_done.set())
    assert (sorted(others), last) == ([2, 3], 1)


@pytest.mark.parametrize(
    ("answer", "requests"),
    [(Answer({}, 401), 1), (Answer({}, 503), 4), (Answer({}, 429, {"Retry-After": 3000}), 1)],
    ids=["dead token", "dead host", "rate limit"],
)
def test_a_fault_of_the_host_is_met_once_and_told_in_one_text(start, read_all, answer, requests):
    site = start(GitHub)
    site.before_answer = lambda request: answer
    [message] = set(read_all([{"tracker": site.settings(project=f"team/{n}")} for n in range(20)]))
    assert message.startswith(f"{site.url}: the server answered {answer.status}") and len(site.requests) == requests


def test_a_rate_limit_is_one_accounts(start, read_all, monkeypatch):
    site = start(GitHub)
    site.file()
    monkeypatch.setenv("BUSY_TOKEN", "busy")
    site.before_answer = lambda request: "busy" in request.headers["Authorization"] and site.rate_limit(3000)
    found = read_all([{"tracker": site.settings(token_env=name)} for name in ["BUSY_TOKEN"] * 5 + ["TRACKER_TOKEN"]])
    assert found.count(1) == 1


def test_addresses_on_a_dead_host_are_not_each_tried(start, read_all, waits):
    down, gone = start(GitHub), start(GitHub)
    down.before_answer = lambda request: Answer({}, 503)
    gone.close()
    assert all("could not be reached" in each for each in read_all([{"source": f"{gone.url}/{n}"} for n in range(30)]))
    assert len(waits) <= 3 * REQUESTS_AT_ONCE
    assert all("503" in each for each in read_all([{"source": f"{down.url}/{n}"} for n in range(30)]))
    assert len(down.requests) <= 4 * (MOST_SILENCES + REQUESTS_AT_ONCE)


def test_broken_addresses_do_not_close_their_host(start, read_all):
    site = start(GitHub)
    site.before_answer = lambda request: EXPORT if "good" in request.path else Answer({}, 500)
    assert read_all([{"source": f"{site.url}/{name}"} for name in [*range(12), "good"]]).count(1) == 1


class Cluster:
    """Stands where Dask would, and keeps all that would travel to it."""

    size, sent = 2, b""

    def submit(self, function, /, *arguments):
        self.sent += pickle.dumps((function, arguments))
        done = Future()
        done.set_result(function(*arguments))
        return done

    def close(self):
        pass


@pytest.mark.slow
def test_a_real_night_sends_a_cluster_no_address(start, tmp_path, prefect_api, monkeypatch):
    site, cluster = start(Bugzilla), Cluster()
    site.file(40)
    monkeypatch.setattr(resources, "_cluster_workers", lambda *_: cluster)
    monkeypatch.setattr(reading, "LARGEST_BATCH", 1)  # as in a large portfolio, whose pages workers draw
    projects = [{"name": "shop", "tracker": site.settings()}, {"name": "lost", "source": f"{site.url}/lost.csv"}]
    config = write_portfolio(tmp_path, projects, dask="the stand-in", workers=1)
    with temporary_settings({PREFECT_API_URL: prefect_api}):
        summary = nightly(str(config), return_state=True).result(raise_on_failure=False)
    assert [outcome.status for outcome in summary.outcomes] == ["failed", "ok"]
    assert cluster.sent and b"127.0.0.1" not in cluster.sent
    assert not any(TOKEN.encode() in path.read_bytes() for path in (tmp_path / "store").rglob("*") if path.is_file())
