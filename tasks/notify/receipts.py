"""What reached whom."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from tasks.notify.destinations import Attempt
from tasks.notify.digest import Change, News
from warehouse.store.database import Store
from warehouse.tables.alerts import DELIVERIES


@dataclass(frozen=True)
class Receipt:
    """A row of `deliveries`."""

    project: str
    alert_id: str
    destination: str
    status: str
    attempts: int
    attempted_at: datetime
    run_id: str
    error: str | None
    last_told: Change | None = None


def load_receipts(store: Store, alert_ids: Sequence[str]) -> dict[tuple[str, str], Receipt]:
    """By alert and destination."""
    rows = store.query(f"from {DELIVERIES.name} where alert_id in ?", [list(alert_ids)]).to_pylist()
    return {(row["alert_id"], row["destination"]): Receipt(**row) for row in rows}


def receipt_for(news: News, destination: str, attempt: Attempt, run_id: str, before: Receipt | None) -> Receipt:
    """Its `status` is about the alert itself. A follow-up that fails leaves `last_told` as it was, and is owed."""
    alert, tries = news.alert, attempt.tries + (before.attempts if before else 0)
    receipt = Receipt(
        alert.project, alert.alert_id, destination, "sent", tries, datetime.now(UTC), run_id, attempt.error
    )
    if not attempt.error:
        return replace(receipt, last_told=_told(news))
    if news.change == "opened":
        return replace(receipt, status="failed")
    return replace(receipt, last_told=(before.last_told if before else None) or "opened")


def _told(news: News) -> Change | None:
    if not news.alert.is_open:
        return "resolved"
    return "reopened" if news.change == "reopened" else None
