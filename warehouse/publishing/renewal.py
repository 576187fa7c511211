"""Each table's list of files after a run."""

from collections.abc import Collection, Sequence

from warehouse.engine import Connection, among
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.parts import Holdings, in_parts
from warehouse.tables.definition import Table
from warehouse.tables.events import EVENTS

EVENT_BYTES = 12  # about what a row of `events` takes in Parquet


def with_history(
    db: Connection, table: Table, staged: Holdings, latest: Holdings, files: list[str], backfill: bool
) -> list[str]:
    """A history gains one file, with the staged rows that are new."""
    parquet = staged.parquet
    if not staged.by_file:
        return files
    rows = f"from {parquet.scan(staged.by_file)} as new"
    # A backfill leaves no latest rows for the next date to be compared with.
    known = [*latest.holding(staged.sizes()), *(files if backfill else ())]
    if table.new_when_changed and known:
        compared = ("project", *table.new_when_changed)
        same = " and ".join(f'new."{column}" is not distinct from old."{column}"' for column in compared)
        rows += f" anti join {parquet.scan(known)} as old on {same}"
    return [*files, parquet.write(db, table.name, rows)]


def with_latest(
    db: Connection, name: str, staged: Holdings, old: Holdings, renewed: Collection[str], kept: str
) -> list[str]:
    """The staged rows take the place of the `renewed` projects' own, but for those that meet the condition `kept`."""
    renewed = set(renewed)

    def write(projects: list[str]) -> str:
        standing, new = old.rows_of(projects), staged.rows_of(projects)
        standing = standing and f"{standing} and (not {among(renewed.intersection(projects))} or {kept})"
        return old.parquet.write(db, name, " union all ".join(filter(None, [standing, new])))

    return in_parts(old, renewed, staged.sizes(), write)


def with_events(store: Connection, parquet: ParquetFiles, files: Sequence[str]) -> list[str]:
    """A project's events are always stored together, so `stored_at` and their number tell which have changed."""

    def stamps(source: str) -> dict[str, tuple[int | None, int]]:
        found = store.execute(f"select project, epoch_us(max(stored_at)), count(*) from {source} group by all")
        return {project: (stored_at, count) for project, stored_at, count in found.fetchall()}

    now, before = stamps(EVENTS.name), stamps(parquet.scan(files)) if files else {}
    added = {project: EVENT_BYTES * stamp[1] for project, stamp in now.items() if stamp != before.get(project)}

    def write(projects: list[str]) -> str:
        rows = f"{EVENTS.name} where {among(projects)}"
        times = [now[project][0] for project in projects if project in now]
        if times and None not in times:  # lets DuckDB skip the blocks of other nights
            rows += f" and stored_at in ({', '.join(f'make_timestamptz({time})' for time in set(times))})"
        names = ", ".join(f'"{column.name}"' for column in EVENTS.columns)
        return parquet.write(store, EVENTS.name, f"select {names} from {rows}")

    return in_parts(Holdings.of(store, parquet, files), before.keys() - now.keys(), added, write)
