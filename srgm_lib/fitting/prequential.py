"""How well a model would have predicted each gap of a log from the failures before it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import kolmogi

from srgm_lib.data import DataError, FailureTimes, Floats
from srgm_lib.fitting.fits import FEWEST_FAILURES, Fit, fit

FIRST_FIT = 10  # failures; by default no prediction rests on fewer
MOST_PREDICTIONS = 120  # by default, since each costs a fit
LEARNING = 15  # predictions that come before the first recalibrated one
_SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Prequential:
    """One model's record of predicting the next gap. Compare models only with the same `start`."""

    model: str
    start: int
    """The failures of the first fit."""
    log_likelihood: float
    """The sum of ln density of each gap under its prediction. Higher is better; -inf if one was called impossible."""
    u: Floats
    """The predicted chance of a gap no longer than each real one, in time order. Good predictions make it uniform."""

    @property
    def y(self) -> Floats:
        """The y-plot's points. They leave the diagonal when the bias drifts."""
        sums: Floats = -np.log1p(-np.minimum(self.u, 1 - 1e-16)).cumsum()
        return sums / (float(sums[-1]) or 1.0)

    @property
    def u_distance(self) -> float:
        """The u-plot's Kolmogorov-Smirnov distance, which measures bias."""
        return _distance(self.u)

    @property
    def y_distance(self) -> float:
        """The y-plot's."""
        return _distance(self.y)

    @property
    def critical_distance(self) -> float:
        """Unbiased predictions pass this distance 1 time in 20."""
        return _critical(len(self.u))

    @property
    def mean_u(self) -> float:
        """Under 0.5, failures came sooner than predicted: the model is optimistic."""
        return float(self.u.mean())

    @cached_property
    def recalibrated_u(self) -> Floats:
        """`u` after the first 15, had each prediction been corrected by the u-plot of those before it."""
        return np.array([np.interp(self.u[j], *_polygon(self.u[:j])) for j in range(LEARNING, len(self.u))])

    @property
    def recalibrated_distance(self) -> float | None:
        """The distance of `recalibrated_u`. None with too few predictions."""
        return _distance(self.recalibrated_u) if len(self.recalibrated_u) >= LEARNING else None

    @property
    def recalibration_helps(self) -> bool:
        """Whether the predictions show a bias, and the recalibrated ones of the same gaps do not."""
        if self.recalibrated_distance is None:
            return False
        return self.recalibrated_distance <= _critical(len(self.recalibrated_u)) < _distance(self.u[LEARNING:])

    def recalibrated_wait(self, fitted: Fit, chance: float = 0.5) -> float:
        """The wait within which the next failure comes with this chance: by a fit of the whole log, less its bias."""
        if fitted.model != self.model:
            raise ValueError(f"This is the record of {self.model}, so it cannot correct {fitted.model}")
        if not 0 < chance < 1:
            raise ValueError(f"chance must lie between 0 and 1, but is {chance:g}")
        raw, corrected = _polygon(self.u)
        return fitted.wait_with_chance(float(np.interp(chance, corrected, raw)))


def default_start(failures: int) -> int:
    """After the first quarter of the log."""
    return max(FIRST_FIT, failures // 4 + 1, failures - MOST_PREDICTIONS)


def prequential(model: str, data: FailureTimes, start: int | None = None, *, beta: float | None = None) -> Prequential:
    """Fit the first `start` failures and predict the next gap, then add that failure, and so on to the last.

    Raises DataError if one of those fits has no curve. `beta` is as for `fit`.
    """
    if not isinstance(data, FailureTimes):
        raise TypeError(f"Predicting gaps needs FailureTimes, not {type(data).__name__}")
    start = default_start(data.failures) if start is None else start
    if not (start == int(start) and FEWEST_FAILURES <= start < data.failures):
        raise DataError(
            f"start must be a whole number from {FEWEST_FAILURES}, and under the log's {data.failures} failures, "
            f"but is {start}."
        )
    total, chances = 0.0, []
    for seen in range(int(start), data.failures):
        so_far = fit(model, FailureTimes(data.times[:seen]), beta=beta)
        if so_far.curve is None:
            raise DataError(f"{model} cannot be fitted to the first {seen} failures: {so_far.reason}.")
        hazard, exposure = so_far.next_failure(data.times[seen] - data.times[seen - 1])
        total += math.log(hazard) - float(exposure) if 0 < hazard < math.inf else -math.inf
        chances.append(-math.expm1(-exposure))
    return Prequential(model, int(start), total, np.array(chances))


def _distance(points: Floats) -> float:
    """From the uniform law."""
    ahead = np.sort(points) - np.arange(len(points)) / len(points)
    return float(max(ahead.max(), 1 / len(points) - ahead.min()))


def _critical(points: int) -> float:
    return float(kolmogi(_SIGNIFICANCE)) / (math.sqrt(points) + 0.12 + 0.11 / math.sqrt(points))  # Stephens's formula


def _polygon(u: Floats) -> tuple[Floats, Floats]:
    """The corners of the u-plot, from (0, 0) to (1, 1)."""
    return np.concatenate(([0.0], np.sort(u), [1.0])), np.linspace(0, 1, len(u) + 2)
