"""How much the failures scatter about a smooth trend, and whether a trend stands out from that.

Times here are shares u of the time observed.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import chdtrc, stdtr, xlogy

from srgm_lib.data import FailureData, FailureTimes, Floats, increments

Weight = Callable[[Floats], Floats]

MOST_BLOCKS = 16  # few enough that a busy fortnight or a holiday stays inside one, and counts as scatter
_SLIVERS = 128  # an import takes a day or two, so it fits in one or two of this many parts of a history
_OPENING = 1 / 8  # a busy block that starts before this may be early growth
_BURST = 2  # times the rate of any other block
_SHARP = 5  # times the rate of any other block; ordinary growth starts at 2 to 4 times
_SPIKE = 3  # times the rate of any sliver not beside it
_SMOOTH = 0.05  # the chance of the deviance, under which a trend does not explain the counts
_FEWEST_IN_A_SPIKE = 10
_ENOUGH_WITHOUT_BURST = 20  # failures outside the busiest block
_WAVES = 0.1  # the same, under which the scatter of the gaps does not explain that of the blocks
_GROWTHS = np.sinh(np.linspace(-6, 6, 96))  # trial values of ln(last rate / first rate); none is 0
_POWERS = np.geomspace(0.02, 50, 97)
_MEAN_SHARES = -1 / np.expm1(-_GROWTHS) - 1 / _GROWTHS  # the mean u of an exponential trend with each growth


# The tests weigh a failure by u, or by ln u. These are the weights' integrals.
def earliness(u: Floats) -> Floats:
    return u * u / 2


def log_earliness(u: Floats) -> Floats:
    return xlogy(u, u) - u


def period_means(ends: Floats, weight: Weight) -> Floats:
    return increments(weight(ends)) / np.maximum(increments(ends), 1e-300)


def score(ends: Floats, counts: Floats, weight: Weight) -> float:
    """Standard normal under a constant rate, for periods of any length."""
    widths, weights = increments(ends), period_means(ends, weight)
    centred = weights - widths @ weights
    return float(counts @ centred / math.sqrt(counts.sum() * (widths @ centred**2)))


def unforced_times(data: FailureTimes) -> Floats:
    """A failure that ends the log is late by construction, so it is no evidence."""
    return data.times[:-1] if data.times[-1] == data.end else data.times


def _even(parts: int) -> Floats:
    return np.arange(1, parts + 1) / parts


def _grouped(data: FailureData, ends: Floats) -> tuple[Floats, Floats]:
    """The ends and the failures of parts that end at these times, or as soon after as a period does."""
    if isinstance(data, FailureTimes):
        return ends, increments(unforced_times(data).searchsorted(ends * data.end, side="right").astype(float))
    cuts = np.unique(data.period_ends.searchsorted(ends * data.end * (1 - 1e-12)))
    return data.period_ends[cuts] / data.end, increments(data.counts.cumsum()[cuts])


class Scatter:
    """Measured in a few long blocks. Failure times have their gaps too, which measure it better unless it has waves."""

    def __init__(self, data: FailureData, from_the_start: bool) -> None:
        self._ends, counts = _grouped(data, _even(min(max(data.failures // 2, 6), MOST_BLOCKS)))
        self._counts = _without_burst(data, self._ends, counts, _OPENING if from_the_start else 0)
        self.had_burst = self._counts is not counts
        self._spare, self._by_gaps = len(self._ends) - 2, False
        self._variance = 1.0
        if self._spare > 0:
            trends = (_exponentials, _power_laws) if from_the_start else (_exponentials,)
            self._variance = max(min(_deviance(self._ends, self._counts, each) for each in trends) / self._spare, 1e-12)
        if isinstance(data, FailureTimes) and not self.had_burst:
            of_gaps = _variance_of_gaps(data)
            if chdtrc(self._spare, self._spare * self._variance / max(of_gaps, 1)) > _WAVES:
                self._variance, self._spare, self._by_gaps = of_gaps, data.failures - 2, True
        self.dispersion = max(self._variance, 1.0)

    def p_value(self, z: float, weight: Weight) -> float:
        """Of a t-test of the trend whose normal score is z. It is 0 where there are too few periods for one."""
        if self._spare <= 0:
            return 0.0
        t = (z if self._by_gaps else score(self._ends, self._counts, weight)) / math.sqrt(self._variance)
        return float(2 * stdtr(self._spare, -abs(t))) if t * z > 0 else 1.0


def _without_burst(data: FailureData, ends: Floats, counts: Floats, opening: float) -> Floats:
    """One import or one bad week is no trend: a block far above all others counts as its neighbours do."""
    widths = increments(ends)
    rates = counts / widths
    if len(rates) < 8:
        return counts
    second, top = np.argsort(rates)[-2:]
    if counts.sum() - counts[top] < _ENOUGH_WITHOUT_BURST or rates[top] <= _BURST * rates[second]:
        return counts
    if ends[top] - widths[top] < opening - 1e-9:  # growth, too, makes an early block the busiest by far
        sharp = rates[top] > _SHARP * rates[second] or _has_spike(data)
        if not sharp or _decays_smoothly(data):
            return counts
    neighbours = [index for index in (top - 1, top + 1) if 0 <= index < len(rates)]
    return np.where(np.arange(len(counts)) == top, rates[neighbours].mean() * widths, counts)


def _has_spike(data: FailureData) -> bool:
    """Whether one sliver of time towers over all but the two beside it."""
    ends, counts = _grouped(data, _even(_SLIVERS))
    rates = counts / increments(ends)
    top = rates.argmax()
    elsewhere = rates[np.abs(np.arange(len(rates)) - top) > 1].max()
    return bool(counts[top] >= _FEWEST_IN_A_SPIKE and rates[top] > _SPIKE * elsewhere)


def _decays_smoothly(data: FailureData) -> bool:
    """Whether one smooth trend runs through the opening, seen closely, and all that follows. An import is a cliff."""
    ends, counts = _grouped(data, np.concatenate([_OPENING / 2.0 ** np.arange(5, 0, -1), _even(8)]))
    deviance = min(_deviance(ends, counts, family) for family in (_exponentials, _power_laws))
    return bool(chdtrc(max(len(ends) - 2, 1), deviance) > _SMOOTH)


def _exponentials(ends: Floats) -> Floats:
    """m(u) / m(1), with one row for each trial growth."""
    return np.expm1(_GROWTHS[:, None] * ends) / np.expm1(_GROWTHS[:, None])


def _power_laws(ends: Floats) -> Floats:
    return np.exp(_POWERS[:, None] * np.log(ends))


def _deviance(ends: Floats, counts: Floats, family: Callable[[Floats], Floats]) -> float:
    """About the best trend of the family, found by a parabola through the best three of its trial values."""
    busy = counts > 0
    expected = counts.sum() * np.maximum(increments(family(ends))[:, busy], 1e-300)
    deviances = 2 * np.log(counts[busy] / expected) @ counts[busy]
    best = int(deviances.argmin())
    if not 0 < best < len(deviances) - 1:
        return float(deviances[best])
    before, least, after = deviances[best - 1 : best + 2]
    return float(least - (after - before) ** 2 / (8 * max(before + after - 2 * least, 1e-300)))


def _variance_of_gaps(data: FailureTimes) -> float:
    """The gaps' squared coefficient of variation, on the clock of the exponential or power law that evens them more."""
    shares = data.times / data.end
    if not 0 < shares.mean() < 1:
        return 1.0
    growth = np.interp(shares.mean(), _MEAN_SHARES, _GROWTHS)
    clocks = [np.expm1(growth * shares) / np.expm1(growth) if growth else shares]
    if lateness := np.log(shares[shares > 0]).mean():
        clocks.append(shares ** (-1 / lateness))
    return max(float(min(gaps.var(ddof=2) / gaps.mean() ** 2 for gaps in map(increments, clocks))), 1e-12)
