"""Rows from those who cannot be the writer: an acknowledgement, or a night that failed.

Each is a small file, which needs no lock and no event store. The views show it at once, laid over the published rows,
and the next run takes it in for good.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from warehouse.engine import literal
from warehouse.publishing.manifest import replace_durably
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERTS, DELIVERIES
from warehouse.tables.definition import Table
from warehouse.tables.runs import RUNS

INBOX = "inbox"
_KEYS: dict[Table, tuple[str, ...]] = {
    RUNS: ("run_id",),
    ALERTS: ("alert_id",),
    DELIVERIES: ("alert_id", "destination"),
}

Rows = Mapping[str, Sequence[Mapping[str, object]]]  # by table


@dataclass(frozen=True)
class Letter:
    path: Path
    added: Rows  # a row that is there already only has its nulls filled
    changed: Rows  # new values for rows that are there


def post(folder: Path, name: str, *, added: Rows | None = None, changed: Rows | None = None) -> None:
    """Letters apply in the order of their names, and one replaces another of its name."""
    (folder / INBOX).mkdir(exist_ok=True)
    draft = folder / INBOX / f"{name}.tmp"
    draft.write_text(json.dumps({"added": added or {}, "changed": changed or {}}, default=str), encoding="utf-8")
    replace_durably(draft, draft.with_suffix(".json"))


def read_letters(folder: Path) -> list[Letter]:
    letters = []
    for path in sorted((folder / INBOX).glob("*.json")):
        with suppress(OSError, ValueError, TypeError):  # a run has just taken it in, or it is none of ours
            letters.append(Letter(path, **json.loads(path.read_bytes())))
    return letters


def overlaid(table: Table, sql: str, letters: Sequence[Letter]) -> str:
    """SQL for the rows of `sql`, as the letters would have them."""
    if added := [row for letter in letters for row in letter.added.get(table.name, ())]:
        sql = _joined(table, sql, added, "full", "coalesce(old.{0}, new.{0})")
    if changed := [row for letter in letters for row in letter.changed.get(table.name, ())]:
        sql = _joined(table, sql, changed, "left", "coalesce(new.{0}, old.{0})")
    return sql


def take_in(store: Store, letters: Sequence[Letter]) -> None:
    """It may be repeated, so the letters need only go once their rows are published."""
    for table in _KEYS:
        if any(table.name in letter.added or table.name in letter.changed for letter in letters):
            with store.transaction(table.name) as db:
                db.register("merged", db.sql(overlaid(table, table.conformed(table.name), letters)).to_arrow_table())
                db.execute(f"delete from {table.name}; insert into {table.name} by name from merged")


def _joined(table: Table, sql: str, rows: Sequence[Mapping[str, object]], join: str, choice: str) -> str:
    keys, merged = _KEYS[table], dict[tuple[object, ...], dict[str, object]]()
    for row in rows:
        given = {name: value for name, value in row.items() if value is not None}
        merged.setdefault(tuple(row[key] for key in keys), {}).update(given)
    names = [f'"{column.name}"' for column in table.columns]
    values = ", ".join(
        f"({', '.join(f'{_text(row.get(column.name))}::{column.type}' for column in table.columns)})"
        for row in merged.values()
    )
    return (
        f"select {', '.join(f'{choice.format(name)} as {name}' for name in names)} from ({sql}) as old "
        f"{join} join (values {values}) as new({', '.join(names)}) "
        f"on {' and '.join(f'old.{key} = new.{key}' for key in keys)}"
    )


def _text(value: object) -> str:
    return "null" if value is None else literal(str(value).replace("\0", " "))
