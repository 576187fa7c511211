"""The limits of a count whose mean and dispersion are known."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri

from srgm_lib.charts.chart import Flags, Integers
from srgm_lib.data import Floats

CERTAIN_TAIL = 0.0002  # a count this unlikely is a surge, however small the ratio
SURGE_RATIO = 2.2  # and so is a less unlikely one that is this many times the expected


@dataclass(frozen=True)
class LeastExcess:
    """How far above the expected a count must be: the greatest of these."""

    failures: float
    deviations: float  # those of a Poisson count, which no project is steadier than
    tail: float  # the chance of a higher count, for the project's own dispersion

    def over(self, mean: Floats, sensitivity: float) -> Floats:
        return np.maximum(self.failures, self.deviations * np.sqrt(mean)) * margin(sensitivity)


def margin(sensitivity: float) -> float:
    """The factor on each distance from the expected to a limit."""
    return float(sensitivity**-0.25)


def upper_limits(mean: Floats, dispersion: Floats, excess: LeastExcess, sensitivity: float) -> Floats:
    least = np.ceil(mean + excess.over(mean, sensitivity)) - 1
    limits = quantiles(1 - excess.tail * sensitivity, mean, dispersion, least)
    steep = np.ceil((1 + (SURGE_RATIO - 1) * margin(sensitivity)) * mean) - 1
    mild = limits < steep
    certain = quantiles(1 - CERTAIN_TAIL * sensitivity, mean[mild], dispersion[mild], limits[mild])
    limits[mild] = np.minimum(certain, steep[mild])
    return limits


def lower_limits(mean: Floats, dispersion: Floats, tail: float) -> Floats:
    limits, above_zero = np.zeros(len(mean)), dispersion ** (-mean / (dispersion - 1)) < tail
    limits[above_zero] = quantiles(tail, mean[above_zero], dispersion[above_zero], limits[above_zero])
    return limits


def chances(count: Floats, mean: Floats, dispersion: Floats) -> Floats:
    """Of at least `count` failures, which is 1 or more."""
    return np.asarray(betainc(count, mean / (dispersion - 1), 1 - 1 / dispersion), float)


def quantiles(chance: float, mean: Floats, dispersion: Floats, least: Floats) -> Floats:
    """Negative binomial quantiles, but at least `least`. Steps from a close guess, as a tail is costly to compute."""

    def reaches(at: Integers, count: Floats) -> Flags:
        return betainc(mean[at] / (dispersion[at] - 1), count + 1, 1 / dispersion[at]) >= chance

    # The guess is Wilson and Hilferty's, for a gamma law with the same mean, variance and skew.
    deviation = np.sqrt(mean * dispersion)
    skew = (2 * dispersion - 1) / deviation
    cube = np.maximum(1 + ndtri(chance) * skew / 6 - skew**2 / 36, 0) ** 3
    found: Floats = np.maximum(np.round(mean + deviation * 2 / skew * (cube - 1)), least)
    at = np.flatnonzero(found > least)
    while len(at := at[reaches(at, found[at] - 1)]):
        found[at] -= 1
        at = at[found[at] > least[at]]
    at = np.arange(len(found))
    while len(at := at[~reaches(at, found[at])]):
        found[at] += 1
    return found
