"""Each table's list of files after a run."""

import uuid
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from warehouse.engine import Connection, among, connect
from warehouse.publishing.files import ParquetFiles
from warehouse.publishing.parts import Holdings, in_parts
from warehouse.tables.definition import Keeps, Table
from warehouse.tables.events import EVENTS
from warehouse.tables.releases import KEPT_WHEN_RETIRED, RELEASE_STAGES

EVENT_BYTES = 12  # about what a row of `events` takes in Parquet
SHARES = 6


Files = dict[str, list[str]]  # as in the manifest
Share = Sequence["Renewal"]
ShareOut = Callable[[Callable[[Share], Files], Sequence[Share]], Iterable[Files]]  # like `map`


def scratch(staging: Path, threads: int = 2) -> Connection:
    staging.mkdir(parents=True, exist_ok=True)
    return connect(memory_limit="400MB", threads=str(threads), temp_directory=str(staging / uuid.uuid4().hex))


@dataclass(frozen=True)
class Run:
    parquet: ParquetFiles
    staging: Path
    before: Files
    backfill: bool

    def staged(self, table: Table) -> list[str]:
        return sorted(map(str, (self.staging / table.name).glob("*.parquet")))


@dataclass(frozen=True)
class Renewal:
    """A table of results, in which the staged rows take the place of the `renewed` projects' latest ones."""

    run: Run
    table: Table
    renewed: Collection[str]

    def files(self, db: Connection) -> Files:
        """The lists that change, of the table and its `latest_` twin."""
        run, table = self.run, self.table
        staged = Holdings.of(db, run.parquet, run.staged(table))
        if not staged.by_file and not self.renewed:
            return {}
        latest = f"latest_{table.name}" if table.keeps is Keeps.HISTORY else table.name
        old, files = Holdings.of(db, run.parquet, run.before.get(latest, [])), {}
        if table.keeps is Keeps.HISTORY and staged.by_file:
            files[table.name] = self._history(db, staged, old)
        if self.renewed:
            files[latest] = self._latest(db, latest, staged, old)
        return files

    def _history(self, db: Connection, staged: Holdings, latest: Holdings) -> list[str]:
        """It gains one file, with the staged rows that are new."""
        parquet, files = self.run.parquet, self.run.before.get(self.table.name, [])
        rows = f"from {parquet.scan(staged.by_file)} as new"
        # A backfill leaves no latest rows for the next date to be compared with.
        known = [*latest.holding(staged.sizes()), *(files if self.run.backfill else ())]
        if self.table.new_when_changed and known:
            compared = ("project", *self.table.new_when_changed)
            same = " and ".join(f'new."{column}" is not distinct from old."{column}"' for column in compared)
            rows += f" anti join {parquet.scan(known)} as old on {same}"
        return [*files, parquet.write(db, self.table.name, rows)]

    def _latest(self, db: Connection, name: str, staged: Holdings, old: Holdings) -> list[str]:
        renewed, kept = set(self.renewed), "false"
        if self.table.name in KEPT_WHEN_RETIRED and (stages := self.run.staged(RELEASE_STAGES)):
            source = self.run.parquet.scan(stages)
            db.execute(f"create table if not exists kept as select project, release from {source} where results_kept")
            kept = "(project, release) in (from kept)"

        def write(projects: list[str]) -> str:
            standing, new = old.rows_of(projects), staged.rows_of(projects)
            standing = standing and f"{standing} and (not {among(renewed.intersection(projects))} or {kept})"
            return old.parquet.write(db, name, " union all ".join(filter(None, [standing, new])))

        return in_parts(old, renewed, staged.sizes(), write)


def renewed_by(share_out: ShareOut, renewals: Sequence[Renewal]) -> Iterable[Files]:
    """Several tables go together, since most take less time to write than DuckDB takes to open."""
    return share_out(_renew, [renewals[first::SHARES] for first in range(SHARES)])


def _renew(renewals: Share) -> Files:
    with scratch(renewals[0].run.staging, threads=1) as db:
        return {name: files for renewal in renewals for name, files in renewal.files(db).items()}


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
