"""A team's week as a message of about one screen, however many projects it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from tasks.alerts.alert import NAMES, Alert
from tasks.notify.digest import LONGEST_HEADLINE, LONGEST_ID, is_harmless_name
from tasks.notify.links import page_url
from tasks.notify.message import Fits, Line, Message, Section, Span, one_line, separated
from tasks.notify.weekly.facts import WEEK, Week
from tasks.wording import totals
from tasks.wording.backlog import DIRECTIONS
from tasks.wording.dates import day
from tasks.wording.numbers import about, counted
from tasks.wording.verdicts import HEALTHS
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.views.portfolio import PortfolioRow
from warehouse.views.week import InTesting

SMALL_TEAM = 12  # projects; each then has a line of its own
MOST_ITEMS, MOST_FOR_A_LARGE_TEAM = 6, 3  # in one list
LONG_PAST = 2 * WEEK
BULLET = "• "
_STATES = {**NAMES, "project_failed": "failing", "stale_export": "stale"}


def weekly_message(week: Week, report_url: str | None, fits: Fits = lambda _: True) -> Message:
    """The fullest that the channel has room for."""
    small = len(week.projects) <= SMALL_TEAM
    forms = [_Writer(week, report_url, MOST_ITEMS, each_project=True)] if small else []
    forms += [_Writer(week, report_url, MOST_FOR_A_LARGE_TEAM), _Writer(week, report_url, 1), _Writer(week, None, 1)]
    messages = [form.message() for form in forms]
    return next(filter(fits, messages), messages[-1])


@dataclass(frozen=True)
class _Writer:
    week: Week
    report_url: str | None
    most_items: int
    each_project: bool = False

    def message(self) -> Message:
        week, total = self.week, self.week.totals
        period = "the week" if week.until - week.since <= WEEK else f"the {(week.until - week.since).days} days"
        team = f" ({week.name})" if is_harmless_name(week.name) else ""
        opening: list[Line] = [
            [Span(totals.attention_sentence(total), bold=True), f" {totals.recent_sentence(total)}".rstrip()],
            "" if week.changes else totals.NO_CHANGE,
        ]
        sections = [
            Section(opening),
            self._list("Got worse", self._changes("worse")),
            self._list("Got better", self._changes("better")),
            self._unacknowledged(),
            self._list("Releases in testing", [self._release(each) for each in week.in_testing]),
            Section([" ".join(totals.backlog_sentences(total)), self._growing()], "Backlog"),
            Section([totals.expected_sentence(total)], "Expected in the next 28 days"),
            self._projects(),
            Section([totals.left_out_sentence(total), self._ended(), self._more()]),
        ]
        title = f"srgm: {period} to {day(week.until)}{team}".replace("\N{NO-BREAK SPACE}", " ")
        return Message(title, sections, "warning" if total["need_attention"] else "info")

    def _list(self, heading: str, items: Sequence[list[str | Span]]) -> Section:
        """A list that is cut says so."""
        shown = items[: self.most_items]
        count = f" (the first {len(shown)} of {len(items):,})" if len(items) > len(shown) else ""
        return Section([[BULLET, *item] for item in shown], f"{heading}{count}" if items else "")

    def _link(self, project: str, release: str = WHOLE_PROJECT, *, has_page: bool = True) -> Span:
        name = " ".join(one_line(each, LONGEST_ID) for each in (project, release)[: 1 + (release != WHOLE_PROJECT)])
        return Span(name, page_url(self.report_url, project, release if has_page else WHOLE_PROJECT))

    def _changes(self, direction: str) -> list[list[str | Span]]:
        changes = totals.changes_by_project(self.week.changes, direction)
        return [[self._link(project), f": {one_line(told, LONGEST_HEADLINE)}"] for project, told in changes]

    def _unacknowledged(self) -> Section:
        unseen = [alert for alert in self.week.open_alerts if not alert.acknowledged_at]
        section = self._list("Still open, and not acknowledged", [self._alert(alert) for alert in unseen])
        if not (seen := len(self.week.open_alerts) - len(unseen)):
            return section
        note = f"{counted(seen, 'other open alert' if unseen else 'open alert')} {'is' if seen == 1 else 'are'}"
        return Section([*section.lines, f"{note} acknowledged."], section.heading)

    def _alert(self, alert: Alert) -> list[str | Span]:
        text = f": {_STATES[alert.kind]} since {day(alert.opened_on)}. "
        return [self._link(alert.project, alert.release), text, Span(f"srgm ack {alert.alert_id}", code=True)]

    def _release(self, row: InTesting) -> list[str | Span]:
        link = self._link(row["project"], row["release"], has_page=row["has_page"])
        return [link, f": {totals.testing_sentence(row)}"]

    def _growing(self) -> Line:
        growing = [row for row in self.week.projects if row["backlog_direction"] == "growing" and _is_current(row)]
        growing.sort(key=lambda row: -(row["open_failures"] or 0))
        names = separated([self._link(row["project"]) for row in growing[: self.most_items]])
        rest = f" and {len(growing) - self.most_items:,} more" if growing[self.most_items :] else ""
        return ["It is set to grow in ", *names, f"{rest}."] if growing and not self.each_project else ""

    def _projects(self) -> Section:
        projects = self.week.projects
        if self.each_project:
            return Section([[BULLET, self._link(row["project"]), _standing(row)] for row in projects], "Each project")
        names = separated([one_line(row["project"], LONGEST_ID) for row in projects])
        return Section([["Projects: ", *names, "."]] if len(projects) <= SMALL_TEAM else [])

    def _ended(self) -> str:
        if self.each_project or not (ended := sum(_ended_on(row) is not None for row in self.week.projects)):
            return ""
        return (
            f"The data of {counted(ended, 'project')} end over {LONG_PAST.days} days ago, and are counted from there."
        )

    def _more(self) -> Line:
        if self.report_url:
            return [Span("Open the report", page_url(self.report_url))]
        return ["For more: ", Span("srgm report", code=True)]


def _is_current(row: PortfolioRow) -> bool:
    return row["health"] != "failed" and not row["stale"]


def _ended_on(row: PortfolioRow) -> date | None:
    """The last day of data that count in the totals, if it is long past. A fresh export can hold nothing new."""
    until = row["observed_until"]
    if until is None or not _is_current(row) or row["as_of"] - until.date() <= LONG_PAST:
        return None
    return (until - timedelta(microseconds=1)).date()


def _standing(row: PortfolioRow) -> str:
    health, ended = HEALTHS[row["health"]], _ended_on(row)
    if not _is_current(row) or row["health"] == "too_few_failures":
        return f": {health.label}. {health.verdict}"
    if row["observed_until"] is None:
        return f": {health.label}. An undated log of {counted(row['failures'] or 0, 'failure')}."
    coming = about(row["forecast"])
    if row["recent_failures"] == 0 or 0 < (row["recent_span"] or 0) <= WEEK.days:
        pace = f"{counted(row['recent_failures'] or 0, 'failure')} in the last 7 days, about {coming} in the next 28"
    else:
        pace = f"About {coming} failures in the next 28 days"
    backlog = "backlog not known" if row["open_failures"] is None else f"{row['open_failures']:,} open"
    heading = f", {DIRECTIONS[way]}" if (way := row["backlog_direction"]) and way != "steady" else ""
    return f": {health.label}. {pace}; {backlog}{heading}." + (f" Its data end on {day(ended)}." if ended else "")
