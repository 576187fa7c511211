"""90% intervals, read off points round the edge of the parameters' 90% region."""

import math
from typing import NamedTuple

import numpy as np

from srgm_lib.curves import Curve, Draws
from srgm_lib.data import FailureData
from srgm_lib.fitting.regions import Z90, Parameters
from srgm_lib.models import CURVES

_RUNAWAY = 1e6  # a bound this many times the estimate, or this small a part of it, is no bound
_MOST_REMAINING = 100  # nor is this many times the failures seen a bound on the faults that remain


class Interval(NamedTuple):
    """An estimate and its 90% interval. An end that the data leave open is infinite, or 0 for a positive quantity."""

    estimate: float
    lower: float
    upper: float


def parameter_intervals(curve: Curve, edges: list[Parameters]) -> dict[str, Interval]:
    intervals = {}
    for name, value in curve.parameters.items():
        lower = min(value, *(float(np.fmin.reduce(edge[name], axis=None)) for edge in edges))
        upper = max(value, *(float(np.fmax.reduce(edge[name], axis=None)) for edge in edges))
        if name not in CURVES[curve.model].signed:
            lower, upper = lower if lower > value / _RUNAWAY else 0.0, upper if upper < value * _RUNAWAY else math.inf
        intervals[name] = Interval(value, lower, upper)
    return intervals


def remaining_interval(curve: Curve, edge: Parameters, data: FailureData, dispersion: float) -> Interval:
    """The faults of a finite curve that are still to be found, allowing for its error and for chance in the count."""
    totals = edge[CURVES[curve.model].parameters[0]]
    left = np.where(np.isinf(totals), np.inf, totals - Draws(curve.model, edge).mean_value([data.end]))
    expected = max(curve.total_faults - float(curve.mean_value(data.end)), 0.0)
    root = math.sqrt(expected)
    least, most = (math.sqrt(max(way.reduce(left, axis=None, initial=expected), 0)) for way in (np.fmin, np.fmax))
    chance = Z90 * math.sqrt(dispersion) / 2  # the root of a Poisson count has a standard deviation of 1/2
    lower, upper = max(root - math.hypot(root - least, chance), 0), root + math.hypot(most - root, chance)
    bounded = upper < math.sqrt(_MOST_REMAINING * data.failures)
    return Interval(expected, float(math.floor(lower**2)), float(round(upper**2)) if bounded else math.inf)
