"""The predictive distribution: the courses that the failure rate may take, and the counts that follow from them.

At each distance ahead the rate is log-normal. A future that starts high stays high, so a few ranked futures stand for
all. Within one, failures come at random, in batches. Every figure is a sum over the same futures, which is why no two
can contradict each other. All distances here are exposures: see `Pace`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from srgm_lib.data import Floats
from srgm_lib.forecasting.count import LEAST_EXCESS, TAIL, Count, batches_for_each

# Fifteen futures, evenly spaced by their normal score so that the middle and both ends of the 90% range are among them.
SCORES = np.arange(-7, 8) * ndtri(1 - TAIL) / 4
CHANCES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
LOW, MIDDLE, HIGH = 3, 7, 11


@dataclass(frozen=True)
class Rates:
    """Some courses of the rate, one a row. Each is straight between the distances, and level after the last."""

    distances: Floats
    values: Floats

    def at(self, distance: Floats) -> Floats:
        """`distance` has two axes: a row for each course, or one row for all."""
        place, beyond = self._locate(distance)
        return np.asarray(self.values.take(place) + self._slopes.take(place) * beyond)

    def until(self, distance: Floats) -> Floats:
        """The failures that each course brings from 0 on. `distance` is as for `at`."""
        place, beyond = self._locate(distance)
        rate = self.values.take(place) + self._slopes.take(place) * (beyond / 2)  # its mean since that distance
        return np.asarray(self._totals.take(place) + beyond * rate)

    def last_above(self, rate: Floats) -> Floats:
        """The distance from which each course (rows) stays at or below each rate (columns). Infinity for never."""
        above = self.values[:, None] > rate[:, None]
        last = above.shape[2] - 1 - above[..., ::-1].argmax(axis=2)
        place = np.arange(len(self.values))[:, None], last
        with np.errstate(divide="ignore", invalid="ignore"):
            crossing = self.distances[last] + (self.values[place] - rate) / np.abs(self._slopes[place])
        return np.where(above.any(axis=2), crossing, 0)

    def _locate(self, distance: Floats) -> tuple[NDArray[np.intp], Floats]:
        """The place in the flattened rows of the last distance passed, and how far beyond it this one is."""
        column = self.distances.searchsorted(distance, side="right") - 1
        return np.arange(0, self.values.size, len(self.distances))[:, None] + column, distance - self.distances[column]

    @cached_property
    def _slopes(self) -> Floats:
        return np.hstack([np.diff(self.values) / np.diff(self.distances), np.zeros((len(self.values), 1))])

    @cached_property
    def _totals(self) -> Floats:
        parts = np.diff(self.distances) * (self.values[:, 1:] + self.values[:, :-1]) / 2
        return np.hstack([np.zeros((len(self.values), 1)), parts.cumsum(axis=1)])


@dataclass(frozen=True)
class Course:
    distances: Floats  # from 0
    middle: Floats  # the median rate at each
    doubt: Floats  # the variance of the rate's logarithm
    dispersion: float  # a count's variance over its mean, if the rate were known
    life: float  # the distance within which failures count as left

    @cached_property
    def futures(self) -> Rates:
        return Rates(self.distances, self.middle * np.exp(SCORES[:, None] * np.sqrt(self.doubt)))

    @cached_property
    def unworsened(self) -> Rates:
        """The futures, but none rises above its start unless the middle one does.

        Doubt grows with distance, and by itself that is no reason to say that a target which holds will be lost.
        """
        values = self.futures.values
        return Rates(self.distances, np.minimum(values, values[:, :1] * np.maximum(self.middle / self.middle[0], 1)))

    def expected(self, start: Floats | float, end: Floats | float) -> Floats:
        """The failures between two distances in each future, on a new last axis."""
        both = np.array(np.broadcast_arrays(start, end))
        before, until = self.futures.until(both.reshape(1, -1)).T.reshape(*both.shape, len(SCORES))
        return np.asarray(np.maximum(until - before, 0))

    def count(self, start: Floats | float, end: Floats | float, share: float = 1.0) -> Count:
        """The failures between two distances, or a random `share` of them."""
        return Count(share * self.expected(start, end), CHANCES, share * (self.dispersion - 1))

    def batches(self, share: float = 1.0) -> float:
        """For each failure of such a count."""
        return float(batches_for_each(max(share * (self.dispersion - 1), LEAST_EXCESS)))
