"""The chart of a sustained increase: each of several stretches of days against the level before it began.

The rate chart's expected count follows a rise up. This one's does not, until the rise is older than the stretch.
As there, no later day changes a point. The constants were chosen on half of the histories of benchmarks/alerts.py.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from srgm_lib.charts.baseline import Baseline, fading_sums
from srgm_lib.charts.chart import Chart, Flags, Integers
from srgm_lib.charts.limits import margin
from srgm_lib.charts.rate import SITTING, SITTING_OF_GAP, RateChart
from srgm_lib.data import FailureCounts, FailureTimes, Floats

WEEK = 7
STRETCHES = WEEK * np.array([2, 3, 4, 6, 8, 10, 13, 18])  # close enough that a rise of any length nearly fills one
SHOWN = 2  # the stretch of a point that is no breach: four weeks
LEAST_PAST = 13 * WEEK  # before a stretch; with less there is no usual level to have left
HALF_LIFE = 9 * WEEK
BUSY_DAY, BUSY_DAY_DEVIATIONS = 1.4, 4  # a day counts for at most a usual working day's failures and this much more
# The excess must be the greatest of these three, which in turn decide for small, middling and large projects.
LEAST_FAILURES = 5.0  # times the cube root of the weeks
LEAST_DEVIATIONS = 3.7  # those of a Poisson count; high, because every day tries every stretch
LEAST_SHARE = 0.35  # of the expected
# One bad week is the rate chart's. These shares of the limit's pace must be kept up without it.
WITHOUT_LAST_WEEK, WITHOUT_WORST_WEEK = 0.82, 0.4
LATELY, STILL_HIGH = 2 * WEEK, 0.2  # a rise goes on while its last days exceed the usual by this share and a deviation
# A young project has no level to rise from while it has had few failures, or grows with these powers of its age.
YEAR, FEWEST_IN_FIRST_YEAR, GROWING_IN_FIRST_YEAR, GROWING_IN_SECOND_YEAR = 365, 25, 0.3, 0.9
STEEPEST_GROWTH = 2.0  # the power of its age that a young project's rate may be expected to grow with


@dataclass(frozen=True, eq=False)
class RiseChart(Chart):
    """Its `values` are failures as it counts them: one sitting once, and no day for more than a busy one."""

    counted: Floats  # the running total of those, before each day and after the last
    usual: Floats  # after each day, the fading daily mean of all failures, for telling people the level
    expected: Floats  # for each stretch and point
    scores: Floats  # likewise: the excess over what the limit allows, or 0 where the stretch is no breach
    sensitivity: float

    def daily(self, start: int, end: int) -> float:
        """The mean that is counted from the time `start` to the time `end`."""
        return float(self.counted[end] - self.counted[start]) / (end - start)

    def score_against(self, level: float, stretch: int, point: int) -> float:
        """As in `scores`, if no less than `level` a day were expected."""
        days, end = int(STRETCHES[stretch]), int(self.points[point])
        expected = max(self.expected[stretch, point], level * days)
        return float((self.daily(end - days, end) * days - expected) / _allowed(expected, days, self.sensitivity))


def rise_chart(
    daily: FailureCounts, rate: RateChart, *, times: FailureTimes | None = None, sensitivity: float = 1.0
) -> RiseChart | None:
    """`rate` is the rate chart of the same daily counts. None while the data are too short.

    A point covers the stretch that is furthest past its limit, or else four weeks.
    """
    ends = np.arange(LEAST_PAST + STRETCHES[SHOWN], len(daily.counts) + 1)
    if rate.baseline is None or not len(ends):
        return None
    complete, settled = rate.complete[-len(ends) :], int(rate.points[0]) - 1 + int(rate.complete.sum())
    days = _capped(daily.counts if times is None else _sittings(times, len(daily.counts)), rate.baseline)
    counted = np.append(0, days.cumsum())
    starts = np.maximum(ends - STRETCHES[:, None], 0)
    taught, power = np.clip(starts, 1, settled) - 1, _growth(days)
    values, expected = counted[ends] - counted[starts], _expected(days, rate.baseline, power, taught, ends)
    allowed = _allowed(expected, STRETCHES[:, None], sensitivity)
    judged = _has_a_level(starts, counted, power[taught]) & _sustained(counted, ends, values, expected, allowed)
    judged &= _going_on(counted, ends, expected, sensitivity)
    plain = _capped(daily.counts, rate.baseline)
    judged &= (plain == daily.counts)[ends - 1]  # a day past the cap may be a surge beginning, which the next will show
    scores = np.where(judged & (values > expected + allowed), (values - expected) / allowed, 0)

    surges = scores.max(axis=0) > 0
    shown = np.where(surges, scores.argmax(axis=0), SHOWN), np.arange(len(ends))
    totals = np.append(0, daily.counts.cumsum())
    return RiseChart(
        points=ends,
        starts=starts[shown].astype(float),
        ends=daily.period_ends[ends - 1],
        complete=complete,
        failures=(totals[ends] - totals[starts[shown]]).astype(np.int64),
        values=values[shown],
        lcl=np.zeros(len(ends)),
        cl=expected[shown],
        # An excess that is not sustained, or not judged, is no breach, so there the limit gives way to it.
        ucl=np.maximum((expected + allowed)[shown], np.where(surges, 0, values[shown])),
        surges=surges,
        lulls=np.zeros(len(ends), bool),
        counted=counted,
        usual=_fading_mean(plain, rate.baseline),
        expected=expected,
        scores=scores,
        sensitivity=sensitivity,
    )


def _sittings(times: FailureTimes, days: int) -> Floats:
    """Each day's failures, with those filed together counted once."""
    t = times.times
    weekly = (np.arange(1, len(t) + 1) - t.searchsorted(t - LEAST_PAST)) / np.clip(t, WEEK, LEAST_PAST) * WEEK
    alone = np.diff(t, prepend=-np.inf) > WEEK * np.minimum(SITTING, SITTING_OF_GAP / weekly)
    return np.bincount(np.minimum(t[alone].astype(int), days - 1), minlength=days).astype(float)


def _capped(counts: Floats, baseline: Baseline) -> Floats:
    level = np.append(baseline.level[:WEEK], baseline.level[:-WEEK])
    capped: Floats = np.minimum(counts, 1 + BUSY_DAY * level + BUSY_DAY_DEVIATIONS * np.sqrt(level))
    return capped


def _fading_mean(days: Floats, baseline: Baseline) -> Floats:
    failures, exposure = (baseline.forgotten.fading_sums(each, HALF_LIFE) for each in (days, np.ones(len(days))))
    return (failures + 0.5) / exposure


def _growth(days: Floats) -> Floats:
    """After each day, the power of its age that the rate has grown with (Crow-AMSAA), plus a standard error."""
    ages, seen = np.arange(len(days)) + 0.5, days.cumsum() + 1
    shape = seen / ((seen - 1) * np.log(ages + 0.5) - np.cumsum(days * np.log(ages)) + 1)
    power: Floats = np.clip(shape * (1 + 1 / np.sqrt(seen)) - 1, 0, STEEPEST_GROWTH)
    return power


def _expected(days: Floats, baseline: Baseline, power: Floats, taught: Integers, ends: Integers) -> Floats:
    """For each stretch and point, from the days up to `taught`.

    A project that has been growing is expected to go on. That matters in its first two years, and little afterwards.
    """
    ages = np.arange(len(days), dtype=np.float64) + 0.5
    age_of_mean = fading_sums(ages, HALF_LIFE) / fading_sums(np.ones(len(days)), HALF_LIFE)
    middles = np.maximum(ends - STRETCHES[:, None] / 2, 1)
    growth = (middles / age_of_mean[taught]) ** power[taught]
    expected: Floats = _fading_mean(days, baseline)[taught] * growth * STRETCHES[:, None]
    return expected


def _has_a_level(starts: Integers, counted: Floats, power: Floats) -> Flags:
    first_year = (starts >= LEAST_PAST) & (counted[starts] >= FEWEST_IN_FIRST_YEAR) & (power < GROWING_IN_FIRST_YEAR)
    return np.where(starts < YEAR, first_year, (starts >= 2 * YEAR) | (power < GROWING_IN_SECOND_YEAR))


def _allowed(expected: Floats | float, days: Integers | int, sensitivity: float) -> Floats:
    by_size = np.maximum(LEAST_DEVIATIONS * np.sqrt(expected), LEAST_SHARE * expected)
    allowed: Floats = np.maximum(by_size, LEAST_FAILURES * np.cbrt(days / WEEK)) * margin(sensitivity)
    return allowed


def _sustained(counted: Floats, ends: Integers, values: Floats, expected: Floats, allowed: Floats) -> Flags:
    """Whether the excess is more than one week's."""
    weeks = counted - np.append(np.zeros(WEEK), counted[:-WEEK])  # by the time at which each ends
    rest = 1 - WEEK / STRETCHES[:, None]
    early = values - weeks[ends] > rest * (expected + WITHOUT_LAST_WEEK * allowed)
    broad = values - _worst_weeks(weeks, ends) > rest * (expected + WITHOUT_WORST_WEEK * allowed)
    sustained: Flags = early & broad
    return sustained


def _going_on(counted: Floats, ends: Integers, expected: Floats, sensitivity: float) -> Flags:
    usual = expected * LATELY / STRETCHES[:, None]
    excess = counted[ends] - counted[ends - LATELY] - usual
    going_on: Flags = excess > (STILL_HIGH * usual + np.sqrt(usual)) * min(margin(sensitivity), 1)
    return going_on


def _worst_weeks(weeks: Floats, ends: Integers) -> Floats:
    """For each stretch and point, the most that any seven days in it hold."""
    of_seven_ends = np.append(np.zeros(WEEK - 1), sliding_window_view(weeks, WEEK).max(axis=1))
    back = np.maximum(ends - np.arange(0, STRETCHES[-1], WEEK)[:, None], 0)
    later_weeks = np.maximum.accumulate(of_seven_ends[back])
    whole = STRETCHES // WEEK
    worst: Floats = np.maximum(later_weeks[whole - 2], weeks[back[whole - 1]])
    return worst
