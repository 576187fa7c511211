"""The pages of a tracker's unfinished reads. They wait here, so that `events` only ever holds complete ones."""

import json
from collections.abc import Collection
from datetime import datetime

from pydantic import TypeAdapter

from warehouse.engine import Connection
from warehouse.history import ShipDate
from warehouse.sources.trackers.cells import table_of
from warehouse.sources.trackers.reading import Part
from warehouse.store.database import Store
from warehouse.tables.events import TRACKER_PAGES

_SHIP_DATES = TypeAdapter(dict[str, ShipDate])


class StoredJournal:
    def __init__(self, store: Store, project: str, reading: str) -> None:
        """`reading` names the tracker and the program. Pages that were read with another are of no use."""
        self._store, self._project, self._reading = store, project, reading
        found = store.query(f"select distinct read from {TRACKER_PAGES.name} where project = ?", [project])
        self._reads: set[str] = set(found["read"].to_pylist())

    def parts(self, since: datetime | None) -> list[Part]:
        if self._name(since) not in self._reads:
            return []
        query = f"select part from {TRACKER_PAGES.name} where project = ? and read = ? order by number"
        return [_loaded(text.as_py()) for text in self._store.query(query, [self._project, self._name(since)])["part"]]

    def add(self, since: datetime | None, part: Part) -> None:
        with self._store.transaction() as db:
            db.execute(
                f"insert into {TRACKER_PAGES.name} by name select $1 as project, $2 as read, count(*) as number, "
                f"$3 as part from {TRACKER_PAGES.name} where project = $1 and read = $2",
                [self._project, self._name(since), _dumped(part)],
            )
        self._reads.add(self._name(since))

    def drop(self, since: datetime | None) -> None:
        with self._store.transaction() as db:
            self._delete(db, {self._name(since)})

    def keep_only(self, db: Connection, unfinished: Collection[datetime | None]) -> None:
        """As part of the transaction that stores what the other reads found."""
        self._delete(db, self._reads - set(map(self._name, unfinished)))

    def _delete(self, db: Connection, reads: set[str]) -> None:
        for read in reads:
            db.execute(f"delete from {TRACKER_PAGES.name} where project = ? and read = ?", [self._project, read])
        self._reads -= reads

    def _name(self, since: datetime | None) -> str:
        return f"{self._reading} {since.isoformat() if since else 'all'}"


def _dumped(part: Part) -> str:
    ship_dates = _SHIP_DATES.dump_python(dict(part.ship_dates), mode="json")
    times = part.began.isoformat(), part.cursor.isoformat()
    return json.dumps([*times, part.following, part.rows.to_pylist(), ship_dates])


def _loaded(text: str) -> Part:
    began, cursor, following, records, ship_dates = json.loads(text)
    times = datetime.fromisoformat(began), datetime.fromisoformat(cursor)
    return Part(*times, following, table_of(records), _SHIP_DATES.validate_python(ship_dates))
