"""Giving a project's stored rows its new name."""

from warehouse import tables
from warehouse.engine import Connection
from warehouse.store.database import Store
from warehouse.store.ingest_memory import Memory, recall, remember
from warehouse.tables.alerts import ALERTS, DELIVERIES
from warehouse.tables.definition import PROJECT
from warehouse.tables.events import EVENTS

_TABLES = [table for table in tables.STORED if PROJECT.name in table.schema.names]


def stored_names(store: Store, names: list[str]) -> set[str]:
    """Those of the names that the store has rows of."""
    each_table = (f"select project from {table.name} where project in $names" for table in _TABLES)
    with store.transaction() as db:
        return {name for (name,) in db.execute(" union ".join(each_table), {"names": names}).fetchall()}


def rename_stored(store: Store, old: str, new: str, last_run_id: str | None) -> None:
    """Nights may have run under the new name before it was known for the old one. Then the two are merged."""
    before, since, names = recall(store, old), recall(store, new), {"old": old, "new": new}
    with store.transaction(*(table.name for table in _TABLES if table in tables.PUBLISHED)) as db:
        _resume_alerts(db, old, new, last_run_id)
        if before.vouched_until is not None and since.vouched_until is not None:
            _merge_issues(db, old, new, since)
        for table in _TABLES:
            if table not in (ALERTS, DELIVERIES):  # any other holds where a project stands, and the newer counts
                newer = f"exists (from {table.name} where project = $new)"
                db.execute(f"delete from {table.name} where project = $old and {newer}", names)
            db.execute(f"update {table.name} set project = $new where project = $old", names)


def _resume_alerts(db: Connection, old: str, new: str, last_run_id: str | None) -> None:
    """Open again what was resolved only because the old name left, in place of the new name's copy of it."""
    resumed = "resumed.project = $old and resumed.resolved_run_id > $last"
    values = {"old": old, "last": last_run_id}
    copies = f"""
        select copy.alert_id from alerts as copy join alerts as resumed using (kind, release)
        where copy.project = $new and {resumed}
            and copy.covers_from <= resumed.covers_until and resumed.covers_from <= copy.covers_until"""
    for table in (DELIVERIES, ALERTS):
        db.execute(f"delete from {table.name} where alert_id in ({copies})", values | {"new": new})
    opened = "resolved_on = null, resolved_run_id = null, announced = if(announced is null, null, 'opened')"
    db.execute(f"update alerts as resumed set {opened} where {resumed}", values)


def _merge_issues(db: Connection, old: str, new: str, memory: Memory) -> None:
    """The old name may hold issues, or dated counts, that today's exports no longer reach."""
    own = f"from {EVENTS.name} as new where project = $new"
    is_lacking = f"""case
        when exists ({own} and failures is not null)  -- the id of a period is only its row
            then old.failures is not null and old.updated_at <= (select min(created_at) {own})
        else old.failures is null and not exists (
            {own} and new.issue_id = old.issue_id and new.repository is not distinct from old.repository
        ) end"""
    [(added,)] = db.execute(
        f"""insert into {EVENTS.name} by name
        select * replace ($new as project, make_timestamptz($stored_at::bigint) as stored_at)
        from {EVENTS.name} as old where project = $old and {is_lacking}""",
        {"old": old, "new": new, "stored_at": memory.stored_at},
    ).fetchall()
    if added:  # with no memory of its files, the next ingest judges and counts every issue again
        remember(db, {new: Memory(memory.stored_at, memory.vouched_until, memory.issues + added)})
