"""Every table of the warehouse, each declared once."""

from warehouse.tables import alerts, backlog, charts, digests, events, fits, forecasts, logs, releases, runs
from warehouse.tables.definition import Keeps, Table

ALL: tuple[Table, ...] = (
    *runs.TABLES,
    *events.TABLES,
    *fits.TABLES,
    *charts.TABLES,
    *alerts.TABLES,
    *forecasts.TABLES,
    *releases.TABLES,
    *backlog.TABLES,
    *logs.TABLES,
    *digests.TABLES,
)
PUBLISHED = tuple(table for table in ALL if table.keeps is not Keeps.PRIVATE)
STORED = tuple(table for table in ALL if table.keeps in (Keeps.STATE, Keeps.PRIVATE))
# What a manifest lists files for. A table with a history has a twin for its newest rows.
FILED = {table.name: table for table in PUBLISHED} | {
    f"latest_{table.name}": table for table in PUBLISHED if table.keeps is Keeps.HISTORY
}
