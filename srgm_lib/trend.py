"""Is the failure rate falling, steady or rising?"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, ndtri, stdtr, xlogy

from srgm_lib.data import FailureCounts, FailureData, FailureTimes, Floats, check_is_data, increments
from srgm_lib.fitting.fits import FEWEST_FAILURES

if TYPE_CHECKING:
    import pandas as pd

SIGNIFICANCE = 0.05
MOST_BLOCKS = 16  # few enough that a busy fortnight or a holiday stays inside one, and counts as scatter
_ENOUGH_WITHOUT_BURST = 20  # failures outside the busiest block
_GROWTHS = np.sinh(np.linspace(-6, 6, 97))  # trial values of ln(last rate / first rate)

Verdict = Literal["improving", "stable", "worsening"]


@dataclass(frozen=True)
class TrendTest:
    """One test's result."""

    test: str
    statistic: float
    """The textbook statistic."""
    p_value: float
    """Two-sided, and allowing for the dispersion."""
    verdict: Verdict
    """'stable' means that no trend stands out from the scatter."""
    dispersion: float
    """The scatter that was allowed for, as a multiple of a Poisson process's variance."""
    start: float
    """The test covers the time from here to the end of observation."""
    failures: int


class TrendTests(dict[str, TrendTest]):
    """Results by the test's name. A test that the data are too few for is absent."""

    def to_frame(self) -> "pd.DataFrame":
        """One row a test."""
        import pandas as pd

        rows = [vars(each) for each in self.values()]
        return pd.DataFrame(rows, columns=list(TrendTest.__annotations__)).set_index("test")


def trend_tests(data: FailureData, recent: float | None = None) -> TrendTests:
    """`laplace`, `mil_hdbk_189` and `lewis_robinson` on all the data, and again with `_recent` on the last of it.

    `recent` is that last stretch's length. It is at most half of the time observed, which is also the default.
    """
    check_is_data(data)
    if recent is not None and not recent > 0:
        raise ValueError(f"recent must be a length of time above 0, but is {recent:g}")
    start, tail = _since(data, data.end - min(recent or math.inf, data.end / 2))
    found = TrendTests()
    for suffix, offset, part in (("", 0.0, data), ("_recent", start, tail)):
        if part is not None and part.failures >= FEWEST_FAILURES and part.end > 0:
            for name, statistic, z, p_value, dispersion in _tests(part):
                verdict: Verdict = "stable" if p_value >= SIGNIFICANCE else "improving" if z < 0 else "worsening"
                found[name + suffix] = TrendTest(
                    name + suffix, statistic, p_value, verdict, dispersion, offset, part.failures
                )
    return found


def _since(data: FailureData, start: float) -> tuple[float, FailureData | None]:
    """The data after `start`, or after the first period's end from there, on a clock of their own."""
    if isinstance(data, FailureTimes):
        return start, FailureTimes(data.times[data.times > start] - start, data.end - start)
    first = int(data.period_starts.searchsorted(start * (1 - 1e-12)))
    if first == len(data.counts):
        return start, None
    start = float(data.period_starts[first])
    return start, FailureCounts(data.period_ends[first:] - start, data.counts[first:])


def _tests(data: FailureData) -> list[tuple[str, float, float, float, float]]:
    """Each test's name, statistic, normal score (negative for growth), p-value and dispersion."""
    if isinstance(data, FailureCounts):
        if len(data.counts) < 2:
            return []
        ends = data.period_ends / data.end
        laplace, handbook = _score(ends, data.counts, _earliness), _score(ends, data.counts, _log_earliness)
        chi_square = float(-2 * data.counts @ _period_means(ends, _log_earliness))
        expected = data.failures * increments(ends)
        variation = float((data.counts - expected) ** 2 @ (1 / expected)) / (len(ends) - 1)
    else:
        shares = (data.times[:-1] if data.times[-1] == data.end else data.times) / data.end
        laplace = float((shares.mean() - 0.5) * math.sqrt(12 * len(shares)))
        later = shares[shares > 0]  # a failure at time 0 only starts this test's clock
        chi_square = float(-2 * np.log(later).sum())
        below, above = chdtr(2 * len(later), chi_square), chdtrc(2 * len(later), chi_square)
        handbook = float(ndtri(max(above, 1e-300)) if above < below else -ndtri(max(below, 1e-300)))
        gaps = increments(data.times / data.end)
        variation = float(gaps.var(ddof=1) / gaps.mean() ** 2) if gaps.any() else 0.0
    blocks = _Blocks(data)
    results = [("laplace", laplace, laplace, blocks.p_value(laplace, _earliness), blocks.dispersion)]
    if math.isfinite(handbook):
        p_value = blocks.p_value(handbook, _log_earliness)
        results.append(("mil_hdbk_189", chi_square, handbook, p_value, blocks.dispersion))
    if variation > 1e-12:
        z = laplace / math.sqrt(variation)
        spare = data.failures - 1 if isinstance(data, FailureTimes) else len(data.counts) - 1
        results.append(("lewis_robinson", z, z, float(2 * stdtr(spare, -abs(z))), variation))
    return results


# The tests weigh a failure by its share u of the time observed, or by ln u. These are the weights' integrals.
def _earliness(u: Floats) -> Floats:
    return u * u / 2


def _log_earliness(u: Floats) -> Floats:
    return xlogy(u, u) - u


def _period_means(ends: Floats, integral: Callable[[Floats], Floats]) -> Floats:
    edges = np.concatenate(([0.0], ends))
    return np.diff(integral(edges)) / np.maximum(np.diff(edges), 1e-300)


def _score(ends: Floats, counts: Floats, integral: Callable[[Floats], Floats]) -> float:
    """Standard normal under a constant rate, for periods of any length."""
    widths, weights = increments(ends), _period_means(ends, integral)
    centred = weights - widths @ weights
    return float(counts @ centred / math.sqrt(counts.sum() * (widths @ centred**2)))


class _Blocks:
    """The failures in a few long blocks, whose scatter about a smooth trend shows how noisy the data are."""

    def __init__(self, data: FailureData) -> None:
        count = min(max(data.failures // 2, 6), MOST_BLOCKS)
        ends: Floats = np.linspace(1 / count, 1, count)
        if isinstance(data, FailureTimes):
            totals = data.times.searchsorted(ends * data.end, side="right") * 1.0
        else:
            cuts = np.unique(data.period_ends.searchsorted(ends * data.end * (1 - 1e-12)))
            ends, totals = data.period_ends[cuts] / data.end, data.counts.cumsum()[cuts]
        self._ends, self._counts, widths = ends, increments(totals.astype(float)), increments(ends)
        self._spare = len(ends) - 2
        self._scatter = 1.0
        if self._spare > 0:
            self._tame_burst(widths)
            self._scatter = max(self._deviance(widths) / self._spare, 1e-12)
        self.dispersion = max(self._scatter, 1.0)

    def p_value(self, z: float, integral: Callable[[Floats], Floats]) -> float:
        """A trend must pass both the Poisson test and a t-test against the blocks' own scatter."""
        poisson = float(2 * ndtr(-abs(z)))
        if self._spare <= 0:
            return poisson
        t = _score(self._ends, self._counts, integral) / math.sqrt(self._scatter)
        return max(poisson, float(2 * stdtr(self._spare, -abs(t)))) if t * z > 0 else 1.0

    def _tame_burst(self, widths: Floats) -> None:
        """One import or one bad week is no trend: a block far above all others counts as its neighbours do."""
        rates = self._counts / widths
        second, top = np.argsort(rates)[-2:]
        others = self._counts.sum() - self._counts[top]
        if len(rates) >= 8 and others >= _ENOUGH_WITHOUT_BURST and rates[top] > 2 * rates[second]:
            neighbours = [index for index in (top - 1, top + 1) if 0 <= index < len(rates)]
            self._counts[top] = rates[neighbours].mean() * widths[top]

    def _deviance(self, widths: Floats) -> float:
        """About the best exponential trend."""
        middles, total = self._ends - widths / 2, self._counts.sum()
        shares = widths * np.exp(_GROWTHS[:, None] * (middles - 0.5))
        growth = np.interp(self._counts @ middles / total, shares @ middles / shares.sum(axis=1), _GROWTHS)
        expected = widths * np.exp(growth * (middles - 0.5))
        return float(2 * xlogy(self._counts, self._counts * expected.sum() / (expected * total)).sum())


@dataclass(frozen=True)
class RunningTrend:
    """The trend as it looked at each failure, or at each period's end."""

    times: Floats
    failures: Floats
    laplace: Floats
    """The Laplace factor of the data so far. Beyond ±1.96 it shows a trend, if the failures are a Poisson process."""
    mean_gap: Floats
    """The mean time between failures so far. It rises as reliability grows."""

    def to_frame(self) -> "pd.DataFrame":
        """One row a time."""
        import pandas as pd

        return pd.DataFrame(vars(self)).rename(columns={"times": "time"}).set_index("time")


def running_trend(data: FailureData) -> RunningTrend:
    """The running Laplace factor and the running mean of the gaps, from the first point at which both exist."""
    check_is_data(data)
    times, so_far = data.cumulative()
    with np.errstate(all="ignore"):
        if isinstance(data, FailureTimes):
            earlier, sums = so_far - 1, times.cumsum() - times
            if data.failures and data.end > times[-1]:
                earlier, sums = np.append(earlier, data.failures), np.append(sums, times.sum())
                times, so_far = np.append(times, data.end), np.append(so_far, data.failures)
            factors = (sums / (earlier * times) - 0.5) * np.sqrt(12 * earlier)
        else:
            ends = times / data.end
            widths = increments(ends)
            variance = (ends**3 - (widths**3).cumsum()) / (12 * ends)
            factors = ((data.counts * (ends - widths / 2)).cumsum() - so_far * ends / 2) / np.sqrt(so_far * variance)
            factors[0] = np.nan
    known = np.isfinite(factors)
    return RunningTrend(times[known], so_far[known], factors[known], times[known] / so_far[known])
