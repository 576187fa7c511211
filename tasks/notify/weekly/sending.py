"""Which destinations are owed this week's digest, and sending it to them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

from tasks.notify.destinations import Attempt, Destination, open_destinations, send_each
from tasks.notify.weekly.facts import Audience, read_weeks
from tasks.notify.weekly.writing import weekly_message
from tasks.settings.alerts import WEEKLY
from tasks.settings.portfolio import Portfolio
from tasks.state import Night
from warehouse.publishing.reports import open_reports
from warehouse.store.database import Store
from warehouse.tables.digests import DIGESTS, DigestRow


def audiences_of(portfolio: Portfolio) -> dict[Destination, Audience]:
    """A destination that several routes name gets one digest, about the projects of them all."""
    routed = [
        (route, project.name)
        for project in portfolio.projects
        for route in (*portfolio.alerts.urls, *project.alerts.urls)
        if route.takes(WEEKLY, project.tags)
    ]
    if not routed:
        return {}
    destinations, projects, names = open_destinations(portfolio), defaultdict(set), defaultdict(set)
    for route, project in routed:
        projects[destinations[route.url]].add(project)
        names[destinations[route.url]].add(" ".join(route.tags.values()))
    return {
        destination: Audience(frozenset(its), names[destination].pop() if len(names[destination]) == 1 else "")
        for destination, its in projects.items()
    }


def send_digests(
    portfolio: Portfolio, audiences: Mapping[Destination, Audience]
) -> Iterator[tuple[Destination, Attempt]]:
    with open_reports(portfolio.folder) as db:
        weeks = dict(zip(audiences, read_weeks(db, list(audiences.values())), strict=True))
    return send_each({to: weekly_message(week, portfolio.report_url, to.fits) for to, week in weeks.items() if week})


def send_weekly(store: Store, night: Night) -> tuple[int, list[str]]:
    """Send this week's digest wherever it is lacking. Returns how many got it, and why others did not."""
    if not (audiences := audiences_of(night.portfolio)):
        return 0, []
    monday, delivered, problems = night.as_of - timedelta(days=night.as_of.weekday()), 0, []
    so_far = "status = 'sent' and week <= ?"  # an --as-of that lay ahead must not silence the weeks until then
    sent = store.query(f"select destination, max(as_of) as day from {DIGESTS.name} where {so_far} group by 1", [monday])
    last_sent: dict[str, date] = {row["destination"]: row["day"] for row in sent.to_pylist()}
    # It goes on from the last one, so what happened in a missed week is told too, and nothing twice.
    due = {
        destination: replace(audience, since=last_sent.get(destination.name))
        for destination, audience in audiences.items()
        if last_sent.get(destination.name, date.min) < monday
    }
    for destination, attempt in send_digests(night.portfolio, due) if due else ():
        receipt = DigestRow(
            destination=destination.name,
            week=monday,
            status="failed" if attempt.error else "sent",
            as_of=night.as_of,
            run_id=night.run_id,
            attempted_at=datetime.now(UTC),
            projects=len(due[destination].projects),
            error=attempt.error,
        )
        with store.transaction(DIGESTS.name) as db:  # at once: a crash now must not repeat this digest
            db.execute(f"delete from {DIGESTS.name} where destination = ? and week = ?", [destination.name, monday])
            db.from_arrow(DIGESTS.from_rows([receipt])).insert_into(DIGESTS.name)
        delivered += not attempt.error
        if attempt.error:
            problems.append(
                f"The weekly digest did not reach {destination.name} ({destination.place}): {attempt.error}. "
                "The next run tries again."
            )
    return delivered, sorted(problems)
