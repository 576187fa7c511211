"""Which group of failures, if any, holds the excess of a stretch of time."""

import numpy as np
from scipy.special import betaln, gammaln

from srgm_lib.charts.chart import Integers

LEVEL = 0.05  # the chance that some group's share would be that high if nothing had changed
LEAST_OF_EXCESS = 0.4  # a group with less of the excess is not where to look
LEAST_FAILURES = 4
SUREST = 150  # shares drift, so no past is worth more failures than this


def holder_of_excess(now: Integers, total: int, expected: float, before: Integers, total_before: int) -> int | None:
    """`now` are each group's failures among `total`, where `expected` were expected. `before` are earlier ones.

    A failure may be in several groups, or in none.
    """
    weight = min(SUREST / total_before, 1)
    inside, outside = weight * before + 0.5, weight * (total_before - before) + 0.5
    excess = now - expected * before / total_before
    candidates = np.flatnonzero((now >= LEAST_FAILURES) & (excess >= LEAST_OF_EXCESS * (total - expected)))
    chances = [_chance(int(now[each]), total, inside[each], outside[each]) for each in candidates]
    tried = np.count_nonzero(now > 1)  # a group with one failure could not have been named
    if not chances or min(chances) * tried > LEVEL:
        return None
    return int(candidates[np.argmin(chances)])


def _chance(count: int, total: int, inside: float, outside: float) -> float:
    """Of at least `count` in `total`, under a beta-binomial law."""
    k = np.arange(count, total + 1)
    ways = gammaln(total + 1) - gammaln(k + 1) - gammaln(total - k + 1)
    return float(np.exp(ways + betaln(k + inside, total - k + outside) - betaln(inside, outside)).sum())
