"""Where an alert leads: to its issues, and to its project's page of the report."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from urllib.parse import quote

import pyarrow as pa

from tasks.alerts.alert import NO_PROJECT, Alert, load_alerts, replace_rows
from tasks.notify.markup import safe_address
from tasks.notify.pages import page_name
from tasks.settings.links import ISSUE_ID
from tasks.state import Night
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERTS
from warehouse.tables.definition import WHOLE_PROJECT

_SHOWN = "len(issue_ids) > 0 and (resolved_on is null or announced is null or delivery in ('pending', 'held'))"
# Repositories of one project can share an id. An id that the alert's own days do not settle gets no link.
_URLS = """
select alert_id, issue_id, case
    when count(distinct url) = 1 then any_value(url)
    when count(distinct url) filter (in_time) = 1 then any_value(url) filter (in_time)
    else '' end
from (
    select *, epoch(created_at) / 86400 between covers_from - 1 and covers_until + 1 as in_time
    from wanted join events using (project, issue_id) where is_failure and url != ''
) group by all
"""


def page_url(report_url: str | None, project: str = NO_PROJECT, release: str = WHOLE_PROJECT) -> str | None:
    """A page of the served report: its first one, unless a project is named."""
    if report_url is None:
        return None
    return report_url + ("index.html" if project == NO_PROJECT else f"projects/{page_name(project, release)}")


def linked_issues(ids: Sequence[str], urls: Sequence[str] | None) -> list[tuple[str, str]]:
    """Each id of an alert with its link, which is empty if it has none."""
    return [(issue, safe_address(url)) for issue, url in zip_longest(ids, (urls or ())[: len(ids)])]


def link_issues(store: Store, night: Night) -> None:
    """Bring up to date the links of the alerts whose issues are still shown, or still to be sent."""
    alerts = load_alerts(store, _SHOWN)
    if not alerts:
        return
    wanted = [
        {"issue_id": issue}
        | {key: getattr(alert, key) for key in ("alert_id", "project", "covers_from", "covers_until")}
        for alert in alerts
        for issue in alert.issue_ids
    ]
    with store.transaction() as db:
        db.register("wanted", pa.Table.from_pylist(wanted))
        exported = {(alert_id, issue): url for alert_id, issue, url in db.execute(_URLS).fetchall()}
    patterns = {project.name: project.issue_url for project in night.portfolio.projects}
    changed = []
    for alert in alerts:
        pattern = patterns.get(alert.project)
        urls = [exported.get((alert.alert_id, issue), _from_pattern(pattern, issue)) for issue in alert.issue_ids]
        linked = replace(alert, issue_urls=urls, issue_count=alert.issue_count or _issue_count(alert))
        changed += [linked] if linked != alert else []
    if changed:
        with store.transaction(ALERTS.name) as db:
            replace_rows(db, ALERTS, "alert_id", changed)


def _from_pattern(pattern: str | None, issue: str) -> str:
    if pattern is None or issue.startswith("@"):  # the export had no ids, and this one was made from a time
        return ""
    return pattern.replace(ISSUE_ID, quote(issue.removeprefix("#"), safe=""))


def _issue_count(alert: Alert) -> int:
    """For an alert that was stored without one. The rate chart's value is the failures of its point."""
    return max(len(alert.issue_ids), round(alert.observed or 0) if alert.chart == "rate" else 0)
