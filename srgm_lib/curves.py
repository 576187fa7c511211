"""A model with its parameters: one curve, or many at once."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import Floats
from srgm_lib.models import CURVES, model_named
from srgm_lib.models.declaration import Model, Values

_EARLIEST, _LATEST = 1e-300, 1e150  # stand-ins for 0 and infinity, at which the formulas are still defined


@dataclass(frozen=True)
class _Formulas:
    model: str
    parameters: Mapping[str, Any]

    def mean_value(self, t: ArrayLike) -> Floats:
        """m(t): the failures expected by time t."""
        return _value(CURVES[self.model], self._values, t)

    def intensity(self, t: ArrayLike) -> Floats:
        """λ(t): the failures expected per unit of time at t."""
        return _slope(CURVES[self.model], self._values, t)

    def effort(self, t: ArrayLike) -> Floats:
        """W(t): a test-effort model's cumulative effort. The logistic W(0) is above 0."""
        return _value(self._effort_curve(), self._values[2:], t)

    def effort_rate(self, t: ArrayLike) -> Floats:
        """W′(t): a test-effort model's effort per unit of time."""
        return _slope(self._effort_curve(), self._values[2:], t)

    @property
    def has_effort(self) -> bool:
        """Whether this is a test-effort model."""
        return CURVES[self.model].effort is not None

    @property
    def finite(self) -> bool:
        """Whether the model holds a finite number of faults."""
        return CURVES[self.model].finite

    @cached_property
    def _values(self) -> Values:
        return tuple(self.parameters[name] for name in CURVES[self.model].parameters)

    def _effort_curve(self) -> Model:
        effort = CURVES[self.model].effort
        if effort is None:
            raise ValueError(f"{self.model} is not a test-effort model")
        return effort


@dataclass(frozen=True)
class Curve(_Formulas):
    """A model with its parameters. Its functions take one time or an array of times."""

    parameters: Mapping[str, float]

    @property
    def formula(self) -> str:
        """m(t), in the parameters' names."""
        return CURVES[self.model].formula

    @property
    def total_faults(self) -> float:
        """The faults present at the start. Infinite for a model with no such number."""
        return float(self._values[0]) if self.finite else math.inf

    def mtbf(self, t: ArrayLike) -> Floats:
        """The mean time between failures at t: 1 / λ(t)."""
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self.intensity(t)

    def detection_rate(self, t: ArrayLike) -> Floats:
        """The rate at which each remaining fault is found: λ(t) / (a - m(t)). Only finite models have one."""
        if not self.finite:
            raise ValueError(f"{self.model} has no finite number of faults, and so no detection rate per fault")
        model, (_, *rest), times = CURVES[self.model], self._values, _times(t)
        with np.errstate(all="ignore"):
            if model.effort:
                return self.parameters["r"] * self.effort_rate(t)
            log_slope, left = model.log_slope(times, *rest), 1 - model.shape(times, *rest)
            # Where a - m(t) is lost in rounding, the rate has settled to the rate at which the intensity decays.
            decay = (log_slope - model.log_slope(times * (1 + 1e-6), *rest)) / (times * 1e-6)
            return np.where(left > 1e-11, np.exp(log_slope) / left, np.where(np.isnan(decay), np.inf, decay))[()]


@dataclass(frozen=True)
class Draws(_Formulas):
    """Many plausible curves of one model. Each parameter is a column of shape (count, 1).

    The functions return one row a curve, for times of shape (k,) that all curves share or (count, k) of their own.
    """

    parameters: Mapping[str, Floats]

    def __len__(self) -> int:
        return len(self._values[0])


def curve(model: str, /, **parameters: float) -> Curve:
    """The model's curve for given parameters, with no data.

    `musa_okumoto` also takes `theta` and `lambda0` in place of `a` and `b`. To redraw a stored fit, pass its
    `limit_model` if it has one and otherwise its `model`, with all its rows of `parameters`.
    """
    declared = model_named(model, CURVES)
    given = {name: float(value) for name, value in parameters.items()}
    for name, value in given.items():
        low, high = -math.inf if name in declared.signed else 0, 1 if name in declared.fractions else math.inf
        if not low < value < high:
            raise ValueError(f"{name} of {model} must lie between {low:g} and {high:g}, but is {value:g}")
    if model == "musa_okumoto" and given.keys() == {"theta", "lambda0"}:
        given = {"a": 1 / given["theta"], "b": given["lambda0"] * given["theta"]}
    if given.keys() - declared.derived.keys() != set(declared.parameters):
        raise ValueError(f"{model} takes {', '.join(declared.parameters)}, but got {', '.join(given) or 'nothing'}")
    complete = named(declared, tuple(given[name] for name in declared.parameters))
    for name in given.keys() & declared.derived.keys():
        if not math.isclose(given[name], complete[name], rel_tol=1e-6):
            raise ValueError(f"{name} of {model} is {given[name]:g}, but the others make it {complete[name]:g}")
    return Curve(model, complete)


@np.errstate(all="ignore")
def mean_values(curves: Sequence[Curve], t: Floats) -> Floats:
    """m(t) of each curve, at its own row of times."""
    values = _times(t, 0.0)
    for each, row in zip(curves, values, strict=True):
        model = CURVES[each.model]
        scale, rest = model.split(each._values)
        np.multiply(scale, model.shape(row, *rest), out=row)
    return values


def named(model: Model, values: Values) -> dict[str, Any]:
    """The parameters by name, with those that the model holds fixed or derives."""
    parameters = dict(zip(model.parameters, values, strict=True), **model.held)
    for name, formula in model.derived.items():
        parameters[name] = formula(*values)
    return parameters


def _times(t: ArrayLike, earliest: float = _EARLIEST) -> Floats:
    times: Floats = np.minimum(np.maximum(np.asarray(t, dtype=float), earliest), _LATEST)
    return times


@np.errstate(all="ignore")
def _value(model: Model, values: Values, t: ArrayLike) -> Floats:
    scale, rest = model.split(values)
    result: Floats = scale * model.shape(_times(t, 0.0), *rest)
    return result


@np.errstate(all="ignore")
def _slope(model: Model, values: Values, t: ArrayLike) -> Floats:
    scale, rest = model.split(values)
    result: Floats = np.exp(np.log(scale) + model.log_slope(_times(t), *rest))
    return result
