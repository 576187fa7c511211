"""How fast reports are closed: the chance by age, and the time to a fix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.backlog.lifecycles import OLD, Lifecycles
from srgm_lib.data import Floats

# The chance of closing falls about as 1/age, so each band of ages is twice as wide as the one before.
AGES = np.array([0, 1, 3, 7, 14, 28, OLD, 112, 224, 448, 896, 1e6])
WIDTHS = np.diff(AGES)
# Reports close in bunches within a young band, so there the record is of the share that does not get through it.
BY_SHARE = AGES[1:] <= 112
MOST_SHARE = 0.995  # no record shows that none can get through
FEWEST_AT_RISK = 5  # failures; with fewer still open at an age, one fix would speak for all the younger open ones
# Chosen on half of the trackers of `benchmarks.backlog`, which reports on the other half.
HALF_LIFE = 180  # days, of the record that gives the shape by age
RECENT_HALF_LIFE = 30  # days, of the record that gives today's speed
RECENT_EVIDENCE = 30  # closings that move the speed half way from the long record to the recent one
OWN_EVIDENCE = 0.5  # closings that the guess at a band is worth, before it has a record
PART_EVIDENCE = 10  # the same for a release, whose guess is the project's own pace
FIRST_DAY_GUESS = 0.1  # the share of reports that are closed on their first day, before there is a record
LEAST_GUESS = 0.05  # the share closed in a band; a lower guess would outweigh a team that closes only at a set age


@dataclass(frozen=True)
class Pace:
    hazards: Floats  # closings for each day that a report is open, in each band of AGES

    def stays_open(self, age: ArrayLike, days: ArrayLike) -> Floats:
        """The chance that a report which is open at `age` is still open `days` later."""
        risk, now = np.append(0, np.cumsum(self.hazards * WIDTHS)), np.asarray(age, dtype=float)
        return np.asarray(np.exp(np.interp(now, AGES, risk) - np.interp(np.add(now, days), AGES, risk)))


def closing_pace(reports: Lifecycles, whole: Pace | None = None) -> Pace:
    """The team's usual pace. For a release, the pace of the `whole` project fills in where it has little record."""
    closings, exposure = _record(reports, HALF_LIFE)
    rates = _alone(closings, exposure) if whole is None else _like(whole.hazards, closings, exposure)
    hazards = np.where(BY_SHARE, -np.log1p(-np.minimum(rates * WIDTHS, MOST_SHARE)) / WIDTHS, rates)
    closings, exposure = _record(reports, RECENT_HALF_LIFE)
    young = AGES[:-1] < OLD
    for bands in (young, ~young):
        hazards[bands] *= _speed(closings[bands], exposure[bands] @ rates[bands], RECENT_EVIDENCE)
    return Pace(hazards)


def _speed(closings: Floats, expected: float | Floats, evidence: float) -> float:
    return float((closings.sum() + evidence) / (expected + evidence))


def _alone(closings: Floats, exposure: Floats) -> Floats:
    rates, guess = np.empty(len(closings)), FIRST_DAY_GUESS
    for band in range(len(rates)):
        rates[band] = (closings[band] + OWN_EVIDENCE) / (exposure[band] + OWN_EVIDENCE / guess)
        guess = max(rates[band] / 2, LEAST_GUESS / AGES[band + 1])
    return rates


def _like(whole: Floats, closings: Floats, exposure: Floats) -> Floats:
    guess = np.where(BY_SHARE, -np.expm1(-whole * WIDTHS) / WIDTHS, whole)
    guess *= _speed(closings, exposure @ guess, PART_EVIDENCE)
    return (closings + PART_EVIDENCE) / (exposure + PART_EVIDENCE / guess)


def _record(reports: Lifecycles, half_life: float) -> tuple[Floats, Floats]:
    """The closings in each band of ages, and the days that reports were open in it. Both fade with time."""
    end, fading = reports.end, np.log(2) / half_life
    reports = reports.only(reports.closed > end - 10 * half_life)
    filed, closed = reports.filed, reports.closed
    done = ~reports.is_open
    band = np.searchsorted(AGES, (closed - filed)[done], side="right") - 1
    weights = reports.usual_share[done] * np.exp(fading * (closed[done] - end))
    closings = np.bincount(band, weights, minlength=len(AGES) - 1)
    left = np.full(len(filed), end, dtype=float)
    left[done] = np.minimum(np.where(BY_SHARE[band], filed[done] + AGES[band + 1], closed[done]), end)
    faded = [np.exp(fading * (np.minimum(filed + age, left) - end)).sum() for age in AGES]
    return closings.astype(float), np.diff(faded) / fading


def time_to_fix(reports: Lifecycles, shares: ArrayLike) -> Floats:
    """The age by which each share of the failures is fixed, by Kaplan and Meier. NaN for a share not yet reached.

    An open failure counts as unfixed for as long as it has been seen, and so does one that went in a mass closing.
    """
    failures = reports.only(~reports.dismissed)
    lasted = np.minimum(failures.closed, failures.end) - failures.filed
    fixed = ~failures.is_open & ~failures.mass_closed
    order = np.lexsort((~fixed, lasted))
    at_risk = np.arange(len(order), 0, -1)
    estimated, counted = 1 - np.cumprod(1 - fixed[order] / at_risk), np.cumsum(fixed[order]) / max(len(order), 1)
    share_fixed = np.maximum.accumulate(np.where(at_risk >= FEWEST_AT_RISK, estimated, counted))
    return np.asarray(np.append(lasted[order], np.nan)[np.searchsorted(share_fixed, np.subtract(shares, 1e-9))])
