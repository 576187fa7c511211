"""The reliability and the cost that follow from releasing at a given time, for many curves at once."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from srgm_lib.curves import Curve, mean_values
from srgm_lib.data import Floats
from srgm_lib.release.policy import ReleasePolicy

COUNTLESS = 1e100


class Prospect(ABC):
    """Times and results have one row for each curve."""

    def __init__(self, policy: ReleasePolicy, end: float, rows: int) -> None:
        self.policy, self.end, self.rows = policy, end, rows

    @abstractmethod
    def found(self, t: Floats) -> Floats:
        """m(t)."""

    @abstractmethod
    def mission_failures(self, t: Floats) -> Floats:
        """-ln R(x | t)."""

    @abstractmethod
    def intensity(self, t: Floats) -> Floats:
        """The failure rate in use, just after a release at t."""

    def misses_target(self, t: Floats) -> NDArray[np.bool_]:
        missed = np.zeros(t.shape, bool)
        if (reliability := self.policy.target_reliability) is not None:
            missed |= self.mission_failures(t) > -math.log(reliability)
        if (highest := self.policy.highest_intensity) is not None:
            missed |= self.intensity(t) > highest
        return missed

    @abstractmethod
    def cost(self, t: Floats) -> Floats:
        """C(t) = c₁ m(t) + c₂ [the failures from t to the end of the life cycle] + c₃ t."""

    def varying_cost(self, t: Floats) -> Floats:
        """C(t) less any constant, which can be so large that it would drown the rest."""
        return self.cost(t)


class OnTrust(Prospect):
    """By models' curves, each taken as the truth."""

    def __init__(self, curves: Sequence[Curve], policy: ReleasePolicy, end: float) -> None:
        super().__init__(policy, end, len(curves))
        self._curves = curves
        restarts = [policy.effort_after_release == "restarts" and each.has_effort for each in curves]
        # Whether the failures after release are simply the rest of the curve.
        self._runs_on = ~np.array(restarts)[:, None] & (policy.field_detection_rate is None)
        self._all_run_on = bool(self._runs_on.all())

    def found(self, t: Floats) -> Floats:
        """m(t), kept finite and rising where an exponential curve overflows."""
        return np.asarray(np.fmin(mean_values(self._curves, t), COUNTLESS * (1 + t / self.end)))

    def mission_failures(self, t: Floats) -> Floats:
        assert self.policy.mission_time is not None
        both = self.found(np.hstack([t, t + self.policy.mission_time]))
        found, later = both[:, : t.shape[1]], both[:, t.shape[1] :]
        if self._all_run_on:
            return later - found
        afresh = self._afresh(found, np.full((self.rows, 1), self.policy.mission_time))
        return np.where(self._runs_on, later - found, afresh)

    def intensity(self, t: Floats) -> Floats:
        running = np.array([curve.intensity(times) for curve, times in zip(self._curves, t, strict=True)])
        if self._all_run_on:
            return running
        at_start = np.array([curve.intensity([0]) for curve in self._curves]) / self._faults
        afresh = np.maximum(self._faults - self.found(t), 0) * (self.policy.field_detection_rate or at_start)
        return np.where(self._runs_on, running, afresh)

    def cost(self, t: Floats) -> Floats:
        assert self.policy.costs is not None
        constant: Floats = self._runs_on * self.policy.costs[1] * self.found(np.full((self.rows, 1), self.end))
        return self.varying_cost(t) + constant

    def varying_cost(self, t: Floats) -> Floats:
        assert self.policy.costs is not None
        (in_test, in_field, per_unit), found = self.policy.costs, self.found(t)
        varying = (in_test - in_field) * found + per_unit * t
        if self._all_run_on:
            return varying
        return np.where(self._runs_on, varying, varying + in_field * (found + self._afresh(found, self.end - t)))

    def _afresh(self, found: Floats, use: Floats) -> Floats:
        """The failures in a length of use, when the faults that remain at release start a process of their own."""
        rate = self.policy.field_detection_rate
        share = self.found(use) / self._faults if rate is None else -np.expm1(-rate * np.maximum(use, 0))
        return np.maximum(self._faults - found, 0) * share

    @cached_property
    def _faults(self) -> Floats:
        return np.array([[each.total_faults if each.finite else 1] for each in self._curves])
