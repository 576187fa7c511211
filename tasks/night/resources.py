"""Opening what a night needs, and closing it however the night ends."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec

from tasks.settings.portfolio import Portfolio
from tasks.workers.local import LocalWorkers, Workers, usable_cores
from warehouse.errors import NightError
from warehouse.publishing.writer import Writer, open_writer

PAGES_SECONDS = 600  # for one batch of the report's pages, which takes a few


def _start_workers(portfolio: Portfolio) -> Workers:
    if portfolio.dask is None:
        return LocalWorkers(portfolio.workers or usable_cores(), portfolio.deadline_seconds)
    if find_spec("distributed") is None:
        raise NightError("The `dask:` setting needs Dask. Install srgm with its extra: pip install '.[dask]'")
    from tasks.workers.cluster import ClusterWorkers

    return ClusterWorkers(portfolio.dask, portfolio.deadline_seconds)


@contextmanager
def open_resources(portfolio: Portfolio) -> Iterator[tuple[Writer, Workers]]:
    with open_writer(portfolio.folder) as writer, closing(_start_workers(portfolio)) as workers:
        yield writer, workers


@contextmanager
def on_this_machine(workers: Workers) -> Iterator[Workers]:
    """For work on what a cluster must not get: the report shows sources' addresses and links to issues."""
    if isinstance(workers, LocalWorkers):
        yield workers
    else:
        with closing(LocalWorkers(usable_cores(), PAGES_SECONDS)) as local:
            yield local
