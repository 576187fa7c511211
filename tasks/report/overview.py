"""A published night at a glance: what the terminal summary and the Prefect artifacts both show."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from tasks.notify.delivery import Delivery
from tasks.report.open_alerts import OpenAlerts, read_open_alerts
from tasks.state import Summary
from tasks.wording.numbers import counted, listed
from warehouse.engine import Connection
from warehouse.publishing.reports import open_reports
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.views.portfolio import PortfolioRow
from warehouse.views.verdicts import VerdictRow
from warehouse.wording import TRENDS

_HEALTH_WORDS = {
    "severe_surge": "with a severe surge",
    "surge": "with a surge",
    "rise": "with a rise",
    "failed": "failed",
    "stale": "stale",
    "lull": "with a lull",
    "worsening": "worsening",
    "ok": "ok",
    "too_few_failures": "with too few failures to tell",
}
_UNSENT_WORDS = {
    "pending": "not delivered",
    "no_destination": "not sent, for want of an alert URL",
    "silenced": "silenced",
    "held": "held for the next night",
}
# Breaches are counted on the chart that suits the data: a tracker's gaps between failures breach all the time.
_PROJECTS = """
select portfolio.*, coalesce(breaches, 0) as breaches from portfolio
left join (
    select project, count(distinct point) as breaches from latest_breaches join latest_series using (project, release)
    where release = 'all' and chart = if(kind = 'times', 'mean_value', 'rate') group by project
) using (project)
where project in (select project from latest_project_runs where run_id = $run)
order by priority
"""
# What may still ship: the releases in testing that have failures enough, and the projects that have no releases.
_SHIPPING = """
select * from release_verdicts semi join latest_series using (project, release)
where verdict not in ('shipped', 'retired')
    and (release != 'all' or project not in (select project from latest_release_stages))
    and project in (select project from latest_project_runs where run_id = $run)
order by gate = 'go' desc, gate = 'stop' desc, release_date nulls last, project, release
"""


class OverviewRow(PortfolioRow):
    breaches: int


@dataclass(frozen=True)
class Overview:
    title: str
    counts: str  # how many projects have each health
    projects: list[OverviewRow]  # their rows of `portfolio`, worst first; none for a backfill
    shipping: Sequence[VerdictRow] = ()  # the nearest to shipping first
    alerts: OpenAlerts = field(default_factory=OpenAlerts)

    def reason(self, row: OverviewRow) -> str:
        """Why a project has its health, and whether someone has seen that."""
        return f"{row['reason']} {self.alerts.acknowledgement(row['project'], row['health'])}".rstrip()

    @property
    def needing_attention(self) -> list[OverviewRow]:
        return [row for row in self.projects if row["needs_attention"]]

    @property
    def footnotes(self) -> list[str]:
        """For a table of `project_cells`."""
        notes = ["Breaches are points outside the control limits, over a project's whole history."]
        if doubted := [row["project"] for row in self.projects if row["warnings"]]:
            notes.append(f"* Doubts about the exports of {listed(doubted)}: see the report, or portfolio.warnings.")
        return notes


class Reported(Summary):
    """A night's summary, with what the artifacts and the terminal both show of its tables."""

    @cached_property
    def overview(self) -> Overview:
        with open_reports(self.night.portfolio.folder) as db:
            return _overview(db, self)


def _overview(db: Connection, summary: Summary) -> Overview:
    night, total = summary.night, counted(len(summary.outcomes), "project")
    if night.backfill:
        counts = f"{summary.analysed:,} stored in the history. Nothing was sent, and the latest results stand."
        return Overview(f"Backfill of {night.as_of}: {total}", counts, [])
    projects = db.sql(_PROJECTS, params={"run": night.run_id}).to_arrow_table().to_pylist()
    healths = [row["health"] for row in projects]
    counts = ", ".join(f"{healths.count(key):,} {words}" for key, words in _HEALTH_WORDS.items() if key in healths)
    unchanged = len(summary.outcomes) - summary.analysed - len(summary.failed)
    title = f"Night of {night.as_of}: {total}" + (f" ({unchanged:,} unchanged)" if unchanged else "")
    removed = f" Dropped, as the settings no longer name them: {listed(summary.removed)}." if summary.removed else ""
    shipping = db.sql(_SHIPPING, params={"run": night.run_id}).to_arrow_table().to_pylist()
    return Overview(title, f"{counts}.{removed}", projects, shipping, read_open_alerts(db))


def alerts_in_brief(delivery: Delivery) -> str:
    """What opened, what became of it, and what resolved."""
    new = [alert for alert in delivery.opened if alert.kind != "night_failed"]  # that was news on its own night
    states = Counter[str](alert.delivery for alert in new)
    parts = [f"{len(new):,} new" if new else "none new"]
    parts += [f"{delivery.sent:,} sent"] if delivery.sent else []
    parts += [f"{states[state]:,} {words}" for state, words in _UNSENT_WORDS.items() if states[state]]
    parts += [f"{len(delivery.resolved):,} resolved"] if delivery.resolved else []
    weekly = f" The weekly digest went to {counted(delivery.digests, 'destination')}." if delivery.digests else ""
    return f"Alerts: {'; '.join(parts)}.{weekly}"


def subject_of(row: VerdictRow) -> str:
    return row["project"] if row["release"] == WHOLE_PROJECT else f"{row['project']} {row['release']}"


def project_cells(row: OverviewRow) -> dict[str, str]:
    """One project's line of the summary table, by heading."""
    return {
        "project": row["project"] + (" *" if row["warnings"] else ""),
        "health": row["health"].replace("_", " "),
        "failures": "" if row["failures"] is None else f"{row['failures']:,}",
        "trend": TRENDS.get(row["trend"] or "", ""),
        "lately": TRENDS.get(row["recent_trend"] or "", ""),
        "model": row["model"] or "",
        "breaches": f"{row['breaches']:,}" if row["model"] else "",
    }
