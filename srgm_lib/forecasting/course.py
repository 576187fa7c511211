"""The predictive distribution: the course that the failure rate may take, and the counts that follow from it.

At each distance ahead the rate has a gamma distribution. A future that starts high stays high, so the plausible futures
can be ranked, and means and standard deviations both add up over time. Given the rate, failures come in batches.
All distances here are exposures: see `Pace`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaincinv

from srgm_lib.data import Floats
from srgm_lib.forecasting.count import Count


@dataclass(frozen=True)
class Rates:
    """Some courses of the rate, one a row. Each is straight between the distances, and level after the last."""

    distances: Floats
    values: Floats

    def at(self, distance: Floats) -> Floats:
        """`distance` has two axes: a row for each course, or one row for all."""
        place, beyond = self._locate(distance)
        return np.asarray(self.values[place] + self._slopes[place] * beyond)

    def until(self, distance: Floats) -> Floats:
        """The failures that each course brings from 0 on. `distance` is as for `at`."""
        place, beyond = self._locate(distance)
        return np.asarray(self._totals[place] + beyond * (self.values[place] + self._slopes[place] * beyond / 2))

    def last_above(self, rate: Floats) -> Floats:
        """The distance from which each course (rows) stays at or below each rate (columns). Infinity for never."""
        above = self.values[:, None] > rate[:, None]
        last = above.shape[2] - 1 - above[..., ::-1].argmax(axis=2)
        place = np.arange(len(self.values))[:, None], last
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = self.distances[last] + (self.values[place] - rate) / np.abs(self._slopes[place])
        return np.where(above.any(axis=2), crossing, 0)

    def _locate(self, distance: Floats) -> tuple[tuple[np.ndarray, np.ndarray], Floats]:
        column = self.distances.searchsorted(distance, side="right") - 1
        return (np.arange(len(self.values))[:, None], column), distance - self.distances[column]

    @cached_property
    def _slopes(self) -> Floats:
        return np.hstack([np.diff(self.values) / np.diff(self.distances), np.zeros((len(self.values), 1))])

    @cached_property
    def _totals(self) -> Floats:
        parts = np.diff(self.distances) * (self.values[:, 1:] + self.values[:, :-1]) / 2
        return np.hstack([np.zeros((len(self.values), 1)), parts.cumsum(axis=1)])


def median_share(doubt: Floats) -> Floats:
    """A gamma distribution's median over its mean, by Wilson and Hilferty. `doubt` is its variance over its mean²."""
    return (1 - doubt / 9) ** 3


@dataclass(frozen=True)
class Course:
    distances: Floats  # from 0
    middle: Floats  # the median rate at each
    doubt: Floats  # the rate's variance over its squared mean
    dispersion: float  # a count's variance over its mean, if the rate were known

    def count(self, start: Floats, end: Floats, share: Floats | float = 1.0) -> Count:
        """The failures between two distances, or a random `share` of them."""
        start, end = np.broadcast_arrays(start, end)
        totals = self._moments.until(np.append(start, end)[None]).reshape(3, 2, *start.shape)
        middle, mean, spread = np.maximum(totals[:, 1] - totals[:, 0], 0) * share
        return Count(mean, mean * (1 + (self.dispersion - 1) * share) + spread**2, middle)

    def plausible(self, ranks: ArrayLike) -> Rates:
        """The courses that these shares of the plausible ones lie below."""
        shares = gammaincinv(1 / self.doubt, np.reshape(ranks, (-1, 1))) * self.doubt
        return Rates(self.distances, shares * self._moments.values[1])

    @cached_property
    def typical(self) -> Rates:
        return Rates(self.distances, self.middle[None])

    @property
    def batches(self) -> float:
        """Batches for each failure. A stretch is clean if no batch falls in it."""
        excess = max(self.dispersion - 1, 1e-9)
        return float(np.log1p(excess) / excess)

    @cached_property
    def _moments(self) -> Rates:
        mean = self.middle / median_share(self.doubt)
        return Rates(self.distances, np.array([self.middle, mean, mean * np.sqrt(self.doubt)]))
