"""When to release, given data: the forecast's answer and whether to act on it, beside every model's own plan."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.fitting.fits import Fit
from srgm_lib.fitting.selection import Comparison
from srgm_lib.forecasting import Forecast
from srgm_lib.forecasting import forecast as make_forecast
from srgm_lib.forecasting.course import CHANCES, HIGH, LOW
from srgm_lib.release.effort_trend import effort_trend
from srgm_lib.release.foreseen import EachFuture, Foreseen
from srgm_lib.release.plan import Basis, ReleasePlan, Verdict, plan_releases, plans_from, suits
from srgm_lib.release.policy import ReleasePolicy
from srgm_lib.release.search import Search
from srgm_lib.trend import TrendTests

LEAST_AGREEMENT = 2 / 3
LEAST_AGREEMENT_TO_RELEASE = 0.8  # more, since that step cannot be taken back
LEAST_GROWTH_WEIGHT = 0.6  # of the forecast; about what growth curves hold on a whole tracker with no record
PAST_PEAK = 1.05  # a rate that will rise by no more than this factor has as good as peaked

Obstacle = Literal["no_fit", "no_fault_count", "worsening", "no_trend", "before_peak", "unproven", "disagreement"]
_VERDICTS: Mapping[Obstacle, Verdict] = {
    "worsening": "no growth yet",
    "no_trend": "no growth yet",
    "before_peak": "no growth yet",
}


@dataclass(frozen=True)
class ReleaseAdvice:
    """The verdict to act on, and each usable model's own plan."""

    verdict: Verdict
    plans: Mapping[str, ReleasePlan]
    model: str | None = None
    """The leading model, whose own plan is there to compare with the advice. None if there is an `obstacle`."""
    obstacle: Obstacle | None = None
    """Why no time can be trusted."""
    earliest: float | None = None
    latest: float | None = None
    """A 90% range for the time to release, over the forecast's futures. Infinity stands for never."""
    agreement: float | None = None
    """The share of those futures that give the forecast's verdict."""
    foreseen: ReleasePlan | None = None
    """The forecast's plan, even where an obstacle says not to act on it. None of its times is in the past."""

    @property
    def plan(self) -> ReleasePlan | None:
        """The plan to act on."""
        return (self.foreseen or self.plans[self.model]) if self.model else None


def advise_release(
    comparison: Comparison, policy: ReleasePolicy, *, trends: TrendTests | None = None, forecast: Forecast | None = None
) -> ReleaseAdvice:
    """Advice as of the end of observation, from the forecast. It names a time only if the data support one.

    `comparison` comes from `fit_all`. `trends` and `forecast` are worked out from the same data unless given.
    """
    usable = [each for each in comparison.fits.values() if each.curve]
    if not usable:
        return ReleaseAdvice("cannot tell", {}, obstacle="no_fit")
    data, plans = usable[0].data, _plans(usable, policy)
    forecast = forecast or make_forecast(data)
    if not plans or (policy.field_detection_rate is not None and np.isinf(forecast.faults_left.upper)):
        return ReleaseAdvice("cannot tell", plans, obstacle="no_fault_count")

    selected = comparison.selected.model if comparison.selected else None
    leader = max(plans, key=lambda model: (model == selected, comparison.weights.get(model, 0)))
    # Che's case is seen from time 0, of which only a fitted curve can speak.
    plan = replace(_foreseen(forecast, data, policy), policy_case=plans[leader].policy_case)
    if obstacle := _obstacle(plan, effort_trend(data) if trends is None else trends, forecast):
        return ReleaseAdvice(_VERDICTS.get(obstacle, "cannot tell"), plans, obstacle=obstacle, foreseen=plan)

    search, planned = Search.ahead(EachFuture(forecast, data, policy), data.end), plan.t_release or math.inf
    times = search.cheapest_from(search.reliable())[:, 0]
    at_once = plan.verdict == "release now"
    agreement = float(CHANCES @ (times == data.end if at_once else np.isfinite(times) == math.isfinite(planned)))
    likely = [planned, *times[LOW : HIGH + 1].tolist()]
    advice = ReleaseAdvice(plan.verdict, plans, leader, None, min(likely), max(likely), agreement, plan)
    if agreement < (LEAST_AGREEMENT_TO_RELEASE if at_once else LEAST_AGREEMENT):
        return replace(advice, verdict="cannot tell", model=None, obstacle="disagreement")
    return advice


def _obstacle(plan: ReleasePlan, trends: TrendTests, forecast: Forecast) -> Obstacle | None:
    whole, recent = (trends[test].verdict if test in trends else None for test in ("laplace", "laplace_recent"))
    if recent == "worsening" or (whole == "worsening" and recent != "improving"):
        return "worsening"
    if plan.verdict == "release now":  # a rate that is low enough need not fall
        return None
    if "improving" not in (whole, recent):
        return "no_trend"
    if not _is_falling(forecast):
        return "before_peak"
    return "unproven" if forecast.growth_weight < LEAST_GROWTH_WEIGHT else None


def _is_falling(forecast: Forecast) -> bool:
    rates = forecast.course.middle
    return bool(rates[-1] < rates[0] and rates.max() <= PAST_PEAK * rates[0])


def _foreseen(forecast: Forecast, data: FailureData, policy: ReleasePolicy) -> ReleasePlan:
    prospect = Foreseen(forecast, data, policy)
    basis = Basis("the forecast", prospect, bool(np.isfinite(forecast.faults_left.upper)), _is_falling(forecast))
    return plans_from(Search.ahead(prospect, data.end), [basis], data.end)[0]


def _plans(fits: list[Fit], policy: ReleasePolicy) -> dict[str, ReleasePlan]:
    """Many fits share the curve of the simpler model that they tend to, and so its plan."""
    curves = {each.model: each.curve for each in fits if each.curve and suits(each.curve, policy)}
    keys = {model: (curve.model, *curve.parameters.values()) for model, curve in curves.items()}
    distinct = {keys[model]: curve for model, curve in curves.items()}
    plans = plan_releases(list(distinct.values()), policy, fits[0].data.end) if distinct else []
    by_key = dict(zip(distinct, plans, strict=True))
    return {model: by_key[key] for model, key in keys.items()}
