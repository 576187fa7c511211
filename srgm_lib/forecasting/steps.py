"""A series as counts in equal steps that end where observation ends, and the past moments to forecast from."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureCounts, FailureData, FailureTimes, Floats
from srgm_lib.forecasting.lineage import Lineage
from srgm_lib.forecasting.pace import Pace
from srgm_lib.forecasting.year_end import lost_days

WEEKS_IN_A_LOG = 52  # memories are in weeks; a log with no calendar counts as one year
MOST_STEPS = 312  # six years of weeks, beyond which a project is another project
MOST_ORIGINS = 130  # older trials would have little weight, and each costs time
STEPS_BEFORE_FIRST_ORIGIN = 4  # a curve through fewer says nothing
WILDEST_PAIR = 9  # times the typical squared difference of neighbouring steps: three standard deviations
LONGEST_DAILY_SERIES = 91  # days; a younger series has too few weeks for any trial

# From some origins (a slice of `Steps.origins`) and lengths of time to the failures expected: origins by lengths.
Predictor = Callable[[slice, Floats], Floats]


def usual_period(data: FailureCounts) -> float:
    return float(np.median(data.period_ends - data.period_starts))


class Steps:
    """Every array with a row for each origin uses, in that row, only the steps before that origin.

    The last origin is the end of observation, so one computation gives the forecast and all its past trials.
    """

    def __init__(
        self, data: FailureData, *, in_days: bool, new_year: float | None = None, lineage: Lineage | None = None
    ) -> None:
        self._data, self._in_days, self.lineage = data, in_days, lineage
        self.week = 7.0 if in_days else data.end / WEEKS_IN_A_LOG
        width = self.week
        if in_days and data.end <= LONGEST_DAILY_SERIES:
            width = data.end / max(1, round(data.end))  # about a day, with none of the first failures left over
        if not isinstance(data, FailureTimes):  # splitting a period would hide how much the counts vary
            period = usual_period(data)
            width = period * max(1, round(width / period))
        self.width = min(width, data.end)
        size = min(math.floor(data.end / self.width + 1e-9), MOST_STEPS)
        self.edges: Floats = np.maximum(data.end - self.width * np.arange(size, -1, -1), 0)
        self.counts: Floats = np.diff(self.failures_before(self.edges))
        self.origins = np.arange(max(min(STEPS_BEFORE_FIRST_ORIGIN, size), size - MOST_ORIGINS), size + 1)
        self.origin_times: Floats = self.edges[self.origins]
        self._ages = np.maximum(self.origins[:, None] - 1 - np.arange(size), -1)
        self._memories: dict[float, Floats] = {}
        self._lost = np.zeros_like if new_year is None else lost_days(self.failures_before, data.end, new_year)

    def failures_before(self, t: ArrayLike) -> Floats:
        data, t = self._data, np.asarray(t, dtype=float)
        if isinstance(data, FailureTimes):
            nudged = t - 1e-9 * self.width  # rounding must not decide the step of a failure on an edge
            at_end = nudged > data.end - 2e-9 * self.width
            return np.where(at_end, data.failures, np.searchsorted(data.times, nudged)).astype(float)
        return np.asarray(np.interp(t, np.append(0, data.period_ends), np.append(0, data.counts.cumsum())))

    def time_of(self, failure: int) -> float:
        """When that many failures had come, or the last one if there are fewer."""
        times, totals = self._data.cumulative()
        return float(times[totals.searchsorted(min(failure, self._data.failures))])

    def activity(self, starts: Floats, lengths: Floats | float) -> Floats:
        """The share of the normal rate to expect over each length of time: 1 except around New Year."""
        return np.asarray(1 - (self._lost(starts + lengths) - self._lost(starts)) / np.maximum(lengths, 1e-6))

    def pace(self) -> Pace:
        """The activity of the time to come, day by day for as long as its lulls matter."""
        if self._lost is np.zeros_like:
            return Pace.of()
        days = np.ones(2 * 365)
        return Pace.of(days, self.activity(self._data.end + days.cumsum() - 1, days))

    def memory(self, half_life: float) -> Floats:
        """The weight of each step (columns) at each origin (rows). It halves every `half_life` weeks."""
        if half_life not in self._memories:
            by_age = 0.5 ** (np.arange(len(self.counts)) * self.width / (half_life * self.week))
            self._memories[half_life] = np.append(by_age, 0)[self._ages]
        return self._memories[half_life]

    @cached_property
    def calm_counts(self) -> Floats:
        """The counts with the year end made up for, and bursts cut down.

        A batch of reports says little about the next quarter. The cap follows the uncut counts, so a rise that
        lasts is believed within a few steps.
        """
        counts = self.counts / self.activity(self.edges[:-1], self.width)
        kernel = 0.5 ** (np.arange(len(counts)) * self.width / (6 * self.week))
        level = np.convolve(counts, kernel)[: len(kernel) - 1] / kernel.cumsum()[:-1]
        return np.asarray(np.minimum(counts, np.append(np.inf, level + 3 * np.sqrt(level + (0.2 * level) ** 2) + 1)))

    @cached_property
    def dispersion(self) -> Floats:
        """Variance over mean at each origin, from neighbouring steps so that a trend does not count."""
        pairs = self.counts[1:] + self.counts[:-1]
        ratios = np.diff(self.counts) ** 2 / np.maximum(pairs, 1)
        weights = self.memory(52)[:, 1:] * (pairs > 0)
        usual, worth = 1.5, 3  # what a series with no record is assumed to have, and how many pairs that counts for
        total = weights.sum(axis=1) + worth
        # One import or launch must not pass for the usual size of a batch, or a clean week would look far too likely.
        typical = np.exp((weights @ np.log(ratios + 0.5) + np.log(usual) * worth) / total)
        tamed = np.minimum(ratios, WILDEST_PAIR * typical[:, None])
        return np.asarray(np.maximum(1, ((weights * tamed).sum(axis=1) + usual * worth) / total))

    @cached_property
    def busiest(self) -> Floats:
        """The highest rate before each origin: of any calendar day, or else of any period or step."""
        data = self._data
        if isinstance(data, FailureCounts):  # a short last period has not shown that its rate can be kept up
            starts = data.period_starts
            rates = data.counts / np.maximum(data.period_ends - starts, usual_period(data))
        elif self._in_days:  # each failure's place in its day
            starts = data.times
            rates = np.arange(1.0, data.failures + 1) - data.times.searchsorted(np.floor(data.times))
        else:
            starts, rates = self.edges[:-1], self.counts / self.width
        seen = starts.searchsorted(self.origin_times - 1e-9 * self.width)
        seen[-1] = len(starts)
        return np.asarray(np.maximum.accumulate(np.append(rates[rates > 0].min(), rates))[seen])
