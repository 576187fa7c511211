"""The first page's totals by tag, and what changed in the last week."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from warehouse.engine import Connection
from warehouse.views.teams import PORTFOLIO_BY_TAG, TotalsRow
from warehouse.views.week import WEEKLY_CHANGES, ChangeRow

TEAM = "team"
MOST_VALUES = 100  # of a tag; one with more names projects, not groups of them


@dataclass(frozen=True)
class Overall:
    total: TotalsRow | None  # None with no project
    by_tag: dict[str, list[TotalsRow]]  # the teams first
    changes: Sequence[ChangeRow]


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
    return Overall(total, in_order, changes.to_pylist())
