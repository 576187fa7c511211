"""Every candidate, weighted by how well it would have forecast this series' own past."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.candidates import CANDIDATES, naive, recent_rates
from srgm_lib.forecasting.steps import Steps

Kind = Literal["test", "project", "release"]

QUARTER = 13  # weeks: the horizon that leads plan by, and the shortest over which a decline shows
RECORD_HALF_LIFE = 104  # weeks: eight quarters, or too few trials would be left to tell candidates apart
ROOT = 4  # averaging fourth roots keeps one wild candidate from carrying the blend
# How sharply the record sets the weights. The next step gives many independent trials, but only the next quarter shows
# whether a decline is real. On public trackers the error is flat for a third either way.
TRUST_IN_A_STEP, TRUST_IN_A_QUARTER = 1.1, 0.55
ANSCOMBE = 0.375  # with this added, the root of a count has the same scatter at any size
LEAST_MISS = 0.5  # added to a record's squared misses: two trials' worth of chance, so that luck earns no monopoly
FORGIVEN = 2  # the factor by which any blend falls short now and then
OPENING_DAYS = 20  # a tracker opens with the bugs that were already known; by this age, two thirds of its rate lasts
NOW, ALWAYS = slice(-1, None), slice(None)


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


def blended(predicted: Floats, weights: Floats) -> Floats:
    """Candidates are on the first axis."""
    return np.asarray((weights * predicted ** (1 / ROOT)).sum(axis=0) ** ROOT)


class Blend:
    """The candidates that suit a kind of series, with their weights at every origin."""

    def __init__(self, steps: Steps, kind: Kind) -> None:
        self.steps, self.kind = steps, kind
        self.candidates = [each for each in CANDIDATES if getattr(each, kind)]
        self._predictors = [each.fit(steps) for each in self.candidates]
        self.quarter = max(1, round(QUARTER * steps.week / steps.width))  # in steps
        self._tried_for = steps.width * np.array([1, self.quarter])
        self._tried = self._from_each_origin(self._tried_for)
        self.penalty = TRUST_IN_A_STEP * self._penalty(self._tried[..., 0], 1)
        self.penalty += TRUST_IN_A_QUARTER * self._penalty(self._tried[..., 1], self.quarter)
        priors = np.array([[getattr(each, kind)] for each in self.candidates])
        weights = priors * np.exp(self.penalty.min(axis=0) - self.penalty)
        self.weights: Floats = weights / weights.sum(axis=0)  # candidates by origins

    def predict(self, origins: slice, ahead: Floats) -> Floats:
        """Candidates by origins by lengths of exposure. None passes the busiest day so far, kept up."""
        lasting = self._after_opening(origins, ahead) if self.kind == "project" else ahead
        most = self.steps.busiest[origins, None] * lasting
        return np.asarray(np.minimum([predict(origins, lasting) for predict in self._predictors], most))

    def scores(self, horizon: float, expected: float) -> tuple[Score, ...]:
        """`expected` is the blend's own figure for the horizon."""
        steps, known = self.steps, self._tried_for == horizon
        each = (self._tried[..., known] if known.any() else self._from_each_origin(np.array([horizon])))[..., 0]
        predicted = np.vstack([blended(each, self.weights), each, naive(steps, horizon)])
        over = steps.origin_times + horizon <= steps.edges[-1] + 1e-9 * steps.width
        starts = steps.origin_times[over]
        misses = np.abs(predicted[:, over] - (steps.failures_before(starts + horizon) - steps.failures_before(starts)))
        errors = misses.mean(axis=1).tolist() if len(starts) else [None] * len(predicted)
        now, weights, trials, naive_error = (
            predicted[:, -1].tolist(),
            self.weights[:, -1].tolist(),
            len(starts),
            errors[-1],
        )
        return (
            Score("blend", "blend", None, expected, trials, errors[0], naive_error),
            *(
                Score(each.name, each.kind, weights[row - 1], now[row], trials, errors[row], naive_error)
                for row, each in enumerate(self.candidates, 1)
            ),
            Score("naive", "naive", None, now[-1], trials, naive_error, naive_error),
        )

    @cached_property
    def quarters(self) -> tuple[Floats, Floats, Floats]:
        """The blend's past forecasts of a quarter, what then happened, and each trial's weight now."""
        happened, weights = self._trials(self.quarter)
        return blended(self._tried[..., 1], self.weights)[: len(happened)], happened, weights[-1]

    def unexplained_rate(self) -> float:
        """The rate of the latest failures that the blend has clearly failed to foresee. Nearly always 0.

        A curve can have the best record by far, from a steep early fall, and still run out while failures go on.
        """
        steps, firsts = self.steps, self.steps.origins[:-1]
        said = blended(self._tried[..., 0], self.weights)[:-1][::-1].cumsum()  # in the last 1, 2, 3... steps
        seen = steps.calm_counts[firsts][::-1].cumsum()
        at_least = np.maximum(np.sqrt(seen) - np.sqrt(steps.dispersion[-1]), 0) ** 2  # two standard deviations less
        beyond = (at_least - FORGIVEN * said) / (steps.width * np.arange(1, len(seen) + 1))
        # The clearer the shortfall, the nearer to the recent level, which also knows if they have stopped again.
        return min(2 * float(beyond.max(initial=0)), float(recent_rates(steps, 3)[-1]))

    def _from_each_origin(self, ahead: Floats) -> Floats:
        return self.predict(ALWAYS, ahead * self.steps.activity(self.steps.origin_times[:, None], ahead))

    def _after_opening(self, origins: slice, ahead: Floats) -> Floats:
        """The time ahead, less the part of a young project's rate that dies away in about as long again as its age."""
        age = self.steps.origin_times[origins, None]
        passing = np.exp(-age / OPENING_DAYS)
        return np.asarray((1 - passing) * ahead - passing * age * np.expm1(-ahead / age))

    def _trials(self, length: int) -> tuple[Floats, Floats]:
        """For trials of `length` steps from the first origins: what happened, and their weights at every origin.

        A trial has weight only once it is over. Trials overlap, so each counts for 1/length.
        """
        steps = self.steps
        starts = steps.origins[steps.origins + length <= steps.origins[-1]]
        totals = np.append(0, steps.counts.cumsum())
        return totals[starts + length] - totals[starts], steps.memory(RECORD_HALF_LIFE)[:, starts + length - 1] / length

    def _penalty(self, predicted: Floats, length: int) -> Floats:
        """The logarithm of each candidate's error, times the root of the number of trials behind it."""
        happened, weights = self._trials(length)
        misses = (np.sqrt(predicted[:, : len(happened)] + ANSCOMBE) - np.sqrt(happened + ANSCOMBE)) ** 2
        return np.asarray(np.log(misses @ weights.T + LEAST_MISS) * np.sqrt(weights.sum(axis=1)))
