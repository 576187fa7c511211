"""An alert, and what is remembered of a project between nights."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Literal

from tasks.settings.alerts import KINDS, DrawnChart, Kind
from warehouse.engine import Connection
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERTS
from warehouse.tables.definition import WHOLE_PROJECT, Table

DeliveryState = Literal["pending", "sent", "no_destination", "silenced", "held", "expired"]
NO_PROJECT = ""  # of an alert about a whole night. No project can have this name
NAMES: dict[Kind, str] = {
    "night_failed": "failed night",
    "severe_surge": "severe surge",
    "surge": "surge",
    "rise": "rise",
    "project_failed": "failed project",
    "stale_export": "stale export",
    "lull": "lull",
}


@dataclass(frozen=True)
class Alert:
    """A row of `alerts`."""

    run_id: str
    as_of: date
    project: str
    release: str
    alert_id: str
    kind: Kind
    opened_on: date
    message: str
    chart: DrawnChart | None = None
    resolved_on: date | None = None
    resolved_run_id: str | None = None
    observed: float | None = None
    expected: float | None = None
    control_limit: float | None = None
    severity: float = 1.0
    issue_ids: Sequence[str] = ()
    delivery: DeliveryState = "pending"
    announced: Literal["opened", "resolved"] | None = None
    covers_from: float = 0.0
    covers_until: float = 0.0
    issue_count: int | None = None
    issue_urls: Sequence[str] | None = None
    reopened_on: date | None = None
    acknowledged_at: datetime | None = None
    note: str | None = None
    concentrated_in: str | None = None
    pause_days: int | None = None

    @property
    def is_open(self) -> bool:
        return self.resolved_on is None

    @property
    def headline(self) -> str:
        release = "" if self.release == WHOLE_PROJECT else f", release {self.release}"
        return f"{NAMES[self.kind].capitalize()}: {self.project or self.opened_on}{release}"


@dataclass(frozen=True)
class Watch:
    """A row of `alert_watches`."""

    project: str
    dated: bool
    watch_from: float
    silent_from: float | None = None
    silence_limit: float | None = None
    daily_rate: float | None = None
    triage_days: int | None = None


def worst_first(alerts: Iterable[Alert]) -> list[Alert]:
    return sorted(alerts, key=lambda each: (not each.is_open, KINDS.index(each.kind), -each.severity, each.project))


def load_alerts(store: Store, condition: str, *parameters: Any) -> list[Alert]:
    rows = store.query(f"from {ALERTS.name} where {condition} order by opened_on, alert_id", parameters)
    return [Alert(**row) for row in rows.to_pylist()]


def replace_rows(db: Connection, table: Table, key: str, records: Sequence[object]) -> None:
    """Store dataclasses as rows, in place of those with the same key columns."""
    if records:
        db.register("incoming", table.from_rows([vars(record) for record in records]))
        db.execute(
            f"delete from {table.name} where ({key}) in (select {key} from incoming);"
            f"insert into {table.name} by name from incoming"
        )
