"""The page of a project, and those of its releases."""

import logging
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta

from tasks.notify.pages import page_name
from tasks.report.backlog import backlog_of
from tasks.report.figures import figures_of
from tasks.report.reading import Batch, ProjectRow, Results
from tasks.report.releases import ShownReleases
from tasks.report.rendering import render
from tasks.report.series import ShownSeries
from tasks.wording.dates import day, with_days
from tasks.wording.verdicts import CHART_HEALTHS
from warehouse.tables.alerts import ALERTS
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.tables.runs import SERIES
from warehouse.views.verdicts import ReleaseRow

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Glance:
    """What the portfolio page shows of a project beyond its row of `portfolio`."""

    sparkline: list[float]
    dated: bool
    last_day: str | None
    release_time: str
    in_testing: str  # the leading release and its verdict


@dataclass(frozen=True)
class Drawn:
    project: str
    pages: dict[str, bytes]  # by file name
    glance: Glance
    whole: bool  # false if a fault left its figures out


def shown_facts(project: ProjectRow) -> dict[str, object]:
    """All that a project's pages may take from its row. What moves every night is left to `night.js`."""
    names = (
        *("project", "health", "status", "message", "tags", "warnings", "stale", "issues", "failures"),
        *("observed_until", "results_run_id", "results_as_of", "alerts_digest"),
    )
    return {name: project.get(name) for name in names} | {"reason": reason_of(project)}


def lasting_facts(project: ProjectRow, retired: ShownSeries) -> dict[str, object]:
    """The page of a retired release is not drawn again, so it says nothing of how its project stands tonight."""
    lasting = {"project": project["project"], "tags": project["tags"], "results_as_of": retired.summary["as_of"]}
    return dict.fromkeys(shown_facts(project)) | lasting


def reason_of(project: ProjectRow) -> str:
    if project["health"] == "stale":
        return f"The export was last written on {day(project['export_written_at'])}, so newer failures go unseen."
    reason = project["reason"] or ""
    return with_days(reason) if project["health"] in CHART_HEALTHS else reason


def draw_batch(batch: Batch) -> list[Drawn]:
    """One project's fault costs only its own figures."""
    results, drawn = batch.results(), []
    for project in batch.projects:
        try:
            drawn.append(_draw(project, results[project["project"]], batch.standing[project["project"]]))
        except Exception as error:
            logger.error("Unexpected fault in the report of %s", project["project"], exc_info=error)
            drawn.append(_draw(project, {}, (), fault=f"{type(error).__name__}: {error}"))
    return drawn


def _draw(
    project: ProjectRow, results: dict[str, Results], standing: Collection[str], fault: str | None = None
) -> Drawn:
    name = project["project"]
    releases, own = ShownReleases(results), results.get(WHOLE_PROJECT)
    whole = ShownSeries(own) if own and own.of(SERIES) else None
    alerts = [alert for each in results.values() for alert in each.of(ALERTS)]
    alerts.sort(key=lambda alert: alert["opened_on"], reverse=True)
    last_day = whole.last_day if whole else _last_day(project)

    def page(template: str, series: ShownSeries | None, compared: ReleaseRow | None, **values: object) -> bytes:
        figures = figures_of(series) | releases.ages(compared) if series else {}
        backlog = backlog_of(series.results) if series else None
        if backlog and series and series.first_day:
            figures |= backlog.figures(series.first_day)
        values |= {"series": series, "backlog": backlog, "figures": figures, "fault": fault}
        facts = lasting_facts(project, series) if series and series.retired else shown_facts(project)
        return render(template, project=facts, **values)

    leading = releases.leading
    pages = {page_name(name): page("project.html", whole, leading, alerts=alerts, releases=releases, last_day=last_day)}
    for release, series in releases.series.items():
        if release in standing:
            continue
        stopping = series.life["alert_id"] if series.life else None  # it may have been told as the project's
        its = [alert for alert in alerts if alert["release"] == release or alert["alert_id"] == stopping]
        pages[page_name(name, release)] = page(
            "release.html", series, series.life, release=release, alerts=its, last_day=series.last_day
        )
    glance = Glance(
        whole.sparkline if whole else [],
        last_day is not None,
        last_day.isoformat() if last_day else None,
        whole.release_time if whole else "",
        f"{leading['release']}: {leading['verdict']}" if leading and leading["stage"] == "testing" else "",
    )
    return Drawn(name, pages, glance, whole=fault is None)


def _last_day(project: ProjectRow) -> date | None:
    until = project["observed_until"]
    return (until - timedelta(microseconds=1)).date() if until else None
