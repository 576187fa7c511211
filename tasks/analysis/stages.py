"""Where each release is in its life: testing, shipped or retired."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

from tasks.analysis.versions import Version, plain_version
from warehouse.history import ShipDate
from warehouse.tables.definition import WHOLE_PROJECT

Stage = Literal["testing", "shipped", "retired"]
Source = Literal["ship_dates", "tracker", "activity"]
Value = TypeVar("Value")
Moments = NDArray[np.datetime64]  # local times, oldest first

# Silence is what a release in testing works towards, so it is given longer than one that has shipped.
SILENT_DAYS_IF_SHIPPED = 182
SILENT_DAYS_IF_TESTING = 365
UNDER_WAY_AT = 3  # failures. The first one or two are often old issues that were given the new version later
LONE_DAYS = 28  # a failure is a lone one unless it is the first of UNDER_WAY_AT within so long
MOST_LONE_SHARE = 0.25  # with more lone ones than this, they are the release's own slow pace
TAKEOVER_DAYS = 56  # long enough that one busy week of the next release is not a takeover
TAKEOVER_FAILURES = 9  # in a quiet project, the window reaches back over this many
MOST_SUCCESSORS = 12  # bounds the work where a tracker has thousands of versions


@dataclass(frozen=True)
class Release:
    name: str
    failures: Moments
    has_shipped: bool
    source: Source  # of that knowledge
    ship_date: date | None = None  # planned, while it is in testing
    successor: str | None = None  # the later release that took over, where that is how it is known to have shipped
    overtaken_on: date | None = None
    retired_on: date | None = None

    @property
    def stage(self) -> Stage:
        return "retired" if self.retired_on else "shipped" if self.has_shipped else "testing"

    @property
    def first_day(self) -> date | None:
        return _day(self.failures[0]) if len(self.failures) else None

    @property
    def began_on(self) -> date | None:
        """The day from which failures kept coming. A few lone ones, months before, would make it look old and calm."""
        later = self.failures[UNDER_WAY_AT - 1 :]
        followed = np.flatnonzero(later - self.failures[: len(later)] <= np.timedelta64(LONE_DAYS, "D"))
        if len(followed) and followed[0] <= MOST_LONE_SHARE * len(self.failures):
            return _day(self.failures[followed[0]])
        return self.first_day

    @property
    def last_day(self) -> date | None:
        return _day(self.failures[-1]) if len(self.failures) else None


def stage_releases(
    failures: Mapping[str, Moments],
    set_dates: Mapping[str, date],
    tracker_dates: Mapping[str, ShipDate],
    end: datetime,
    today: date,
) -> tuple[Release, ...]:
    """Each release that has a failure or is still to come, in the order in which they got under way.

    The failures are known up to `end`, a local time. `today` is the first day that is not over.
    """
    known: dict[str, tuple[Source, ShipDate]] = {
        name: ("tracker", shipping)
        for name, shipping in _respelt(tracker_dates, failures).items()
        if name in failures or not shipping.shipped
    }
    for name, day in _respelt(set_dates, [*known, *failures]).items():
        known[name] = "ship_dates", ShipDate(day, shipped=day < today)
    known.pop(WHOLE_PROJECT, None)

    started = sorted(failures, key=lambda name: (_under_way(failures[name]), Version.named(name), name))
    successors, releases = _successors(started), []
    for name in [*started, *sorted(known.keys() - failures.keys())]:
        own = failures.get(name, np.empty(0, "M8[us]"))
        if name in known:
            source, shipping = known[name]
            release = Release(name, own, shipping.shipped, source, shipping.day)
        elif takeover := _takeover(own, {each: failures[each] for each in successors[name]}):
            release = Release(name, own, True, "activity", None, *takeover)
        else:
            release = Release(name, own, False, "activity")
        releases.append(_retired_if_silent(release, end))
    return tuple(releases)


def as_known_before(dates: Mapping[str, ShipDate], today: date, begun: Collection[str]) -> dict[str, ShipDate]:
    """What the tracker would have said on an earlier day, of the releases that had `begun` by then."""
    return {
        name: shipping if shipping.shipped and shipping.day and shipping.day < today else ShipDate(None, shipped=False)
        for name, shipping in _respelt(dates, begun).items()
        if name in begun and (shipping.day or not shipping.shipped)
    }


def _respelt(by_name: Mapping[str, Value], names: Collection[str]) -> dict[str, Value]:
    """Under the spelling that `names` has, where it has one. An exact match outranks a loose one."""
    spelt = {plain_version(name): name for name in names}
    loose = {spelt.get(plain_version(name), name): each for name, each in by_name.items() if name not in names}
    return loose | {name: each for name, each in by_name.items() if name in names}


def _day(moment: np.datetime64) -> date:
    day: date = moment.astype("M8[D]").item()
    return day


def _under_way(failures: Moments) -> np.datetime64:
    moment: np.datetime64 = failures[:UNDER_WAY_AT][-1]
    return moment


def _successors(started: Sequence[str]) -> dict[str, list[str]]:
    """For each release, the next few that began after it and have a higher number. Code names go by time alone."""
    families = defaultdict(list)
    for name in started:
        version = Version.named(name)
        families[version.family].append((name, version))
    successors = {}
    for members in families.values():
        for place, (name, own) in enumerate(members, start=1):
            later = (each for each, version in members[place:] if version > own or not own.numbers)
            successors[name] = list(islice(later, MOST_SUCCESSORS))
    return successors


def _takeover(own: Moments, successors: Mapping[str, Moments]) -> tuple[str, date] | None:
    """The first day on which the later releases together had most of the recent failures, and the busiest of them.

    A few late failures do not undo it. But it counts only once the release has had half of its own, since a burst of
    the next version's issues may come long before this one's busiest time.
    """
    if not successors:
        return None
    moments = np.concatenate([own, *successors.values()])
    owners = np.repeat(np.arange(-1, len(successors)), [len(own), *map(len, successors.values())])
    order = np.argsort(moments, kind="stable")
    moments, owners = moments[order], owners[order]
    ends = np.arange(1, len(moments) + 1)
    starts = np.minimum(moments.searchsorted(moments - np.timedelta64(TAKEOVER_DAYS, "D")), ends - TAKEOVER_FAILURES)
    totals = np.append(0, np.cumsum(owners >= 0))
    theirs = totals[ends] - totals[np.maximum(starts, 0)]
    taken = np.flatnonzero((2 * theirs > ends - starts) & (moments >= own[len(own) // 2]))
    if not len(taken):
        return None
    recent = owners[max(starts[taken[0]], 0) : ends[taken[0]]]
    return list(successors)[np.bincount(recent[recent >= 0]).argmax()], _day(moments[taken[0]])


def _retired_if_silent(release: Release, end: datetime) -> Release:
    signs_of_life = [day for day in (release.last_day, release.ship_date) if day]
    silence = timedelta(SILENT_DAYS_IF_SHIPPED if release.has_shipped else SILENT_DAYS_IF_TESTING)
    if not signs_of_life or end.date() - max(signs_of_life) <= silence:
        return release
    return replace(release, retired_on=max(signs_of_life) + silence)
