"""The lull around New Year, which would otherwise pass for reliability growth each January."""

from collections.abc import Callable
from functools import partial

import numpy as np

from srgm_lib.data import Floats

YEAR = 365.2425
_EDGES = np.array([-15.0, -8, -1, 6])  # three weeks, in days from 1 January
_USUAL_LOSS = np.array([0, 0.25, 0.6, 0.3]).cumsum() * 7  # days' worth of failures, on public trackers
_USUAL_SHARE = _USUAL_LOSS[-1] / np.ptp(_EDGES)
_AROUND = 56  # the days on either side that show the normal rate
_USUAL_WORTH, _MOST_WORTH = 30, 20  # as numbers of failures: the usual lull, and one year of a series' own record


def lost_days(failures_before: Callable[[Floats], Floats], end: float, new_year: float) -> Callable[[Floats], Floats]:
    """The days' worth of failures lost to year ends before each time.

    Each lull is as deep as this series' earlier ones were, drawn toward the usual depth while those are few.
    """
    years = np.arange(new_year % YEAR - YEAR, end + 3 * YEAR, YEAR)[:, None]
    marks = years + np.array([_EDGES[0] - _AROUND, _EDGES[0], _EDGES[-1], _EDGES[-1] + _AROUND])
    before, during, after = np.diff(failures_before(marks)).T
    normal = (before + after) / (2 * _AROUND) * np.ptp(_EDGES)
    trust = ((marks[:, 0] >= 0) & (marks[:, -1] <= end)) / (1 + np.maximum(normal, during) / _MOST_WORTH)
    missing = np.append(_USUAL_WORTH * _USUAL_SHARE, trust * (normal - during)).cumsum()[:-1]
    depths = np.clip(missing / np.append(_USUAL_WORTH, trust * normal).cumsum()[:-1] / _USUAL_SHARE, 0, 1.3)
    lost = (depths.cumsum() - depths)[:, None] * _USUAL_LOSS[-1] + depths[:, None] * _USUAL_LOSS
    return partial(_between, (years + _EDGES).ravel(), lost.ravel())


def _between(times: Floats, lost: Floats, t: Floats) -> Floats:
    return np.interp(t, times, lost)
