"""Where to start looking for a likelihood's peak.

Each model's grid is tried on the data in fixed bins. What a grid point expects in each bin does not depend on the
data, so it is worked out once, and trying the whole grid is then one product of a matrix with a vector.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from srgm_lib.data import FailureData, FailureTimes, Floats
from srgm_lib.fitting.newton import Vector
from srgm_lib.models.declaration import Model

# As shares of the time observed: geometric at first, and then even.
_BIN_ENDS = np.concatenate([np.geomspace(1e-6, 0.1, 22), np.linspace(0.1, 1, 25)[1:]])


@cache
def grid(model: Model) -> Floats:
    """Every combination of the axes' trial values, with shape (coordinates, count)."""
    return np.array(np.meshgrid(*(axis.grid for axis in model.axes), indexing="ij")).reshape(len(model.axes), -1)


@dataclass(frozen=True)
class Bins:
    """The failures up to the end of bin `first`, which covers the first period, and those in each later bin."""

    first: int
    early: float
    later: Floats


def binned(data: FailureData) -> Bins:
    ends = _BIN_ENDS * data.end
    if isinstance(data, FailureTimes):
        first, so_far = 0, data.times.searchsorted(ends, side="right").astype(float)
    else:
        first, so_far = int(ends.searchsorted(data.period_ends[0] * 0.999)), np.interp(ends, *data.cumulative())
    return Bins(first, so_far[first], so_far[first + 1 :] - so_far[first:-1])


def binned_starts(model: Model, bins: Bins) -> list[Vector]:
    """The grid's best point or, for a model with several peaks, the best few along its first axis."""
    scores = _scores(model, bins)
    if not model.several_peaks:
        return [grid(model)[:, scores.argmax()].tolist()]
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


def edge_starts(model: Model, bins: Bins) -> list[Vector]:
    """The grid's best point on each of its sides that is a bound of the search."""
    scores, points = _scores(model, bins), grid(model)
    sides = (points[index] == bound for index, axis in enumerate(model.axes) for bound in (axis.low, axis.high))
    return [points[:, np.where(side, scores, -np.inf).argmax()].tolist() for side in sides if side.any()]


def _scores(model: Model, bins: Bins) -> Floats:
    within, until = _log_shares(model)
    scores: Floats = bins.later @ within[bins.first + 1 :] + bins.early * until[bins.first]
    return scores


@cache
def _log_shares(model: Model) -> Floats:
    """ln of each grid point's share of the failures in each bin, and then up to each bin's end."""
    values = model.place(1.0, *grid(model)[:, :, None])
    cumulative = model.shape(_BIN_ENDS, *values)
    masses, widths = np.diff(cumulative, prepend=0.0), np.diff(_BIN_ENDS, prepend=0.0)
    rough = model.log_slope(_BIN_ENDS - widths / 2, *values) + np.log(widths)
    log_masses = np.where(masses > 1e-12 * cumulative, np.log(masses), rough)
    logs = np.array([log_masses, np.maximum(np.log(cumulative), log_masses)]) - np.log(cumulative[:, -1:])
    return np.where(np.isfinite(logs), logs, -1e200).transpose(0, 2, 1).copy()
