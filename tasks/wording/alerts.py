"""What is said beside an alert, wherever it is shown."""

from datetime import UTC, datetime


def issues_heading(shown: int, total: int | None) -> str:
    """A list that is cut says so."""
    return f"The newest {shown:,} of {total:,} issues" if total and total > shown else "Issues"


def acknowledgement(moment: datetime | None, note: str | None) -> str:
    """Empty for an alert that nobody has acknowledged."""
    if moment is None:
        return ""
    return f"Acknowledged on {moment.astimezone(UTC).date()}" + (f": {note}" if note else ".")
