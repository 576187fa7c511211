"""How well a curve describes the data."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, kolmogorov

from srgm_lib.curves import Curve
from srgm_lib.data import FailureData, FailureTimes, Floats, increments

MOST_GROUPS = 50  # so that waves lasting several periods count as scatter too


@dataclass(frozen=True)
class Goodness:
    """Measures of fit. Each is None where there are too few points to work it out."""

    mse: float | None = None
    """Squared errors of the cumulative failures, over the points less the parameters."""
    r_squared: float | None = None
    """1 - squared errors / squares about the mean. Negative when a flat line does better."""
    ks_statistic: float | None = None
    """The Kolmogorov-Smirnov distance."""
    ks_p_value: float | None = None
    """For failure times only. Too lenient, because the parameters came from the same data."""
    chi_square: float | None = None
    """Pearson's statistic, over groups that expect about equally many failures."""
    chi_square_df: int | None = None
    chi_square_p_value: float | None = None
    """Small when the failures scatter about the curve more than a Poisson process would."""

    @property
    def dispersion(self) -> float:
        """The variance of the failures about the curve, as a multiple of a Poisson process's. At least 1."""
        return max(self.chi_square / self.chi_square_df, 1.0) if self.chi_square and self.chi_square_df else 1.0


def goodness(curve: Curve, data: FailureData, parameters: int, estimated: int) -> Goodness:
    """`estimated` is how many of the parameters were fitted to the failures."""
    times, seen = data.cumulative()
    fitted, points = curve.mean_value(times), len(times)
    errors, centred = seen - fitted, seen - seen.sum() / points
    squares, variation = float(errors @ errors), float(centred @ centred)
    groups = min(max(data.failures // 5, min(data.failures // 2, 10)), MOST_GROUPS)
    if isinstance(data, FailureTimes):
        distance, p_value = _kolmogorov_smirnov(fitted)
        total = float(curve.mean_value(data.end))
        expected = np.full(groups, total / groups)
        observed = np.bincount(np.minimum(fitted * (groups / total), groups - 1).astype(int), minlength=groups) * 1.0
    else:
        distance, p_value = float(np.abs(seen / seen[-1] - fitted / fitted[-1]).max()), None
        observed, expected = _pooled(seen, fitted, groups)
    spare = len(expected) - estimated
    pearson = float((observed - expected) ** 2 @ (1 / expected))
    chi_square = pearson if spare > 0 and math.isfinite(pearson) else None
    return Goodness(
        squares / (points - parameters) if points > parameters else None,
        1 - squares / variation if variation else None,
        distance,
        p_value,
        chi_square,
        None if chi_square is None else spare,
        None if chi_square is None else float(chdtrc(spare, chi_square)),
    )


def _kolmogorov_smirnov(fitted: Floats) -> tuple[float | None, float | None]:
    """Given the last failure, the others' shares of m(t) are uniform."""
    if not fitted[-1] > 0:
        return None, None
    n = len(fitted) - 1
    ahead = fitted[:-1] / fitted[-1] - np.arange(n) / n
    distance = float(max(ahead.max(), 1 / n - ahead.min()))
    return distance, float(kolmogorov(distance * (math.sqrt(n) + 0.12 + 0.11 / math.sqrt(n))))  # Stephens's formula


def _pooled(seen: Floats, fitted: Floats, groups: int) -> tuple[Floats, Floats]:
    """Observed and expected failures in runs of periods, none of which expects very few."""
    quota = fitted[-1] / groups
    cuts = fitted.searchsorted(quota * (np.arange(1, groups) - 1e-6))
    levels = fitted[cuts]
    cuts = cuts[(increments(levels) > quota / 2) & (levels < fitted[-1] - quota / 2)]
    cuts = np.concatenate((cuts, [-1]))
    return increments(seen[cuts]), increments(fitted[cuts])
