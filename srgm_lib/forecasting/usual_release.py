"""The candidate that borrows strength: a release fades as releases do, and above all as its project's have done.

Its rate at s days ahead is R / (1 + s/τ)². The logarithms of the level R and the lifetime τ are sums of signals, whose
weights are the priors that ship with the program. `benchmarks.priors` fits them to half of the public trackers.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.lineage import BORN_AT, MONTH, Lineage, Relatives, window_starts
from srgm_lib.forecasting.steps import Predictor, Steps

LEVEL = {
    "constant": 0.39,
    "momentum": 0.38,  # the last ten days count for more than the rest of the month
    "scarcity": -1.11,  # a handful of reports is more often a passing batch than a rate
    "project_calm": 1.0,  # a burst across the project passes, and the release keeps only its share of the usual level
    "takeover": -0.6,  # users and testers move on to a newer release
    "follow_up": 0.11,  # what came next for the earlier releases at this age
}
LIFETIME = {
    "constant": 4.34,
    "age": 0.36,  # what has lasted will last
    "span": 0.89,  # how long the earlier releases drew failures
}
MOST_CALM = 0.3  # a project far below its former level is more likely improving than about to return to it
LEAST_CALM = -0.7  # and one far above it may be a team that tests in campaigns, so at most half is discounted
UNSEEN_A_DAY = 0.1 / MONTH  # added to every rate, so that silence never forecasts exactly none


def signals(steps: Steps, lineage: Lineage | None) -> dict[str, Floats]:
    """At each origin. Those of the lineage are 0 without one, which leaves the priors for a release on its own."""
    ages = steps.origin_times
    short, month, quarter = (
        steps.failures_before(ages) - steps.failures_before(window_starts(ages, memory)).mean(axis=-1)
        for memory in (MONTH / 3, MONTH, 3 * MONTH)
    )
    rate = np.log(month / MONTH + UNSEEN_A_DAY)
    found = dict.fromkeys((*LEVEL, *LIFETIME), np.zeros_like(ages)) | {
        "rate": rate,
        "constant": np.ones_like(ages),
        "momentum": np.log(short / (MONTH / 3) + UNSEEN_A_DAY) - rate,
        "scarcity": 1 / np.sqrt(quarter + 1),
        "age": np.log((ages + 14) / 100),
    }
    if lineage is None:
        return found
    relatives = Relatives(lineage, steps.time_of(BORN_AT), ages)
    newer, earlier = relatives.newer_failures(), relatives.earlier()
    return found | {
        "project_calm": relatives.project_calm().clip(LEAST_CALM, MOST_CALM),
        "takeover": newer / (newer + month + 1),
        "follow_up": earlier.follow_up,
        "span": earlier.span,
    }


def fading(found: Mapping[str, Floats], level: Mapping[str, float], lifetime: Mapping[str, float]) -> Predictor:
    rates = np.exp(found["rate"] + sum(weight * found[name] for name, weight in level.items()))
    lifetimes = np.exp(np.sum([weight * found[name] for name, weight in lifetime.items()], axis=0))
    return partial(_faded, rates, lifetimes)


def _faded(rates: Floats, lifetimes: Floats, origins: slice, ahead: Floats) -> Floats:
    return rates[origins, None] * ahead / (1 + ahead / lifetimes[origins, None])


def usual_release(steps: Steps) -> Predictor:
    return fading(signals(steps, steps.lineage), LEVEL, LIFETIME)
