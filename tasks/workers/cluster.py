"""The analysis on an existing Dask cluster. Jobs and results travel over the network: no disk is shared."""

import multiprocessing
import pickle
import queue
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from distributed import Client, KilledWorker

from tasks.workers.local import STOPPED, LocalWorkers, Result, WorkerLost
from tasks.workers.program import program_digest
from warehouse.errors import NightError

CONNECT_SECONDS = 10
START_SECONDS = 60  # for a worker to import srgm and start its child process

_idle_children: dict[float, queue.SimpleQueue[LocalWorkers]] = {}  # on each Dask worker, by deadline


def _run_in_child(digest: str, deadline: float, payload: bytes) -> Any:
    """Dask cannot stop a running task, and blames a crash on every task nearby. A child process cures both."""
    if digest != program_digest():
        raise NightError("A Dask worker has another version of srgm. Install the same one there, and restart it.")
    function, arguments = pickle.loads(payload)
    multiprocessing.current_process().daemon = False  # a nanny's worker is a daemon, which may have no children
    idle = _idle_children.setdefault(deadline, queue.SimpleQueue())
    try:
        child = idle.get_nowait()
    except queue.Empty:
        child = LocalWorkers(1, deadline)
    try:
        return child.submit(function, *arguments).result()
    finally:
        idle.put(child)


def _stop_idle_children() -> None:
    for idle in list(_idle_children.values()):
        with suppress(queue.Empty):
            while True:
                idle.get_nowait().close()


class ClusterWorkers:
    """Keeps one job in flight for each thread of the cluster, so that no job's deadline passes in a queue."""

    def __init__(self, address: str, deadline_seconds: float, start_seconds: float = START_SECONDS) -> None:
        self._address, self._deadline = address, deadline_seconds
        self._patience = deadline_seconds + start_seconds
        self._frozen: set[str] = set()
        self._closed = threading.Event()
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise NightError(
                f"Cannot reach the Dask scheduler at {address} ({error}). Start it, or remove the `dask:` setting."
            ) from None
        try:
            self.size = sum(self._responsive().values())
            self._check_installation()
        except BaseException:
            self._client.close()
            raise
        self._threads = ThreadPoolExecutor(self.size)

    def submit(self, function: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        if self._closed.is_set():
            raise NightError(STOPPED)
        return self._threads.submit(self._run, function, arguments)

    def close(self) -> None:
        self._closed.set()
        with suppress(Exception):  # only frees memory on the cluster, which may be gone by now
            workers = self._client.nthreads().keys() - self._frozen
            for job in [self._client.submit(_stop_idle_children, workers=[each], pure=False) for each in workers]:
                job.result(CONNECT_SECONDS)
        self._client.close()
        self._threads.shutdown()

    def _check_installation(self) -> None:
        try:
            digest = self._client.submit(program_digest, pure=False).result(self._patience)
        except Exception as error:
            digest = f"{type(error).__name__}: {error}"
        if digest != program_digest():
            raise NightError(
                f"The Dask cluster at {self._address} does not run this version of srgm (it answered {digest}). "
                "Install the same version for its scheduler and its workers."
            )

    def _responsive(self) -> dict[str, int]:
        """The threads of each worker that has not frozen tonight."""
        try:
            self._client.wait_for_workers(1, timeout=CONNECT_SECONDS)
            threads = {name: count for name, count in self._client.nthreads().items() if name not in self._frozen}
        except TimeoutError:
            threads = {}
        except Exception as error:
            raise self._lost(error) from None
        if not threads:
            raise NightError(
                f"The Dask cluster at {self._address} has no workers that answer. Start one, and run again."
            )
        return threads

    def _lost(self, error: BaseException) -> NightError:
        if self._closed.is_set():
            return NightError(STOPPED)
        return NightError(f"Lost the Dask scheduler at {self._address} ({error}). Start it, and run again.")

    def _run(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        payload = pickle.dumps((function, arguments))  # as bytes, which neither Dask nor its scheduler looks into
        # The child's deadline covers a hung analysis. Silence past it means that the worker itself froze or went away.
        for _ in range(2):
            allowed = list(self._responsive()) if self._frozen else None
            try:
                job = self._client.submit(
                    _run_in_child, program_digest(), self._deadline, payload, workers=allowed, pure=False
                )
            except Exception as error:
                raise self._lost(error) from None
            try:
                result: Result = job.result(self._patience)
                return result
            except KilledWorker:
                raise WorkerLost("Each Dask worker that ran it died. Check the workers' memory limit.") from None
            except (CancelledError, OSError) as error:
                if not isinstance(error, TimeoutError):
                    raise self._lost(error) from None
                self._responsive()
                self._frozen |= {worker for worker, keys in self._client.processing().items() if job.key in keys}
                job.cancel()
        raise WorkerLost(f"No Dask worker finished it within {self._patience:g} s. Check the cluster's load.")
