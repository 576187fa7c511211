"""The ways of forecasting that compete for a share of the blend."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np
from scipy.special import expit

from srgm_lib.data import Floats
from srgm_lib.forecasting.steps import Predictor, Steps
from srgm_lib.forecasting.usual_release import usual_release

Shapes = Callable[[Floats], Floats]  # mean values up to a factor and a constant, on a new last axis of parameters

UNSEEN = 0.1  # failures added to every count, so that silence never forecasts exactly none
SHORTEST_SCALE = 26  # weeks: a young series may be the start of a curve much longer than itself


def naive(steps: Steps, ahead: float) -> Floats:
    """As many as in the same length of time just past, from each origin.

    It is the yardstick and no candidate: over growing horizons it would replay the past backward.
    """
    now = steps.origin_times
    seen = steps.failures_before(now) - steps.failures_before(np.maximum(now - ahead, 0))
    return seen * np.maximum(1, ahead / now)


def recent_rates(steps: Steps, half_life: float) -> Floats:
    memory = steps.memory(half_life)
    return np.asarray((memory @ steps.calm_counts + UNSEEN) / (memory.sum(axis=1) * steps.width))


def _level(half_life: float, steps: Steps) -> Predictor:
    return partial(_kept_up, recent_rates(steps, half_life))  # no closure, here or below: advice must pickle


def _kept_up(rates: Floats, origins: slice, ahead: Floats) -> Floats:
    return rates[origins, None] * ahead


def _fading(steps: Steps) -> Predictor:
    """Goel-Okumoto from the recent level on, for a series that winds down over a few months."""
    return partial(_faded, recent_rates(steps, 3), 7 * steps.week)


def _faded(rates: Floats, lifetime: float, origins: slice, ahead: Floats) -> Floats:
    return rates[origins, None] * lifetime * -np.expm1(-ahead / lifetime)


def _growth(shapes: Shapes, half_life: float, steps: Steps) -> Predictor:
    """A family of curves fitted at every origin at once.

    With the scale profiled out, the likelihood of each shape on a grid is two matrix products. The shapes are averaged
    by their likelihood, which forecasts better than the best one alone and needs no care at the grid's edges.
    """
    scale = max(steps.edges[-1], SHORTEST_SCALE * steps.week)
    at_edges = shapes(steps.edges[:, None] / scale)
    masses = np.maximum(np.diff(at_edges, axis=0), 1e-100)
    memory, counts = steps.memory(half_life), steps.calm_counts
    failures, exposure = (memory @ counts)[:, None], memory @ masses
    support = (memory @ (counts[:, None] * np.log(masses)) - failures * np.log(exposure)) / steps.dispersion[:, None]
    shares = np.exp(support - support.max(axis=1, keepdims=True))
    factors = shares / shares.sum(axis=1, keepdims=True) * (failures + UNSEEN) / exposure
    return partial(_grown, shapes, steps, scale, at_edges, factors)


def _grown(
    shapes: Shapes, steps: Steps, scale: float, at_edges: Floats, factors: Floats, origins: slice, ahead: Floats
) -> Floats:
    later = shapes((steps.origin_times[origins, None] + ahead)[..., None] / scale)
    gains = np.maximum(later - at_edges[steps.origins[origins], None], 0)
    return np.asarray((gains @ factors[origins, :, None])[..., 0])


# Finite curves are written as minus what remains, which keeps their tails exact.
_RATES = np.geomspace(0.05, 50, 24)
_MEDIANS, _POWERS = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.03, 3, 16), [1.5, 2.5, 4]))
_PEAKS, _SLOPES = (grid.ravel() for grid in np.meshgrid(np.linspace(0.05, 1.25, 13), [3, 6, 12, 24]))


def _goel_okumoto(t: Floats) -> Floats:
    return -np.exp(-_RATES * t)


def _delayed_s(t: Floats) -> Floats:
    return -(1 + _RATES * t) * np.exp(-_RATES * t)


def _musa_okumoto(t: Floats) -> Floats:
    return np.log1p(10 * _RATES**1.5 * t)


def _log_logistic(t: Floats) -> Floats:
    return -1 / (1 + (t / _MEDIANS) ** _POWERS)


def _inflection_s(t: Floats) -> Floats:
    return -expit((_PEAKS - t) * _SLOPES)


@dataclass(frozen=True)
class Candidate:
    name: str
    kind: Literal["level", "growth"]
    fit: Callable[[Steps], Predictor]
    # Its relative weight before the series has a record, from how it did on public data of each kind. 0 leaves it out.
    test: float
    project: float
    release: float


CANDIDATES = (
    Candidate("short_level", "level", partial(_level, 2), 6, 12, 3),
    Candidate("medium_level", "level", partial(_level, 6), 6, 12, 3),
    Candidate("long_level", "level", partial(_level, 40), 7, 7, 3),
    Candidate("fading_level", "growth", _fading, 13, 6, 3),
    Candidate("usual_release", "growth", usual_release, 0, 0, 500),
    Candidate("goel_okumoto", "growth", partial(_growth, _goel_okumoto, np.inf), 9, 7, 3),
    Candidate("musa_okumoto", "growth", partial(_growth, _musa_okumoto, np.inf), 18, 10, 4),
    Candidate("delayed_s", "growth", partial(_growth, _delayed_s, np.inf), 6, 9, 3),
    Candidate("log_logistic", "growth", partial(_growth, _log_logistic, np.inf), 5, 5, 3),
    Candidate("recent_goel_okumoto", "growth", partial(_growth, _goel_okumoto, 16), 9, 10, 4),
    Candidate("recent_delayed_s", "growth", partial(_growth, _delayed_s, 16), 6, 10, 3),
    Candidate("recent_inflection_s", "growth", partial(_growth, _inflection_s, 16), 4, 2, 3),
)
