"""Marking an alert as seen."""

import time
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from tasks.alerts.alert import Alert
from tasks.notify.message import one_line
from warehouse.errors import UserError, WarehouseError
from warehouse.publishing.inbox import post
from warehouse.publishing.reports import open_reports, refresh_reports
from warehouse.tables.alerts import ALERTS

LONGEST_NOTE = 500  # it stands in every message and on every page that shows the alert


def acknowledge(folder: Path, alert_ids: Sequence[str], note: str | None) -> list[Alert]:
    """All of them or none. It takes no lock, so it neither waits for a night nor holds one up."""
    note = None if note is None else one_line(note).strip()
    if note and len(note) > LONGEST_NOTE:
        raise UserError(f"The note has {len(note):,} characters, and the limit is {LONGEST_NOTE}. Nothing was changed.")
    now = datetime.now(UTC)
    seen = [
        replace(alert, acknowledged_at=alert.acknowledged_at or now, note=alert.note if note is None else note)
        for alert in _find(folder, [one_line(each).strip().lower() for each in alert_ids])
    ]
    rows = [{"alert_id": alert.alert_id, "acknowledged_at": alert.acknowledged_at, "note": note} for alert in seen]
    try:
        post(folder, f"seen-{time.time_ns()}", changed={ALERTS.name: rows})
        refresh_reports(folder)
    except (OSError, duckdb.IOException) as error:
        raise WarehouseError(f"Cannot write to {folder}: {error}. Check its free space and permissions.") from None
    return seen


def _find(folder: Path, alert_ids: list[str]) -> list[Alert]:
    with open_reports(folder) as db:
        rows = db.sql(f"from {ALERTS.name} where alert_id in ?", params=[alert_ids]).to_arrow_table().to_pylist()
    found = {row["alert_id"]: Alert(**row) for row in rows}
    for alert_id in alert_ids:
        if alert_id not in found:
            raise UserError(
                f"No alert has the id {alert_id!r}, and nothing was changed. To list the open ones: "
                'srgm sql "select alert_id, project, kind, opened_on from alerts where resolved_on is null"'
            )
    return [found[alert_id] for alert_id in dict.fromkeys(alert_ids)]
