"""What the last ingest of a project saw. It is only a cache: `events` and the next read of the source renew it."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Self

from warehouse.engine import Connection, among
from warehouse.exports.fields.instants import as_datetime
from warehouse.history import History, IssueHistory, ShipDate
from warehouse.issues.doubts import Extent
from warehouse.issues.triage import Lateness
from warehouse.store.database import Store
from warehouse.tables.events import EVENTS, INGESTS


@dataclass(frozen=True)
class Memory:
    stored_at: int | None = None  # of the project's events; None when it has none. Times are microseconds since 1970
    vouched_until: int | None = None  # None for an undated log
    issues: int = 0
    failures: int = 0
    revision: str = ""
    warnings: Sequence[str] = ()
    reading: str = ""  # the reading settings and the program; empty when the memory was lost
    judging: str = ""  # the other settings that decide the events
    sources: Sequence[str] = ()
    hashes: Mapping[str, str] = field(default_factory=dict)  # of each file's content, by its stamp
    extents: Mapping[str, Extent] = field(default_factory=dict)  # by the hash of the content
    shipping: Mapping[str, Sequence[object]] = field(default_factory=dict)  # `ship_dates`, as JSON
    last_resolved: int | None = None
    lateness: Lateness = field(default_factory=Lateness)
    cursor: int | None = None  # the tracker has been read up to this time
    listed_at: int | None = None  # when its last full listing ended

    @property
    def ship_dates(self) -> dict[str, ShipDate]:
        return {
            name: ShipDate(date.fromisoformat(str(day)) if day else None, bool(shipped))
            for name, (day, shipped) in self.shipping.items()
        }

    def with_ship_dates(self, dates: Mapping[str, ShipDate]) -> Self:
        """They replace what is known of the same versions."""
        new = {name: [each.day.isoformat() if each.day else "", each.shipped] for name, each in dates.items()}
        return replace(self, shipping=dict(sorted({**self.shipping, **new}.items())))

    @property
    def vouched(self) -> datetime | None:
        return None if self.vouched_until is None else as_datetime(self.vouched_until)

    def completed(self, history: History) -> History:
        """With what only the memory holds."""
        if not isinstance(history, IssueHistory):
            return history
        return replace(history, ship_dates=self.ship_dates, triage=self.lateness.triage)

    @property
    def history_revision(self) -> str:
        """It changes when the events or the ship dates do."""
        return self.revision + (repr(self.shipping) if self.shipping else "")


def recall(store: Store, project: str) -> Memory:
    return recall_all(store, [project])[project]


def recall_all(store: Store, projects: Collection[str]) -> dict[str, Memory]:
    query = f"select project, memory from {INGESTS.name} where {among(projects)}"
    found = store.query(query)
    if not found.num_rows:
        if not store.query(f"select 1 from {INGESTS.name} limit 1").num_rows:
            _recover(store)
        found = store.query(query)  # in either case, since another thread may just have recovered it
    return dict.fromkeys(projects, Memory()) | {row["project"]: _parsed(row["memory"]) for row in found.to_pylist()}


def _parsed(text: str) -> Memory:
    kept = json.loads(text)
    try:
        extents = {key: Extent(**each) for key, each in kept.get("extents", {}).items()}
        return Memory(**kept | {"extents": extents, "lateness": Lateness(**kept.get("lateness", {}))})
    except TypeError:  # written by another version
        return Memory(kept["stored_at"], kept["vouched_until"], kept["issues"])


def remember(db: Connection, memories: Mapping[str, Memory]) -> None:
    texts = [json.dumps(memory, default=vars) for memory in memories.values()]
    db.register("remembered", INGESTS.from_columns(len(texts), project=list(memories), memory=texts))
    db.execute(f"delete from {INGESTS.name} where {among(memories)}; insert into {INGESTS.name} from remembered")


def _recover(store: Store) -> None:
    """After a rebuild from Parquet: one pass notes where every project's events are."""
    with store.transaction() as db:
        db.execute(
            f"""insert into {INGESTS.name}
            select project, json_object(
                'stored_at', epoch_us(max(stored_at)),
                'vouched_until', epoch_us(max(greatest(created_at, updated_at))),
                'issues', count(*))
            from {EVENTS.name} where not exists (from {INGESTS.name}) group by project"""
        )
