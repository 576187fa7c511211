"""How the event store gets from each format to the next.

Tables and columns are only ever added, and follow from their declarations. A migration holds any other step.
"""

from collections.abc import Callable
from dataclasses import dataclass

from warehouse import tables
from warehouse.engine import Connection
from warehouse.tables.definition import Column

FORMAT = "format"  # its row in `revisions`, so that a store rebuilt from the published tables knows theirs
# By name or by type. DuckDB would try every method on every column, and spend long on ids that never repeat.
_COMPRESSION = {
    "issue_id": "uncompressed",
    "stable_id": "uncompressed",
    "TIMESTAMPTZ": "bitpacking",
    "BOOLEAN": "bitpacking",
    "BIGINT": "rle",
    "DOUBLE": "rle",
}


@dataclass(frozen=True)
class Migration:
    to_format: int
    steps: tuple[Callable[[Connection], None], ...] = ()  # run in order, once the new columns are there


MIGRATIONS = (
    Migration(2),  # the readers have changed, so each export is read again, and fills the new columns of `events`
)
FORMAT_VERSION = MIGRATIONS[-1].to_format


def migrate(db: Connection) -> bool:
    """Bring a store, or an empty database, to the declared tables. Returns whether anything changed."""
    existing = set(db.execute("select table_name, column_name from duckdb_columns() where not internal").fetchall())
    if not existing:
        db.execute("create table revisions (name varchar primary key, revision varchar)")
        set_format(db, FORMAT_VERSION)
    additions = []
    for table in tables.STORED:
        missing = [column for column in table.columns if (table.name, column.name) not in existing]
        if len(missing) == len(table.columns):
            additions.append(f"create table {table.name} ({', '.join(map(_declared, table.columns))})")
        else:
            additions += [f'alter table {table.name} add "{column.name}" {column.type}' for column in missing]
    for addition in additions:
        db.execute(addition)
    [(found,)] = db.execute("select coalesce(max(revision::int), 1) from revisions where name = ?", [FORMAT]).fetchall()
    pending = [migration for migration in MIGRATIONS if migration.to_format > found]
    for migration in pending:
        for step in migration.steps:
            step(db)
        set_format(db, migration.to_format)
    return bool(existing and (additions or pending))


def _declared(column: Column) -> str:
    method = _COMPRESSION.get(column.name) or _COMPRESSION.get(column.type)
    return f'"{column.name}" {column.type}' + (f" using compression {method}" if method else "")


def set_format(db: Connection, number: int) -> None:
    db.execute("insert or replace into revisions values (?, ?)", [FORMAT, str(number)])
