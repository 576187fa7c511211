"""What a night leaves in the Prefect UI: a summary, and a page with a chart for each alerting project."""

import hashlib
import json
import re
import string
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from prefect.artifacts import create_markdown_artifact

from tasks.alerts.alert import Alert
from tasks.notify.links import linked_issues, page_url
from tasks.notify.markup import safe_address
from tasks.report.overview import Overview, OverviewRow, Reported, project_cells, subject_of
from tasks.state import Summary
from tasks.wording.alerts import acknowledgement, issues_heading
from warehouse.engine import Connection
from warehouse.publishing.reports import open_reports
from warehouse.tables.charts import ChartPointRow

MOST_LISTED = 100
MOST_PROJECT_ARTIFACTS = 100  # bounds the cost of the night on which every export goes stale at once
CHART_POINTS = 90
_CHART_STYLE = {
    "xyChart": {"height": 340, "width": 900},
    "themeVariables": {"xyChart": {"plotColorPalette": "#d64545, #d64545, #9aa0a6, #2f7ed8"}},
}
_LINES: tuple[Literal["ucl", "lcl", "cl", "value"], ...] = ("ucl", "lcl", "cl", "value")
_CHARTS = f"""
with alerting as (
    -- The rise and severe charts are stored at uneven steps, which Mermaid cannot draw.
    select project, release, if(chart = 'mean_value', chart, 'rate') as chart
    from alerts where resolved_on is null and project in $projects and chart is not null
    union all select unnest($projects), 'all', null
), points as (
    from latest_chart_points where project in $projects and chart in ('rate', 'mean_value')
), chosen as (
    select project, points.release, points.chart, points.model from points join alerting using (project, release)
    where alerting.chart is null or alerting.chart = points.chart
    qualify row_number() over (
        partition by project order by alerting.chart nulls last, points.chart desc, points.release, points.model
    ) = 1
)
select points.* from points join chosen using (project, release, chart)
where points.model is not distinct from chosen.model
qualify row_number() over (partition by project order by point desc) <= {CHART_POINTS}
order by point
"""


def plain(text: object) -> str:
    """Markdown that shows exactly this text, on one line: no link, image, HTML or table cell."""
    escaped = re.sub(f"[{re.escape(string.punctuation)}]", r"\\\g<0>", " ".join(str(text).split()))
    return re.sub(r"(\\:|\\@|(?<=www))", "\\1\u2060", escaped, flags=re.IGNORECASE)  # or an address becomes a link


def linked(text: str, url: str | None) -> str:
    return f"[{plain(text)}]({address})" if (address := safe_address(url)) else plain(text)


def artifact_key(project: str) -> str:
    slug = re.sub("[^a-z0-9]+", "-", project.lower()).strip("-")
    digest = "" if slug == project else hashlib.sha256(project.encode()).hexdigest()[:6]
    return "-".join(filter(None, ["project", slug, digest]))


def create_artifacts(summary: Reported) -> None:
    overview = summary.overview
    alerting = overview.needing_attention[:MOST_PROJECT_ARTIFACTS]
    with open_reports(summary.night.portfolio.folder) as db:
        charts = _charts(db, [row["project"] for row in alerting])
    for row in reversed(alerting):  # the UI lists the newest first
        page = "\n\n".join(_project_page(row, charts[row["project"]], overview, summary.night.portfolio.report_url))
        create_markdown_artifact(page, artifact_key(row["project"]), plain(f"{row['project']}: {row['health']}"))
    key = "backfill-summary" if summary.night.backfill else "night-summary"
    create_markdown_artifact("\n\n".join(_summary_page(summary, overview)), key, plain(overview.counts))


def _table(rows: Sequence[dict[str, str]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *([plain(cell) for cell in row.values()] for row in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _summary_page(summary: Summary, overview: Overview) -> Iterator[str]:
    yield f"## {overview.title}"
    yield from map(plain, filter(None, [overview.counts, summary.alerts, *summary.notes[:MOST_LISTED]]))
    if report_url := summary.night.portfolio.report_url:
        yield linked("Open the report", page_url(report_url))
    yield from (f"**{plain(problem)}**" for problem in summary.problems[:MOST_LISTED])
    if urgent := overview.needing_attention[:MOST_LISTED]:
        yield "### Needs attention"
        names = (linked(row["project"], page_url(report_url, row["project"])) for row in urgent)
        lines = (
            f"- **{name}** ({row['health']}): {plain(overview.reason(row))}"
            for name, row in zip(names, urgent, strict=True)
        )
        yield "\n".join(lines)
    if shipping := overview.shipping[:MOST_LISTED]:
        yield "### Can it ship?"
        yield _table(
            [{"release": subject_of(row), "verdict": str(row["verdict"]), "why": row["reason"]} for row in shipping]
        )
    if overview.projects:
        yield "### Projects, worst first"
        yield _table([project_cells(row) for row in overview.projects[:MOST_LISTED]])
        yield from map(plain, overview.footnotes)
    if len(overview.projects) > MOST_LISTED:
        yield f"The report and the `portfolio` view have the other {len(overview.projects) - MOST_LISTED:,}."


def _charts(db: Connection, projects: list[str]) -> dict[str, list[ChartPointRow]]:
    """The last points of the chart that alerted, or else of the project's main chart."""
    points = defaultdict(list)
    for point in db.sql(_CHARTS, params={"projects": projects}).to_arrow_table().to_pylist() if projects else ():
        points[point["project"]].append(point)
    return points


def _project_page(
    row: OverviewRow, points: Sequence[ChartPointRow], overview: Overview, report_url: str | None
) -> Iterator[str]:
    yield f"## {plain(row['project'])}: {row['health']}"
    yield plain(row["reason"])
    for alert in overview.alerts.by_project.get(row["project"], ()):
        yield from _alert(alert, told=alert.message in row["reason"])
    if report_url:
        yield f"The report has {linked('its page', page_url(report_url, row['project']))}."
    if len(points) > 1:
        yield from _chart(points)
    yield _table([project_cells(row)])
    yield from (plain(f"* {warning}") for warning in row["warnings"])


def _alert(alert: Alert, *, told: bool) -> Iterator[str]:
    if not told:
        yield f"**{plain(alert.headline)}** {plain(alert.message)}"
    if issues := linked_issues(alert.issue_ids, alert.issue_urls):
        yield f"{issues_heading(len(issues), alert.issue_count)}: {', '.join(linked(*each) for each in issues)}"
    yield (
        plain(acknowledgement(alert.acknowledged_at, alert.note)) or f"To mark it as seen: `srgm ack {alert.alert_id}`"
    )


def _chart(points: Sequence[ChartPointRow]) -> Iterator[str]:
    """Mermaid, which the UI draws by itself. Only numbers and dates go into it."""
    first, last = points[0], points[-1]
    rate = last["chart"] == "rate"
    where = "" if last["release"] == "all" else f" of release {plain(last['release'])}"
    surge, lull = ("above", "below") if rate else ("below", "above")
    yield (
        f"The {last['chart'].replace('_', ' ')} chart{where}: the data in blue, the centre in grey, the limits in red. "
        f"A surge is {surge} the limits, and a lull is {lull} them."
    )
    axis = f'"{"Period" if rate else "Gap"}" {first["point"]} --> {last["point"]}'
    shown = "Failures in the period" if rate else "Failures expected in the gap"
    # The points of counts by week or month are not a day apart.
    if (
        rate
        and last["date"]
        and first["date"]
        and (last["date"] - first["date"]).days == last["point"] - first["point"]
    ):
        axis, shown = f'"Days before {last["date"]}" {first["point"] - last["point"]} --> 0', "Failures in 7 days"
    lines = [[point[name] or 0 for point in points] for name in _LINES]
    yield "\n".join(
        [
            "```mermaid",
            f"%%{{init: {json.dumps(_CHART_STYLE)}}}%%",
            "xychart-beta",
            f"  x-axis {axis}",
            f'  y-axis "{shown}" 0 --> {1.1 * max(1, *map(max, lines)):.1f}',
            *(f"  line [{', '.join(f'{value:.3f}' for value in values)}]" for values in lines),
            "```",
        ]
    )
