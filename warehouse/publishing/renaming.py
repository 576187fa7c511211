"""A renamed project keeps its rows, in every table that has a `project`."""

from collections.abc import Mapping

from warehouse import tables
from warehouse.engine import Connection, connect, literal
from warehouse.errors import WarehouseError
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.writer import Writer
from warehouse.store.renaming import rename_stored, stored_names
from warehouse.tables.definition import PROJECT, Keeps
from warehouse.tables.runs import PROJECT_RUNS


def rename_projects(writer: Writer, new_names: Mapping[str, str]) -> None:
    """Readers see the new names with the run's own commit. If it dies first, the next run does the rest again."""
    files, parquet = dict(writer.manifest.tables), ParquetFiles(writer.folder)
    if not new_names:
        return
    with connect(memory_limit="400MB", threads="2") as db:
        last_runs = _last_runs(db, parquet, files, new_names) if files else {}
        for old in sorted(stored_names(writer.store, list(new_names))):
            rename_stored(writer.store, old, new_names[old], last_runs.get(old))
        if not last_runs:
            return
        db.execute("create table renamed (old varchar, new varchar)")
        db.executemany("insert into renamed values (?, ?)", [(old, new_names[old]) for old in last_runs])
        for name, table in tables.FILED.items():
            if table.keeps is not Keeps.STATE and PROJECT.name in table.schema.names:
                is_history = table.keeps is Keeps.HISTORY and name == table.name
                files[name] = _renamed(db, parquet, name, files[name], is_history)
    writer.manifest = writer.manifest.followed_by(files, writer.manifest.revisions)


def _last_runs(
    db: Connection, parquet: ParquetFiles, files: Mapping[str, list[str]], new_names: Mapping[str, str]
) -> dict[str, str]:
    """The last night of each old name that is still published. Refuses names that were projects side by side."""
    names = ", ".join(map(literal, {*new_names, *new_names.values()}))
    outcomes = parquet.scan([*files[PROJECT_RUNS.name], *files[f"latest_{PROJECT_RUNS.name}"]])
    found = db.execute(f"select project, list(run_id) from {outcomes} where project in ({names}) group by all")
    runs = {project: set(run_ids) for project, run_ids in found.fetchall()}
    last_runs = {old: max(runs[old]) for old in new_names if old in runs}
    for old in last_runs:
        new = new_names[old]
        if runs[old] & runs.setdefault(new, set()):
            raise WarehouseError(
                f"project {new}, formerly: {old!r} ran beside it, or beside another of its former names, so it was "
                "another project. Remove it from `formerly`. Nothing was changed."
            )
        runs[new] |= runs[old]
    return last_runs


def _renamed(db: Connection, parquet: ParquetFiles, name: str, files: list[str], is_history: bool) -> list[str]:
    """Only the files that hold an old name are written again."""
    holding = f"select distinct filename from {parquet.scan(files)} where project in (select old from renamed)"
    found = {filename for (filename,) in db.execute(holding).fetchall()}
    superseded = "false" if is_history else f"renamed.new in (select project from {parquet.scan(files)})"

    def again(file: str) -> str:
        rows = f"{parquet.scan([file])} as rows left join renamed on project = renamed.old"
        renamed = f"select rows.* replace (coalesce(renamed.new, project) as project) from {rows}"
        return parquet.write(db, name, f"{renamed} where renamed.new is null or not {superseded}")

    return [again(file) if str(parquet.folder / file) in found else file for file in files]
