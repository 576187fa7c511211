"""When to release, if one curve is the truth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.curves import Curve
from srgm_lib.data import Floats
from srgm_lib.fitting.fits import Fit
from srgm_lib.forecasting.count import lengths_of_time
from srgm_lib.release.policy import ReleasePolicy
from srgm_lib.release.prospect import OnTrust, Prospect
from srgm_lib.release.reliability import curve_of
from srgm_lib.release.search import Search

Verdict = Literal["release now", "keep testing", "no growth yet", "not reached within the life cycle", "cannot tell"]


@dataclass(frozen=True)
class Basis:
    """What one plan rests on."""

    name: str
    prospect: Prospect  # of one row
    finite: bool
    falling: bool

    @property
    def has_total_cost(self) -> bool:
        return self.finite or self.prospect.policy.life_cycle is not None


@dataclass(frozen=True)
class ReleasePlan:
    """One curve's answer to a policy, or the forecast's.

    A value is None where the policy does not ask for it or no time gives it.
    """

    verdict: Verdict
    t_cost: float | None  # T_C: the cheapest time, which may be past
    t_reliability: float | None  # T_R: the time from which the target holds
    t_release: float | None  # the cheapest time that meets the target and is not past
    binding: Literal["reliability", "cost", "none"]
    expected_cost: float | None  # C(t_release)
    cheapest_cost: float | None  # C(t_cost)
    target_cost: float | None  # C(t_release) over the cheapest time that is not past
    reliability_now: float | None
    reliability_at_release: float | None
    policy_case: int | None  # Che's: 1 if T_C and T_R are both above 0, 2 if only T_C is, 3 if only T_R, 4 if neither
    cost_decides_below: float | None  # Che's bound: a lower target holds from T_C on
    _basis: Basis = field(repr=False, compare=False)
    intensity_now: float | None = None  # the failure rate in use, if released at once

    def cost(self, t: ArrayLike) -> Floats:
        """C(t): the expected cost of the life cycle with a release at t."""
        basis = self._basis
        if basis.prospect.policy.costs is None:
            raise ValueError("the policy has no costs")
        if not basis.has_total_cost:
            raise ValueError(f"the cost needs a life_cycle, because {basis.name} never runs out of faults")
        times = lengths_of_time("t", t)
        return basis.prospect.cost(times.reshape(1, -1)).reshape(times.shape)

    def reliability(self, t: ArrayLike) -> Floats:
        """R(x | t): the chance of a mission with no failure after a release at t."""
        if self._basis.prospect.policy.mission_time is None:
            raise ValueError("the policy has no mission_time")
        times = lengths_of_time("t", t)
        return _chances(self._basis.prospect, times.reshape(1, -1)).reshape(times.shape)

    def intensity(self, t: ArrayLike) -> Floats:
        """The failure rate in use, just after a release at t."""
        times = lengths_of_time("t", t)
        return self._basis.prospect.intensity(times.reshape(1, -1)).reshape(times.shape)


def _chances(prospect: Prospect, t: Floats) -> Floats:
    return np.exp(-np.maximum(prospect.mission_failures(t), 0))


def suits(curve: Curve, policy: ReleasePolicy) -> bool:
    """A rate for each remaining fault needs a number of remaining faults."""
    return curve.finite or policy.field_detection_rate is None


def _is_falling(curve: Curve, now: float) -> bool:
    before, after = curve.intensity([now, 1.01 * now])
    return bool(after < before * (1 - 1e-9) or before == 0)


def plan_release(model: Curve | Fit, policy: ReleasePolicy, now: float | None = None) -> ReleasePlan:
    """The cheapest time from `now` on at which the target holds for good. It takes the curve on trust.

    `now` defaults to a fit's end of observation, and to 0 for a curve from given parameters.
    """
    curve = curve_of(model)
    if now is None:
        now = model.data.end if isinstance(model, Fit) else 0.0
    if not suits(curve, policy):
        raise ValueError(f"field_detection_rate needs a finite number of faults, which {curve.model} does not have")
    return plan_releases([curve], policy, float(now))[0]


def plan_releases(curves: Sequence[Curve], policy: ReleasePolicy, now: float) -> list[ReleasePlan]:
    end = policy.end(now)
    bases = [
        Basis(curve.model, OnTrust([curve], policy, end), curve.finite, _is_falling(curve, now or end))
        for curve in curves
    ]
    return plans_from(Search.exact(OnTrust(curves, policy, end), now), bases, now)


def plans_from(search: Search, bases: Sequence[Basis], now: float) -> list[ReleasePlan]:
    """`bases` has one for each row of the search."""
    prospect, reliable = search.prospect, search.reliable()
    policy, end = prospect.policy, prospect.end
    nows = np.full_like(reliable, now)
    # Columns: the cheapest time of all, of those to come, and of those that also meet the target; and now.
    times = np.hstack([search.cheapest_from(np.hstack([search.grid[:, :1], nows, np.maximum(reliable, now)])), nows])
    moments, absent = np.minimum(times, end), np.full(times.shape, None)
    costs, varying, chances, bounds = absent, absent, absent, absent[:, 0]
    if policy.costs:
        costs, varying = prospect.cost(moments), prospect.varying_cost(moments)
    if policy.mission_time:
        chances = _chances(prospect, moments)
    if policy.costs and policy.mission_time:
        bounds = _chances(prospect, np.maximum(search.grid, moments[:, :1])).min(axis=1)
    rates = absent[:, 0] if policy.highest_intensity is None else prospect.intensity(nows)[:, 0]
    columns = (each.tolist() for each in (reliable[:, 0], times, costs, varying, chances, bounds, rates))
    return [_plan(basis, *row) for basis, *row in zip(bases, *columns, strict=True)]


def _plan(
    basis: Basis,
    reliable: float,
    times: list[float],
    costs: list[float],
    varying: list[float],
    chances: list[float],
    bound: float | None,
    intensity: float | None,
) -> ReleasePlan:
    cheapest, unhindered, release, now = times
    policy, reached = basis.prospect.policy, release < math.inf
    has_target, has_cheapest = policy.has_target, bool(policy.costs) and cheapest < math.inf
    hindered = unhindered < reliable or reliable == math.inf
    verdict: Verdict = "release now" if release == now else "keep testing"
    if not reached:
        verdict = "not reached within the life cycle" if basis.falling else "no growth yet"
    both, has_total = has_target and policy.costs is not None, basis.has_total_cost
    return ReleasePlan(
        verdict=verdict,
        t_cost=cheapest if has_cheapest else None,
        t_reliability=reliable if has_target and reliable < math.inf else None,
        t_release=release if reached else None,
        binding="reliability" if hindered else "cost" if unhindered > now else "none",
        expected_cost=costs[2] if reached and has_total else None,
        cheapest_cost=costs[0] if has_cheapest and has_total else None,
        target_cost=max(varying[2] - varying[1], 0.0) * hindered if both and reached else None,
        reliability_now=chances[3],
        reliability_at_release=chances[2] if reached else None,
        policy_case=1 + (reliable == 0) + 2 * (cheapest == 0) if both else None,
        cost_decides_below=bound if has_cheapest else None,
        _basis=basis,
        intensity_now=intensity,
    )
