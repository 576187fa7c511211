"""The best curve of a model, or of the simpler model that it tends to."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from srgm_lib.fitting.least_squares import Squares
from srgm_lib.fitting.likelihood import Likelihood
from srgm_lib.fitting.newton import Peak, maximise
from srgm_lib.models import CURVES
from srgm_lib.models.declaration import Model

SMALLEST_GAIN = 5e-4  # of log-likelihood over a limit, for a peak to count as interior
_NEAR_LIMIT = 0.01


@dataclass(frozen=True)
class Summit:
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
        limit = None
        for name in model.limits:
            other = self.best(CURVES[name])
            if limit is None or other.peak.value > limit.peak.value + SMALLEST_GAIN:
                limit = other
        peak = self._climb(model, limit.peak.value if limit else -math.inf)
        bounded = any(not axis.low < x < axis.high for axis, x in zip(model.axes, peak.point, strict=True))
        if limit and peak.value < limit.peak.value + (_NEAR_LIMIT if bounded else SMALLEST_GAIN):
            return limit
        open_end = self._open_end(model, peak)
        return Summit(model, peak, bounded and not open_end, open_end)

    def _climb(self, model: Model, limit: float) -> Peak:
        if not model.axes:
            value = float(self.objective(model, np.empty((0, 1, 1))))
            return Peak([], value if math.isfinite(value) else -math.inf, [])
        low, high = [axis.low for axis in model.axes], [axis.high for axis in model.axes]
        climbed = partial(self.objective, model)
        peaks: list[Peak] = []
        for start in self.objective.starts(model):
            rival = max([limit, *(peak.value for peak in peaks)]) if model.several_peaks else -math.inf
            peaks.append(maximise(climbed, start, low, high, rival))
        if not model.several_peaks and peaks[0].value < limit - _NEAR_LIMIT and isinstance(self.objective, Likelihood):
            # The climb went to a lesser peak, so a limit that is higher may have the true one beside it.
            peaks += [maximise(climbed, start, low, high, limit) for start in self.objective.edge_starts(model)]
        return max(peaks, key=lambda peak: peak.value)

    def _open_end(self, model: Model, peak: Peak) -> str | None:
        for index, axis in enumerate(model.axes):
            if axis.open_end:
                point = np.array(peak.point)[:, None, None]
                point[index] = axis.open_end[0]
                if self.objective(model, point)[0] > peak.value - SMALLEST_GAIN:
                    return axis.open_end[1]
        return None
