"""The chance of no failure in a given length of use."""

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.curves import Curve, Draws
from srgm_lib.data import Floats
from srgm_lib.fitting.fits import Fit
from srgm_lib.forecasting.count import Band, lengths_of_time

DRAWS = 400


def curve_of(model: Curve | Fit) -> Curve:
    if isinstance(model, Curve):
        return model
    if model.curve is None:
        raise ValueError(f"{model.model} has no curve: {model.reason}")
    return model.curve


def _chance(curves: Curve | Draws, missions: Floats, at: Floats) -> Floats:
    with np.errstate(invalid="ignore"):  # an exponential curve can overflow at both ends
        failures = curves.mean_value(at + missions) - curves.mean_value(at)
    return np.exp(-np.maximum(np.nan_to_num(failures, nan=np.inf), 0))


def reliability(model: Curve | Fit, mission_time: ArrayLike, at: ArrayLike) -> Floats:
    """R(x | T) = exp(-[m(T + x) - m(T)]), for x = `mission_time` and T = `at`. Either may be an array."""
    return _chance(curve_of(model), lengths_of_time("mission_time", mission_time), lengths_of_time("at", at))


def reliability_band(fit: Fit, mission_time: ArrayLike, at: ArrayLike | None = None) -> Band:
    """R(x | T) with a 90% interval for the error of the fit. `at` defaults to the end of observation."""
    missions, starts = np.broadcast_arrays(
        lengths_of_time("mission_time", mission_time), lengths_of_time("at", fit.data.end if at is None else at)
    )
    estimate = _chance(curve_of(fit), missions, starts)
    drawn = _chance(fit.draws(DRAWS), missions.ravel(), starts.ravel())
    lower, upper = np.quantile(drawn, [0.05, 0.95], axis=0).reshape(2, *missions.shape)
    return Band(estimate, np.minimum(lower, estimate), np.maximum(upper, estimate))
