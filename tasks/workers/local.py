"""Processes that run the analysis. A worker that dies or hangs costs only the job that it was running."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, InvalidStateError
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import Any, Protocol, TypeVar

import pyarrow as pa
from pebble import ProcessExpired, ProcessPool
from threadpoolctl import threadpool_limits

from warehouse.errors import NightError

Job = TypeVar("Job")
Result = TypeVar("Result")
STOPPED = "The run was stopped."


class WorkerLost(Exception):
    """A job's process died, or passed its deadline."""


class Workers(Protocol):
    size: int

    def submit(self, function: Callable[..., Result], /, *arguments: Any) -> Future[Result]: ...

    def close(self) -> None: ...


def shared_out(workers: Workers, function: Callable[[Job], Result], jobs: Iterable[Job]) -> Iterator[Result]:
    """Starts every job at once, and gives the results in order. What a worker loses is done in this process."""
    started = deque((job, workers.submit(function, job)) for job in jobs)

    def results() -> Iterator[Result]:
        while started:
            job, outcome = started.popleft()
            try:
                yield outcome.result()
            except WorkerLost:
                yield function(job)

    return results()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _prepare_worker() -> None:
    import tasks.analysis.job  # noqa: F401  (here, so that no job's deadline pays for it)

    def exit_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=exit_with_parent, daemon=True).start()
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a Python handler would never run inside a long C call
    threadpool_limits(1)  # the processes already fill the cores
    pa.set_cpu_count(1)
    gc.freeze()  # what was imported stays, and need not be looked through again and again


class LocalWorkers:
    """Processes on this machine, started with the first job at the latest."""

    def __init__(self, size: int, deadline_seconds: float) -> None:
        self.size = size
        self._deadline = deadline_seconds
        self._waiting: set[Future[Any]] = set()
        os.environ["PYTHONSAFEPATH"] = "1"  # a `tasks.py` in the working folder must not shadow this package
        self._pool = ProcessPool(size, initializer=_prepare_worker, context=multiprocessing.get_context("spawn"))

    def start(self) -> None:
        if not self._pool.active:  # asking starts a new pool
            raise NightError(STOPPED)

    def submit(self, function: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        self.start()
        outcome: Future[Result] = Future()
        self._waiting.add(outcome)
        outcome.add_done_callback(self._waiting.discard)

        def settle(job: Future[Result]) -> None:
            with suppress(InvalidStateError):  # `close` came first
                if error := job.exception():
                    outcome.set_exception(self._explained(error))
                else:
                    outcome.set_result(job.result())

        self._pool.schedule(function, list(arguments), timeout=self._deadline).add_done_callback(settle)
        return outcome

    def close(self) -> None:
        for outcome in list(self._waiting):  # the pool would leave their callers waiting for ever
            with suppress(InvalidStateError):
                outcome.set_exception(NightError(STOPPED))
        self._pool.stop()
        self._pool.join()

    def _explained(self, error: BaseException) -> BaseException:
        if isinstance(error, TimeoutError):
            return WorkerLost(
                f"The analysis was stopped after {self._deadline:g} s. Raise deadline_seconds to allow more."
            )
        if isinstance(error, ProcessExpired):
            return WorkerLost(f"Its worker process died (exit code {error.exitcode}). Check the machine's free memory.")
        if isinstance(error, BrokenProcessPool):
            return NightError(f"The worker processes failed ({error}). Check the machine's free memory, and run again.")
        return error
