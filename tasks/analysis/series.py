"""A project's history as series on a clock: the whole project, or one release of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from srgm_lib import DataError, FailureCounts, FailureTimes, Lineage
from srgm_lib.data import Floats
from tasks.analysis.stages import Release, as_known_before, stage_releases
from tasks.analysis.versions import is_bucket
from tasks.settings.analysis import SeriesSettings
from tasks.wording.dates import Clock
from warehouse.errors import UserError
from warehouse.history import CountLog, DatedCounts, History, IssueHistory, TimeLog
from warehouse.tables.definition import WHOLE_PROJECT as WHOLE_PROJECT

LONGEST_DAILY_FIT = 365  # days; longer histories are fitted as weekly counts
FEWEST_IN_A_RELEASE = 10  # failures; with fewer, a release has no series of its own
Log = TypeVar("Log", FailureTimes, FailureCounts)
_IF_INHERITED = "If it stands under `defaults`, move it to the projects that have dates."


@dataclass(frozen=True)
class Series:
    release: str
    data: FailureTimes | FailureCounts  # what the models are fitted to
    times: FailureTimes | None = None  # each failure's time, where the source has them
    # The rest is for dated sources, whose unit is the calendar day of the project's time zone.
    daily: FailureCounts | None = None  # the last day may be partial. None for counts by week or month
    origin: datetime | None = None  # time 0: a local midnight
    issue_ids: NDArray[np.object_] | None = None  # in the order of `times`
    resolution: float = 0.0  # one tick of the source's clock; 0 where it is unknown
    life: Release | None = None  # a release's stage; None for the whole project, and for a bucket such as Backlog
    releases: tuple[Release, ...] = ()  # of the whole project: all of them, also those too small for a series
    history: IssueHistory | None = None  # the whole project's, for what else is known of each failure
    rows: NDArray[np.intp] | None = None  # the place in it of each of `times`
    lineage: Lineage | None = None  # a release's relatives, retired and small ones too
    # The rest is for undated logs.
    log_start: float = 0.0  # the log's own time at the series' time 0
    activities: Mapping[str, Floats] = field(default_factory=dict)  # each measure of test activity in each period

    @property
    def settled(self) -> float | None:
        """Where triage lags: the time after which failures are not all known yet."""
        until = self.history and self.history.triage.settled_until
        if not until or self.origin is None:
            return None
        settled = (until.astimezone(self.origin.tzinfo) - self.origin) / timedelta(days=1)
        return settled if settled < self.data.end else None

    @property
    def may_ship(self) -> bool:
        return self.life.stage == "testing" if self.life else self.release == WHOLE_PROJECT

    @property
    def retired(self) -> bool:
        return self.life is not None and self.life.stage == "retired"

    @property
    def clock(self) -> Clock:
        return Clock(self.origin, self.data.end)

    def moment(self, t: float) -> datetime | None:
        """The local time at t. None for an undated log."""
        return None if self.origin is None else self.origin + timedelta(days=t)

    def until(self, t: float) -> "Series":
        """A dated series as it was observed up to time t."""
        assert self.times is not None and self.issue_ids is not None and self.rows is not None
        seen = self.times.times < t
        times = FailureTimes(self.times.times[seen], t)
        fitted, daily = _in_periods(times)
        return replace(
            self, data=fitted, times=times, daily=daily, issue_ids=self.issue_ids[seen], rows=self.rows[seen]
        )


def end_of_day(day: date, zone: ZoneInfo) -> datetime:
    return datetime.combine(day + timedelta(days=1), time(), zone)


def end_of_observation(
    settings: SeriesSettings,
    zone: ZoneInfo,
    *,
    vouched_until: datetime | None,
    written_at: datetime,
    now: datetime,
    as_of: date | None,
) -> datetime | float | None:
    """A time for a dated source; for an undated log a number, or None for the log's own end."""
    chosen = settings.observed_until
    if vouched_until is None:
        if isinstance(settings.start, date):
            raise UserError(f"start is a date, but the log has no dates. Give a time in its own unit. {_IF_INHERITED}")
        if chosen is None or isinstance(chosen, float):
            return chosen
        raise UserError(
            f"observed_until must be a number in the log's own unit, because the log has no dates. {_IF_INHERITED}"
        )
    if isinstance(settings.start, float):
        raise UserError("start must be a date like 2026-03-31, because the export has dates.")
    if isinstance(chosen, float):
        raise UserError("observed_until must be a date, a time, now or file_time, because the export has dates.")
    if isinstance(chosen, datetime):
        end = chosen if chosen.tzinfo else chosen.replace(tzinfo=zone)
    elif isinstance(chosen, date):
        end = end_of_day(chosen, zone)
    else:
        end = {None: vouched_until, "now": now, "file_time": written_at}[chosen]
    end = min(end, max(vouched_until, end_of_day(now.astimezone(zone).date(), zone)))  # days to come are not quiet ones
    return min(end, end_of_day(as_of, zone)) if as_of else end


def present_day(settings: SeriesSettings, zone: ZoneInfo, now: datetime, as_of: date | None) -> date:
    """The first day that is not over, which decides whether a ship date has passed. The data may end before it."""
    today = as_of + timedelta(days=1) if as_of else now.astimezone(zone).date()
    until = settings.observed_until
    if isinstance(until, date):
        return min(today, until.date() if isinstance(until, datetime) else until + timedelta(days=1))
    return today


def build_series(
    history: History, settings: SeriesSettings, zone: ZoneInfo, end: datetime | float | None, today: date | None = None
) -> list[Series]:
    """The whole project's series first. Empty when there is nothing to put on a clock.

    `today` is the `present_day`. Without it, the present is the end of observation.
    """
    if isinstance(history, IssueHistory):
        assert isinstance(end, datetime)
        return _dated(history, settings, zone, end, today or end.astimezone(zone).date())
    if isinstance(history, DatedCounts):
        assert isinstance(end, datetime)
        return _dated_counts(history, settings, zone, min(end, history.vouched_until))
    assert not isinstance(end, datetime)
    return [_undated(history, settings.start if isinstance(settings.start, float) else 0.0, end)]


def _dated_counts(history: DatedCounts, settings: SeriesSettings, zone: ZoneInfo, end: datetime) -> list[Series]:
    """A period cannot be split, so only those that lie wholly between the start and the end are seen."""
    bounds = pd.DatetimeIndex(history.bounds, tz=UTC)
    days = bounds.tz_convert(zone).tz_localize(None).to_numpy().astype("M8[D]")
    seen = np.asarray(bounds[1:] <= pd.Timestamp(end))
    if isinstance(settings.start, date):
        seen = seen & (days[:-1] >= np.datetime64(settings.start))
    if not history.counts[seen].any():
        return []
    first = days[:-1][seen][0]
    data = FailureCounts((days[1:][seen] - first).astype(float), history.counts[seen])
    daily = data if data.end == len(data.counts) else None
    if daily and data.end > LONGEST_DAILY_FIT:
        weeks = np.arange(0, len(data.counts), 7)
        data = FailureCounts(np.minimum(weeks + 7, data.end), np.add.reduceat(data.counts, weeks))
    return [Series(WHOLE_PROJECT, data, None, daily, datetime.combine(first.item(), time(), zone), resolution=1)]


def _undated(log: TimeLog | CountLog, start: float, end: float | None) -> Series:
    if isinstance(log, TimeLog):
        times = _since(FailureTimes(log.times if end is None else log.times[log.times <= end], end or log.end), start)
        return Series(WHOLE_PROJECT, times, times, log_start=start)
    whole = _periods_until(log, end)
    periods, data = len(whole.counts), _since(whole, start)
    # Time past the log's last period had no activity.
    activities = {
        name: np.append(each, 0)[periods - len(data.counts) : periods] for name, each in log.activities.items()
    }
    return Series(WHOLE_PROJECT, data, log_start=start, activities=activities)


def _since(data: Log, start: float) -> Log:
    try:
        return data.since(start) if start else data
    except DataError as error:
        raise UserError(str(error)) from None


def _periods_until(log: CountLog, end: float | None) -> FailureCounts:
    """A period cannot be split, so one that ends later is left out. Time past the last is one with no failure."""
    if end is None or not len(log.period_ends):
        return FailureCounts(log.period_ends, log.counts, log.effort)
    if end > log.period_ends[-1]:
        if log.effort is not None:
            raise UserError("observed_until is past the log's last period. Add a row for that time, with its effort.")
        return FailureCounts(np.append(log.period_ends, end), np.append(log.counts, 0))
    kept = log.period_ends <= end
    if not kept.any():
        raise UserError(f"observed_until is before the end of the log's first period, {log.period_ends[0]:g}.")
    return FailureCounts(log.period_ends[kept], log.counts[kept], None if log.effort is None else log.effort[kept])


def _dated(history: IssueHistory, settings: SeriesSettings, zone: ZoneInfo, end: datetime, today: date) -> list[Series]:
    cut = np.datetime64(end.astimezone(UTC).replace(tzinfo=None))
    # The export's newest issue may be the very failure that marks its end.
    seen = history.created <= cut if end == history.vouched_until else history.created < cut
    local = pd.DatetimeIndex(history.created, tz=UTC).tz_convert(zone).tz_localize(None).to_numpy()
    first_day = settings.start if isinstance(settings.start, date) else None
    if first_day:
        seen &= local >= np.datetime64(first_day)
    local_end = end.astimezone(zone).replace(tzinfo=None)

    def on_own_clock(release: str, rows: NDArray[np.intp], start: date | None = None) -> Series:
        rows = rows[np.argsort(local[rows], kind="stable")]
        midnight = datetime.combine(start or local[rows[0]].astype("M8[D]").item(), time())
        days = (local[rows] - np.datetime64(midnight)) / np.timedelta64(1, "D")
        duration = (local_end - midnight) / timedelta(days=1)
        times = FailureTimes(np.minimum(days, duration), duration)  # the hour repeats when the clocks go back
        fitted, daily = _in_periods(times)
        origin, resolution = midnight.replace(tzinfo=zone), history.resolution_seconds / 86400
        ids = history.issue_ids[rows]
        return Series(release, fitted, times, daily, origin, ids, resolution, history=history, rows=rows)

    if not seen.any():
        return []
    whole = on_own_clock(WHOLE_PROJECT, np.flatnonzero(seen), first_day)
    if not settings.per_release:
        return [whole]
    members = {name: rows[seen[rows]] for name, rows in history.releases.items() if seen[rows].any()}
    said = dict.fromkeys(settings.ship_dates, False) | settings.buckets
    failures = {name: np.sort(local[rows]) for name, rows in members.items() if not is_bucket(name, said)}
    shipping = {name: each for name, each in history.ship_dates.items() if not is_bucket(name, said)}
    if end < history.vouched_until:
        shipping = as_known_before(shipping, today, failures)
    releases = {each.name: each for each in stage_releases(failures, settings.ship_dates, shipping, local_end, today)}
    enough = [name for name, rows in members.items() if len(rows) >= FEWEST_IN_A_RELEASE]
    enough.sort(key=lambda name: members[name][0])
    lineages = _lineages(local[seen], failures)
    parts = [
        replace(on_own_clock(name, members[name]), life=releases.get(name), lineage=lineages.get(name))
        for name in enough
    ]
    return [replace(whole, releases=tuple(releases.values())), *parts]


def _lineages(project: NDArray[np.datetime64], releases: Mapping[str, NDArray[np.datetime64]]) -> dict[str, Lineage]:
    """For each release that has a series. They share their arrays, so a worker is sent each only once."""
    zero, day = project.min().astype("M8[D]"), np.timedelta64(1, "D")
    whole, days = np.sort(project - zero) / day, {name: (times - zero) / day for name, times in releases.items()}
    return {
        name: Lineage(whole, [others for others in days.values() if others is not own], math.floor(own[0]))
        for name, own in days.items()
        if len(own) >= FEWEST_IN_A_RELEASE
    }


def _in_periods(times: FailureTimes) -> tuple[FailureCounts, FailureCounts]:
    """The counts to fit, and the daily ones."""
    daily = _counted(times, 1)
    return daily if times.end <= LONGEST_DAILY_FIT else _counted(times, 7), daily


def _counted(times: FailureTimes, width: int) -> FailureCounts:
    periods = math.ceil(times.end / width)
    counts = np.bincount(np.minimum(times.times // width, periods - 1).astype(int), minlength=periods)
    return FailureCounts(np.minimum(np.arange(1, periods + 1) * width, times.end), counts)
