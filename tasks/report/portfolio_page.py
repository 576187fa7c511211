"""The page of all projects."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from tasks.notify.pages import page_name
from tasks.report.open_alerts import OpenAlerts
from tasks.report.project_pages import Glance, reason_of
from tasks.report.reading import ProjectRow
from tasks.report.rendering import render, script_json
from tasks.report.teams import Overall
from tasks.wording.backlog import DIRECTIONS
from tasks.wording.dates import day
from tasks.wording.numbers import about, number
from tasks.wording.verdicts import HEALTHS
from warehouse.tables.runs import RunRow

MOST_CARDS = 4  # more would push the week and the teams off the first screen


def portfolio_page(
    projects: Sequence[ProjectRow],
    glances: Mapping[str, Glance],
    run: RunRow | None,
    alerts: OpenAlerts,
    overall: Overall,
) -> bytes:
    lines = [_line(project, glances[project["project"]]) for project in projects]
    counts = Counter(project["health"] for project in projects)
    return render(
        "portfolio.html",
        run=run,
        alerts=alerts,
        overall=overall,
        lines=lines,
        backlogs=any(project["open_failures"] is not None for project in projects),
        counts={health: counts[health] for health in HEALTHS if counts[health]},
        attention=[line for line in lines if line["attention"]],
        most_cards=MOST_CARDS,
        worsening=[line for line in lines if line["health"] == "worsening"],
        tags=sorted({tag for project in projects for tag in _tags(project)}),
        advised=any(project["release_verdict"] for project in projects),
        warned=sum(bool(project["warnings"]) for project in projects),
    )


def night_script(projects: Sequence[ProjectRow], run: RunRow | None, alerts: OpenAlerts) -> bytes:
    """The dates that move every night, apart from the pages so that an unchanged project's page can stay."""
    dates = {page_name(row["project"]): (day(row["as_of"]), day(row["export_written_at"])) for row in projects}
    failed = next((day(night.opened_on) for night in alerts.failed_nights if night.is_open), None)
    night = {"ran": run and run["started_at"], "failed": failed, "projects": dates}
    return f"const NIGHT = {script_json(night)};\n".encode()


def _tags(project: ProjectRow) -> list[str]:
    return [f"{key}: {value}" for key, value in project["tags"] or ()]


def _line(project: ProjectRow, glance: Glance) -> dict[str, object]:
    """A row of the table, for `assets/portfolio.js`. A cell is its value to sort by, its text, and its small print."""
    line: dict[str, object] = {
        "name": project["project"],
        "page": page_name(project["project"]),
        "health": project["health"],
        "priority": project["priority"],
        "attention": project["needs_attention"],
        "reason": reason_of(project),
        "tags": _tags(project),
        "warnings": len(project["warnings"] or ()),
        "spark": glance.sparkline,
        "dated": glance.dated,
        "until": glance.last_day,
        "failures": project["failures"],
        "trend": project["recent_trend"],
        "overall": project["trend"],
    }
    if (seen := project["recent_failures"]) is not None:
        expected, length = project["recent_expected"], math.ceil(project["recent_span"] or 0)
        within = "\nin last period" if not glance.dated else f"\nin {length:,} days" if length > 7 else ""
        line["recent"] = seen, f"{seen:,}", f"{about(expected)}\N{NO-BREAK SPACE}expected{within}"
    if (forecast := project["forecast"]) is not None:
        within = "" if glance.dated else f"\nin {number(project['forecast_horizon'])} units"
        bounds = f"{about(project['forecast_lower'])} to {about(project['forecast_upper'])}"
        line["forecast"] = round(forecast, 3), about(forecast), bounds + within
    if (still_open := project["open_failures"]) is not None:
        severe = f"{project['open_severe']:,} severe" if project["open_severe"] else ""
        heading = DIRECTIONS[direction] if (direction := project["backlog_direction"]) and direction != "steady" else ""
        line["open"] = still_open, f"{still_open:,}", "\n".join(filter(None, [severe, heading]))
    elif glance.dated:
        line["open"] = None, "Not known", ""
    if verdict := project["release_verdict"]:
        note = "\n".join(filter(None, [glance.release_time, glance.in_testing]))
        line["release"] = f"{verdict} {project['release_date']}", verdict.capitalize(), note
    return line
