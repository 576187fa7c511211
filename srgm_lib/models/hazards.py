"""The baseline hazards of the discrete Cox model: the chance h that period i finds a fault, with no test activity.

Each has one parameter, b. The search moves ln(−ln(1 − h₁)) in its place, which may be any number.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numpy import exp, expm1, log, log1p, sqrt


@dataclass(frozen=True)
class Hazard:
    formula: str
    b: Callable[[Any], Any]  # from the level, ln(−ln(1 − h₁))
    log_risk: Callable[[Any, Any], Any]  # ln(−ln(1 − hᵢ)), from i and the level


def _negative_binomial_b(level: Any) -> Any:
    return sqrt(-expm1(-exp(level)))


def _negative_binomial_risk(i: Any, level: Any) -> Any:
    b = _negative_binomial_b(level)
    return log(-log1p(-i * b * b / (1 + b * (i - 1))))


HAZARDS = {
    "geometric": Hazard("b", lambda level: -expm1(-exp(level)), lambda i, level: level + 0 * i),
    "negative_binomial": Hazard("i b² / (1 + b (i − 1))", _negative_binomial_b, _negative_binomial_risk),
    "discrete_weibull": Hazard(
        "1 − b^(2i − 1)", lambda level: exp(-exp(level)), lambda i, level: level + log(2 * i - 1)
    ),
}
