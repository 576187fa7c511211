"""The alerts that stand behind a project's line of a summary, and the nights that failed."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date

from tasks.alerts.alert import Alert
from tasks.wording.alerts import acknowledgement
from tasks.wording.verdicts import ALERT_HEALTHS
from warehouse.engine import Connection

# A failed night is shown until the night after the one that ended it, so that a reader of either report learns of it.
_SHOWN = """
from alerts where resolved_on is null or (kind = 'night_failed' and resolved_run_id in (select run_id from latest_runs))
order by opened_on desc, run_id desc, alert_id
"""


@dataclass(frozen=True)
class OpenAlerts:
    by_project: dict[str, list[Alert]] = field(default_factory=dict)  # newest first
    failed_nights: Sequence[Alert] = ()

    def acknowledgement(self, project: str, health: str, written: Callable[[date], str] = str) -> str:
        """Of the alert that gives the project its health. That of another must not make this one look seen."""
        leading = (each for each in self.by_project.get(project, ()) if ALERT_HEALTHS.get(each.kind) == health)
        return next((acknowledgement(each.acknowledged_at, each.note, written) for each in leading), "")


def read_open_alerts(db: Connection) -> OpenAlerts:
    by_project, failed_nights = defaultdict[str, list[Alert]](list), list[Alert]()
    for row in db.sql(_SHOWN).to_arrow_table().to_pylist():
        alert = Alert(**row)
        (failed_nights if alert.kind == "night_failed" else by_project[alert.project]).append(alert)
    return OpenAlerts(dict(by_project), failed_nights)
