"""The one writer of a warehouse: it stages a run's rows, and commits them all in one step."""

import shutil
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse import tables
from warehouse.errors import WarehouseError
from warehouse.publishing.compaction import MOST_SMALL_FILES, merged, trimmed
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.inbox import INBOX, Letter, read_letters, take_in
from warehouse.publishing.lock import writer_lock
from warehouse.publishing.manifest import MANIFEST, Manifest, check_files, read_manifest, write_manifest
from warehouse.publishing.recovery import EVENT_STORE, check_readable, explain_store_fault, open_store
from warehouse.publishing.renewal import Renewal, Run, ShareOut, renewed_by, scratch, with_events
from warehouse.publishing.reports import refresh_reports
from warehouse.publishing.staged import encoded
from warehouse.publishing.upgrade import upgraded
from warehouse.store.database import Store
from warehouse.store.migrations import FORMAT
from warehouse.tables.definition import Keeps, Table
from warehouse.tables.events import EVENTS
from warehouse.tables.runs import PROJECT_RUNS

STAGING = "srgm-staging"  # it is deleted whole, so its name must be no folder of the user's


class Writer:
    def __init__(self, folder: Path, manifest: Manifest, store: Store) -> None:
        self.folder, self.manifest, self.store = folder, manifest, store
        self._parquet = ParquetFiles(folder)
        self._staging = folder / STAGING / uuid.uuid4().hex
        self._taken_in: list[Letter] = []
        self._tidy()

    def published(self, name: str) -> pa.Table | None:
        """A published table or `latest_` table, whole."""
        parts = [pq.ParquetFile(self.folder / file).read() for file in self.manifest.tables.get(name, ())]
        # DuckDB marks a column as never null in some parts only.
        return pa.concat_tables(parts, promote_options="default") if parts else None

    def stage(self, results: Mapping[str, pa.Table]) -> None:
        """Put rows on disk for the next `publish`. Safe from several threads."""
        self.stage_encoded({name: encoded(rows) for name, rows in results.items() if rows.num_rows})

    def stage_encoded(self, files: Mapping[str, pa.Buffer]) -> None:
        for name, content in files.items():
            (self._staging / name).mkdir(parents=True, exist_ok=True)
            (self._staging / name / f"{uuid.uuid4().hex}.parquet").write_bytes(content)

    def take_in_inbox(self) -> None:
        """Store the rows that wait in the inbox, for the next `publish`."""
        self._taken_in = read_letters(self.folder)
        take_in(self.store, self._taken_in)

    def publish(
        self,
        renewed: Collection[str] = (),
        ran: Collection[str] = (),
        *,
        backfill: bool = False,
        share_out: ShareOut | None = None,
    ) -> None:
        """Commit the staged rows, and each table of the event store that has changed.

        Staged rows take the place of the latest results of the `renewed` projects, and of the latest outcome of
        those that `ran`. A retired release that was not fitted again keeps its own. A backfill's rows join the history
        only. `share_out` lets other processes of this machine write the tables.
        """
        files, revisions = dict(self.manifest.tables), self.store.revisions()
        run = Run(self._parquet, self._staging, self.manifest.tables, backfill)
        renewals = [
            Renewal(run, table, () if backfill else ran if table is PROJECT_RUNS else renewed)
            for table in tables.PUBLISHED
            if table.keeps is not Keeps.STATE
        ]
        with scratch(self._staging) as db:
            results = renewed_by(share_out, renewals) if share_out else (each.files(db) for each in renewals)
            migrated = revisions.get(FORMAT) != self.manifest.revisions.get(FORMAT)
            for table in tables.PUBLISHED:
                if table.keeps is Keeps.STATE and revisions.get(table.name) != self.manifest.revisions.get(table.name):
                    files[table.name] = self._copied(table, migrated)
            for changed in results:
                files |= changed
            for name, table in tables.FILED.items():
                files[name] = files.get(name) or [self._parquet.write(db, name, table.no_rows)]
        self._commit(files, revisions)

    def compact(self, oldest: date | None = None, most_small: int = MOST_SMALL_FILES) -> None:
        """Merge each history's small files once they are many, and drop the rows of runs dated before `oldest`."""
        files = dict(self.manifest.tables)
        histories = [table.name for table in tables.PUBLISHED if table.keeps is Keeps.HISTORY]
        if not oldest and all(len(files[name]) <= most_small for name in histories):
            return
        with scratch(self._staging) as db:
            for name in histories:
                if oldest:
                    files[name] = trimmed(db, self._parquet, name, files[name], oldest)
                files[name] = merged(db, self._parquet, name, files[name], most_small)
        if files != self.manifest.tables:
            self._commit(files, self.manifest.revisions)

    def _copied(self, table: Table, migrated: bool) -> list[str]:
        with self.store.transaction() as stored:
            if table is EVENTS:
                return with_events(stored, self._parquet, [] if migrated else self.manifest.tables.get(table.name, []))
            return [self._parquet.write(stored, table.name, table.conformed(table.name))]

    def _commit(self, files: dict[str, list[str]], revisions: dict[str, str]) -> None:
        after = self.manifest.followed_by(files, revisions)
        write_manifest(self.folder, after)
        self.manifest = after
        while self._taken_in:
            self._taken_in.pop(0).path.unlink(missing_ok=True)
        self._tidy()

    def _tidy(self) -> None:
        """Bring the views up to date, then remove what a dead run left behind and replaced files whose time is up."""
        shutil.rmtree(self.folder / STAGING, ignore_errors=True)
        if self.manifest.commit:
            refresh_reports(self.folder)
        self._parquet.remove_all_but(self.manifest.kept)


def is_or_may_be_warehouse(folder: Path, *, new: bool) -> bool:
    """Whether anything of ours may be left in the folder. `new` allows for one that is no warehouse yet."""
    try:
        read_manifest(folder)
        _check_unused(folder)
        return new or (folder / MANIFEST).exists() or (folder / INBOX).exists()
    except (WarehouseError, OSError):
        return False


def _check_unused(folder: Path) -> None:
    if (folder / "report").is_dir() and not any((folder / ours).exists() for ours in (EVENT_STORE, INBOX)):
        raise WarehouseError(
            f"{folder} is no warehouse yet, and srgm would write over its `report`. Give `warehouse:` its own folder."
        )


@contextmanager
def open_writer(folder: Path) -> Iterator[Writer]:
    """Lock the warehouse, making it if need be. A disk fault inside the block becomes a WarehouseError."""
    folder = folder.resolve()
    read_manifest(folder)  # refuses a newer format before anything is touched
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with writer_lock(folder):
            manifest = read_manifest(folder)
            check_files(folder, manifest)
            if not manifest.commit:
                _check_unused(folder)
                write_manifest(folder, manifest)  # from here on, a missing manifest means a lost one
            try:
                manifest = upgraded(folder, manifest)
                with open_store(folder, manifest) as store:
                    yield Writer(folder, manifest, store)
            except (duckdb.Error, pa.ArrowException, OSError):
                check_readable(folder, manifest)
                raise
            finally:
                shutil.rmtree(folder / STAGING, ignore_errors=True)
    except (OSError, duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
        raise explain_store_fault(folder, error) or WarehouseError(
            f"Cannot write to {folder}: {error}. Check its free space and permissions, then run again. "
            "Readers still see the last whole run."
        ) from None
