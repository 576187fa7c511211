"""The number of failures in a stretch of time that is still to come."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc

from srgm_lib.data import DataError, Floats

TAIL = 0.05
TAILS = (TAIL, 1 - TAIL)
_TINY = 1e-100  # stands in for a mean of 0, at which the formulas are not defined
LEAST_EXCESS = 1e-6  # likewise for a Poisson count, whose variance is no more than its mean


@dataclass(frozen=True)
class Band:
    """Estimates with their 90% intervals, each in the shape of the times asked for."""

    estimate: Floats
    lower: Floats
    upper: Floats


class Count:
    """The distribution of a count, or of an array of counts: a negative binomial one in each of some futures."""

    def __init__(self, _means: Floats, _chances: Floats, _excess: Floats | float) -> None:
        """The futures are on the last axis of the means, from low to high. Within one, variance = mean (1 + excess)."""
        self._means, self._chances = _means, _chances
        self._excess: Floats = np.asarray(np.maximum(_excess, LEAST_EXCESS))

    @classmethod
    def of(cls, mean: ArrayLike, variance: ArrayLike) -> Self:
        """The negative binomial count with these moments, such as the sums of independent counts' moments."""
        means = np.asarray(mean, dtype=float)
        return cls(means[..., None], np.ones(1), np.asarray(variance) / np.maximum(means, _TINY) - 1)

    @property
    def middle(self) -> Floats:
        """The count to quote: what the middle future brings. Counts are skewed, so `mean` is higher."""
        return self._means[..., len(self._chances) // 2]

    @property
    def mean(self) -> Floats:
        return np.asarray(self._means @ self._chances)

    @property
    def variance(self) -> Floats:
        mean = self.mean
        return np.asarray(mean * (1 + self._excess) + (self._means - mean[..., None]) ** 2 @ self._chances)

    def log_none(self) -> Floats:
        """The logarithm of the chance of no failure."""
        batches = self._means * batches_for_each(self._excess)[..., None]
        fewest = batches[..., 0]
        return np.asarray(np.log1p(np.expm1(fewest[..., None] - batches) @ self._chances) - fewest)

    def at_most(self, failures: ArrayLike) -> Floats:
        """The chance of no more than this many."""
        whole, excess = np.floor(np.asarray(failures, dtype=float)), self._excess[..., None]
        each = betainc(np.maximum(self._means, _TINY) / excess, np.maximum(whole, 0)[..., None] + 1, 1 / (1 + excess))
        return np.where(whole < 0, 0, each @ self._chances)

    def quantile(self, chance: ArrayLike) -> Floats:
        """The smallest count that is not passed with at least this chance, which lies between 0 and 1."""
        chances = np.asarray(chance, dtype=float)
        if not np.all((chances > 0) & (chances < 1)):
            raise DataError("chance must be above 0 and below 1.")
        mean, spread, odds = self.mean, np.sqrt(self.variance), np.sqrt(chances / (1 - chances))
        # Cantelli's inequality brackets it, and halving finds it: to the failure, or to six digits.
        below, above = np.maximum(np.ceil(mean - spread / odds), 0) - 1, np.ceil(mean + spread * odds)
        while np.any(above - below > np.maximum(1, 1e-6 * above)):
            between = np.ceil((below + above) / 2)
            enough = self.at_most(between) >= chances
            below, above = np.where(enough | (between == above), below, between), np.where(enough, between, above)
        return np.asarray(np.abs(above))  # no negative zero

    def band(self) -> Band:
        """The middle, and whole numbers around it that hold the outcome at least 9 times in 10.

        No outcome can fall below a range that starts at 0, so there the whole tenth lies above it.
        """
        from_zero = self.log_none() >= np.log(TAIL)
        lower, upper = self.quantile([np.full(from_zero.shape, TAIL), 1 - TAIL - TAIL * from_zero])
        return Band(self.middle, np.minimum(lower, np.floor(self.middle)), np.maximum(upper, np.ceil(self.middle)))

    def draws(self, random: np.random.Generator, size: int) -> NDArray[np.int64]:
        """`size` outcomes of each count, along a new first axis. The counts of one draw share its future."""
        means = np.moveaxis(self._means, -1, 0)[random.choice(len(self._chances), size, p=self._chances)]
        return random.poisson(random.gamma(means / self._excess, self._excess))


def batches_for_each(excess: Floats | float) -> Floats:
    """Batches for each failure, where a count's variance is its mean times 1 + excess. A clean stretch has no batch."""
    return np.asarray(np.log1p(excess) / excess)


def lengths_of_time(name: str, values: ArrayLike) -> Floats:
    lengths = np.asarray(values, dtype=float)
    if not np.all(np.isfinite(lengths) & (lengths >= 0)):
        raise DataError(f"{name} must be a finite length of time, 0 or more.")
    return lengths
