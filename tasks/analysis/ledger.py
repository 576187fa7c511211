"""A tracker's reports, with their closings, on the clock of the whole project's series."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm_lib.backlog import Lifecycles
from tasks.analysis.series import Series, end_of_day
from tasks.analysis.severe import severe_failures
from tasks.settings.analysis import SeriesSettings
from warehouse.history import History, IssueHistory

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Closings:
    """A history that has resolved times, and the moment before which they may be seen."""

    history: IssueHistory
    known_before: datetime


def closings_known_before(
    settings: SeriesSettings, zone: ZoneInfo, end: datetime, vouched_until: datetime, now: datetime, as_of: date | None
) -> datetime:
    """A sheet with no updated times ends at its last report, yet it knows of the fixes since then."""
    if settings.observed_until is not None or end != vouched_until:
        return end
    return end_of_day(as_of, zone) if as_of else max(now, end + timedelta(microseconds=1))


def closings_of(
    history: History,
    settings: SeriesSettings,
    zone: ZoneInfo,
    end: datetime | float | None,
    now: datetime,
    as_of: date | None,
) -> Closings | None:
    if not isinstance(history, IssueHistory) or history.resolved is None or not isinstance(end, datetime):
        return None
    return Closings(history, closings_known_before(settings, zone, end, history.vouched_until, now, as_of))


@dataclass(frozen=True)
class Ledger:
    """The flags have an entry for each report of `parts`. `reports` holds only those that are `timed`."""

    parts: Sequence[IssueHistory]  # the failures, then the dismissed reports
    reports: Lifecycles
    timed: Flags  # filed within the observation, and open or closed at a known time
    untimed: Flags  # closed at an unknown time
    severe: Flags | None  # None if the source does not rank its issues

    @cached_property
    def issue_ids(self) -> NDArray[np.object_]:
        return np.concatenate([part.issue_ids for part in self.parts])

    def in_release(self, release: str) -> Flags:
        chosen = [np.zeros(len(part.created), bool) for part in self.parts]
        for flags, part in zip(chosen, self.parts, strict=True):
            flags[part.releases.get(release, [])] = True
        return np.concatenate(chosen)


def ledger_of(closings: Closings, whole: Series, settings: SeriesSettings) -> Ledger | None:
    """None if most closed failures have no resolved time, since the rest would not stand for them."""
    history, origin = closings.history, whole.origin
    assert origin is not None
    parts = [history, *filter(None, [history.dismissed])]

    def on_clock(moments: NDArray[np.datetime64]) -> NDArray[np.float64]:
        local = pd.DatetimeIndex(moments, tz=UTC).tz_convert(origin.tzinfo).tz_localize(None).to_numpy()
        return (local - np.datetime64(origin.replace(tzinfo=None))) / np.timedelta64(1, "D")

    created, resolved, is_open = (np.concatenate(each) for each in zip(*map(_times, parts), strict=True))
    filed, end = on_clock(created), whole.data.end
    known_before = np.datetime64(closings.known_before.astimezone(UTC).replace(tzinfo=None))
    at_the_end = (filed == end) & (whole.moment(end) == history.vouched_until)
    seen = (filed >= 0) & ((filed < end) | at_the_end)
    untimed = seen & ~is_open & np.isnat(resolved)
    timed = seen & ~untimed
    if untimed.sum() > (seen & ~np.isnat(resolved)).sum():
        return None

    closed = np.where(~is_open & (resolved < known_before), on_clock(resolved), np.inf)[timed]
    dismissed = np.arange(len(created)) >= len(history.created)
    last = max(end, closed[np.isfinite(closed)].max(initial=end))
    severe = np.concatenate([severe_failures(part, settings.severe) for part in parts])
    ranked = bool(history.priorities or history.severities or settings.severe or severe.any())
    reports = Lifecycles.seen(filed[timed], closed, last, dismissed[timed])
    return Ledger(parts, reports, timed, untimed, severe if ranked else None)


def _times(part: IssueHistory) -> tuple[NDArray[np.datetime64], NDArray[np.datetime64], Flags]:
    if part.resolved is None or part.is_open is None:  # from another export of the project, which has no such times
        return part.created, np.full_like(part.created, "NaT"), np.zeros(len(part.created), bool)
    return part.created, part.resolved, part.is_open
