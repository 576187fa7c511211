"""One message for all that a destination has yet to hear of its alerts, worst first, cut to fit."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from tasks.alerts.alert import NAMES, NO_PROJECT, Alert
from tasks.notify.links import linked_issues, page_url
from tasks.notify.message import (
    Fits,
    Line,
    Message,
    Section,
    Span,
    in_one_line,
    most,
    one_line,
    separated,
    with_commands,
)
from tasks.wording.alerts import acknowledgement, issues_heading
from tasks.wording.numbers import counted, listed

ISSUES_SHOWN = 10
NAMES_SHOWN = (100, 20, 3)  # of the projects that share a fault: the most that the channel has room for
LONGEST_ID, LONGEST_HEADLINE, LONGEST_MESSAGE = 60, 300, 700
_HARMLESS_NAME = re.compile(r"[^\W_]+([ .-][^\W_]+)*")

Change = Literal["opened", "resolved", "reopened"]


@dataclass(frozen=True)
class News:
    alert: Alert
    change: Change = "opened"
    sources: Sequence[str] = ()  # of its project, as messages name them

    @property
    def cause(self) -> str:
        """Equal for the alerts that are one entry: a failure's message, without the source that it begins with."""
        if self.alert.kind != "project_failed":
            return self.alert.alert_id
        text = self.alert.message
        return next((text.removeprefix(f"{each}: ") for each in self.sources if text.startswith(f"{each}: ")), text)


def digest(news: Sequence[News], fits: Fits, report_url: str | None = None, flow_run_url: str | None = None) -> Message:
    """The first entries in full, then as many headlines as fit, then how many are left out."""
    groups = defaultdict(list)
    for each in news:
        groups[each.cause, each.change, each.alert.is_open].append(each)
    title, level = _title(news), _level(news)
    for names in NAMES_SHOWN:
        entries = [_entry(group, report_url, names) for group in groups.values()]
        if fits(Message(title, [max(entries, key=lambda entry: len(repr(entry)))])):
            break

    def showing(full: int, named: int) -> Message:
        left_out = f"And {len(entries) - named:,} more. " if named < len(entries) else ""
        rest = Span("the report", page_url(report_url)) if report_url else Span('srgm sql "from alerts"', code=True)
        footer: list[Line] = [[left_out, "All in full: ", rest]] if full < len(entries) else []
        footer += [["Flow run: ", Span(flow_run_url, flow_run_url)]] if flow_run_url else []
        headlines = Section([entry.heading for entry in entries[full:named]])
        return Message(title, [*entries[:full], headlines, Section(footer)], level)

    return _fullest(showing, len(entries), fits)


def _fullest(showing: Callable[[int, int], Message], entries: int, fits: Fits) -> Message:
    if not fits(showing(1, 1)):
        first = showing(1, 1)
        more = f" (+{entries - 1:,} more)" if entries > 1 else ""
        return in_one_line(Message(first.title, first.sections[:1], first.level), fits, more)
    # Each entry in full leaves room for three headlines, so that a long night still names many projects.
    full = most(1, entries, lambda count: fits(showing(count, min(4 * count - 3, entries))))
    return showing(full, most(full, entries, lambda count: fits(showing(full, count))))


def is_harmless_name(name: str) -> bool:
    """Channels do not escape a title alike, so it holds a name only if no markup can be in it."""
    return len(name) <= LONGEST_ID and _HARMLESS_NAME.fullmatch(name) is not None


def _title(news: Sequence[News]) -> str:
    kinds = Counter(each.alert.kind for each in news if each.change != "resolved")
    parts = [counted(count, NAMES[kind]) for kind, count in kinds.items()]
    parts += [f"{len(news) - kinds.total():,} resolved"] if len(news) > kinds.total() else []
    name, *others = {each.alert.project for each in news}
    named = not others and is_harmless_name(name)
    return f"srgm: {', '.join(parts)}" + (f" ({name})" if named else "")


def _level(news: Sequence[News]) -> Literal["success", "warning", "failure"]:
    if any(each.alert.kind == "night_failed" and each.alert.is_open for each in news):
        return "failure"
    return "success" if all(each.change == "resolved" for each in news) else "warning"


def _entry(group: Sequence[News], report_url: str | None, most_names: int) -> Section:
    alert, change = group[0].alert, group[0].change
    state = f" (resolved on {alert.resolved_on})" if alert.resolved_on else " (again)" if change == "reopened" else ""
    if len(group) > 1:
        names = listed([one_line(each.alert.project, LONGEST_ID) for each in group], most_names)
        alike = "" if all(each.alert.message == alert.message for each in group) else "For example, "
        cause = one_line(alike + alert.message, LONGEST_MESSAGE)
        heading = f"{counted(len(group), NAMES[alert.kind])}, for one reason{state}"
        return Section([_cause(cause, change), f"Projects: {names}"], [Span(heading, page_url(report_url))])
    page = page_url(report_url, alert.project, alert.release)
    heading = one_line(alert.headline, LONGEST_HEADLINE) + state
    return Section(_details(alert, change), [Span(heading, page)])


def _cause(text: str, change: Change) -> Line:
    return ["It was: " if change == "resolved" else "", *with_commands(text)]


def _details(alert: Alert, change: Change) -> list[Line]:
    first, *rest = alert.message.splitlines() if alert.project == NO_PROJECT else [alert.message]
    lines = [_cause(one_line(first, LONGEST_MESSAGE), change)]
    if change != "resolved":
        lines += [with_commands(one_line(each, LONGEST_MESSAGE)) for each in rest]
        lines += [_failing_since(alert), _issues(alert)]
    lines.append(acknowledgement(alert.acknowledged_at, alert.note))
    if alert.is_open and not alert.acknowledged_at and alert.project != NO_PROJECT:
        lines.append(["To mark it as seen: ", Span(f"srgm ack {alert.alert_id}", code=True)])
    return lines


def _failing_since(alert: Alert) -> str:
    if alert.kind != "project_failed" or not alert.is_open:
        return ""
    if alert.reopened_on:
        return f"Failing since {alert.reopened_on}, and on and off since {alert.opened_on}."
    return f"Failing since {alert.opened_on}."


def _issues(alert: Alert) -> Line:
    shown = linked_issues(alert.issue_ids[:ISSUES_SHOWN], alert.issue_urls)
    heading = issues_heading(len(shown), alert.issue_count or len(alert.issue_ids))
    return (
        [f"{heading}: ", *separated([Span(one_line(issue, LONGEST_ID), url) for issue, url in shown])] if shown else ""
    )
