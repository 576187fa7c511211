"""Models of the gaps between failures, in which each fix lowers the rate by a step. They need failure times.

They are not Poisson processes. The curve of each is the failures that it expects from time 0, with the steps smoothed.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy import exp, expm1, inf, log, log1p, sqrt

from srgm_lib.data import Floats
from srgm_lib.models.classic import GOEL_OKUMOTO
from srgm_lib.models.declaration import EDGE, Axis, GapLaw, Model, Values, from_edge

_GROWTH = from_edge(8, 30, 12)  # the last gap's mean is e^x times the first's


def _place_jelinski_moranda(n: int, mean_gap: float, scale: Any, y: Any) -> Values:
    """y runs from a constant rate at 0 to N = n at 1."""
    left = expm1(log1p(n)) / expm1(y * log1p(n)) - 1
    return n + left, scale / (mean_gap * (n + left))


def _rising_line(n: int, mean: Any, x: Any) -> Values:
    """The intercept and slope of a line in i that has this mean over the n gaps."""
    first = mean / (1 + expm1(x) / 2)
    slope = first * expm1(x) / n
    return first - slope, slope


def _failures_by(t: Floats, c0: Any, c1: Any) -> Any:
    """The failures by t, when gap i lasts c0 + c1 · i."""
    return 2 * t / (c0 + c1 + sqrt((c0 + c1) ** 2 + 2 * c1 * t))


def _log_rate_at(t: Floats, c0: Any, c1: Any) -> Any:
    return -log((c0 + c1) ** 2 + 2 * c1 * t) / 2


def _mean_gaps(alpha: Any, beta0: Any, beta1: Any) -> Values:
    """ψ / (α − 1). As α falls to 1 that grows without bound, so it is held to five times ψ / α."""
    divisor = np.maximum(alpha - 1, alpha / 5)
    return beta0 / divisor, beta1 / divisor


JELINSKI_MORANDA = replace(
    GOEL_OKUMOTO,
    name="jelinski_moranda",
    formula="N (1 − e^(−phi · t))",
    parameters=("N", "phi"),
    method="gaps",
    gaps=GapLaw(
        "gap i has the rate phi (N − i + 1)",
        hazard=lambda i, x, faults, phi: phi * (faults - i + 1),
        place=_place_jelinski_moranda,
        after=lambda n, faults, phi: (faults - n, phi),
    ),
    axes=(Axis(EDGE, 1, np.linspace(EDGE, 1, 16), (1, "no fault left")),),
    limits={"constant_rate": {"N": inf, "phi": 0}},
)
GEOMETRIC = Model(
    "geometric",
    "ln(1 − D ln(k) · t) / −ln(k)",
    ("D", "k"),
    shape=lambda t, first, k: log1p(-first * log(k) * t) / -log(k),
    log_slope=lambda t, first, k: -log(1 / first - log(k) * t),
    method="gaps",
    gaps=GapLaw(
        "gap i has the rate D k^(i − 1)",
        hazard=lambda i, x, first, k: first * exp((i - 1) * log(k)),
        place=lambda n, mean_gap, scale, y: (scale / mean_gap, exp(-expm1(y) / n)),
        after=lambda n, first, k: (first * k**n, k),
    ),
    axes=(from_edge(4, 5, 16),),
    limits={"constant_rate": {"k": 1}},
    finite=False,
    scaled=False,
    fractions=("k",),
)
LITTLEWOOD_VERRALL = Model(
    "littlewood_verrall",
    "the failures that fit into t, if gap i lasts (beta0 + beta1 · i) / (alpha − 1)",
    ("alpha", "beta0", "beta1"),
    shape=lambda t, *values: _failures_by(t, *_mean_gaps(*values)),
    log_slope=lambda t, *values: _log_rate_at(t, *_mean_gaps(*values)),
    method="gaps",
    gaps=GapLaw(
        "gap i has the density alpha ψ^alpha / (ψ + x)^(alpha + 1), with ψ = beta0 + beta1 · i",
        hazard=lambda i, x, alpha, beta0, beta1: alpha / (beta0 + beta1 * i + x),
        integral=lambda i, x, alpha, beta0, beta1: alpha * log1p(x / (beta0 + beta1 * i)),
        place=lambda n, mean_gap, scale, x, y: (scale + 0 * y, *_rising_line(n, mean_gap / expm1(y), x)),
        after=lambda n, alpha, beta0, beta1: (alpha, beta0 + beta1 * n, beta1),
    ),
    axes=(replace(_GROWTH, open_end=(EDGE, "beta1 = 0")), from_edge(3, 12, 8)),
    limits={"linear_gaps": {"alpha": inf, "beta0": inf, "beta1": inf}},
    finite=False,
    regular_at_zero=False,  # a first gap of 0 lets its likelihood rise for ever
    scaled=False,
    signed=("beta0",),
)


def linear_gaps() -> Model:
    """What Littlewood-Verrall turns into as alpha grows."""
    return Model(
        "linear_gaps",
        "the failures that fit into t, if gap i lasts c0 + c1 · i",
        ("c0", "c1"),
        shape=_failures_by,
        log_slope=_log_rate_at,
        method="gaps",
        gaps=GapLaw(
            "gap i is exponential with the mean c0 + c1 · i",
            hazard=lambda i, x, c0, c1: 1 / (c0 + c1 * i),
            place=lambda n, mean_gap, scale, x: _rising_line(n, mean_gap / scale, x),
            after=lambda n, c0, c1: (c0 + c1 * n, c1),
        ),
        axes=(_GROWTH,),
        limits={"constant_rate": {"c1": 0}},
        finite=False,
        scaled=False,
        signed=("c0",),
    )
