"""Keep the stored alerts in step with each night's findings."""

from collections import defaultdict
from collections.abc import Sequence

from tasks.alerts.alert import Watch, load_alerts, replace_rows
from tasks.alerts.lifecycle import Finding, advance
from tasks.state import Night
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERT_WATCHES, ALERTS

__all__ = ["Finding", "retire_alerts", "review_alerts"]


def review_alerts(store: Store, night: Night, findings: Sequence[Finding]) -> None:
    """Store what opens and resolves for one batch of projects. Called before publishing, never for a backfill."""
    names, stored = [finding.project.name for finding in findings], defaultdict(list)
    for alert in load_alerts(store, "project in ?", names):
        stored[alert.project].append(alert)
    rows = store.query(f"from {ALERT_WATCHES.name} where project in ?", [names]).to_pylist()
    watched = {row["project"]: Watch(**row) for row in rows}
    alerts, watches = [], []
    for name, finding in zip(names, findings, strict=True):
        before = {alert.alert_id: alert for alert in stored[name]}
        after, watch = advance(night, finding, stored[name], watched.get(name))
        alerts += [alert for alert in after if alert != before.get(alert.alert_id)]
        watches += [watch] if watch != watched.get(name) else []
    if changed := [table.name for table, new in ((ALERTS, alerts), (ALERT_WATCHES, watches)) if new]:
        with store.transaction(*changed) as db:
            replace_rows(db, ALERTS, "alert_id", alerts)
            replace_rows(db, ALERT_WATCHES, "project", watches)


def retire_alerts(store: Store, night: Night, projects: Sequence[str]) -> None:
    """Resolve the alerts of projects that have left the portfolio. One that comes back has a first night again."""
    with store.transaction(ALERTS.name, ALERT_WATCHES.name) as db:
        db.execute(
            "update alerts set resolved_on = ?, resolved_run_id = ? where resolved_on is null and project in ?",
            [night.as_of, night.run_id, list(projects)],
        )
        db.execute("delete from alert_watches where project in ?", [list(projects)])
