"""Curves that models tend to at their edges. They are not fitted in their own right."""

from dataclasses import replace

from numpy import exp, expm1, log

from srgm_lib.models import gaps, shapes
from srgm_lib.models.classic import CONSTANT_RATE, FAST_RATE, GOEL_OKUMOTO
from srgm_lib.models.declaration import Model, between_edges, from_edge

EXPONENTIAL_GROWTH = replace(
    GOEL_OKUMOTO,
    name="exponential_growth",
    formula="a (e^(bt) − 1)",
    shape=lambda t, b: expm1(b * t),
    log_slope=lambda t, b: log(b) + b * t,
    axes=(from_edge(6, 6.5, 80),),
    finite=False,
)
EXPONENTIAL_PLUS_CONSTANT = Model(
    "exponential_plus_constant",
    "a (1 − e^(−bt) + ct)",
    ("a", "b", "c"),
    shape=lambda t, b, c: c * t - expm1(-b * t),
    log_slope=lambda t, b, c: log(c + b * exp(-b * t)),
    axes=(FAST_RATE, between_edges(25)),
    place=shapes.place_exponential_plus_constant,
    limits={"goel_okumoto": {"c": 0}},
    finite=False,
    several_peaks=True,
)
EXPONENTIAL_CURVE = replace(
    EXPONENTIAL_GROWTH,
    name="exponential_curve",
    formula="a e^(bt)",
    shape=lambda t, b: exp(b * t),
    limits={},
    method="least_squares",
)
LINEAR_GAPS = gaps.linear_gaps()
SQUARE_LAW = replace(
    CONSTANT_RATE,
    name="square_law",
    parameters=("alpha",),
    shape=lambda t: t * t,
    log_slope=lambda t: log(2 * t),
    stands_for="power_law",
    held={"beta": 2.0},
)
