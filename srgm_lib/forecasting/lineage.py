"""What a release can learn from the rest of its project."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import DataError, Floats

MONTH, QUARTER, HALF_YEAR = 30, 91, 180  # days
BORN_AT = 3  # failures; the first report or two against a version are often early or mislabelled
FEWEST_TO_LEARN_FROM = 10  # failures; a smaller release says little about how releases fade
MOST_EARLIER = 8  # the ninth would count for a sixth of the first
HALF_LIFE = 3  # releases; a project's habits change
USUAL_SPAN = 120  # days; see `Earlier.span`. This and the next are the round values that public releases show
USUAL_FOLLOW_UP = 0.5  # see `Earlier.follow_up`

# Windows whose mean is a memory that fades exponentially, so that no figure jumps on the day a busy week leaves it.
_WINDOWS = -np.log((np.arange(8) + 0.5) / 8)
_WINDOWS /= _WINDOWS.mean()


def window_starts(now: Floats, memory: float) -> Floats:
    """On a new last axis."""
    return now[..., None] - memory * _WINDOWS


def _recent(times: Floats, now: Floats, memory: float) -> Floats:
    return np.asarray(times.searchsorted(now) - times.searchsorted(window_starts(now, memory)).mean(axis=-1))


def _remembered_days(age: Floats, memory: float) -> Floats:
    return np.asarray(np.minimum(age[..., None], memory * _WINDOWS).mean(axis=-1))


@dataclass(frozen=True)
class Earlier:
    """How the earlier releases went, as logarithms of ratios to the usual. Both are 0 for a first release."""

    span: Floats  # the time that held the middle half of their failures
    follow_up: Floats  # their failures in the quarter after this release's age, over their rate at that age


@dataclass(frozen=True, eq=False)
class Lineage:
    """The times of all of a project's failures, and those of each of its other releases, in days and in order.

    They share one clock, on which the release's own time 0 is `start`. Failures after the release's end of observation
    are not used.
    """

    project: ArrayLike
    others: Sequence[ArrayLike] = ()
    start: float = 0.0


def _in_order(times: ArrayLike) -> Floats:
    column = np.asarray(times, dtype=float)
    if column.ndim != 1 or not np.isfinite(column).all() or (column[1:] < column[:-1]).any():
        raise DataError("The times of a lineage must be lists of finite numbers, each in order.")
    return column


class Relatives:
    """A lineage as seen by one release at some of its ages. Each figure uses only the failures before that age."""

    def __init__(self, lineage: Lineage, own_birth: float, ages: Floats) -> None:
        self._project, self._ages, self._now = _in_order(lineage.project), ages, lineage.start + ages
        if not len(self._project) or not np.isfinite(lineage.start):
            raise DataError("A lineage needs the project's failures, and a finite start.")
        birth = lineage.start + own_birth
        born = [times for times in map(_in_order, lineage.others) if len(times) >= BORN_AT]
        born.sort(key=lambda times: -times[BORN_AT - 1])
        self._newer = [times[BORN_AT - 1 :] for times in born if birth < times[BORN_AT - 1] < self._now[-1]]
        older = (times for times in born if times[BORN_AT - 1] < birth)
        self._older = [t for t in older if t.searchsorted(self._now[-1]) >= FEWEST_TO_LEARN_FROM][:MOST_EARLIER]

    def project_calm(self) -> Floats:
        """The logarithm of the project's rate over half a year to that over a month. It is below 0 in a burst."""
        age = np.maximum(self._now - np.floor(self._project[0]), 1)
        long, short = (
            (_recent(self._project, self._now, memory) + 1) / _remembered_days(age, memory)
            for memory in (HALF_YEAR, MONTH)
        )
        return np.asarray(np.log(long / short))

    def newer_failures(self) -> Floats:
        """The newer releases' failures in about the last month."""
        return _recent(np.sort(np.concatenate([np.zeros(0), *self._newer])), self._now, MONTH)

    def earlier(self) -> Earlier:
        """Each figure is drawn toward the usual, as if a little of one more release had shown that."""
        spans, weights, came, steady = np.zeros((4, len(self._now)))
        for rank, times in enumerate(self._older):
            seen = times.searchsorted(self._now)
            weight = 0.5 ** (rank / HALF_LIFE) * (seen >= FEWEST_TO_LEARN_FROM)
            middle_half = times[3 * seen // 4] - times[seen // 4] + 14  # a one-day batch is still no instant
            spans += weight * np.log(middle_half / USUAL_SPAN)
            weights += weight

            same_age = np.minimum(np.floor(times[0]) + self._ages, self._now)
            until = np.minimum(same_age + QUARTER, self._now)
            if_steady = _recent(times, same_age, MONTH) / _remembered_days(self._ages, MONTH) * (until - same_age)
            weight = weight / (1 + if_steady / 20)  # no one large release may speak for all
            came += weight * (times.searchsorted(until) - times.searchsorted(same_age))
            steady += weight * if_steady
        return Earlier(spans / (weights + 0.5), np.log((came / USUAL_FOLLOW_UP + 5) / (steady + 5)))
