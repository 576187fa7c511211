"""What is said beside an alert, wherever it is shown."""

from collections.abc import Callable
from datetime import UTC, date, datetime


def issues_heading(shown: int, total: int | None) -> str:
    """A list that is cut says so."""
    return f"The newest {shown:,} of {total:,} issues" if total and total > shown else "Issues"


def acknowledgement(moment: datetime | None, note: str | None, written: Callable[[date], str] = str) -> str:
    """Empty for an alert that nobody has acknowledged."""
    if moment is None:
        return ""
    return f"Acknowledged on {written(moment.astimezone(UTC).date())}" + (f": {note}" if note else ".")
