"""What a digest is made from, read from the published warehouse."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import pyarrow as pa

from tasks.alerts.alert import Alert, worst_first
from warehouse.engine import Connection, literal
from warehouse.errors import UserError
from warehouse.views.portfolio import PortfolioRow
from warehouse.views.teams import TotalsRow, totals_sql
from warehouse.views.week import IN_TESTING_SQL, ChangeRow, InTesting, changes_sql

WEEK = timedelta(days=7)
LONGEST_PERIOD = 5 * WEEK  # after a longer pause, what came before is no news


@dataclass(frozen=True)
class Audience:
    """Whom one digest is for."""

    projects: frozenset[str]
    name: str = ""  # the values of the tags that choose them
    since: date | None = None  # the night of their last digest; None looks back a week


@dataclass(frozen=True)
class Week:
    name: str
    since: date
    until: date
    projects: Sequence[PortfolioRow]  # those that need attention first
    totals: TotalsRow
    changes: Sequence[ChangeRow]
    open_alerts: Sequence[Alert]
    in_testing: Sequence[InTesting]


def read_weeks(db: Connection, audiences: Sequence[Audience]) -> list[Week | None]:
    """Each one's week, or None if no night has covered its projects. The queries are shared, however many they are."""
    nights = db.execute("select as_of from latest_runs").fetchall()
    if not nights:
        raise UserError("No night has been published yet, so there is nothing to tell. Run `srgm run` first.")
    until: date = nights[0][0]
    members = [(str(number), project) for number, each in enumerate(audiences) for project in each.projects]
    db.register("audiences", pa.table(list(zip(*members, strict=True)), names=["value", "project"]))
    totals = {int(row["value"]): row for row in _rows(db, totals_sql("select null as tag, * from audiences"))}
    projects, in_testing = _rows(db, "from portfolio order by priority"), _rows(db, IN_TESTING_SQL)
    alerts = worst_first(Alert(**row) for row in _rows(db, "from alerts where resolved_on is null"))
    starts = [max(each.since or until - WEEK, until - LONGEST_PERIOD) for each in audiences]
    changes = {since: _rows(db, changes_sql(f"date {literal(since)}")) for since in set(starts)}

    def week_of(audience: Audience, since: date, total: TotalsRow) -> Week:
        own, changed, testing = (
            [row for row in rows if row["project"] in audience.projects]
            for rows in (projects, changes[since], in_testing)
        )
        still_open = [alert for alert in alerts if alert.project in audience.projects]
        return Week(audience.name, since, until, own, total, changed, still_open, testing)

    return [week_of(each, starts[n], totals[n]) if n in totals else None for n, each in enumerate(audiences)]


def _rows(db: Connection, sql: str) -> list[Any]:
    return list(db.sql(sql).to_arrow_table().to_pylist())
