"""The breaches of a series' rate and rise charts, gathered so that one worsening is one piece of news.

Times are whole days on the series' clock, and a day is known by the time at which it ends.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from srgm_lib.charts.limits import upper_limits
from srgm_lib.charts.rate import SURGE_EXCESS, RateChart
from srgm_lib.charts.rise import STRETCHES, WEEK, RiseChart
from srgm_lib.data import Floats

PAUSE = 2 * WEEK  # a rise that is within its limits for no longer than this has not ended
SETTLED_AFTER = 12 * WEEK  # a level that has lasted so long since it was told is the new usual
SOON = 2 * WEEK  # a rise that begins so soon after a worsening was told is that one going on
REMEMBERED, STAYED_UP = 14 * WEEK, 1.3  # so is any breach within this time, if the level has stayed so high
FURTHER = 1.5  # times the level that was told; a second rise must show this in plain counts too


@dataclass
class Worsening:
    is_rise: bool  # it was first seen as a rise, and not as a surge
    start: int  # of the days that showed it
    first: int  # the day on which they did
    since: int  # when it most likely began
    before: float  # the failures a day until then
    surges: list[int] = field(default_factory=list)  # the days that breach each chart
    rises: list[int] = field(default_factory=list)

    @property
    def last(self) -> int:
        return max(self.surges[-1:] + self.rises[-1:])

    @property
    def pause(self) -> int:
        """The days without a breach that end it: as many as its last breach looks back on."""
        return WEEK if self.surges[-1:] == [self.last] else PAUSE

    @property
    def its_days_end(self) -> int:
        """A rise that starts before this is the same worsening, unless it is higher still."""
        return max(self.first + SOON, self.last - PAUSE)

    def extend(self, day: int, *, surge: bool, rise: bool) -> None:
        """Once its level has settled, only a surge that it still reaches keeps it open."""
        settled = day - self.first > SETTLED_AFTER
        if surge and not (settled and day - self.last > self.pause):
            self.surges.append(day)
        if rise and not settled:
            self.rises.append(day)


def find_worsenings(
    counts: Floats, rate: RateChart, rise: RiseChart | None, admits: Callable[[Worsening], bool]
) -> list[Worsening]:
    """Oldest first, of those that `admits` lets begin. No later day changes how one began.

    A breach belongs to the worsening that is going on. It also begins another only if the days since that one was
    told are past the limit for the level that it had reached. Both then last until the breaches end.
    """
    surges = set(rate.points[rate.surges & ~rate.batches].tolist())
    rises = set(rise.points[rise.surges].tolist()) if rise else set()
    judge, found, going_on = _Judge(counts, rate, rise), list[Worsening](), list[Worsening]()
    breached = 0  # the last day on which what is going on did
    for day in sorted(surges | rises):
        earlier = found[-1] if found else None
        if earlier and day - breached > (PAUSE if day in rises or earlier.rises else WEEK):
            going_on = []
        new = judge.surge(day, earlier, bool(going_on)) if day in surges else None
        if not (new and admits(new)) and day in rises:
            new = judge.rise(day, earlier, bool(going_on))
        if new and admits(new):
            found.append(new)
            going_on.append(new)
        elif earlier and not going_on and not new and (day in surges or judge.has_stayed_up(earlier, day - WEEK)):
            going_on = [earlier]
        for each in going_on:
            # The stretches of the rise chart hold a spike for months, so they say little of whether it goes on.
            rising = day in rises and (each.is_rise or day in surges or judge.has_stayed_up(each, day))
            each.extend(day, surge=day in surges, rise=rising)
            breached = day if rising or day in surges else breached
    return found


@dataclass(frozen=True)
class _Judge:
    """Whether a breach is news, given the last worsening that was told."""

    counts: Floats
    weekly: RateChart
    sustained: RiseChart | None

    def has_stayed_up(self, told: Worsening, until: int, ratio: float = STAYED_UP) -> bool:
        """Whether the days between its own and that time are still high, though they breach no limit."""
        seen = self.counts[self._after(told) : until]
        usual = told.before * len(seen)
        return until - told.first <= REMEMBERED and bool(seen.sum() > ratio * usual + 2 * np.sqrt(usual))

    def surge(self, day: int, told: Worsening | None, going_on: bool) -> Worsening | None:
        assert self.weekly.baseline is not None
        start, level = day - WEEK, float(self.weekly.baseline.level[day - WEEK - 1])
        fresh = Worsening(False, start, day, start, level)
        if told is None:
            return fresh
        spike_is_past = bool(told.surges) and start >= told.surges[-1] + 2 * WEEK
        if going_on:
            still_high = told.is_rise or not spike_is_past or self.has_stayed_up(told, start, FURTHER)
        else:
            still_high = told.is_rise and day - told.first <= SETTLED_AFTER and self.has_stayed_up(told, start)
        if not still_high:
            return fresh
        if self.sustained is None or (not told.is_rise and day < self._after(told) + WEEK):
            return None  # these days still hold the surge that was told
        start = max(start, told.first)
        reached = max(level, self.counts[told.surges[-1] if spike_is_past else told.since : start].mean())
        spread = self.weekly.baseline.dispersion[[day - WEEK - 1]]
        [limit] = upper_limits(np.array([WEEK * reached]), spread, SURGE_EXCESS, self.sustained.sensitivity)
        return Worsening(False, start, day, start, float(reached)) if self.counts[start:day].sum() > limit else None

    def rise(self, day: int, told: Worsening | None, going_on: bool) -> Worsening | None:
        """From the stretch that is furthest past its limit, of those that are news."""
        rise = self.sustained
        assert rise is not None
        point, untold = day - int(rise.points[0]), self._after(told) if told else 0
        scores, further = {}, set()
        for stretch in np.flatnonzero(rise.scores[:, point]).tolist():
            start, score = day - int(STRETCHES[stretch]), rise.scores[stretch, point]
            if start < untold:
                continue
            if told and (going_on or start < told.its_days_end or self.has_stayed_up(told, start)):
                further.add(start)
                reached = max(rise.daily(told.start, told.first), rise.daily(told.start, start))
                plainly_higher = self.counts[start:day].mean() >= FURTHER * self.counts[told.since : start].mean()
                score = rise.score_against(reached, stretch, point) * plainly_higher
            if score > 1:
                scores[start] = score
        if not scores:
            return None
        start = max(scores, key=scores.__getitem__)
        since = _onset(rise, start, day, untold)
        before = self.counts[told.since : since].mean() if told and start in further else 0
        return Worsening(True, start, day, since, float(max(rise.usual[since - 1], before)))

    @staticmethod
    def _after(told: Worsening) -> int:
        """The time from which days are no longer those that were told. A surge is told before its week is over."""
        return told.first if told.is_rise else told.first + WEEK


def _onset(rise: RiseChart, start: int, day: int, not_before: int) -> int:
    """The likeliest time at which the level changed, for a rise that the days from `start` to `day` showed."""
    earliest = max(start - (day - start) // 2, not_before, 1)
    times = np.arange(earliest, day - int(STRETCHES[0]) + 1)
    usual = rise.expected[STRETCHES.searchsorted(day - start), day - int(rise.points[0])] / (day - start)
    seen, expected = rise.counted[day] - rise.counted[times], usual * (day - times)
    likelihood = seen * np.log(np.maximum(seen / expected, 1)) - np.maximum(seen - expected, 0)
    return int(times[likelihood.argmax()])
