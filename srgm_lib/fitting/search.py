"""The best curve of a model, or of the simpler model that it tends to."""

import math
from functools import partial
from operator import lt, sub
from typing import NamedTuple

import numpy as np

from srgm_lib.fitting.least_squares import Squares
from srgm_lib.fitting.likelihood import Likelihood
from srgm_lib.fitting.newton import Peak, maximise
from srgm_lib.models import CURVES
from srgm_lib.models.declaration import Model

SMALLEST_GAIN = 5e-4  # of log-likelihood over a limit, for a peak to count as interior
_NEAR_LIMIT = 0.01
_ROUGH = 0.1  # a promised gain this small is right to well within _NEAR_LIMIT
_NOWHERE = np.empty((0, 1, 1))  # the one point of a model with no coordinates


class Summit(NamedTuple):
    """Where a search ended."""

    model: Model  # the one asked for, or its limit
    peak: Peak
    stranded: bool  # on a bound that is no simpler model: the data are too concentrated for any curve
    open_end: str | None = None  # what the curve has at an axis's open end, if that is as good


class Search:
    """The searches on one objective. Models share their limits, so each result is kept."""

    def __init__(self, objective: Likelihood | Squares) -> None:
        self.objective = objective
        self._summits: dict[Model, Summit] = {}

    def best(self, model: Model) -> Summit:
        if model not in self._summits:
            self._summits[model] = self._best(model)
        return self._summits[model]

    def _best(self, model: Model) -> Summit:
        if not model.axes:
            value = float(self.objective(model, _NOWHERE))
            return Summit(model, Peak([], value if math.isfinite(value) else -math.inf, []), stranded=False)
        climb = partial(maximise, partial(self.objective, model), low=model.lows, high=model.highs)
        starts = self.objective.starts(model)
        if model.several_peaks:
            limit = self._best_limit([CURVES[name] for name in model.limits])
            peak = Peak(starts[0], -math.inf, [])
            for start in starts:
                peak = _higher(peak, climb(start, rival=max(_height(limit), peak.value)))
            return self._judged(model, peak, limit)
        # On a bound the curve is most often a limit's, whose own search is quicker at finishing the climb.
        peak = climb(starts[0], rough=_ROUGH if model.limits else 0.0)
        bounded = _bounded(model, peak)
        limit = self._best_limit(self.objective.contenders(model, None if bounded else _clearance(model, peak)))
        if limit is None:
            return self._on_its_own(model, peak, bounded)
        if bounded:
            if abs(peak.value - limit.peak.value) < _NEAR_LIMIT:
                return limit
            peak = climb(peak.point)
        if peak.value < limit.peak.value - _NEAR_LIMIT and isinstance(self.objective, Likelihood):
            # The climb went to a lesser peak, so a limit that is higher may have the true one beside it.
            for start in self.objective.edge_starts(model):
                peak = _higher(peak, climb(start, rival=limit.peak.value))
        return self._judged(model, peak, limit)

    def _judged(self, model: Model, peak: Peak, limit: Summit | None) -> Summit:
        bounded = _bounded(model, peak)
        if limit and peak.value < limit.peak.value + (_NEAR_LIMIT if bounded else SMALLEST_GAIN):
            return limit
        return self._on_its_own(model, peak, bounded)

    def _on_its_own(self, model: Model, peak: Peak, bounded: bool) -> Summit:
        open_end = self._open_end(model, peak)
        return Summit(model, peak, bounded and not open_end, open_end)

    def _best_limit(self, limits: list[Model]) -> Summit | None:
        best = None
        for other in map(self.best, limits):
            if best is None or other.peak.value > best.peak.value + SMALLEST_GAIN:
                best = other
        return best

    def _open_end(self, model: Model, peak: Peak) -> str | None:
        for index, axis in enumerate(model.axes):
            if axis.open_end:
                point = np.array(peak.point)[:, None, None]
                point[index] = axis.open_end[0]
                if self.objective(model, point)[0] > peak.value - SMALLEST_GAIN:
                    return axis.open_end[1]
        return None


def _higher(best: Peak, other: Peak) -> Peak:
    return other if other.value > best.value else best


def _clearance(model: Model, peak: Peak) -> float:
    """How far the peak's quadratic model falls by the nearest bound. 0 where that is not quick to tell."""
    match peak.curvature:
        case [[bend]]:
            bends = [bend]
        case [[xx, xy], [_, yy]] if xx > 0 and yy > 0:
            bends = [xx - xy * xy / yy, yy - xy * xy / xx]  # along each axis, with the other at its best
        case _:
            return 0.0
    rooms = map(min, map(sub, peak.point, model.lows), map(sub, model.highs, peak.point))
    return float(min([bend * room * room / 2 for bend, room in zip(bends, rooms, strict=True)]))


def _height(limit: Summit | None) -> float:
    return limit.peak.value if limit else -math.inf


def _bounded(model: Model, peak: Peak) -> bool:
    return not all(map(lt, model.lows, peak.point)) or not all(map(lt, peak.point, model.highs))
