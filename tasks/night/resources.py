"""Opening what a night needs, and closing it however the night ends."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from importlib.util import find_spec

from tasks.settings.portfolio import Portfolio
from tasks.workers.local import LocalWorkers, Workers, usable_cores
from warehouse.errors import NightError
from warehouse.publishing.writer import Writer, open_writer

_started_early: ContextVar[Workers | None] = ContextVar("started_early", default=None)


def _local_workers(portfolio: Portfolio) -> LocalWorkers:
    return LocalWorkers(portfolio.workers or usable_cores(), portfolio.deadline_seconds)


@contextmanager
def workers_starting(portfolio: Portfolio) -> Iterator[None]:
    """The workers of the one night inside the block start now, while a command still has Prefect to import."""
    with closing(_local_workers(portfolio)) as local:
        if len(portfolio.projects) > 1:  # a lone project is often unchanged, and then needs none
            local.start()
        token = _started_early.set(local)
        try:
            yield
        finally:
            _started_early.reset(token)


def _cluster_workers(address: str, deadline_seconds: float) -> Workers:
    if find_spec("distributed") is None:
        raise NightError("The `dask:` setting needs Dask. Install srgm with its extra: pip install '.[dask]'")
    from tasks.workers.cluster import ClusterWorkers

    return ClusterWorkers(address, deadline_seconds)


@contextmanager
def open_resources(portfolio: Portfolio) -> Iterator[tuple[Writer, Workers, Workers]]:
    """The writer, the workers that analyse, and workers on this machine. Without Dask they are the same."""
    with open_writer(portfolio.folder) as writer, closing(_started_early.get() or _local_workers(portfolio)) as local:
        if portfolio.dask is None:
            yield writer, local, local
        else:
            with closing(_cluster_workers(portfolio.dask, portfolio.deadline_seconds)) as cluster:
                yield writer, cluster, local
