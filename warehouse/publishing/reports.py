"""`reports.duckdb`: a small file of views over the published Parquet, swapped whole so that no reader blocks a run."""

import shutil
import zlib
from contextlib import suppress
from pathlib import Path

import duckdb
from filelock import FileLock

from warehouse import tables
from warehouse.engine import Connection, connect, literal, path_list, read_parquet_list
from warehouse.errors import WarehouseError
from warehouse.publishing.inbox import overlaid, read_letters
from warehouse.publishing.lock import writer_lock
from warehouse.publishing.manifest import Manifest, published_manifest, read_manifest, replace_durably
from warehouse.views import all_views
from warehouse.views.definition import View

REPORTS = "reports.duckdb"
# A view stores `if(...)` as a call of a macro that DuckDB 1.1, which BI tools still ship, does not have.
_FOR_OLDER_CLIENTS = 'create or replace macro "if"(test, yes, no) as case when test then yes else no end'


def _views(folder: Path, manifest: Manifest) -> list[View]:
    """They name no file, but a macro that lists some. Making them is slow, and a commit only replaces the macros."""
    letters = read_letters(folder)

    def scan(name: str) -> str:
        table, source = tables.FILED[name], read_parquet_list(f"files_of_{name}()")
        if name not in manifest.tables:
            return overlaid(table, table.no_rows, letters)
        # An earlier format is shown in today's shape, and stays as it is until a night upgrades it.
        return overlaid(table, f"select * from {source}" if manifest.is_current else table.conformed(source), letters)

    return list(all_views(scan))


def _stamp(folder: Path, manifest: Manifest, views: list[View]) -> tuple[str, str]:
    """Which views, over which files."""
    return str(zlib.crc32(repr(views).encode())), f"{manifest.commit} {folder}"


def _define(db: Connection, folder: Path, manifest: Manifest, views: list[View], *, with_views: bool) -> None:
    macros = {f"files_of_{name}": path_list(folder / file for file in its) for name, its in manifest.tables.items()}
    macros["built_for"] = f"[{', '.join(map(literal, _stamp(folder, manifest, views)))}]"
    statements = [f"create or replace macro {name}() as {value}" for name, value in macros.items()]
    for view in views if with_views else ():
        statements.append(f"create view {view.name} as {view.sql}")
        statements.append(f"comment on view {view.name} is {literal(view.meaning)}")
        statements += [f'comment on column {view.name}."{c.name}" is {literal(c.meaning)}' for c in view.columns]
    db.execute(";\n".join(["begin", *statements, "commit"]))


def refresh_reports(folder: Path) -> None:
    """Swap in the views of the last commit and the inbox, unless they are in place. It is safe during a run."""
    with FileLock(folder / "views.lock"):
        _refresh(folder, read_manifest(folder))


def _refresh(folder: Path, manifest: Manifest) -> None:
    views = _views(folder, manifest)
    with connect() as db:
        found, wanted = _attach(db, folder), _stamp(folder, manifest, views)
    if found == wanted:
        return
    draft = folder / f"draft-{REPORTS}"
    for leftover in folder.glob(f"{draft.name}*"):
        leftover.unlink()
    if same_views := found[:1] == wanted[:1]:
        shutil.copyfile(folder / REPORTS, draft)
    with connect(draft, storage_compatibility_version="v1.0.0") as db:  # so that older DuckDB clients open it
        db.execute(_FOR_OLDER_CLIENTS)
        _define(db, folder, manifest, views, with_views=not same_views)
    replace_durably(draft, folder / REPORTS)


def _attach(db: Connection, folder: Path) -> tuple[str, ...]:
    """Returns the file's stamp, if it has one.

    It is attached, because DuckDB would hand a second connection in this process the file that was replaced.
    """
    try:
        db.execute(f"attach {literal(folder / REPORTS)} as reports (read_only); use reports")
        return tuple(db.execute("select built_for()").fetchall()[0][0])
    except duckdb.Error:
        return ()


def _open_if_current(folder: Path, manifest: Manifest) -> Connection | None:
    db = connect()
    if _attach(db, folder) == _stamp(folder, manifest, _views(folder, manifest)):
        return db
    db.close()
    return None


def readable_manifest(folder: Path) -> Manifest:
    """A first night that failed has published nothing, and still has something to show."""
    return read_manifest(folder) if read_letters(folder) else published_manifest(folder)


def open_reports(folder: Path) -> Connection:
    """The views of the last commit. Mends a `reports.duckdb` that is missing, behind, or made in another place."""
    folder = folder.resolve()
    manifest = readable_manifest(folder)
    if db := _open_if_current(folder, manifest):
        return db
    # During a run, or in a read-only folder, the file stays as it is and the views in memory serve alone.
    with suppress(WarehouseError, OSError, duckdb.Error), writer_lock(folder, wait_seconds=0):
        refresh_reports(folder)
    if db := _open_if_current(folder, manifest):
        return db
    db = connect()
    try:
        _define(db, folder, manifest, _views(folder, manifest), with_views=True)
    except duckdb.Error as error:
        raise WarehouseError(f"A published file is missing or damaged. Restore it from a backup. {error}") from None
    return db
