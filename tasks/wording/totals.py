"""A team's week and totals, in the same words in the digest and on the report's first page."""

from collections import defaultdict
from collections.abc import Iterable

from tasks.wording.backlog import compared
from tasks.wording.dates import day
from tasks.wording.numbers import about, counted
from warehouse.tables.backlog import RECENT_DAYS
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.views.teams import TotalsRow
from warehouse.views.week import ChangeRow, InTesting

NO_CHANGE = "Nothing got clearly worse or better."
MOST_CHANGES = 3  # of one project


def attention_sentence(totals: TotalsRow) -> str:
    urgent, projects = totals["need_attention"], totals["projects"]
    if not urgent:
        return "No project needs attention."
    among = "1 project" if projects == 1 else f"{urgent:,} of {projects:,} projects"
    return f"{among} need{'s' if urgent == 1 else ''} attention."


def recent_sentence(totals: TotalsRow) -> str:
    if (failures := totals["recent_failures"]) is None:
        return ""
    expected = about(totals["recent_expected"])
    return f"The last 7 days of data had {counted(failures, 'failure')}, against {expected} expected."


def overview(totals: TotalsRow) -> str:
    now, known = totals["open_failures"], ", where that is known" if _without_backlog(totals) else ""
    still_open = "" if now is None else f"In all, {counted(now, 'failure')} {'is' if now == 1 else 'are'} open{known}."
    return f"{recent_sentence(totals)} {still_open}".strip()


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
        f"{now:,} open{among}, {compared(_week_change(totals))} a week ago.",
        f"In the last {RECENT_DAYS} days, {totals['reported']:,} were reported and {totals['closed']:,} closed.",
        *([f"It is not known for {counted(unknown, 'more project')}, with no resolved times."] if unknown else []),
    ]


def backlog_in_brief(totals: TotalsRow) -> str:
    change, severe, unknown = _week_change(totals), totals["open_severe"], _without_backlog(totals)
    notes = [
        f"{change:+,} in 7 days".replace("-", "−") if change else "",
        f"{severe:,} severe" if severe else "",
        f"not known for {unknown:,}" if unknown else "",
    ]
    return "\n".join(filter(None, notes))


def changes_by_project(changes: Iterable[ChangeRow], direction: str) -> list[tuple[str, str]]:
    """Each project that got 'worse', or 'better', with its weightiest changes as the rest of a sentence."""
    told = defaultdict(list)
    for row in (each for each in changes if each["change"] == direction):
        where = "" if row["release"] == WHOLE_PROJECT else f"in release {row['release']}, "
        told[row["project"]].append(where + row["description"])
    return [(project, f"{'; '.join(its[:MOST_CHANGES])}.") for project, its in told.items()]


def testing_sentence(row: InTesting) -> str:
    """The rest of a sentence that begins with a release's name."""
    verdict, failures = row["verdict"], row["failures"]
    until = f" until about {day(row['release_date'])}" if verdict == "keep testing" and row["release_date"] else ""
    facts = [
        f"{verdict}{until}" if verdict else "",
        f"planned for {day(row['ship_date'])}" if row["ship_date"] else "",
        "" if failures is None else f"{counted(failures, 'failure')} so far",
        f"{counted(row['open_severe'], 'severe failure')} open" if row["open_severe"] else "",
    ]
    return f"{'; '.join(filter(None, facts))}."


def expected_sentence(totals: TotalsRow) -> str:
    if totals["forecast"] is None:
        return "There is no current project with enough failures for a forecast."
    likely = f"likely {about(totals['forecast_lower'])} to {about(totals['forecast_upper'])}"
    new = f"About {about(totals['forecast'])} new failures ({likely})."
    if totals["open_forecast"] is None:
        return new
    likely = f"likely {about(totals['open_lower'])} to {about(totals['open_upper'])}"
    return f"{new} The backlog should then be about {about(totals['open_forecast'])} ({likely})."


def _week_change(totals: TotalsRow) -> int:
    return (totals["open_failures"] or 0) - (totals["open_7_days_ago"] or 0)


def _without_backlog(totals: TotalsRow) -> int:
    return totals["projects_counted"] - totals["projects_with_backlog"]
