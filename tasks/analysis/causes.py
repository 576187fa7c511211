"""What lies behind a stretch of a dated series: the group that holds its excess, or a release that is only starting.

Times are whole days on the series' clock. No answer uses a failure from after the stretch.
"""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from srgm_lib.charts.chart import Flags, Integers
from srgm_lib.charts.concentration import holder_of_excess
from srgm_lib.data import Floats
from tasks.analysis.evidence import WEEK, Concentration, Field
from tasks.analysis.series import FEWEST_IN_A_RELEASE, WHOLE_PROJECT, Series
from warehouse.history import Groups

USUAL_DAYS, USUAL_FAILURES = 13 * WEEK, 60  # a group's usual share is from the longer of these pasts
FEWEST_BEFORE = 15  # failures; with fewer there is no usual share
RELEASES_COMPARED, FEWEST_COMPARED = 5, 2
NORMAL_RANGE = 1.25  # a release may have this many times the failures that earlier ones had at their busiest
MOSTLY = 2 / 3  # of a release's failures so far lie in the stretch that is its start
UNDER_WAY, FIRST_WEEKS = 15, 8 * WEEK  # a release has a usual level of its own only so long after so many failures
OUT_OF_THE_ORDINARY, LATELY = 2, 4 * WEEK  # its week is news at this many times its busiest lately, and the normal
ADDS = 0.6  # of a release's excess must show in its project, or its failures only stand in for another release's
# Labels that every new issue has for a while, so that they always seem to hold the newest failures.
_PASSING_LABEL = re.compile(r"triage|^\W*(status|state|needs?|awaiting|waiting|pending|new|unconfirmed)\b", re.I)


@dataclass(frozen=True)
class _Members:
    """One field's groups, end to end, so that all can be counted at once."""

    names: list[str]
    rows: Integers
    firsts: Integers

    @classmethod
    def of(cls, groups: Groups) -> "_Members":
        sizes = np.array([len(rows) for rows in groups.values()])
        return cls(list(groups), np.concatenate(list(groups.values())), sizes.cumsum() - sizes)

    def count(self, chosen: Flags) -> Integers:
        return np.add.reduceat(chosen[self.rows], self.firsts, dtype=np.int64)


class Causes:
    def __init__(self, series: Series) -> None:
        self._series = series
        self._times = np.empty(0) if series.times is None else series.times.times

    def between(self, start: int, end: int) -> slice:
        """The failures of those days. The very last may lie on the end of observation."""
        if self._series.times is None and (daily := self._series.daily):  # dated counts
            return slice(int(daily.counts[:start].sum()), int(daily.counts[:end].sum()))
        first, stop = self._times.searchsorted([start, end]).tolist()
        return slice(first, len(self._times) if end >= self._series.data.end else stop)

    def rows(self, start: int, end: int, among: Flags | None = None) -> Integers:
        span = self.between(start, end)
        rows = np.arange(span.start, span.stop)
        return rows if among is None else rows[among[rows]]

    def holder(self, rows: Integers, expected: float, among: Flags | None = None) -> Concentration | None:
        """The group that holds the excess of these failures, by the first field that has one.

        Failures that were picked out as severe (`among`) are not said to be so again.
        """
        if not self._fields or not len(rows):
            return None
        first = int(rows[0])
        since = min(int(self._times.searchsorted(self._times[first] - USUAL_DAYS)), max(first - USUAL_FAILURES, 0))
        if first - since < FEWEST_BEFORE:
            return None
        now, before = self._chosen(rows), self._chosen(np.arange(since, first))
        for field, members in self._fields.items():
            if among is not None and field not in ("component", "release"):
                continue
            counts, usual = members.count(now), members.count(before)
            if field == "release":  # each in turn has more than its past share, so that alone says nothing
                counts[2 * counts < len(rows)] = 0
            if (found := holder_of_excess(counts, len(rows), expected, usual, first - since)) is not None:
                return Concentration(field, members.names[found], int(counts[found]), usual[found] / (first - since))
        return None

    def is_a_release_starting(self, start: int, end: int, usual_daily: float) -> bool:
        """Whether a new release holds the excess of these days, with no more failures than releases usually get."""
        span = self.between(start, end)
        excess = span.stop - span.start - usual_daily * (end - start)
        for name, times in self._releases.items():
            before, so_far = times.searchsorted([start, end]).tolist()
            own = so_far - before
            if own >= MOSTLY * so_far and 2 * own >= excess > 0 and own <= self._normal(name, start, end):
                return True
        return False

    def is_news_in_a_release(self, start: int, end: int, *, sustained: bool) -> bool:
        """For a release's own series, which is meant to gather pace as it takes over from the one before."""
        span = self.between(start, end)
        if span.stop < FEWEST_IN_A_RELEASE:  # the night of that day had no such series yet
            return False
        own, under_way = span.stop - span.start, self._times.searchsorted(start - FIRST_WEEKS) >= UNDER_WAY
        adds = bool(under_way) and _excess(self._all_times, start, end) >= ADDS * _excess(self._times, start, end)
        if sustained:
            return adds
        normal = 0 if adds else self._normal(self._series.release, start, end)
        lately = _most_within(self._times[self.between(start - LATELY, start)], WEEK)  # its limits trail its pace
        return bool(own > OUT_OF_THE_ORDINARY * max(normal, lately))

    def _normal(self, release: str, start: int, end: int) -> float:
        """The most that is normal for a release in a stretch of that length. 0 while there are too few to compare."""
        earlier = [
            times[: times.searchsorted(start)]
            for name, times in self._releases.items()
            if name != release and len(times) >= FEWEST_IN_A_RELEASE and times[FEWEST_IN_A_RELEASE - 1] < start
        ]
        if len(earlier) < FEWEST_COMPARED:
            return 0
        earlier.sort(key=lambda times: times[FEWEST_IN_A_RELEASE - 1])
        busiest = [_most_within(times, end - start) for times in earlier[-RELEASES_COMPARED:]]
        usual = float(np.median(busiest))
        return NORMAL_RANGE * usual + math.sqrt(usual)

    def _chosen(self, rows: Integers) -> Flags:
        """From places in the series to flags over the whole history."""
        assert self._series.history is not None and self._series.rows is not None
        chosen = np.zeros(len(self._series.history.created), bool)
        chosen[self._series.rows[rows]] = True
        return chosen

    @cached_property
    def _fields(self) -> dict[Field, _Members]:
        """In the order in which they say where to look."""
        if (history := self._series.history) is None:
            return {}
        fields: dict[Field, Groups] = {
            "component": history.components,
            "release": history.releases if self._series.release == WHOLE_PROJECT else {},
            "label": {name: rows for name, rows in history.labels.items() if not _PASSING_LABEL.search(name)},
            "priority": history.priorities,
            "severity": history.severities,
        }
        return {field: _Members.of(groups) for field, groups in fields.items() if groups}

    @cached_property
    def _all_times(self) -> Floats:
        """Of the whole project's failures."""
        history, rows = self._series.history, self._series.rows
        assert history is not None and rows is not None
        days: Floats = (history.created - history.created[rows[0]]) / np.timedelta64(1, "D") + self._times[0]
        return days

    @cached_property
    def _releases(self) -> dict[str, Floats]:
        """The times of each release's failures."""
        releases = self._series.history.releases if self._series.history else {}
        return {name: self._all_times[rows] for name, rows in releases.items()}


def _excess(times: Floats, start: int, end: int) -> float:
    past, first, stop = times.searchsorted([start - USUAL_DAYS, start, end]).tolist()
    return float(stop - first - (first - past) * (end - start) / USUAL_DAYS)


def _most_within(times: Floats, days: int) -> int:
    return int((times.searchsorted(times + days) - np.arange(len(times))).max(initial=0))
