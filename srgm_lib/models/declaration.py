"""How a model is declared. The search, the intervals and the tables all work from the declaration."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np

from srgm_lib.data import Floats

Formula = Callable[..., Floats]  # of time and parameters, which are numbers or columns that broadcast against it
Values = tuple[Any, ...]  # parameters, as numbers or columns

STEP = 1e-4  # of the finite differences of the search
EDGE = 2 * STEP  # the nearest that the search comes to a limit, leaving room for its differences


@dataclass(frozen=True)
class Axis:
    """One coordinate of the search: its bounds, and the values to try first."""

    low: float
    high: float
    grid: Floats
    # A bound at which the curve is still an answer, though no other model: the bound, and what the curve has there.
    open_end: tuple[float, str] | None = None


def from_edge(usual: float, high: float, points: int) -> Axis:
    """A coordinate y for expm1(y): linear near 0, where the model turns into a simpler one, and then logarithmic.

    The likelihood is close to quadratic in it even there, so Newton's method reaches a limit in a step or two.
    """
    return Axis(EDGE, high, EDGE + np.sinh(np.linspace(0, np.arcsinh(usual / 2), points)) * 2)


def between_edges(points: int) -> Axis:
    """A coordinate from 0 to 1, with a simpler model at each end."""
    return Axis(EDGE, 1 - EDGE, np.linspace(EDGE, 1 - EDGE, points))


def spanning(low: float, usual: tuple[float, float], high: float, points: int) -> Axis:
    """A coordinate with no simpler model at either end."""
    return Axis(low, high, np.linspace(*usual, points))


@dataclass(frozen=True)
class GapLaw:
    """The law of the gap before failure i, in a model of the gaps."""

    description: str
    hazard: Formula  # of i, the time x since the last failure, and the parameters
    place: Callable[..., Values]  # (failures, mean gap, a factor of the hazard, coordinates) -> the parameters
    after: Callable[..., Values]  # (failures, parameters) -> the parameters of the same model, starting afresh there
    integral: Formula | None = None  # of a hazard that changes with x

    def exposure(self, i: Any, x: Any, *values: Any) -> Floats:
        """-ln of the chance that gap i outlasts x."""
        return self.integral(i, x, *values) if self.integral else self.hazard(i, x, *values) * x


@dataclass(frozen=True, eq=False)
class Model:
    """A mean value function m(t) = scale · shape(t). The first parameter is the scale, unless `scaled` is false."""

    name: str
    formula: str
    parameters: tuple[str, ...]
    shape: Formula
    log_slope: Formula  # ln of the derivative of `shape`
    axes: tuple[Axis, ...] = ()
    place: Callable[..., Values] = lambda end: ()  # (end of observation, coordinates) -> the parameters of `shape`
    # The models that it turns into at its edges, and what its parameters tend to there.
    limits: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    finite: bool = True  # `shape` rises to 1, so the scale is the number of faults
    regular_at_zero: bool = True  # the intensity at time 0 is neither 0 nor infinite
    scaled: bool = True
    depends_on_unit: bool = False  # the same data in another unit of time give another curve
    method: Literal["likelihood", "least_squares", "effort", "gaps"] = "likelihood"
    several_peaks: bool = False  # which differ in the first coordinate
    signed: tuple[str, ...] = ()  # parameters that may be negative
    fractions: tuple[str, ...] = ()  # parameters below 1
    derived: Mapping[str, Callable[..., Any]] = field(default_factory=dict)  # other customary parameters
    effort: "Model | None" = None  # the curve W(t) of a test-effort model
    gaps: GapLaw | None = None  # in a model of the gaps, which is fitted by this and not by `shape` and `place`
    stands_for: str | None = None  # the model of which this is a special case, with `held` added to its parameters
    held: Mapping[str, float] = field(default_factory=dict)

    @cached_property
    def lows(self) -> tuple[float, ...]:
        return tuple(axis.low for axis in self.axes)

    @cached_property
    def highs(self) -> tuple[float, ...]:
        return tuple(axis.high for axis in self.axes)

    def split(self, values: Values) -> tuple[Any, Values]:
        """The scale, and the parameters of `shape`."""
        return (values[0], values[1:]) if self.scaled else (1.0, values)
