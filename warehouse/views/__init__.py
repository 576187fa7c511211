"""Every view that SQL can name, each declared once."""

from collections.abc import Callable, Iterator

from warehouse import tables
from warehouse.tables.definition import Keeps
from warehouse.tables.runs import RUNS
from warehouse.views import history
from warehouse.views.definition import View
from warehouse.views.forecasts import FORECAST_OUTCOMES
from warehouse.views.portfolio import PORTFOLIO

DERIVED: tuple[View, ...] = (PORTFOLIO, FORECAST_OUTCOMES, *history.VIEWS)


def all_views(scan: Callable[[str], str]) -> Iterator[View]:
    """`scan` gives the SQL that reads the files listed under a name in the manifest."""
    for table in tables.PUBLISHED:
        latest = f"latest_{table.name}"
        yield View(table.name, table.meaning, table.columns, scan(table.name))
        if table is RUNS:
            newest = "from runs where not backfill and status != 'interrupted' order by started_at desc limit 1"
            yield View(latest, "The newest published run that was no backfill.", table.columns, newest)
        elif table.keeps is Keeps.HISTORY:
            yield View(latest, f"{table.meaning} Each project's newest rows only.", table.columns, scan(latest))
        else:
            yield View(latest, f"The same as {table.name}.", table.columns, scan(table.name))
    yield from DERIVED
