"""The log-likelihood of a data set under many parameter values at once.

Where m = scale · shape, the best scale is failures / shape(end), which leaves only the shape to search for.
The search runs with the time observed as its unit, so that it takes the same path whatever the data's own unit.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from srgm_lib.data import FailureCounts, FailureData, FailureTimes, Floats, increments
from srgm_lib.fitting.newton import Points, Vector
from srgm_lib.fitting.starts import Bins, binned_starts, edge_starts, grid
from srgm_lib.models import CURVES
from srgm_lib.models.declaration import GapLaw, Model, Values

_MOST_TIMES = 5000  # more failure times than this are condensed
MOST_GAPS = 5000  # that a model of the gaps takes, since they cannot be condensed
_BLUR = 0.5  # of log-likelihood: what bins may hide of one curve's lead over another
_COARSENESS = 0.002  # and, for each failure, what the spacing of a limit's grid may hide
_RESOLVED = 1e-7  # a period's share of the total so far, below which a difference of mean values has too few digits
_ZERO, _ONES = np.zeros(1), np.ones(_MOST_TIMES)
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)
_EVEN = np.linspace(0, 1, 13)[1:]
_QUANTILES = np.concatenate([[0.001, 0.004, 0.012, 0.03], np.linspace(0.06, 0.94, 14), [0.97, 0.99, 1]])


class Likelihood(ABC):
    """One data set, arranged for the search. It must not refer to the data object, which is its key in a weak cache."""

    def __init__(self, data: FailureData, constant: float, densities: int) -> None:
        """`densities` is how many of the terms are rates, which change with the unit of time."""
        self.end, self.failures = data.end, data.failures
        self._constant, self._bins = constant, Bins(data)
        self._unitless_constant = constant - densities * math.log(data.end)
        self._count, self._best_scale_gain = (
            np.array(data.failures, float),
            data.failures * (math.log(data.failures) - 1),
        )

    def __call__(self, model: Model, point: Points) -> Floats:
        """The log-likelihood at each point of the model's coordinates, with the best scale for it."""
        unit, constant = (1.0, self._constant) if model.depends_on_unit else (self.end, self._unitless_constant)
        terms, total = self._terms(model, model.place(self.end / unit, *point), unit)
        if not model.scaled:
            return terms - total + constant
        profiled: Floats = terms - self._count * np.log(total) + (self._best_scale_gain + constant)
        return profiled

    def unit(self, model: Model) -> float:
        """The unit of time in which to search."""
        return 1.0 if model.depends_on_unit else self.end

    def values_at(self, model: Model, point: Vector) -> Values:
        """The parameters at a point, with the best scale for it."""
        values = model.place(self.end, *point)
        return (self.failures / model.shape(np.float64(self.end), *values), *values) if model.scaled else values

    def starts(self, model: Model) -> list[Vector]:
        if model.scaled:
            return binned_starts(model, self._bins)
        points = grid(model).copy()
        points[0] += math.log(self.failures)
        return [points[:, np.fmax(self(model, points[:, :, None]), -np.inf).argmax()].tolist()]

    def edge_starts(self, model: Model) -> list[Vector]:
        return edge_starts(model, self._bins)

    def contenders(self, model: Model, clearance: float | None) -> list[Model]:
        """The model's limits that might match its peak. The bins rule out the others, which saves their searches.

        `clearance` is how far the likelihood falls from the peak to the nearest bound, or None if it is on one.
        """
        limits = [CURVES[name] for name in model.limits]
        if not limits or not model.scaled or model.gaps or (clearance is None and len(limits) == 1):
            return limits
        scores, margin = [self._bins.best(each) for each in limits], _BLUR + _COARSENESS * self.failures
        least = max(scores) - margin
        if clearance is not None:  # a clear peak can be matched only by a second one, which the bins would show
            least = max(least, self._bins.best(model) - (margin if clearance < _BLUR else _BLUR / 2))
        return [each for each, score in zip(limits, scores, strict=True) if score > least]

    @property
    @abstractmethod
    def coarse_ends(self) -> Floats:
        """The ends of a few dozen periods that keep nearly all that the data say about a curve."""

    @abstractmethod
    def _terms(self, model: Model, values: Values, unit: float) -> tuple[Floats, Floats]:
        """The sum of the failures' own terms, and the shape at the end."""


class _OfTimes(Likelihood):
    """Σ ln λ(t) - m(end)."""

    def __init__(self, data: FailureTimes) -> None:
        super().__init__(data, 0.0, data.failures)
        self._times = data.times
        few = data.failures <= _MOST_TIMES
        self._nodes, self._weights = (data.times, _ONES[: data.failures]) if few else _condensed(data.times)
        self._shares = self._nodes / data.end

    @cached_property
    def coarse_ends(self) -> Floats:
        ends = np.concatenate([self._times[(_QUANTILES * (self.failures - 1)).astype(int)], _EVEN * self.end])
        return np.unique(ends[ends > 0])

    def _terms(self, model: Model, values: Values, unit: float) -> tuple[Floats, Floats]:
        nodes = self._shares if unit == self.end else self._nodes
        total = model.shape(np.array(self.end / unit), *values)
        return model.log_slope(nodes, *values).dot(self._weights), total[:, 0] if values else total


class _OfCounts(Likelihood):
    """Σ (count · ln Δm - ln count!) - m(end)."""

    def __init__(self, data: FailureCounts) -> None:
        self._all_ends, self._all_counts = data.period_ends, data.counts
        busy = data.counts.nonzero()[0]
        counts = data.counts[busy]
        super().__init__(data, -float(np.add.reduce(gammaln(counts + 1))), 0)
        # Empty periods add nothing but their share of m(end), so only the edges of the others are kept.
        kept = np.zeros(len(data.counts) + 1, bool)
        kept[busy] = kept[1:][busy] = kept[-1] = True
        self._edges = np.concatenate((_ZERO, data.period_ends))[kept]
        self._shares, self._counts = self._edges / data.end, counts
        self._starts = self._edges.searchsorted(data.period_starts[busy])  # each busy period's place in the edges
        self._ends = self._starts + 1

    @cached_property
    def coarse_ends(self) -> Floats:
        quantiles = self._all_counts.cumsum().searchsorted(_QUANTILES * self.failures)
        return self._all_ends[np.union1d(quantiles, self._all_ends.searchsorted(_EVEN * self.end))]

    def _terms(self, model: Model, values: Values, unit: float) -> tuple[Floats, Floats]:
        cumulative = model.shape(self._shares if unit == self.end else self._edges, *values)
        totals = cumulative.take(self._ends, -1)
        masses = totals - cumulative.take(self._starts, -1)
        logs = np.log(masses)
        if not masses.item(masses.argmin()) > _RESOLVED * totals.item(totals.argmax()) + 1e-300:  # the quick test
            lost = masses <= _RESOLVED * totals + 1e-300
            if np.count_nonzero(lost):
                columns = np.flatnonzero(lost.reshape(-1, len(self._counts)).any(axis=0))
                exact = self._log_integrals(model, values, self._starts[columns], unit)
                logs[..., columns] = np.where(lost[..., columns], exact, logs[..., columns])
        return logs.dot(self._counts), cumulative[..., -1]

    def _log_integrals(self, model: Model, values: Values, periods: Any, unit: float) -> Any:
        """ln of the shape's rise over each period, from its slope: this works far out in a tail."""
        ends = self._edges[periods + 1, None] / unit
        halves = (ends - self._edges[periods, None] / unit) / 2
        slopes = model.log_slope((ends + halves * (_NODES - 1)).ravel(), *values)
        slopes = slopes.reshape(*slopes.shape[:-1], len(periods), len(_NODES))
        top = slopes.max(axis=-1)
        return top + np.log((np.exp(slopes - top[..., None]) * halves) @ _NODE_WEIGHTS)


class OfGaps(_OfTimes):
    """Σ ln hazard - Σ exposure, over the gaps. The quiet time after the last failure is a gap with only an exposure.

    A model of the gaps can tend to a Poisson process, so this serves those too.
    """

    def __init__(self, data: FailureTimes) -> None:
        super().__init__(data)
        self._gaps = increments(np.append(data.times, data.end))
        self._numbers = np.arange(1.0, data.failures + 2)

    def __call__(self, model: Model, point: Points) -> Floats:
        if model.gaps is None:
            return super().__call__(model, point)
        n = self.failures
        values = model.gaps.place(n, self.end / n, 1.0, *point)
        terms = np.log(model.gaps.hazard(self._numbers[:-1], self._gaps[:-1], *values)).sum(axis=-1)
        profiled: Floats = terms + n * np.log(self._best_factor(model.gaps, values)[..., 0]) - n
        return profiled

    def values_at(self, model: Model, point: Vector) -> Values:
        if model.gaps is None:
            return super().values_at(model, point)
        return tuple(each.item() for each in self.columns_at(model.gaps, np.array(point)[:, None, None], np.ones(1)))

    def columns_at(self, law: GapLaw, points: Floats, growths: Floats) -> Values:
        """The parameters at each point, with the hazard at this multiple of its best."""
        n = self.failures
        factors = self._best_factor(law, law.place(n, self.end / n, 1.0, *points))
        return law.place(n, self.end / n, factors * growths, *points)

    def starts(self, model: Model) -> list[Vector]:
        points = grid(model)
        return [points[:, np.fmax(self(model, points[:, :, None]), -np.inf).argmax()].tolist()]

    def edge_starts(self, model: Model) -> list[Vector]:
        return []

    def _best_factor(self, law: GapLaw, values: Values) -> Floats:
        exposure: Floats = law.exposure(self._numbers, self._gaps, *values).sum(axis=-1, keepdims=True)
        return self.failures / exposure


def likelihood(data: FailureData) -> Likelihood:
    return _OfTimes(data) if isinstance(data, FailureTimes) else _OfCounts(data)


def _condensed(times: Floats) -> tuple[Floats, Floats]:
    """Times and weights that give the same sum of any smooth function, to about nine digits.

    Each narrow run of times becomes two, with the run's count, mean and variance.
    """
    earliest = times[times.searchsorted(0, side="right")] if times[-1] else 1.0
    marks = np.concatenate([np.linspace(0, times[-1], 500), np.geomspace(earliest, times[-1] or 1.0, 1000)])
    cuts = np.union1d(times.searchsorted(marks), np.arange(0, len(times), len(times) // 500))
    cuts = cuts[cuts < len(times)]
    counts = np.diff(cuts, append=len(times))
    means = np.add.reduceat(times, cuts) / counts
    spreads = np.sqrt(np.add.reduceat((times - means.repeat(counts)) ** 2, cuts) / counts)
    return np.concatenate([means - spreads, means + spreads]), np.tile(counts / 2, 2)
