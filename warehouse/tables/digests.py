"""The weekly digests that were sent."""

from datetime import date, datetime
from typing import Annotated, TypedDict

from warehouse.tables.definition import Keeps, Table


class DigestRow(TypedDict):
    """Each week's digest at each destination that it was sent to, or could not be."""

    destination: Annotated[str, "The URL's variable, or its scheme and a short hash. Never the URL."]
    week: Annotated[date, "The Monday of the week in which it was due."]
    status: Annotated[str, "'sent' or 'failed'."]
    as_of: Annotated[date, "The date of the run that last tried."]
    run_id: Annotated[str, "That run."]
    attempted_at: Annotated[datetime, "When it tried."]
    projects: Annotated[int, "The projects that the digest was about."]
    error: Annotated[str | None, "Why that try failed."]


DIGESTS = Table.of("digests", DigestRow, Keeps.STATE)

TABLES = (DIGESTS,)
