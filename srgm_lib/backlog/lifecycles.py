"""When each report was filed and closed, as it was known at the end of observation."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_lib.data import DataError, Floats

Flags = NDArray[np.bool_]
Counts = NDArray[np.intp]

OLD = 56  # days; most fixes come sooner, and a clean-up takes what is older
MONTH, MONTHS_IN_A_YEAR = 28, 13
ALWAYS_USUAL = 3  # old reports closed in one day
FEWEST_IN_A_MASS_CLOSING = 10
MASS_CLOSING_FACTOR = 3  # times a usual busy day


@dataclass(frozen=True)
class Flow:
    """What came and went in each period."""

    reported: Counts
    fixed: Counts
    dismissed: Counts
    mass_closed: Counts


@dataclass(frozen=True)
class Lifecycles:
    """Made by `Lifecycles.seen`. A report that was dismissed, as a duplicate say, was an open failure until then."""

    filed: Floats
    closed: Floats  # infinite while it is open
    end: float
    dismissed: Flags
    mass_closed: Flags
    usual_share: Floats  # how far its closing counts towards the team's usual pace, from 0 to 1

    @classmethod
    def seen(cls, filed: ArrayLike, closed: ArrayLike, end: float, dismissed: ArrayLike = False) -> Self:
        """`closed` is NaN or infinite for an open report. One that was closed after `end` is open too."""
        filed, closed = np.asarray(filed, dtype=float), np.asarray(closed, dtype=float)
        if filed.ndim != 1 or filed.shape != closed.shape:
            raise DataError("filed and closed must be two lists of the same length.")
        if not np.isfinite(end) or not np.all(np.isfinite(filed) & (filed <= end)):
            raise DataError(f"Every report must be filed at a finite time, no later than the end at {end:g}.")
        closed = np.maximum(closed, filed)  # a date with no time of day is midnight, which may be before the filing
        closed = np.where(closed <= end, closed, np.inf)
        mass_closed, usual_share = _clean_ups(filed, closed, end)
        return cls(filed, closed, end, np.asarray(dismissed, dtype=bool) & (closed <= end), mass_closed, usual_share)

    def only(self, rows: Flags | Counts) -> Self:
        """Some of the reports. What was a mass closing in the whole stays one in the part."""
        return type(self)(
            self.filed[rows],
            self.closed[rows],
            self.end,
            self.dismissed[rows],
            self.mass_closed[rows],
            self.usual_share[rows],
        )

    @property
    def is_open(self) -> Flags:
        return np.isinf(self.closed)

    @property
    def ages(self) -> Floats:
        """Of the open reports."""
        return self.end - self.filed[self.is_open]

    def open_at(self, times: ArrayLike) -> Counts:
        return self._before(self.filed, times) - self._before(self.closed, times)

    def flow(self, edges: ArrayLike) -> Flow:
        """Between each of the rising `edges` and the next."""
        one_by_one = ~self.mass_closed
        moments = (
            self.filed,
            self.closed[one_by_one & ~self.dismissed],
            self.closed[one_by_one & self.dismissed],
            self.closed[self.mass_closed],
        )
        return Flow(*(np.diff(self._before(each, edges)) for each in moments))

    def _before(self, moments: Floats, times: ArrayLike) -> Counts:
        """A moment at midnight belongs to the day that it begins, but the very last one has been seen."""
        times = np.asarray(times, dtype=float)
        return np.searchsorted(np.sort(moments), np.where(times >= self.end, np.nextafter(self.end, np.inf), times))


def _clean_ups(filed: Floats, closed: Floats, end: float) -> tuple[Flags, Floats]:
    """Which reports went in a mass closing, and how much of each day's closing of old reports was usual."""
    mass_closed, usual_share = np.zeros(len(filed), bool), np.ones(len(filed))
    old = np.flatnonzero(np.isfinite(closed) & (closed - filed >= OLD))
    if not len(old):
        return mass_closed, usual_share
    days_ago = (np.floor(end) - np.floor(closed[old])).astype(int)
    year = MONTH * MONTHS_IN_A_YEAR
    daily = np.bincount(days_ago, minlength=(days_ago.max() // year + 1) * year)
    # What a team does in most months is its habit, even if it closes a whole sprint's work in one day.
    busiest = daily.reshape(-1, MONTHS_IN_A_YEAR, MONTH).max(axis=2)
    usual = np.maximum(np.median(busiest, axis=1), ALWAYS_USUAL)[days_ago // year]
    that_day = daily[days_ago]
    mass_closed[old] = that_day >= np.maximum(MASS_CLOSING_FACTOR * usual, FEWEST_IN_A_MASS_CLOSING)
    usual_share[old] = np.minimum(usual / that_day, 1)
    return mass_closed, usual_share
