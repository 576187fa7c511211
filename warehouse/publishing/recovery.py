"""Opening the event store, and rebuilding a damaged one from the published Parquet."""

import time
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from warehouse import tables
from warehouse.errors import WarehouseError
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.lock import writer_lock
from warehouse.publishing.manifest import Manifest, check_files, read_manifest, replace_durably
from warehouse.publishing.upgrade import upgraded
from warehouse.store.database import Store
from warehouse.store.migrations import FORMAT, set_format
from warehouse.tables.definition import Keeps

EVENT_STORE = "events.duckdb"
_SIGNS_OF_DAMAGE = ("corrupt", "not a valid duckdb", "could not read enough bytes", "replaying wal")


def _damaged(folder: Path, cause: object) -> WarehouseError:
    return WarehouseError(
        f"The event store {folder / EVENT_STORE} is damaged ({cause}). The published tables are not affected. "
        "Run `srgm rebuild` to restore it from them."
    )


def explain_store_fault(folder: Path, error: Exception) -> WarehouseError | None:
    """DuckDB tells these faults apart by their text alone."""
    text = str(error).lower()
    if "could not set lock" in text:
        return WarehouseError(
            f"Another program has {folder / EVENT_STORE} open. Close it; reports.duckdb is the file to query."
        )
    if isinstance(error, duckdb.SerializationException) or any(sign in text for sign in _SIGNS_OF_DAMAGE):
        return _damaged(folder, str(error).splitlines()[0])
    return None


def check_readable(folder: Path, manifest: Manifest) -> None:
    """Name a damaged published file. It reads them all, so it is for after a fault."""
    for file in sorted(manifest.files):
        try:
            with pq.ParquetFile(folder / file) as parquet:
                for _ in parquet.iter_batches():
                    pass
        except (pa.ArrowException, OSError) as error:
            raise WarehouseError(
                f"The published file {folder / file} cannot be read ({error}). Restore it from a backup."
            ) from None


def open_store(folder: Path, manifest: Manifest) -> Store:
    """Refuses a store that is gone: starting afresh would forget old events, and send old alerts again."""
    path = folder / EVENT_STORE
    if not path.exists():
        if manifest.revisions:
            raise _damaged(folder, "the file is missing")
        _build_store(folder, manifest)
    try:
        store = Store(path)
    except duckdb.Error as error:
        raise explain_store_fault(folder, error) or error from None
    if manifest.revisions.keys() - store.revisions().keys():
        store.close()
        raise _damaged(folder, "it holds less than was published")
    return store


def rebuild_store(folder: Path) -> Path | None:
    """Replace the event store with the published state. Returns where the old file was put."""
    if not (folder / EVENT_STORE).exists() and not read_manifest(folder).commit:
        raise WarehouseError(f"{folder} holds no warehouse yet. Run `srgm run` first.")
    try:
        with writer_lock(folder):
            manifest = read_manifest(folder)
            check_files(folder, manifest)
            return _build_store(folder, upgraded(folder, manifest))
    except (OSError, duckdb.Error) as error:
        raise WarehouseError(f"Cannot rebuild the event store in {folder}: {error}") from None


def _build_store(folder: Path, manifest: Manifest) -> Path | None:
    """Made under another name, so that a crash never leaves half a store in its place."""
    draft, parquet = folder / f"draft-{EVENT_STORE}", ParquetFiles(folder)
    for leftover in folder.glob(f"{draft.name}*"):
        leftover.unlink()
    names = [table.name for table in tables.STORED if table.keeps is Keeps.STATE and table.name in manifest.tables]
    with Store(draft) as store, store.transaction(*names) as db:
        for name in names:
            db.execute(f"insert into {name} by name from {parquet.scan(manifest.tables[name])}")
        if names:
            set_format(db, int(manifest.revisions.get(FORMAT, 1)))  # the rows still need the later migrations
    aside = folder / f"replaced-{time.strftime('%Y%m%dT%H%M%S', time.gmtime())}-{EVENT_STORE}"
    for suffix in (".wal", ""):
        if (old := folder / f"{EVENT_STORE}{suffix}").exists():
            old.replace(f"{aside}{suffix}")
    replace_durably(draft, folder / EVENT_STORE)
    return aside if aside.exists() else None
