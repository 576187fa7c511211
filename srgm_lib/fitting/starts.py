"""Where to start looking for a likelihood's peak.

Each model's grid is tried on the data in fixed bins. What a grid point expects in each bin does not depend on the
data, so it is worked out once, and trying the whole grid is then one product of a matrix with a vector.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import FailureData, FailureTimes, Floats
from srgm_lib.fitting.newton import Vector
from srgm_lib.models.declaration import Model

_Scores = NDArray[np.float32]  # enough to choose a start by, and half as much to read

# As shares of the time observed: geometric at first, and then even.
_BIN_ENDS = np.concatenate([np.geomspace(1e-6, 0.1, 22), np.linspace(0.1, 1, 25)[1:]])


@cache
def grid(model: Model) -> Floats:
    """Every combination of the axes' trial values, with shape (coordinates, count)."""
    return np.array(np.meshgrid(*(axis.grid for axis in model.axes), indexing="ij")).reshape(len(model.axes), -1)


class Bins:
    """The failures in fixed bins. Those up to bin `first`, which covers the first period, count as one bin."""

    def __init__(self, data: FailureData) -> None:
        ends = _BIN_ENDS * data.end
        so_far: NDArray[Any]
        if isinstance(data, FailureTimes):
            self.first, so_far = 0, data.times.searchsorted(ends, "right")
        else:
            self.first = int(ends.searchsorted(data.period_ends.item(0) * 0.999))
            so_far = np.interp(ends, *data.cumulative())
        self._counts = _differences(self.first).dot(so_far).astype(np.float32)
        self._scores: dict[Model, _Scores] = {}

    def scores(self, model: Model) -> _Scores:
        """The log-likelihood of the bins at each point of the model's grid, less a constant that all models share."""
        if model not in self._scores:
            self._scores[model] = self._counts.dot(_log_shares(model, self.first))
        return self._scores[model]

    def best(self, model: Model) -> float:
        scores = self.scores(model)
        return scores.item(scores.argmax())  # several times quicker than max() on a short array


@cache
def _differences(first: int) -> Floats:
    """The matrix that turns the failures up to each bin's end into those of bin `first` and each later bin."""
    steps = np.eye(len(_BIN_ENDS))[first:]
    steps[1:] -= steps[:-1].copy()
    return steps


def binned_starts(model: Model, bins: Bins) -> list[Vector]:
    """The grid's best point or, for a model with several peaks, the best few along its first axis."""
    scores = bins.scores(model)
    if not model.several_peaks:
        return [_best_start(model, scores)]
    rows = scores.reshape(len(model.axes[0].grid), -1)
    ridge = np.concatenate(([-np.inf], rows.max(axis=1), [-np.inf]))
    peaks = np.flatnonzero((ridge[1:-1] > ridge[:-2]) & (ridge[1:-1] >= ridge[2:]))
    best = peaks[np.argsort(-ridge[peaks + 1])[:3]]
    if bins.first and ridge[-2] > ridge.max() - 2:  # the bins blur a burst in the first period
        best = np.append(best, len(rows) - 1)
    points = grid(model)[:, best * rows.shape[1] + rows[best].argmax(axis=1)]
    if bins.first:  # a rate that is spent within the first period leaves the likelihood flat, with no way to climb
        fastest = 1 - math.log(_BIN_ENDS[bins.first])
        beyond = points[0] > fastest
        points[0, beyond] = fastest
        points = points[:, ~beyond | (beyond.cumsum() == 1)]
    starts: list[Vector] = points.T.tolist()
    return starts


def _best_start(model: Model, scores: _Scores) -> Vector:
    """The grid's best point. Where only one coordinate is free to move, a parabola places it between grid points."""
    best = int(scores.argmax())
    point, free = [], []
    for index, (trials, stride) in enumerate(_layout(model)):
        place = best // stride % len(trials)
        point.append(trials[place])
        if 0 < place < len(trials) - 1:
            free.append((index, stride, trials[place - 1 : place + 2]))
    if len(free) == 1:
        [(index, stride, (left, middle, right))] = free
        before, top, after = scores[best - stride : best + stride + 1 : stride].tolist()
        rise, fall = (top - before) / (middle - left), (top - after) / (right - middle)
        point[index] = (left + middle) / 2 + (right - left) / 2 * rise / (rise + fall)
    return point


@cache
def _layout(model: Model) -> list[tuple[Vector, int]]:
    """Each axis's trial values, and how far apart its neighbours lie in the grid."""
    sizes = [len(axis.grid) for axis in model.axes]
    return [(axis.grid.tolist(), math.prod(sizes[index + 1 :])) for index, axis in enumerate(model.axes)]


def edge_starts(model: Model, bins: Bins) -> list[Vector]:
    """The grid's best point on each of its sides that is a bound of the search."""
    scores, points = bins.scores(model), grid(model)
    sides = (points[index] == bound for index, axis in enumerate(model.axes) for bound in (axis.low, axis.high))
    return [points[:, np.where(side, scores, -np.inf).argmax()].tolist() for side in sides if side.any()]


@lru_cache(maxsize=256)  # a quarter of a megabyte each
def _log_shares(model: Model, first: int) -> _Scores:
    """ln of each grid point's share of the failures up to the end of bin `first`, and then in each later bin."""
    within, until = _all_log_shares(model)
    return np.vstack([until[first], within[first + 1 :]])


@cache
def _all_log_shares(model: Model) -> _Scores:
    """In each bin, and then up to each bin's end."""
    values = model.place(1.0, *grid(model)[:, :, None]) if model.axes else ()
    cumulative = np.atleast_2d(model.shape(_BIN_ENDS, *values))
    masses, widths = np.diff(cumulative, prepend=0.0), np.diff(_BIN_ENDS, prepend=0.0)
    rough = model.log_slope(_BIN_ENDS - widths / 2, *values) + np.log(widths)
    log_masses = np.where(masses > 1e-12 * cumulative, np.log(masses), rough)
    logs = np.array([log_masses, np.maximum(np.log(cumulative), log_masses)]) - np.log(cumulative[:, -1:])
    return np.fmax(np.where(np.isfinite(logs), logs, -np.inf), -1e20).transpose(0, 2, 1).astype(np.float32, order="C")
