"""Every view that SQL can name, each declared once."""

from collections.abc import Callable, Iterator

from warehouse import tables
from warehouse.tables.definition import Keeps
from warehouse.tables.forecasts import RELEASE_ADVICE
from warehouse.tables.runs import RUNS
from warehouse.views import history, teams, verdicts, week
from warehouse.views.definition import View
from warehouse.views.forecasts import FORECAST_OUTCOMES
from warehouse.views.portfolio import PORTFOLIO

DERIVED: tuple[View, ...] = (
    PORTFOLIO,
    teams.PROJECT_TAGS,
    teams.PORTFOLIO_BY_TAG,
    week.WEEKLY_CHANGES,
    verdicts.RELEASES,
    FORECAST_OUTCOMES,
    *history.VIEWS,
)


def all_views(scan: Callable[[str], str]) -> Iterator[View]:
    """`scan` gives the SQL that reads the files listed under a name in the manifest."""
    for table in tables.PUBLISHED:
        latest = f"latest_{table.name}"
        yield View(table.name, table.meaning, table.columns, scan(table.name))
        if table is RUNS:
            newest = "from runs where not backfill and status != 'interrupted' order by started_at desc limit 1"
            yield View(latest, "The newest published run that was no backfill.", table.columns, newest)
        elif table is RELEASE_ADVICE:
            continue  # its newest rows quote the verdicts, which need the other tables first
        elif table.keeps is Keeps.HISTORY:
            yield View(latest, f"{table.meaning} Each project's newest rows only.", table.columns, scan(latest))
        else:
            yield View(latest, f"The same as {table.name}.", table.columns, scan(table.name))
    analysed = scan(f"latest_{RELEASE_ADVICE.name}")
    yield from (verdicts.release_verdicts(analysed), verdicts.latest_release_advice(analysed), *DERIVED)
