"""The search for release times. It is global, because an S-shaped curve's cost has two local minima.

All the curves of a series are searched together, since a step costs little more for twenty than for one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.release.prospect import Prospect

_EVEN = np.linspace(0, 1, 64)


@dataclass(frozen=True)
class Search:
    """A grid of times for each curve, and closer looks at the best of them."""

    prospect: Prospect
    grid: Floats
    zooms: int
    shares: Floats  # where each closer look samples its bracket

    @classmethod
    def exact(cls, prospect: Prospect, now: float) -> Self:
        """Over the whole life cycle, to about six digits."""
        end = prospect.end
        far = np.logspace(-2 - math.log10(end / now), 0, 48) if now else np.logspace(-18, 0, 400)
        grid = np.tile(np.unique(np.concatenate([min(3 * now, end) * _EVEN, [now], end * far])), (prospect.rows, 1))
        for _ in range(2):  # points evenly spread over the failures, so that no burst hides between two times
            found = np.maximum.accumulate(prospect.found(grid), axis=1)
            more = [np.interp(m[0] + _EVEN[1::3] * (m[-1] - m[0]), m, t) for m, t in zip(found, grid, strict=True)]
            grid = np.sort(np.hstack([grid, np.array(more) * (1 - 1e-7)]), axis=1)
        return cls(prospect, grid, 3, np.linspace(0, 1, 65))

    @classmethod
    def ahead(cls, prospect: Prospect, now: float) -> Self:
        """From now on, to about four digits of the wait."""
        left = prospect.end - now
        decades = math.log10(left / (0.001 * min(now, left)))
        ahead = np.append(0, np.logspace(-decades, 0, min(math.ceil(8 * decades), 100)))
        grid = now * (1 - ahead) + prospect.end * ahead
        return cls(prospect, np.tile(grid, (prospect.rows, 1)), 2, np.linspace(0, 1, 49))

    def reliable(self) -> Floats:
        """T_R, as a column: the grid's start without a target, and infinity if it is not held by the end."""
        grid = self.grid
        if not self.prospect.policy.has_target:
            return grid[:, :1]

        def after_last_miss(t: Floats) -> NDArray[np.intp]:
            missed = self.prospect.misses_target(t)
            return np.where(missed.any(axis=1), t.shape[1] - missed[:, ::-1].argmax(axis=1), 0)[:, None]

        held = after_last_miss(grid)
        found = self._zoom(self._at(held - 1), self._at(held), after_last_miss, after=0)
        return np.where(held < grid.shape[1], found, np.inf)

    def cheapest_from(self, earliest: Floats) -> Floats:
        """For each curve and each of its `earliest` times, the cheapest time from then on: infinity for the end."""
        prospect, costs = self.prospect, self.prospect.policy.costs
        first = best = np.minimum(earliest, prospect.end)
        if costs and costs[2] == 0 and costs[1] > costs[0]:  # free testing pays even after rounding hides the gain
            return np.full(earliest.shape, np.inf)

        def least(t: Floats) -> NDArray[np.intp]:
            return np.asarray(prospect.varying_cost(t).reshape(*first.shape, -1).argmin(axis=2))

        if costs:
            allowed = self.grid[:, None] >= first[..., None]
            near = np.where(allowed, prospect.varying_cost(self.grid)[:, None], np.inf).argmin(axis=2)
            inner = self._zoom(np.maximum(self._at(near - 1), first), self._at(near + 1), least, after=1)
            at_first, at_inner = np.hsplit(prospect.varying_cost(np.hstack([first, inner])), 2)
            best = np.where(at_first <= at_inner + 1e-13 * np.abs(at_inner), first, inner)
        return np.where(best < prospect.end * (1 - 1e-9), best, np.inf)

    def _at(self, index: NDArray[np.intp]) -> Floats:
        rows, points = self.grid.shape
        return np.asarray(self.grid[np.arange(rows)[:, None], np.minimum(np.maximum(index, 0), points - 1)])

    def _zoom(self, low: Floats, high: Floats, choose: Callable[[Floats], NDArray[np.intp]], *, after: int) -> Floats:
        """Narrow each bracket to the point that `choose` picks, the one before it, and `after` points beyond."""
        chosen, shares, last = high, self.shares, len(self.shares) - 1
        for _ in range(self.zooms if (low != high).any() else 0):
            width = high - low
            best = np.minimum(choose((low[..., None] + width[..., None] * shares).reshape(len(low), -1)), last)
            places = (np.maximum(best - 1, 0), best, np.minimum(best + after, last))
            low, chosen, high = [low + width * shares[place] for place in places]
        return chosen
