"""The page of a project, and those of its releases."""

import logging
import re
from dataclasses import dataclass
from datetime import date, timedelta

from tasks.analysis.series import WHOLE_PROJECT
from tasks.notify.pages import page_name
from tasks.report.figures import figures_of
from tasks.report.reading import Batch, ProjectRow, Results
from tasks.report.rendering import render
from tasks.report.series import ShownSeries
from tasks.wording.dates import day, with_days
from warehouse.tables.alerts import ALERTS
from warehouse.tables.runs import SERIES

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Glance:
    """What the portfolio page shows of a project beyond its row of `portfolio`."""

    sparkline: list[float]
    dated: bool
    last_day: str | None
    recent_span: float | None
    release_time: str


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


def reason_of(project: ProjectRow) -> str:
    if project["health"] == "stale":
        return f"The export was last written on {day(project['export_written_at'])}, so newer failures go unseen."
    reason = project["reason"] or ""
    return with_days(reason) if project["health"] in ("surge", "lull") else reason


def draw_batch(batch: Batch) -> list[Drawn]:
    """One project's fault costs only its own figures."""
    results, drawn = batch.results(), []
    for project in batch.projects:
        try:
            drawn.append(_draw(project, results[project["project"]]))
        except Exception as error:
            logger.error("Unexpected fault in the report of %s", project["project"], exc_info=error)
            drawn.append(_draw(project, {}, fault=f"{type(error).__name__}: {error}"))
    return drawn


def _draw(project: ProjectRow, results: dict[str, Results], fault: str | None = None) -> Drawn:
    name = project["project"]
    releases = {release: ShownSeries(each) for release, each in results.items() if each.of(SERIES)}
    whole = releases.pop(WHOLE_PROJECT, None)
    releases = dict(sorted(releases.items(), key=lambda item: _version_order(item[0]), reverse=True))
    alerts = [alert for each in results.values() for alert in each.of(ALERTS)]
    alerts.sort(key=lambda alert: alert["opened_on"], reverse=True)
    last_day = whole.last_day if whole else _last_day(project)

    def page(template: str, series: ShownSeries | None, **values: object) -> bytes:
        figures = figures_of(series) if series else {}
        return render(template, project=shown_facts(project), series=series, figures=figures, fault=fault, **values)

    pages = {page_name(name): page("project.html", whole, alerts=alerts, releases=releases, last_day=last_day)}
    for release, series in releases.items():
        own = series.results.of(ALERTS)
        pages[page_name(name, release)] = page(
            "release.html", series, release=release, alerts=own, last_day=series.last_day
        )
    glance = Glance(
        whole.sparkline if whole else [],
        last_day is not None,
        last_day.isoformat() if last_day else None,
        whole.recent.span if whole and whole.recent else None,
        whole.release_time if whole else "",
    )
    return Drawn(name, pages, glance, whole=fault is None)


def _last_day(project: ProjectRow) -> date | None:
    until = project["observed_until"]
    return (until - timedelta(microseconds=1)).date() if until else None


def _version_order(release: str) -> list[str]:
    """1.10 comes after 1.9."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", release)]
