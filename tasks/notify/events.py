"""Alerts as Prefect events, for automations."""

from prefect.events import emit_event

from tasks.notify.delivery import Delivery
from tasks.state import Night

_FACTS = (
    *("project", "release", "kind", "chart", "message", "observed", "expected", "control_limit", "issue_ids"),
    *("concentrated_in", "issue_count", "issue_urls", "note"),
)


def emit_alert_events(delivery: Delivery, night: Night) -> None:
    """A run with --no-alerts emits none, since an automation might send them on. The next ordinary run does."""
    if not night.send_alerts:
        return
    for change, alerts in (("opened", delivery.opened), ("resolved", delivery.resolved)):
        for alert in alerts:
            emit_event(
                f"srgm.alert.{change}",
                resource={
                    "prefect.resource.id": f"srgm.alert.{alert.alert_id}",
                    "prefect.resource.name": alert.headline,
                    "srgm.project": alert.project,
                    "srgm.kind": alert.kind,
                    "srgm.delivery": alert.delivery,
                },
                payload={name: getattr(alert, name) for name in _FACTS}
                | {
                    "opened_on": alert.opened_on.isoformat(),
                    "resolved_on": alert.resolved_on and alert.resolved_on.isoformat(),
                },
            )
