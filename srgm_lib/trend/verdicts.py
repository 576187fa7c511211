"""The trend tests: the textbook's statistics, judged against the scatter that the data really have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr, ndtri, stdtr

from srgm_lib.data import FailureCounts, FailureData, FailureTimes, check_is_data, increments
from srgm_lib.fitting.fits import FEWEST_FAILURES
from srgm_lib.trend.scatter import Scatter, earliness, log_earliness, period_means, score, unforced_times

if TYPE_CHECKING:
    import pandas as pd

SIGNIFICANCE = 0.05
_PLAIN = 1.2  # a smaller dispersion is not worth giving as a reason

Verdict = Literal["improving", "stable", "worsening"]
Doubt = Literal["burst", "scatter", "little_data"]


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
    textbook_p_value: float | None = None
    """Two-sided, from the statistic's own table, which takes the failures to be independent."""
    doubt: Doubt | None = None
    """Why the verdict is 'stable' where the textbook finds a trend: it rests on one 'burst', the 'scatter' explains
    it, or there is too 'little_data' to measure the scatter."""


class TrendTests(dict[str, TrendTest]):
    """Results by the test's name. A test that the data are too few for is absent."""

    def to_frame(self) -> "pd.DataFrame":
        """One row a test."""
        import pandas as pd

        rows = [vars(each) for each in self.values()]
        return pd.DataFrame(rows, columns=list(TrendTest.__annotations__)).set_index("test")


@dataclass(frozen=True)
class _Finding:
    name: str
    statistic: float
    z: float  # the statistic as a normal score, which is negative for growth
    p_value: float
    dispersion: float
    doubt: Doubt  # what it would be, if the textbook and the p-value disagree


def trend_tests(data: FailureData, recent: float | None = None) -> TrendTests:
    """`laplace`, `mil_hdbk_189` and `lewis_robinson` on all the data, and again with `_recent` on the last of it.

    `recent` is that last stretch's length. It is at most half of the time observed, which is also the default.
    """
    check_is_data(data)
    if recent is not None and not recent > 0:
        raise ValueError(f"recent must be a length of time above 0, but is {recent:g}")
    start = data.end - min(recent or math.inf, data.end / 2)
    if isinstance(data, FailureCounts):  # a period cannot be split
        start = float(data.period_ends[data.period_ends.searchsorted(start * (1 - 1e-12))])
    found = TrendTests()
    for suffix, offset in (("", 0.0), ("_recent", start)):
        if offset < data.end and (part := data.since(offset)).failures >= FEWEST_FAILURES:
            for each in _findings(part, from_the_start=not offset):
                found[each.name + suffix] = _judged(each, suffix, offset, part.failures)
    return found


def _judged(found: _Finding, suffix: str, start: float, failures: int) -> TrendTest:
    textbook = _two_sided(found.z)
    p_value = max(found.p_value, textbook)
    verdict: Verdict = "stable" if p_value >= SIGNIFICANCE else "improving" if found.z < 0 else "worsening"
    doubt = found.doubt if textbook < SIGNIFICANCE <= p_value else None
    name = found.name + suffix
    return TrendTest(name, found.statistic, p_value, verdict, found.dispersion, start, failures, textbook, doubt)


def _findings(data: FailureData, from_the_start: bool) -> Iterator[_Finding]:
    if isinstance(data, FailureCounts):
        if len(data.counts) < 2:
            return
        laplace, chi_square, handbook, variation = _statistics_of_counts(data)
    else:
        laplace, chi_square, handbook, variation = _statistics_of_times(data)
    scatter = Scatter(data, from_the_start)
    doubt: Doubt = "burst" if scatter.had_burst else "scatter" if scatter.dispersion > _PLAIN else "little_data"
    for name, statistic, z, weight in (
        ("laplace", laplace, laplace, earliness),
        ("mil_hdbk_189", chi_square, handbook, log_earliness),
    ):
        if math.isfinite(z):
            yield _Finding(name, statistic, z, scatter.p_value(z, weight), scatter.dispersion, doubt)
    if variation > 1e-12:
        z = laplace / math.sqrt(variation)
        spare = data.failures - 1 if isinstance(data, FailureTimes) else len(data.counts) - 1
        yield _Finding("lewis_robinson", z, z, float(2 * stdtr(spare, -abs(z))), variation, "little_data")


def _statistics_of_counts(data: FailureCounts) -> tuple[float, float, float, float]:
    """Laplace's factor, the handbook's chi-square, that as a normal score, and the counts' variance ratio."""
    ends = data.period_ends / data.end
    chi_square = float(-2 * data.counts @ period_means(ends, log_earliness))
    expected = data.failures * increments(ends)
    variation = float((data.counts - expected) ** 2 @ (1 / expected)) / (len(ends) - 1)
    return score(ends, data.counts, earliness), chi_square, score(ends, data.counts, log_earliness), variation


def _statistics_of_times(data: FailureTimes) -> tuple[float, float, float, float]:
    """The same, with the square of the gaps' coefficient of variation last."""
    shares = unforced_times(data) / data.end
    laplace = float((shares.mean() - 0.5) * math.sqrt(12 * len(shares)))
    later = shares[shares > 0]  # a failure at time 0 only starts this test's clock
    chi_square = float(-2 * np.log(later).sum())
    below, above = chdtr(2 * len(later), chi_square), chdtrc(2 * len(later), chi_square)
    handbook = float(ndtri(max(above, 1e-300)) if above < below else -ndtri(max(below, 1e-300)))
    gaps = increments(data.times / data.end)
    return laplace, chi_square, handbook, float(gaps.var(ddof=1) / gaps.mean() ** 2) if gaps.any() else 0.0


def _two_sided(z: float) -> float:
    return float(2 * ndtr(-abs(z)))
