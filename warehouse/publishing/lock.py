"""One writer at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from warehouse.errors import WarehouseError

USUAL_WAIT_SECONDS = 5  # outlasts a reader that is mending reports.duckdb


class WarehouseBusy(WarehouseError):
    """Another program of ours has the warehouse."""


@contextmanager
def writer_lock(folder: Path, wait_seconds: float = USUAL_WAIT_SECONDS) -> Iterator[None]:
    """The operating system holds the lock, so it ends with its process, however that ends."""
    lock = FileLock(folder / "writer.lock", thread_local=False)
    try:
        lock.acquire(timeout=wait_seconds)
    except Timeout:
        raise WarehouseBusy(f"Another run is writing to {folder}. Try again when it has finished.") from None
    try:
        yield
    finally:
        lock.release()
