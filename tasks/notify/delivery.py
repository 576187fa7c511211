"""Send stored alerts, and record what reached whom."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tasks.alerts.alert import Alert, load_alerts, replace_rows, worst_first
from tasks.notify.destinations import Destination, open_destinations, send_each
from tasks.notify.digest import Change, News, digest
from tasks.notify.follow_ups import FOLLOWED, follow_up
from tasks.notify.receipts import Receipt, load_receipts, receipt_for
from tasks.notify.routing import Routing
from tasks.notify.weekly.sending import send_weekly
from tasks.state import Night
from tasks.wording.numbers import counted
from warehouse.store.database import Store
from warehouse.tables.alerts import ALERTS, DELIVERIES

_UNSETTLED = f"""
    delivery in ('pending', 'held')
    or (resolved_on is null and delivery in ('no_destination', 'silenced'))
    or announced is null
    or (resolved_on is not null and announced = 'opened')
    or {FOLLOWED}
"""


@dataclass(frozen=True)
class Delivery:
    sent: int = 0  # alerts that reached the last of their destinations tonight
    problems: tuple[str, ...] = ()  # one line, free of secrets, for each destination that still lacks a message
    opened: tuple[Alert, ...] = ()  # since the last run that could send, worst first
    resolved: tuple[Alert, ...] = ()
    digests: int = 0  # destinations that got their weekly digest tonight


def deliver(store: Store, night: Night) -> Delivery:
    """Send what is still owed, and record it. Called after publishing, never for a backfill."""
    stored, routing = {alert.alert_id: alert for alert in load_alerts(store, _UNSETTLED)}, Routing(night)
    alerts = [replace(alert, delivery=routing.state(alert)) for alert in worst_first(stored.values())]
    sent: set[str] = set()
    problems: list[str] = []
    if night.send_alerts:
        lacking, problems = _send(store, night, alerts, routing)
        sent = {each.alert_id for each in alerts if each.delivery == "pending"} - lacking
        alerts = [replace(each, delivery="sent") if each.alert_id in sent else each for each in alerts]
        opened = [each for each in alerts if each.announced is None]
        resolved = [each for each in alerts if not each.is_open and each.announced != "resolved"]
        alerts = [
            replace(each, announced=(each.announced or "opened") if each.is_open else "resolved") for each in alerts
        ]
    else:
        opened = [each for each in alerts if each.run_id == night.run_id]
        resolved = [each for each in alerts if each.resolved_run_id == night.run_id]
    if changed := [each for each in alerts if each != stored[each.alert_id]]:
        with store.transaction(ALERTS.name) as db:
            replace_rows(db, ALERTS, "alert_id", changed)
    digests, undelivered = send_weekly(store, night) if night.send_alerts else (0, [])
    return Delivery(len(sent), (*problems, *undelivered), tuple(opened), tuple(resolved), digests)


def _send(store: Store, night: Night, alerts: Sequence[Alert], routing: Routing) -> tuple[set[str], list[str]]:
    """One digest for each destination that has news. Returns the ids that some still lack, and why."""
    if not alerts:
        return set(), []
    earlier = load_receipts(store, [alert.alert_id for alert in alerts])
    news = _news(night, alerts, routing, earlier)
    links = night.portfolio.report_url, night.flow_run_url
    lacking, problems = set(), []
    for destination, attempt in send_each({each: digest(its, each.fits, *links) for each, its in news.items()}):
        name, its = destination.name, news[destination]
        receipts = [
            receipt_for(each, name, attempt, night.run_id, earlier.get((each.alert.alert_id, name))) for each in its
        ]
        with store.transaction(DELIVERIES.name) as db:  # at once: a crash now must not repeat this digest
            replace_rows(db, DELIVERIES, "alert_id, destination", receipts)
        if attempt.error:
            lacking |= {each.alert.alert_id for each in its if each.change == "opened"}
            problems.append(
                f"{counted(len(its), 'alert')} did not reach {name} ({destination.place}): {attempt.error}. "
                "The next run tries again, and `srgm test-alert` tries now."
            )
    return lacking, sorted(problems)


def _news(
    night: Night, alerts: Sequence[Alert], routing: Routing, earlier: Mapping[tuple[str, str], Receipt]
) -> dict[Destination, list[News]]:
    destinations, news = open_destinations(night.portfolio), defaultdict(list)
    for alert in alerts:
        hears_of_ends: dict[Destination, bool] = defaultdict(bool)
        for route in routing.routes(alert):
            hears_of_ends[destinations[route.url]] |= route.resolved
        for destination, followed in hears_of_ends.items():
            receipt = earlier.get((alert.alert_id, destination.name))
            if receipt is None or receipt.status != "sent":
                change: Change | None = "opened" if alert.delivery == "pending" else None
            else:
                change = (
                    None if routing.is_silenced(alert) else follow_up(alert, receipt.last_told, followed, night.as_of)
                )
            if change:
                news[destination].append(News(alert, change, routing.sources(alert)))
    return news
