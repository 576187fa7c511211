"""Measured test effort as the clock. Time without testing is no evidence, and time ahead counts by its effort."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import DataError, FailureCounts, FailureData, Floats
from srgm_lib.forecasting.pace import Pace
from srgm_lib.forecasting.steps import usual_period

IDLE = 0.1  # of the typical effort. A period with less is a pause, and must not make the usual effort look light
MOST_EFFORT = 1e30  # far beyond any real effort, and small enough that products stay finite


@dataclass(frozen=True)
class Worked:
    """A log on the clock of its effort, scaled so that one unit is a unit of time at the usual effort."""

    data: FailureCounts
    usual: float  # effort per unit of time, over the periods that were not idle
    period: float  # the log's usual period
    calendar: FailureCounts  # the log as it was given

    def calendar_time(self, worked: float) -> float:
        assert self.calendar.effort is not None
        spent = np.append(0, self.calendar.effort.cumsum()) / self.usual
        reached = min(int(spent.searchsorted(worked * (1 - 1e-9))), len(spent) - 1)
        return float(np.append(0, self.calendar.period_ends)[reached])

    def pace(self, planned: ArrayLike | None) -> Pace:
        """`planned` is the effort of each coming period. The last goes on for good."""
        if planned is None:
            return Pace.of()
        paces = checked_plan(planned) / self.period / self.usual
        return Pace.of(np.full(len(paces) - 1, self.period), paces[:-1], paces[-1])


def checked_plan(planned: ArrayLike) -> Floats:
    try:
        efforts = np.ravel(np.asarray(planned, dtype=float))
    except (TypeError, ValueError):
        efforts = np.zeros(0)
    if not len(efforts) or not np.all((efforts >= 0) & (efforts <= MOST_EFFORT)):
        raise DataError("the planned effort must be a number for each coming period, 0 or more")
    if not efforts[-1]:
        raise DataError("the planned effort must not end in 0, because its last value goes on for good")
    return efforts


def on_effort_clock(data: FailureData) -> Worked | None:
    """None unless the data measure some effort. An idle period joins the period of work before it, failures and all."""
    if not isinstance(data, FailureCounts) or data.effort is None or not data.effort.any():
        return None
    lengths = data.period_ends - data.period_starts
    paces = data.effort / lengths
    by_pace = np.argsort(paces)
    typical = paces[by_pace][data.effort[by_pace].cumsum().searchsorted(data.effort.sum() / 2)]  # half is spent faster
    busy = paces >= IDLE * typical
    usual = float(data.effort[busy].sum() / lengths[busy].sum())
    starts = np.append(0, np.flatnonzero(busy)[1:])
    efforts, counts = np.add.reduceat(data.effort, starts), np.add.reduceat(data.counts, starts)
    return Worked(FailureCounts(efforts.cumsum() / usual, counts), usual, usual_period(data), data)
