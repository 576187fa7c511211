"""A team's totals, in the same words in the digest and on the report's first page."""

from tasks.wording.numbers import about, counted
from warehouse.tables.backlog import RECENT_DAYS
from warehouse.views.teams import TotalsRow


def attention_sentence(totals: TotalsRow) -> str:
    urgent, projects = totals["need_attention"], totals["projects"]
    if not urgent:
        return "No project needs attention."
    return f"{urgent:,} of {counted(projects, 'project')} need{'s' if urgent == 1 else ''} attention."


def recent_sentence(totals: TotalsRow) -> str:
    if (failures := totals["recent_failures"]) is None:
        return ""
    expected = about(totals["recent_expected"])
    return f"The last 7 days of data had {counted(failures, 'failure')}, against {expected} expected."


def left_out_sentence(totals: TotalsRow) -> str:
    if not (left_out := totals["projects"] - totals["projects_counted"]):
        return ""
    return f"The totals leave out {counted(left_out, 'project')}: stale, failed or undated."


def backlog_sentences(totals: TotalsRow) -> list[str]:
    now, severe, unknown = totals["open_failures"], totals["open_severe"], _without_backlog(totals)
    if now is None:
        return ["Not known, because no current source says when its failures were resolved."]
    among = f" ({severe:,} severe)" if severe else ""
    return [
        f"{now:,} open{among}, {week_change(totals)}.",
        f"In the last {RECENT_DAYS} days, {totals['reported']:,} were reported and {totals['closed']:,} closed.",
        *([f"It is not known for {counted(unknown, 'more project')}, with no resolved times."] if unknown else []),
    ]


def week_change(totals: TotalsRow) -> str:
    change = (totals["open_failures"] or 0) - (totals["open_7_days_ago"] or 0)
    return f"{abs(change):,} {'more' if change > 0 else 'fewer'} than a week ago" if change else "as many as a week ago"


def expected_sentence(totals: TotalsRow) -> str:
    if totals["forecast"] is None:
        return "There is no current project with enough failures for a forecast."
    likely = f"likely {about(totals['forecast_lower'])} to {about(totals['forecast_upper'])}"
    new = f"About {about(totals['forecast'])} new failures ({likely})."
    if totals["open_forecast"] is None:
        return new
    likely = f"likely {about(totals['open_lower'])} to {about(totals['open_upper'])}"
    return f"{new} The backlog should then be about {about(totals['open_forecast'])} ({likely})."


def _without_backlog(totals: TotalsRow) -> int:
    return totals["projects_counted"] - totals["projects_with_backlog"]
