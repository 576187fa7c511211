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
FURTHER = 1.5  # times the level that was told; a second rise must show this in plain counts too


@dataclass
class Worsening:
    is_rise: bool  # it was first seen as a rise, and not as a surge
    start: int  # of the days that showed it
    first: int  # the day on which they did
    since: int  # when it most likely began
    before: float = 0.0  # for a rise: the failures a day until then
    surges: list[int] = field(default_factory=list)  # the days that breach each chart
    rises: list[int] = field(default_factory=list)

    @property
    def last(self) -> int:
        return max(self.surges[-1:] + self.rises[-1:])

    @property
    def pause(self) -> int:
        """The days without a breach that end it: as many as its last breach looks back on."""
        return WEEK if self.surges[-1:] == [self.last] else PAUSE


def find_worsenings(
    counts: Floats, rate: RateChart, rise: RiseChart | None, admits: Callable[[Worsening], bool]
) -> list[Worsening]:
    """Oldest first, of those that `admits` lets begin. No later day changes how one began.

    A breach belongs to the worsening that is going on. It also begins another only if the days since that one was
    told are past the limit for the level that it had reached. Both then last until the breaches end.
    """
    surges = set(rate.points[rate.surges & ~rate.batches].tolist())
    rises = set(rise.points[rise.surges].tolist()) if rise else set()
    found: list[Worsening] = []
    going_on: list[Worsening] = []
    for day in sorted(surges | rises):
        earlier = found[-1] if found else None
        if earlier and day - earlier.last > (PAUSE if day in rises or earlier.rises else WEEK):
            going_on = []
        new = None
        if day in surges:
            start = _further_surge(counts, rate, rise, going_on[-1], day) if going_on else day - WEEK
            if start is not None and admits(surge := Worsening(False, start, day, start)):
                new = surge
        if rise and new is None and day in rises:
            new = _new_rise(counts, rise, earlier, bool(going_on), day)
            new = new if new and admits(new) else None
        if new:
            found.append(new)
            going_on.append(new)
        for each in going_on:
            each.surges += [day] * (day in surges)
            each.rises += [day] * (day in rises)
    return found


def _further_surge(counts: Floats, rate: RateChart, rise: RiseChart | None, told: Worsening, day: int) -> int | None:
    """Where a surge on top of the worsening that is going on starts, if this day shows one."""
    if rise is None or rate.baseline is None or (told.surges and day - told.surges[-1] <= WEEK and not told.rises):
        return None
    if not told.is_rise and day - told.first < 2 * WEEK:  # these days still hold the surge that was told
        return None
    start = max(day - WEEK, told.first)
    reached = max(counts[told.start : start].mean(), rate.baseline.level[day - WEEK - 1])
    spread = rate.baseline.dispersion[[day - WEEK - 1]]
    [limit] = upper_limits(np.array([WEEK * reached]), spread, SURGE_EXCESS, rise.sensitivity)
    return start if counts[start:day].sum() > limit else None


def _new_rise(counts: Floats, rise: RiseChart, earlier: Worsening | None, going_on: bool, day: int) -> Worsening | None:
    """From the stretch that is furthest past its limit, of those that are news."""
    point = day - int(rise.points[0])
    # A stretch that begins before this rests on days that were told already.
    untold = 0 if earlier is None else earlier.first if going_on else max(earlier.first, earlier.last - WEEK)
    starts = {}
    for stretch in np.flatnonzero(rise.scores[:, point]).tolist():
        start, score = day - int(STRETCHES[stretch]), rise.scores[stretch, point]
        if start < untold:
            continue
        if earlier and going_on:
            reached = max(rise.daily(earlier.start, earlier.first), rise.daily(earlier.start, start))
            plainly_higher = counts[start:day].mean() >= FURTHER * counts[earlier.since : start].mean()
            score = rise.score_against(reached, stretch, point) * plainly_higher
        if score > 1:
            starts[start] = score
    if not starts:
        return None
    start = max(starts, key=starts.__getitem__)
    since = _onset(rise, start, day, untold)
    before = counts[earlier.since : since].mean() if earlier and going_on else 0
    return Worsening(True, start, day, since, float(max(rise.usual[since - 1], before)))


def _onset(rise: RiseChart, start: int, day: int, not_before: int) -> int:
    """The likeliest time at which the level changed, for a rise that the days from `start` to `day` showed."""
    earliest = max(start - (day - start) // 2, not_before, 1)
    times = np.arange(earliest, day - int(STRETCHES[0]) + 1)
    usual = rise.expected[STRETCHES.searchsorted(day - start), day - int(rise.points[0])] / (day - start)
    seen, expected = rise.counted[day] - rise.counted[times], usual * (day - times)
    likelihood = seen * np.log(np.maximum(seen / expected, 1)) - np.maximum(seen - expected, 0)
    return int(times[likelihood.argmax()])
