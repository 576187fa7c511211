"""The two shapes of failure data."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

MOST_FAILURES = 2**53  # beyond this a float cannot hold a count exactly
_START = np.zeros(1)


class DataError(ValueError):
    """Failure data that no analysis could use."""


class _Fixed:
    """Fits keep what they work out from the data, so no attribute may be set twice."""

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def __setattr__(self, name: str, value: object) -> None:
        if name in self.__dict__:
            raise AttributeError(f"{name} cannot be changed. Make a new {type(self).__name__}.")
        self.__dict__[name] = value


class FailureTimes(_Fixed):
    """The time of each failure, observed from 0 until `end` (default: the last failure)."""

    def __init__(self, times: ArrayLike, end: float | None = None) -> None:
        self.times = checked_column("times", times)
        self.failures = len(self.times)
        _refuse(
            self.times[1:] < self.times[:-1],
            "times",
            self.times[1:],
            "is before the one above it. Sort the times or, if they are gaps between failures, add them up",
            first=2,
        )
        last = float(self.times[-1]) if self.failures else 0.0
        try:
            self.end = last if end is None else float(end)
        except (TypeError, ValueError):
            raise DataError(f"The end of observation must be a number, not {end!r}.") from None
        if not 0 <= self.end < np.inf:
            raise DataError(f"The end of observation must be finite and not negative, but is {self.end:g}.")
        if self.end < last:
            raise DataError(f"Observation ends at {self.end:g}, before the last failure at {last:g}. Give a later end.")

    def cumulative(self) -> tuple[Floats, Floats]:
        """Each failure's time, and the number of failures so far."""
        return self.times, np.arange(1.0, self.failures + 1)

    def since(self, start: float) -> "FailureTimes":
        """The failures after `start`, on a clock that restarts there."""
        _check_start(start, self.end)
        return FailureTimes(self.times[self.times > start] - start, self.end - start) if start else self

    def __repr__(self) -> str:
        return f"<FailureTimes: {self.failures} failures until {self.end:g}>"


class FailureCounts(_Fixed):
    """Failures in consecutive periods from 0, with the test effort spent in each where it is known."""

    def __init__(self, period_ends: ArrayLike, counts: ArrayLike, effort: ArrayLike | None = None) -> None:
        self.period_ends = checked_column("period_ends", period_ends)
        self.counts = checked_column("counts", counts)
        self.effort = None if effort is None else checked_column("effort", effort)
        periods = len(self.period_ends)
        if not periods:
            raise DataError("There are no periods. Give at least one, even if it had no failures.")
        for name, column in (("counts", self.counts), ("effort", self.effort)):
            if column is not None and len(column) != periods:
                raise DataError(f"There are {periods} period ends but {len(column)} values of {name}. Give one each.")
        self.period_starts = np.concatenate((_START, self.period_ends[:-1]))
        _refuse(
            self.period_ends <= self.period_starts,
            "period_ends",
            self.period_ends,
            "is not after its period's start. The first period starts at 0, and each other where the last one ended",
        )
        _refuse(self.counts != np.rint(self.counts), "counts", self.counts, "is not a whole number")
        self._totals = self.counts.cumsum()
        if self._totals.item(-1) > MOST_FAILURES:
            _refuse(self.counts > MOST_FAILURES, "counts", self.counts, "is too large to be a count")
        self.end, self.failures = self.period_ends.item(-1), int(self._totals.item(-1))

    def cumulative(self) -> tuple[Floats, Floats]:
        """Each period's end, and the number of failures so far."""
        return self.period_ends, self._totals.copy()

    def since(self, start: float) -> "FailureCounts":
        """The periods after `start`, which must be the end of one, on a clock that restarts there."""
        _check_start(start, self.end)
        first = int(np.abs(self.period_starts - start).argmin())
        edge = self.period_starts[first]
        if abs(edge - start) > 1e-9 * self.end:
            raise DataError(f"The start, {start:.12g}, lies inside a period. Give a period's end, such as {edge:.12g}.")
        effort = None if self.effort is None else self.effort[first:]
        return FailureCounts(self.period_ends[first:] - edge, self.counts[first:], effort)

    def __repr__(self) -> str:
        return f"<FailureCounts: {self.failures} failures in {len(self.counts)} periods until {self.end:g}>"


FailureData = FailureTimes | FailureCounts


def check_is_data(data: object) -> None:
    if not isinstance(data, FailureData):
        raise TypeError(f"data must be FailureTimes or FailureCounts, not {type(data).__name__}")


def increments(totals: Floats) -> Floats:
    """The steps of running totals along the last axis, from 0. Several times quicker than np.diff on small arrays."""
    steps = totals.copy()
    steps[..., 1:] -= totals[..., :-1]
    return steps


def _check_start(start: float, end: float) -> None:
    if not 0 <= start < end:
        raise DataError(f"The start must be 0 or more, and before the end of observation at {end:g}, but is {start:g}.")


def checked_column(name: str, values: ArrayLike) -> Floats:
    """A read-only copy."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "mMc":
            raise DataError(f"{name} must be plain numbers. For dates, give the days or hours since the start.")
        column = given.astype(np.float64)
    except DataError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"{name} must be numbers: {error}.") from None
    if column.ndim != 1:
        raise DataError(f"{name} must be one list of numbers, but has the shape {column.shape}.")
    if len(column) and not (column.item(column.argmin()) >= 0 and column.item(column.argmax()) < np.inf):  # NaN is both
        _refuse(np.isnan(column), name, column, "is missing")
        _refuse(np.isinf(column), name, column, "is infinite")
        _refuse(column < 0, name, column, "is negative")
    column.setflags(write=False)
    return column


def _refuse(wrong: NDArray[np.bool_], name: str, values: Floats, complaint: str, first: int = 1) -> None:
    if len(wrong) and wrong[index := int(wrong.argmax())]:  # on a short array, several times quicker than any()
        raise DataError(f"Value {index + first} of {name} ({values[index]:g}) {complaint}.")
