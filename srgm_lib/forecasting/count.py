"""The number of failures in a stretch of time that is still to come."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import betainc, nbdtrik

from srgm_lib.data import DataError, Floats

TAILS = (0.05, 0.95)
_TINY = 1e-100  # stands in for a mean of 0, at which the formulas are not defined
_LEAST_EXCESS = 1e-9  # likewise for a Poisson count, whose variance is no more than its mean


@dataclass(frozen=True)
class Band:
    """Estimates with their 90% intervals, each in the shape of the times asked for."""

    estimate: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Count:
    """Negative binomial counts, one for each element of the arrays."""

    mean: Floats
    variance: Floats
    middle: Floats
    """The count to quote: what the middle one of the plausible rates brings. Counts are skewed, so `mean` is higher."""

    @classmethod
    def of(cls, mean: ArrayLike, variance: ArrayLike) -> Self:
        """The count with these moments, such as the sums of independent counts' moments. Its middle is the mean."""
        means = np.asarray(mean, dtype=float)
        return cls(means, np.asarray(variance, dtype=float), means)

    def log_none(self) -> Floats:
        """The logarithm of the chance of no failure."""
        return np.asarray(-self.mean * np.log1p(self._excess) / self._excess)

    def at_most(self, failures: ArrayLike) -> Floats:
        """The chance of no more than this many."""
        whole = np.floor(np.asarray(failures, dtype=float))
        return np.where(whole < 0, 0, betainc(self._shape, np.maximum(whole, 0) + 1, 1 / (1 + self._excess)))

    def quantile(self, chance: ArrayLike) -> Floats:
        """The smallest count that is not passed with at least this chance."""
        some = np.asarray(chance) > np.exp(self.log_none())
        found = nbdtrik(chance, np.where(some, self._shape, 1), 1 / (1 + self._excess))
        return np.where(some, np.ceil(np.maximum(found, 0).round(9)), 0)

    def band(self) -> Band:
        """The middle, and whole numbers around it that hold the outcome at least 9 times in 10."""
        lower, upper = (self.quantile(tail) for tail in TAILS)
        return Band(self.middle, np.minimum(lower, np.floor(self.middle)), np.maximum(upper, np.ceil(self.middle)))

    def draws(self, random: np.random.Generator, size: int) -> NDArray[np.int64]:
        """`size` outcomes of each count, along a new first axis."""
        return random.poisson(random.gamma(self._shape, self._excess, (size, *np.shape(self.mean))))

    @property
    def _excess(self) -> Floats:
        return np.maximum(self.variance / np.maximum(self.mean, _TINY) - 1, _LEAST_EXCESS)

    @property
    def _shape(self) -> Floats:
        return np.asarray(np.maximum(self.mean, _TINY) / self._excess)


def lengths_of_time(name: str, values: ArrayLike) -> Floats:
    lengths = np.asarray(values, dtype=float)
    if not np.all(np.isfinite(lengths) & (lengths >= 0)):
        raise DataError(f"{name} must be a finite length of time, 0 or more.")
    return lengths
