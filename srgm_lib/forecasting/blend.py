"""The forecast: every candidate, weighted by how well it would have forecast this series' own past."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import DataError, FailureData, Floats
from srgm_lib.forecasting.candidates import CANDIDATES, naive
from srgm_lib.forecasting.count import TAILS, Band, Count, lengths_of_time
from srgm_lib.forecasting.course import Course
from srgm_lib.forecasting.pace import Pace
from srgm_lib.forecasting.steps import Steps

Kind = Literal["test", "project", "release"]

QUARTER = 13  # weeks
RECORD_HALF_LIFE = 104  # weeks
ROOT = 4  # averaging fourth roots keeps one wild candidate from carrying the blend
NEVER_RULED_OUT = 3  # failures
NOW, ALWAYS = slice(-1, None), slice(None)

# The squared relative change of the rate over a quarter. It and the other factors in the intervals are rounded from a
# maximum likelihood fit to the outcomes of public data; `benchmarks.forecasts` measures their coverage.
USUAL_DRIFT = {"test": 0.4, "project": 0.07, "release": 0.6}


@dataclass(frozen=True)
class Score:
    """One candidate, or the blend, at one horizon. The errors are None where the series is too short for a trial."""

    candidate: str
    kind: Literal["naive", "level", "growth", "blend"]
    weight: float | None
    expected: float
    trials: int
    error: float | None
    naive_error: float | None

    @property
    def error_ratio(self) -> float | None:
        return self.error / self.naive_error if self.error is not None and self.naive_error else None


class Forecast:
    """What to expect after the end of observation. Made by `forecast`."""

    def __init__(self, steps: Steps, kind: Kind) -> None:
        self._steps, self._kind = steps, kind
        self._predictors = [candidate.fit(steps) for candidate in CANDIDATES]
        self._quarter = max(1, round(QUARTER * steps.week / steps.width))
        self._tried = self._predict(ALWAYS, steps.width * np.array([1, self._quarter]))
        # The next step gives many independent trials; only the next quarter shows whether a decline is real.
        penalty = 1.1 * self._penalty(self._tried[..., 0], 1) + 0.55 * self._penalty(self._tried[..., 1], self._quarter)
        weights = np.array([[getattr(candidate, kind)] for candidate in CANDIDATES]) * np.exp(penalty.min(0) - penalty)
        self._weights: Floats = weights / weights.sum(axis=0)  # candidates by origins

    @property
    def weights(self) -> Mapping[str, float]:
        """Each candidate's share of the blend."""
        return {each.name: float(weight) for each, weight in zip(CANDIDATES, self._weights[:, -1], strict=True)}

    @property
    def growth_weight(self) -> float:
        """The growth curves' share of the blend."""
        return float(self._weights[:, -1] @ [each.kind == "growth" for each in CANDIDATES])

    @property
    def method(self) -> str:
        """What the forecast mostly rests on, in words."""
        lull = self._steps.activity(self._steps.origin_times[NOW], 4 * self._steps.week)[0] < 0.95
        return f"blend led by {CANDIDATES[self._weights[:, -1].argmax()].name}{', less the year-end lull' * bool(lull)}"

    def count(self, horizon: ArrayLike, *, after: ArrayLike = 0) -> Count:
        """The distribution of the failures in a time `horizon` that starts `after` the end of observation."""
        start = lengths_of_time("after", after)
        end = start + lengths_of_time("horizon", horizon)
        return self._course.count(self._pace.exposure(start), self._pace.exposure(end))

    def failures(self, horizon: ArrayLike, *, after: ArrayLike = 0) -> Band:
        """New failures within `horizon` of the end of observation, with a 90% predictive interval."""
        return self.count(horizon, after=after).band()

    def reliability(self, mission_time: ArrayLike, *, after: ArrayLike = 0) -> Band:
        """The chance of no failure within `mission_time`. Its interval is that chance on 90% of the plausible rates."""
        missions, starts = np.broadcast_arrays(
            lengths_of_time("mission_time", mission_time), lengths_of_time("after", after)
        )
        chance = np.exp(self.count(missions, after=starts).log_none())
        rates = self._course.plausible(TAILS)
        before, until = (rates.until(self._pace.exposure(t).reshape(1, -1)) for t in (starts, starts + missions))
        fewest, most = (self._course.batches * (until - before)).reshape(2, *missions.shape)
        # However long the silence, it does not rule out a few failures in as long a time as was observed.
        most = np.maximum(most, NEVER_RULED_OUT * missions / self._steps.edges[-1])
        return Band(chance, np.minimum(np.exp(-most), chance), np.maximum(np.exp(-fewest), chance))

    def intensity(self, ahead: ArrayLike = 0) -> Band:
        """The failures per unit of time at a time `ahead` of the end of observation, with a 90% interval."""
        times = lengths_of_time("ahead", ahead)
        distances, paces = self._pace.exposure(times).reshape(1, -1), self._pace.at(times.ravel())
        rates = np.vstack([self._course.typical.at(distances), self._course.plausible(TAILS).at(distances)])
        return Band(*(rates * paces).reshape(3, *times.shape))

    def time_to_intensity(self, target: ArrayLike) -> Band:
        """The wait until the rate stays at or below `target`, with a 90% range. Infinity stands for never."""
        targets = np.asarray(target, dtype=float)
        if not np.all(targets > 0):
            raise DataError("target must be a rate above 0.")
        both = (self._course.typical, self._course.plausible(TAILS))
        distances = np.vstack([rates.last_above(targets.ravel()) for rates in both])
        return Band(*self._pace.time(distances).reshape(3, *targets.shape))

    def wait(self, k: ArrayLike = 1) -> Band:
        """The median wait for the k-th next failure, with a 90% range. Infinity stands for never."""
        distances = self._course.distances
        numbers = _whole_numbers(k)
        counts = self._course.count(np.zeros(1), distances)
        arrived = np.maximum.accumulate(1 - counts.at_most(numbers.reshape(-1, 1) - 1), axis=1)
        found = np.array([np.interp((0.5, *TAILS), chances, distances, right=np.inf) for chances in arrived])
        return Band(*self._pace.time(found.T).reshape(3, *numbers.shape))

    def never(self, k: ArrayLike = 1) -> Floats:
        """The chance that the k-th next failure does not come in the product's life."""
        return self._course.count(np.zeros(()), self._course.distances[-1]).at_most(_whole_numbers(k) - 1)

    @cached_property
    def faults_left(self) -> Band:
        """The failures still to come in the product's life. All but `lower` are infinite if they do not run out."""
        life = self._course.distances[-1]
        whole, late = (self._course.count(np.asarray(start), life) for start in (0.0, life / 2))
        band = whole.band()
        return band if late.middle < 0.25 * whole.middle else Band(np.array(np.inf), band.lower, np.array(np.inf))

    def scores(self, horizon: float) -> tuple[Score, ...]:
        """The blend, each candidate and the naive rule, tried from past moments with only the data before each."""
        steps, ahead = self._steps, lengths_of_time("horizon", [horizon])
        each = self._predict(ALWAYS, ahead)[..., 0]
        predicted = np.vstack([self._blend(each, self._weights), each, naive(steps, horizon)])
        over = steps.origin_times + horizon <= steps.edges[-1] + 1e-9 * steps.width
        starts = steps.origin_times[over]
        misses = np.abs(predicted[:, over] - (steps.failures_before(starts + horizon) - steps.failures_before(starts)))
        errors = misses.mean(axis=1).tolist() if len(starts) else [None] * len(predicted)
        expected, naive_error = predicted[:, -1].tolist(), errors[-1]
        expected[0], weights = float(self.count(horizon).middle), self.weights
        return (
            Score("blend", "blend", None, expected[0], len(starts), errors[0], naive_error),
            *(
                Score(each.name, each.kind, weights[each.name], expected[row], len(starts), errors[row], naive_error)
                for row, each in enumerate(CANDIDATES, 1)
            ),
            Score("naive", "naive", None, expected[-1], len(starts), naive_error, naive_error),
        )

    def _predict(self, origins: slice, ahead: Floats) -> Floats:
        """Candidates by origins by lengths of time."""
        activity = self._steps.activity(self._steps.origin_times[origins, None], ahead)
        return np.array([predict(origins, ahead) * activity for predict in self._predictors])

    @staticmethod
    def _blend(predicted: Floats, weights: Floats) -> Floats:
        return np.asarray((weights * predicted ** (1 / ROOT)).sum(axis=0) ** ROOT)

    def _trials(self, length: int) -> tuple[Floats, Floats]:
        """For trials of `length` steps from the first origins: what happened, and their weights at every origin.

        A trial has weight only once it is over. Trials overlap, so each counts for 1/length.
        """
        steps = self._steps
        starts = steps.origins[steps.origins + length <= steps.origins[-1]]
        totals = np.append(0, steps.counts.cumsum())
        return totals[starts + length] - totals[starts], steps.memory(RECORD_HALF_LIFE)[:, starts + length - 1] / length

    def _penalty(self, predicted: Floats, length: int) -> Floats:
        """The logarithm of each candidate's error, times the root of the number of trials behind it."""
        happened, weights = self._trials(length)
        misses = (np.sqrt(predicted[:, : len(happened)] + 0.375) - np.sqrt(happened + 0.375)) ** 2  # Anscombe's scale
        return np.asarray(np.log(misses @ weights.T + 0.5) * np.sqrt(weights.sum(axis=1)))

    @cached_property
    def _drift(self) -> float:
        """The squared relative error of a quarter's forecast that chance does not explain."""
        happened, weights = self._trials(self._quarter)
        predicted = self._blend(self._tried[..., 1], self._weights)[: len(happened)]
        size = (predicted + happened) / 2 + 1
        chance = self._steps.dispersion[-1] / size
        clarity = weights[-1] / (1 + chance / 0.1) ** 2  # a few failures say little about drift
        unexplained = ((predicted - happened) / size) ** 2 - chance
        return 0.3 * float(max(clarity @ unexplained, 0) + USUAL_DRIFT[self._kind]) / float(clarity.sum() + 0.3)

    @cached_property
    def _pace(self) -> Pace:
        days = np.arange(3 * 365.0)
        return Pace.of(np.ones_like(days), self._steps.activity(self._steps.edges[-1] + days, 1.0))

    @cached_property
    def _course(self) -> Course:
        """The blend's rate, and its squared relative error from estimation, drift and the candidates' disagreement."""
        steps, weights = self._steps, self._weights[:, NOW]
        ahead = np.append(0, np.geomspace(steps.width / 10, 520 * steps.week, 96))
        each = np.array([predict(NOW, ahead)[0] for predict in self._predictors])
        typical = np.maximum(self._blend(each, weights), 1e-30)
        estimation = steps.dispersion[-1] / (steps.memory(8)[-1] @ steps.counts + 0.75)
        drift = (
            1.3 * self._drift * np.cbrt(ahead / (QUARTER * steps.week)) + 0.1 * np.log1p(ahead / steps.edges[-1]) ** 2
        )
        disagreement = np.minimum((weights * (each / typical - 1) ** 2).sum(axis=0), 10)
        disagreement[0] = disagreement[1]
        doubt = np.minimum(estimation + drift + 0.3 * disagreement, 2.5)
        return Course(ahead, np.maximum(np.gradient(typical, ahead), 1e-30), doubt, float(steps.dispersion[-1]))


def _whole_numbers(k: ArrayLike) -> Floats:
    numbers = np.asarray(k, dtype=float)
    if not np.all(np.isfinite(numbers) & (numbers >= 1) & (numbers == np.floor(numbers))):
        raise DataError("k must be a whole number, 1 or more.")
    return numbers


def forecast(data: FailureData, kind: Kind = "test", *, new_year: float | None = None) -> Forecast:
    """Forecast the failures after the end of observation.

    `kind` sets what is expected of a series until it has a record of its own: `test` is a test phase in any unit of
    time; `project` is a tracker's whole history, and `release` one release's, both in days.
    For data in days, `new_year` is the time of any 1 January, and allows for the lull around it.
    """
    if kind not in get_args(Kind):
        raise DataError(f"kind must be one of {', '.join(get_args(Kind))}, not {kind!r}.")
    if not data.failures or not data.end:
        raise DataError("A forecast needs at least one failure, and some time of observation.")
    if new_year is not None and (kind == "test" or not np.isfinite(new_year)):
        raise DataError("new_year must be a finite number of days, and needs kind 'project' or 'release'.")
    return Forecast(Steps(data, in_days=kind != "test", new_year=new_year), kind)
