"""Projects are read ahead while others are analysed: addresses with their hosts side by side, and files by workers."""

import threading
import time
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import TypeVar

from tasks.settings.portfolio import Project
from tasks.settings.secrets import prefect_secret
from tasks.workers.local import Workers
from warehouse.settings import is_url
from warehouse.sources.hosts import REQUESTS_AT_ONCE, Hosts, host_of
from warehouse.store.database import Store
from warehouse.store.file_ingest import FileIngest
from warehouse.store.ingest import Ingested, ingest

MOST_THREADS = 32  # each mostly waits for an answer, and holds at most one project's pages
STOP_SECONDS = 2  # for reads to end when the night does; one that waits on a silent server is left behind

Batch = Sequence[Project]
Item = TypeVar("Item")


class Reader:
    def __init__(self, store: Store, home: Path, workers: Workers) -> None:
        self._store, self._home, self._workers, self._hosts = store, home, workers, Hosts()
        self._secrets = cache(prefect_secret)
        self._ahead: dict[str, Future[Ingested]] = {}
        self._merging: dict[str, FileIngest] = {}

    def ingested(self, project: Project) -> Ingested:
        if merging := self._merging.get(project.name):
            self._finish(merging)
        job = self._ahead.pop(project.name, None)
        return job.result() if job else self._ingest(project)

    @contextmanager
    def ahead(self, batches: Sequence[Batch]) -> Iterator[Iterator[Batch]]:
        """Gives each batch as soon as none of its projects waits for a host."""
        ready: SimpleQueue[Batch] = SimpleQueue()
        by_host: dict[str, deque[tuple[Project, Future[Ingested]]]] = defaultdict(deque)
        for batch in batches:
            jobs = []
            for project in batch:
                if host := _host(project):
                    jobs.append(self._ahead.setdefault(project.name, Future()))
                    by_host[host].append((project, jobs[-1]))
            _put_when_done(batch, jobs, ready)
        # Every host gets its first thread before any gets a second.
        lanes = deque(queue for lane in range(REQUESTS_AT_ONCE) for queue in by_host.values() if lane < len(queue))
        threads = [
            threading.Thread(target=copy_context().run, args=(self._work_through, lanes), daemon=True)
            for _ in range(min(len(lanes), MOST_THREADS))
        ]
        try:
            for thread in threads:
                thread.start()
            yield self._one_ahead(ready, len(batches))
        finally:
            self._hosts.stop()
            for queue in by_host.values():
                queue.clear()
            deadline = time.monotonic() + STOP_SECONDS
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join(max(deadline - time.monotonic(), 0))

    def _one_ahead(self, ready: SimpleQueue[Batch], count: int) -> Iterator[Batch]:
        """The next batch's files are merged before this one's analysis takes the workers."""
        begun: deque[Batch] = deque()
        for left in range(count, 0, -1):
            while not begun or (len(begun) < min(left, 2) and not ready.empty()):
                begun.append(ready.get())
                files = {project.name: project for project in begun[-1] if not _host(project)}
                merging = FileIngest(self._store, files, self._home, self._workers.submit)
                self._merging |= dict.fromkeys(merging.merges, merging)
            yield begun.popleft()

    def _finish(self, merging: FileIngest) -> None:
        for name in merging.merges:
            del self._merging[name]
        for name, result in merging.finish().items():
            job = self._ahead[name] = Future()
            if isinstance(result, BaseException):
                job.set_exception(result)
            else:
                job.set_result(result)

    def _ingest(self, project: Project) -> Ingested:
        return ingest(self._store, project.name, project, self._home, self._secrets, self._hosts)

    def _work_through(self, lanes: deque[deque[tuple[Project, Future[Ingested]]]]) -> None:
        for queue in _drained(lanes):
            for project, job in _drained(queue):
                try:
                    job.set_result(self._ingest(project))
                except BaseException as error:  # whoever asks for the result meets it
                    job.set_exception(error)


def _host(project: Project) -> str | None:
    if project.tracker:
        return host_of(project.tracker.url) if project.tracker.url else project.tracker.kind
    return next((host_of(source) for source in project.source if is_url(source)), None)


def _drained(queue: deque[Item]) -> Iterator[Item]:
    """Several threads may drain one queue."""
    with suppress(IndexError):
        while True:
            yield queue.popleft()


def _put_when_done(batch: Batch, jobs: Sequence[Future[Ingested]], ready: SimpleQueue[Batch]) -> None:
    if jobs:
        jobs[0].add_done_callback(lambda _: _put_when_done(batch, jobs[1:], ready))
    else:
        ready.put(batch)
