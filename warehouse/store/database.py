"""The event store: the one DuckDB file that a run changes in place. Readers never open it."""

import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import pyarrow as pa

from warehouse.engine import Connection, connect
from warehouse.store.migrations import FORMAT, migrate
from warehouse.threads import MANY_ROWS, usable_threads

# DuckDB inserts in order on a second thread only if a quarter of this is well over 4 MiB for each column of `events`.
MEMORY_LIMIT = "640MB"


class Store:
    """Holds the STATE and PRIVATE tables. Safe to share between threads. With no path it lives in memory."""

    def __init__(self, path: Path | None = None) -> None:
        self._db = connect(path, memory_limit=MEMORY_LIMIT, threads="1", checkpoint_threshold="64MB")
        self._writing = threading.RLock()
        try:
            with self.transaction() as db:
                if migrate(db):
                    db.execute("update revisions set revision = uuid() where name != ?", [FORMAT])  # publish them anew
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._db.close()

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> pa.Table:
        with self._db.cursor() as db:
            return db.sql(sql, params=parameters or None).to_arrow_table()

    @contextmanager
    def transaction(self, *changed: str) -> Iterator[Connection]:
        """All of it or none. `changed` names the STATE tables that it writes, which the next publish then copies."""
        with self._writing, self._db.cursor() as db:
            db.begin()
            yield db  # after an exception, closing the cursor rolls back
            for name in changed:
                db.execute("insert or replace into revisions values (?, ?)", [name, uuid.uuid4().hex])
            db.commit()

    @contextmanager
    def on_all_cores(self, rows: int) -> Iterator[None]:
        """For work on about so many rows. On few, DuckDB's threads double the cost and save no time."""
        if rows < MANY_ROWS:
            yield
            return
        self._set_threads(usable_threads())
        try:
            yield
        finally:
            self._set_threads(1)

    def _set_threads(self, count: int) -> None:
        with self._db.cursor() as db:
            db.execute(f"set threads = {count}")

    def revisions(self) -> dict[str, str]:
        """For each table that was ever written, a token that changes with every write."""
        return {row["name"]: row["revision"] for row in self.query("from revisions").to_pylist()}
