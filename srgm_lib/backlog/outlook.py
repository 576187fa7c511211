"""How many failures will be open: those of today that stay, and those that arrive and stay."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from srgm_lib.backlog.lifecycles import OLD, Lifecycles
from srgm_lib.backlog.pace import HALF_LIFE, Pace
from srgm_lib.data import Floats
from srgm_lib.forecasting import Forecast

AHEAD = np.array([*range(7), *range(7, 365, 7)], dtype=float)  # days
QUARTER = 91
NINETY_PERCENT = 1.645  # standard deviations

# Chosen on half of the trackers of `benchmarks.backlog`, which reports on the other half.
LEVEL_HALF_LIFE = 90  # days, of the level of arrivals that a team is used to
STEADINESS = 0.75  # the share of a swing from that level, in logarithms, that the team takes up
MOST_STEADYING = 1.5  # as a factor
TAILING_OFF = 0.5  # the arrivals of the fourth quarter ahead, as a share of the first one's
NEW_DOUBT = 2  # times the doubt of the arrivals, since the share of them that stays is in doubt too
SLOWING, QUICKENING = 0.3, 0.4  # the relative error of the closings, each way
CLEAN_UP = 0.05  # the share of the old reports that a quarter's clean-ups may take, as a standard deviation

Direction = Literal["growing", "steady", "shrinking"]


@dataclass(frozen=True)
class Arrivals:
    """New failures from now to each time of AHEAD."""

    middle: Floats
    doubt: Floats  # their squared relative error, beyond that of pure chance

    @classmethod
    def of(cls, forecast: Forecast) -> Self:
        count = forecast.count(AHEAD)
        mean = np.maximum(count.mean, 1e-9)
        return cls(np.maximum.accumulate(count.middle), np.maximum(count.variance - mean, 0) / mean**2)


@dataclass(frozen=True)
class BacklogForecast:
    """The open count at each time of AHEAD: the middle guess, and a range that should hold 9 outcomes in 10."""

    expected: Floats
    lower: Floats
    upper: Floats
    empty: Floats  # the chance that nothing is open

    def at(self, days: float) -> tuple[float, float, float]:
        expected, lower, upper = (np.interp(days, AHEAD, each) for each in (self.expected, self.lower, self.upper))
        return float(expected), float(lower), float(upper)

    @property
    def clears_in(self) -> float | None:
        """Days from which it stays as likely as not that nothing is open. None if that is not within a year."""
        clear = np.logical_and.accumulate(self.empty[::-1] >= 0.5)[::-1]
        return float(AHEAD[clear][0]) if clear.any() else None

    @property
    def direction(self) -> Direction:
        """Over a quarter. It is steady unless the odds are about three to one that it moves that way."""
        expected, _, upper = self.at(QUARTER)
        quartile = 0.674 / NINETY_PERCENT * (upper - expected)  # the lower side also allows for a clean-up
        if abs(expected - self.expected[0]) <= max(quartile, 1):
            return "steady"
        return "growing" if expected > self.expected[0] else "shrinking"


def forecast_backlog(reports: Lifecycles, pace: Pace, arrivals: Arrivals, *, steady: bool = False) -> BacklogForecast:
    """`steady` is for a whole project, whose team takes up a part of each swing in the arrivals."""
    ages, alike = np.unique(reports.ages.round(1), return_counts=True)
    stays = pace.stays_open(ages[:, None], AHEAD)
    staying, old_staying = alike @ stays, (alike * (ages >= OLD)) @ stays
    reported = arrivals.middle * _reports_for_each_failure(reports)
    new = _still_open(pace, reported)
    if steady:
        new = np.minimum(new * _steadying(reports, arrivals), reported)
    expected, leaving = staying + new, alike.sum() - staying

    variance = alike @ (stays * (1 - stays)) + new + NEW_DOUBT * arrivals.doubt * new**2
    above = variance + (SLOWING * leaving) ** 2
    below = variance + (QUICKENING * leaving) ** 2 + (CLEAN_UP * old_staying * AHEAD / QUARTER) ** 2
    lower = np.clip(np.round(expected - NINETY_PERCENT * np.sqrt(below)), 0, np.floor(expected))
    upper = np.maximum(np.round(expected + NINETY_PERCENT * np.sqrt(above)), np.ceil(expected))
    empty = np.prod((1 - stays) ** alike[:, None], axis=0) * np.exp(-new)
    return BacklogForecast(expected, lower, upper, empty)


def _still_open(pace: Pace, arrived: Floats) -> Floats:
    """At each time of AHEAD, how many of the arrivals until then are open."""
    ages = np.append(0, np.geomspace(0.05, AHEAD[-1], 200))
    survival = pace.stays_open(0, ages)
    days_open = np.append(0, np.cumsum(np.diff(ages) * (survival[1:] + survival[:-1]) / 2))
    by_step = -np.diff(np.interp(AHEAD[:, None] - AHEAD, ages, days_open), axis=1)
    return np.asarray(by_step @ (np.diff(arrived) / np.diff(AHEAD)))


def _weights(reports: Lifecycles, half_life: float) -> Floats:
    return np.asarray(0.5 ** ((reports.end - reports.filed) / half_life))


def _reports_for_each_failure(reports: Lifecycles) -> float:
    """The forecast is of failures, but duplicates and the like are open for a while too."""
    weights = _weights(reports, HALF_LIFE)
    return float((weights.sum() + 1) / (weights @ ~reports.dismissed + 1))


def _steadying(reports: Lifecycles, arrivals: Arrivals) -> float:
    """Teams fix more when more arrives, and less when less does. So what stays open follows the level of months."""
    first, *_, last = np.diff(np.interp(QUARTER * np.arange(5), AHEAD, arrivals.middle))
    if last < TAILING_OFF * first:  # failures are running out, which is no swing
        return 1.0
    fading = np.log(2) / LEVEL_HALF_LIFE
    observed = -np.expm1(-fading * max(reports.end - reports.filed.min(initial=reports.end), 1)) / fading
    level = _weights(reports, LEVEL_HALF_LIFE) @ ~reports.dismissed / observed
    ahead = first / QUARTER
    return float(np.clip((level / max(ahead, 1e-9)) ** STEADINESS, 1 / MOST_STEADYING, MOST_STEADYING))
