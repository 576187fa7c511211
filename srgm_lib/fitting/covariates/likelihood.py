"""The likelihood of the discrete Cox model, and its maximum.

Period i finds each fault that is left with the chance 1 − (1 − hᵢ)^gᵢ, where gᵢ = exp(β · xᵢ). The total of faults is
solved for. A point of the search is the level at the mean activity, and then each β times its column's spread.
"""

import math

import numpy as np
from scipy.special import gammaln

from srgm_lib.data import FailureCounts, Floats
from srgm_lib.fitting.newton import Peak, Points, maximise
from srgm_lib.models.hazards import Hazard

LOWEST_LEVEL = -30.0  # so few faults are found that their supply is endless, to a dozen digits
STRONGEST = 12.0  # of ln g, for one standard deviation of a column
_LEVELS = np.linspace(-16, 1, 35)


class CoxLikelihood:
    def __init__(self, hazard: Hazard, data: FailureCounts, columns: Floats) -> None:
        """`columns` has a row for each measure of activity, and a column for each period."""
        self._hazard, self._counts, self._failures = hazard, data.counts, data.failures
        self.spreads = columns.std(axis=1)
        self._scaled = columns / self.spreads[:, None]
        self._periods = np.arange(1.0, len(data.counts) + 1)
        self._constant = data.failures * (math.log(data.failures) - 1) - float(gammaln(data.counts + 1).sum())

    def __call__(self, points: Points) -> Floats:
        log_shares, found = self.shares(np.asarray(points))
        values: Floats = log_shares @ self._counts - self._failures * np.log(found) + self._constant
        return values

    def level(self, points: Floats) -> Floats:
        """The hazard's own level, which is that with no activity."""
        level: Floats = points[0] - (self._scaled.mean(axis=1) @ points[1:, :, 0])[:, None]
        return level

    def shares(self, points: Floats) -> tuple[Floats, Floats]:
        """ln of the share of the faults that each period finds, and the share that all find."""
        risks = np.exp(self._hazard.log_risk(self._periods, self.level(points)) + points[1:, :, 0].T @ self._scaled)
        so_far = risks.cumsum(axis=1)
        return np.log(-np.expm1(-risks)) - (so_far - risks), -np.expm1(-so_far[:, -1])

    def peak(self) -> Peak:
        """There can be one peak where the faults run out and another where they do not, so both are tried."""
        size = len(self.spreads)
        trials = np.zeros((size + 1, len(_LEVELS), 1))
        trials[0, :, 0] = _LEVELS
        levels = {float(_LEVELS[np.fmax(self(trials), -np.inf).argmax()]), -math.log(len(self._periods)), -12.0}
        low, high = [LOWEST_LEVEL, *[-STRONGEST] * size], [4.0, *[STRONGEST] * size]
        return max((maximise(self, [level, *[0.0] * size], low, high) for level in levels), key=lambda each: each.value)
