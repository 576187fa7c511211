"""The first page's totals by tag, what changed in the last week, and the releases in testing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from tasks.notify.pages import page_name
from tasks.wording.totals import changes_by_project, testing_sentence
from warehouse.engine import Connection
from warehouse.tables.definition import WHOLE_PROJECT
from warehouse.views.teams import PORTFOLIO_BY_TAG, TotalsRow
from warehouse.views.week import IN_TESTING_SQL, WEEKLY_CHANGES, ChangeRow, InTesting

TEAM = "team"
MOST_VALUES = 100  # of a tag; one with more names projects, not groups of them


@dataclass(frozen=True)
class News:
    name: str
    page: str
    text: str


@dataclass(frozen=True)
class Overall:
    total: TotalsRow | None  # None with no project
    by_tag: dict[str, list[TotalsRow]]  # the teams first
    changes: Sequence[ChangeRow]
    in_testing: Sequence[InTesting] = ()

    def changed(self, direction: str) -> list[News]:
        return [News(name, page_name(name), told) for name, told in changes_by_project(self.changes, direction)]

    @property
    def releases(self) -> list[News]:
        return [_release_news(row) for row in self.in_testing]


def _release_news(row: InTesting) -> News:
    project, release = row["project"], row["release"]
    name = project if release == WHOLE_PROJECT else f"{project} {release}"
    return News(name, page_name(project, release if row["has_page"] else WHOLE_PROJECT), testing_sentence(row))


def read_overall(db: Connection) -> Overall:
    rows, changes = (db.sql(f"from {view.name}").to_arrow_table() for view in (PORTFOLIO_BY_TAG, WEEKLY_CHANGES))
    by_tag: dict[str | None, list[TotalsRow]] = defaultdict(list)
    for row in rows.to_pylist():
        by_tag[row["tag"]].append(row)
    total = next(iter(by_tag.pop(None, [])), None)
    tags = [tag for tag, its in by_tag.items() if tag is not None and 1 < len(its) <= MOST_VALUES]
    tags.sort(key=lambda tag: (tag.casefold() != TEAM, len(by_tag[tag]), tag))
    in_order = {
        tag: sorted(by_tag[tag], key=lambda row: (row["value"] is None, -row["need_attention"])) for tag in tags
    }
    return Overall(total, in_order, changes.to_pylist(), db.sql(IN_TESTING_SQL).to_arrow_table().to_pylist())
