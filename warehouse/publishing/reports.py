"""`reports.duckdb`: a small file of views over the published Parquet, swapped whole so that no reader blocks a run."""

import zlib
from contextlib import suppress
from pathlib import Path

import duckdb

from warehouse import tables
from warehouse.engine import Connection, connect, literal
from warehouse.errors import WarehouseError
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.lock import writer_lock
from warehouse.publishing.manifest import Manifest, published_manifest, read_manifest, replace_durably
from warehouse.views import all_views

REPORTS = "reports.duckdb"
# A view stores `if(...)` as a call of a macro that DuckDB 1.1, which BI tools still ship, does not have.
_FOR_OLDER_CLIENTS = 'create macro "if"(test, yes, no) as case when test then yes else no end'


def _create_views(db: Connection, folder: Path, manifest: Manifest) -> None:
    statements, parquet = ["begin"], ParquetFiles(folder)

    def scan(name: str) -> str:
        """An earlier format is shown in today's shape, and stays as it is until a night upgrades it."""
        table, files = tables.FILED[name], manifest.tables.get(name)
        if not files:
            return table.no_rows
        return f"select * from {parquet.scan(files)}" if manifest.is_current else table.conformed(parquet.scan(files))

    for view in all_views(scan):
        statements.append(f"create view {view.name} as {view.sql}")
        statements.append(f"comment on view {view.name} is {literal(view.meaning)}")
        statements += [f'comment on column {view.name}."{c.name}" is {literal(c.meaning)}' for c in view.columns]
    statements += [f"create macro built_for() as {literal(_stamp(folder, manifest))}", "commit"]
    db.execute(";\n".join(statements))


def _stamp(folder: Path, manifest: Manifest) -> str:
    """The views' text counts too: after an upgrade, those of the same commit may have more columns."""
    return f"{manifest.commit} {folder} {zlib.crc32(repr([*all_views(str)]).encode())}"


def refresh_reports(folder: Path, manifest: Manifest) -> None:
    """Swap in the views of this commit, unless they are in place. The caller holds the writer's lock."""
    if current := _open_if_current(folder, manifest):
        current.close()
        return
    draft = folder / f"draft-{REPORTS}"
    for leftover in folder.glob(f"{draft.name}*"):
        leftover.unlink()
    with connect(draft, storage_compatibility_version="v1.0.0") as db:  # so that older DuckDB clients open it
        db.execute(_FOR_OLDER_CLIENTS)
        _create_views(db, folder, manifest)
    replace_durably(draft, folder / REPORTS)


def _open_if_current(folder: Path, manifest: Manifest) -> Connection | None:
    db = connect()
    with suppress(duckdb.Error):
        # Attached, because DuckDB would hand a second connection in this process the file that was replaced.
        db.execute(f"attach {literal(folder / REPORTS)} as reports (read_only); use reports")
        if db.execute("select built_for()").fetchall() == [(_stamp(folder, manifest),)]:
            return db
    db.close()
    return None


def open_reports(folder: Path) -> Connection:
    """The views of the last commit. Mends a `reports.duckdb` that is missing, behind, or made in another place."""
    folder = folder.resolve()
    manifest = published_manifest(folder)
    if db := _open_if_current(folder, manifest):
        return db
    # During a run, or in a read-only folder, the file stays as it is and the views in memory serve alone.
    with suppress(WarehouseError, OSError, duckdb.Error), writer_lock(folder, wait_seconds=0):
        refresh_reports(folder, read_manifest(folder))
    db = connect()
    try:
        _create_views(db, folder, manifest)
    except duckdb.Error as error:
        raise WarehouseError(f"A published file is missing or damaged. Restore it from a backup. {error}") from None
    return db
