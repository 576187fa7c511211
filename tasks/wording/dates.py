"""Dates, and the times of a series as dates."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from tasks.wording.numbers import NOTHING

_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")  # in any locale


@dataclass(frozen=True)
class Clock:
    """A series' time: calendar days from `origin`, or the own unit of an undated log."""

    origin: datetime | None
    now: float  # the end of observation

    def date_at(self, t: float | None) -> date | None:
        """None for an undated log, for no time, and for one beyond the calendar."""
        try:
            return None if t is None or self.origin is None else (self.origin + timedelta(days=t)).date()
        except OverflowError:
            return None


def day(value: date | None) -> str:
    return (
        f"{value.day}\N{NO-BREAK SPACE}{_MONTHS[value.month - 1]}\N{NO-BREAK SPACE}{value.year}" if value else NOTHING
    )


def month(value: date) -> str:
    return f"{_MONTHS[value.month - 1]}\N{NO-BREAK SPACE}{value.year}"


def with_days(message: str) -> str:
    """A message of srgm's own, with its dates written like the rest of the page."""

    def written(found: re.Match[str]) -> str:
        with suppress(ValueError):
            return day(date.fromisoformat(found[0]))
        return found[0]

    return re.sub(r"(?<= )\d{4}-\d\d-\d\d(?=[.,:;]?( |$))", written, message)
