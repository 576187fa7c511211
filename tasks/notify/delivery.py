"""Send stored alerts, and record what reached whom."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from tasks.alerts.alert import Alert, DeliveryState, load_alerts, replace_rows, worst_first
from tasks.analysis.evidence import WEEK, position_of
from tasks.notify.destinations import Destination, open_destinations, quiet_libraries
from tasks.settings.portfolio import Portfolio, Project
from tasks.state import Night
from tasks.wording.numbers import counted
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERTS, DELIVERIES

SENDERS = 8  # destinations at once, so that a slow one holds up no other

_UNSETTLED = """
    delivery in ('pending', 'held')
    or (resolved_on is null and delivery in ('no_destination', 'silenced'))
    or announced is null
    or (resolved_on is not null and announced = 'opened')
"""


@dataclass(frozen=True)
class Delivery:
    sent: int = 0  # alerts that reached the last of their destinations tonight
    problems: tuple[str, ...] = ()  # one line, free of secrets, for each destination that still lacks an alert
    opened: tuple[Alert, ...] = ()  # since the last run that could send, worst first
    resolved: tuple[Alert, ...] = ()


@dataclass(frozen=True)
class _Receipt:
    """A row of `deliveries`."""

    project: str
    alert_id: str
    destination: str
    status: str
    attempts: int
    attempted_at: datetime
    run_id: str
    error: str | None
    last_told: str | None = None


def check_destinations(portfolio: Portfolio) -> None:
    """Raise a UserError, before any work, for a URL that could never be used."""
    open_destinations(portfolio)


def deliver(store: Store, night: Night) -> Delivery:
    """Send what is still owed, and record it. Called after publishing, never for a backfill."""
    stored = {alert.alert_id: alert for alert in load_alerts(store, _UNSETTLED)}
    projects = {project.name: project for project in night.portfolio.projects}
    alerts, owed = [], {}
    for alert in worst_first(stored.values()):
        state, urls = _route(alert, projects.get(alert.project), night)
        alerts.append(replace(alert, delivery=state))
        if state == "pending" and night.send_alerts:
            owed[alert.alert_id] = urls
    lacking, problems = _send(store, night, [each for each in alerts if each.alert_id in owed], owed)
    sent = owed.keys() - lacking
    alerts = [replace(each, delivery="sent") if each.alert_id in sent else each for each in alerts]

    if night.send_alerts:
        opened = [each for each in alerts if each.announced is None]
        resolved = [each for each in alerts if not each.is_open and each.announced != "resolved"]
        alerts = [replace(each, announced="opened" if each.is_open else "resolved") for each in alerts]
    else:
        opened = [each for each in alerts if each.run_id == night.run_id]
        resolved = [each for each in alerts if each.resolved_run_id == night.run_id]
    if changed := [each for each in alerts if each != stored[each.alert_id]]:
        with store.transaction(ALERTS.name) as db:
            replace_rows(db, ALERTS, "alert_id", changed)
    return Delivery(len(sent), tuple(problems), tuple(opened), tuple(resolved))


def _route(alert: Alert, project: Project | None, night: Night) -> tuple[DeliveryState, list[str]]:
    """Where an alert stands tonight, and the URLs that should have it."""
    if alert.delivery in ("sent", "expired"):
        return alert.delivery, []
    if project is None:
        return "expired", []
    if not alert.is_open and alert.delivery != "pending":  # it was kept back, and by now it is over
        if alert.delivery != "held":
            return alert.delivery, []
        if alert.chart is None or night.as_of - alert.as_of > timedelta(days=WEEK):
            return "expired", []
    settings = project.alerts.under(night.portfolio.alerts)
    urls = [route.url for route in settings.urls if route.takes(alert.kind, project.tags)]
    if not urls:
        return "no_destination", []
    if (until := settings.silence_until) and alert.opened_on <= until:
        # A window holds a bug hunt's failures for a week after it. Only a surge that outlasts them is news.
        hunted = alert.kind == "surge" and alert.covers_until < position_of(until) + WEEK
        if hunted or night.as_of <= until:
            return "silenced", []
    if night.send_alerts:
        return "pending", urls
    return ("held" if alert.run_id == night.run_id else alert.delivery), []


def _send(
    store: Store, night: Night, alerts: Sequence[Alert], urls: Mapping[str, Sequence[str]]
) -> tuple[set[str], list[str]]:
    """One digest for each destination that lacks any of the alerts. Returns the ids that some still lack, and why."""
    if not alerts:
        return set(), []
    destinations = open_destinations(night.portfolio)
    rows = store.query(f"from {DELIVERIES.name} where alert_id in ?", [list(urls)]).to_pylist()
    earlier = {(row["alert_id"], row["destination"]): _Receipt(**row) for row in rows}
    digests: dict[Destination, list[Alert]] = defaultdict(list)
    for alert in alerts:
        for destination in {destinations[url] for url in urls[alert.alert_id]}:
            receipt = earlier.get((alert.alert_id, destination.name))
            if receipt is None or receipt.status != "sent":
                digests[destination].append(alert)

    lacking, problems = set(), []
    with quiet_libraries(), ThreadPoolExecutor(SENDERS) as pool:
        jobs = {pool.submit(each.send_digest, its, night.flow_run_url): each for each, its in digests.items()}
        for job in as_completed(jobs):
            destination, attempt = jobs[job], job.result()
            name, its = destination.name, digests[destination]
            status, now, receipts = "failed" if attempt.error else "sent", datetime.now(UTC), []
            for alert in its:
                before = earlier.get((alert.alert_id, name))
                tries = attempt.tries + (before.attempts if before else 0)
                receipts.append(
                    _Receipt(alert.project, alert.alert_id, name, status, tries, now, night.run_id, attempt.error)
                )
            with store.transaction(DELIVERIES.name) as db:  # at once: a crash now must not repeat this digest
                replace_rows(db, DELIVERIES, "alert_id, destination", receipts)
            if attempt.error:
                lacking |= {alert.alert_id for alert in its}
                problems.append(
                    f"{counted(len(its), 'alert')} did not reach {name} ({destination.place}): {attempt.error}. "
                    "The next run tries again, and `srgm test-alert` tries now."
                )
    return lacking, sorted(problems)
