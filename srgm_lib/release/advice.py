"""When to release, given data: every model's plan, and whether any of them deserves to be believed."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import betainc

from srgm_lib.data import FailureTimes, Floats
from srgm_lib.fitting.fits import Fit
from srgm_lib.fitting.selection import Comparison
from srgm_lib.forecasting import Forecast
from srgm_lib.forecasting import forecast as make_forecast
from srgm_lib.release.plan import ReleasePlan, Verdict, is_falling, plan_releases, suits
from srgm_lib.release.policy import ReleasePolicy
from srgm_lib.release.prospect import Prospect
from srgm_lib.release.reliability import curve_of
from srgm_lib.release.search import Search
from srgm_lib.trend import TrendTests, trend_tests

DRAWS = 240
LEAST_WEIGHT = 0.02
LEAST_AGREEMENT = 2 / 3
LEAST_AGREEMENT_TO_RELEASE = 0.8  # more, since that step cannot be taken back
LEAST_GROWTH_WEIGHT = 0.6  # of the forecast; about what growth curves hold on a whole tracker with no record
RECENT_SHARES = np.array([0.25, 0.08, 0.025])  # of the time observed
MISMATCH = 0.005  # the chance, on either side, of a recent count that rules a curve out
TOLERANCE = 0.15  # the relative error that a curve is forgiven, however many failures there are

Obstacle = Literal[
    "no_fit", "no_fault_count", "worsening", "no_trend", "before_peak", "no_match", "unproven", "disagreement"
]


@dataclass(frozen=True)
class ReleaseAdvice:
    """The verdict to act on, and each usable model's plan."""

    verdict: Verdict
    plans: Mapping[str, ReleasePlan]
    model: str | None = None
    """The model whose plan is the advice. None if there is an `obstacle`."""
    obstacle: Obstacle | None = None
    """Why no model's plan can be trusted."""
    earliest: float | None = None
    latest: float | None = None
    """A 90% range for the time to release, over models and their parameters. Infinity stands for never."""
    agreement: float | None = None
    """The share of those plausible curves that give the leading model's verdict."""

    @property
    def plan(self) -> ReleasePlan | None:
        return self.plans[self.model] if self.model else None


def matches_recent_failures(fit: Fit) -> bool:
    """A curve can fit years of history best and still be far off at the end, which is where advice starts."""
    data = fit.data
    times, totals = data.cumulative()
    starts = data.end * (1 - RECENT_SHARES)
    before = np.minimum(times.searchsorted(starts, side="right"), len(times) - (not isinstance(data, FailureTimes)))
    if not isinstance(data, FailureTimes):
        starts = data.period_starts[before]
    seen = data.failures - np.append(0, totals)[before]
    expected = np.maximum(fit.mean_value(data.end) - fit.mean_value(starts), 1e-9)
    shape = 1 / ((fit.dispersion - 1) / expected + TOLERANCE**2)  # of a negative binomial count
    share = shape / (shape + expected)
    at_most, at_least = betainc(shape, seen + 1, share), betainc(np.maximum(seen, 1e-300), shape, 1 - share)
    return bool(np.minimum(at_most, at_least).min() > MISMATCH)


def credible_fits(comparison: Comparison) -> list[Fit]:
    """The fits with some weight that also match the recent failures: the selected one first, then by weight."""
    weights = comparison.weights
    fits = [each for name, each in comparison.fits.items() if weights.get(name, 0) >= LEAST_WEIGHT]
    if comparison.selected and comparison.selected not in fits:
        fits.append(comparison.selected)
    fits.sort(key=lambda each: (each is not comparison.selected, -weights[each.model]))
    return [each for each in fits if matches_recent_failures(each)]


def advise_release(
    comparison: Comparison, policy: ReleasePolicy, *, trends: TrendTests | None = None, forecast: Forecast | None = None
) -> ReleaseAdvice:
    """Advice as of the end of observation. It names a time only if the data show growth and the curves agree.

    `comparison` comes from `fit_all`. `trends` and `forecast` are worked out from the same data unless given.
    """
    usable = [each for each in comparison.fits.values() if each.curve]
    if not usable:
        return ReleaseAdvice("cannot tell", {}, obstacle="no_fit")
    data, plans = usable[0].data, _plans(usable, policy)
    trends = trend_tests(data) if trends is None else trends
    whole, recent = (trends[test].verdict if test in trends else None for test in ("laplace", "laplace_recent"))
    if recent == "worsening":
        return ReleaseAdvice("no growth yet", plans, obstacle="worsening")
    if comparison.selected is None:
        return ReleaseAdvice("cannot tell", plans, obstacle="no_fit")

    credible = credible_fits(comparison)
    leader = next((each for each in credible if each.model in plans), None)
    verdict = plans[leader.model].verdict if leader else None
    if verdict != "release now" and "improving" not in (whole, recent):
        return ReleaseAdvice("no growth yet", plans, obstacle="no_trend")
    if leader is None or verdict is None:
        return ReleaseAdvice("cannot tell", plans, obstacle="no_fault_count" if credible else "no_match")
    if verdict != "release now" and not is_falling(curve_of(leader), data.end):
        steady = curve_of(leader).model == "constant_rate"
        return ReleaseAdvice("no growth yet", plans, obstacle="no_trend" if steady else "before_peak")
    if verdict != "release now" and (forecast or make_forecast(data)).growth_weight < LEAST_GROWTH_WEIGHT:
        return ReleaseAdvice("cannot tell", plans, obstacle="unproven")

    times = _plausible_times(credible, comparison.weights, policy)
    earliest, latest = np.quantile(times, [0.05, 0.95], method="inverted_cdf").tolist()
    planned = plans[leader.model].t_release or math.inf
    agree = times == data.end if verdict == "release now" else np.isfinite(times) == math.isfinite(planned)
    advice = ReleaseAdvice(
        verdict, plans, leader.model, None, min(earliest, planned), max(latest, planned), float(agree.mean())
    )
    if agree.mean() < (LEAST_AGREEMENT_TO_RELEASE if verdict == "release now" else LEAST_AGREEMENT):
        return replace(advice, verdict="cannot tell", model=None, obstacle="disagreement")
    return advice


def _plans(fits: list[Fit], policy: ReleasePolicy) -> dict[str, ReleasePlan]:
    """Many fits share the curve of the simpler model that they tend to, and so its plan."""
    curves = {each.model: each.curve for each in fits if each.curve and suits(each.curve, policy)}
    keys = {model: (curve.model, *curve.parameters.values()) for model, curve in curves.items()}
    distinct = {keys[model]: curve for model, curve in curves.items()}
    plans = plan_releases(list(distinct.values()), policy, fits[0].data.end) if distinct else []
    by_key = dict(zip(distinct, plans, strict=True))
    return {model: by_key[key] for model, key in keys.items()}


def _plausible_times(fits: list[Fit], weights: Mapping[str, float], policy: ReleasePolicy) -> Floats:
    """Release times of curves drawn from each model in proportion to its weight. One with no answer says never."""
    total, now = sum(weights[each.model] for each in fits), fits[0].data.end
    counts = {each: math.ceil(DRAWS * weights[each.model] / total) for each in fits}
    drawn = [
        each.draws(count, seed) for seed, (each, count) in enumerate(counts.items()) if suits(curve_of(each), policy)
    ]
    search = Search.rough(Prospect(drawn, policy, policy.end(now)), now)
    times = search.cheapest_from(search.reliable())[:, 0]
    return np.append(times, np.full(sum(counts.values()) - len(times), np.inf))
