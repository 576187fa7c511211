"""One curve's plan: the search against brute force, the verdicts, and unusable policies."""

import math

import numpy as np
import pytest
from pytest import approx

from srgm_lib import FailureTimes, curve, fit
from srgm_lib.release import ReleasePolicy, plan_release, reliability, reliability_band

GROWING = curve("goel_okumoto", a=100, b=0.1)
TARGET = {"mission_time": 1, "target_reliability": 0.9}
COSTS = {"fix_cost_in_test": 1, "fix_cost_in_field": 5, "test_cost_per_unit": 2}

# From a number of faults, a time scale and a shape between 0 and 1.
FAMILIES = {
    "goel_okumoto": lambda a, s, u: {"a": a, "b": 1 / s},
    "musa_okumoto": lambda a, s, u: {"a": a / 5, "b": 10 / s},
    "power_law": lambda a, s, u: {"alpha": a / s ** (0.2 + u), "beta": 0.2 + u},
    "delayed_s": lambda a, s, u: {"a": a, "b": 2 / s},
    "inflection_s": lambda a, s, u: {"a": a, "b": (1 + 14 * u) / s, "c": math.exp(14 * u)},
    "weibull": lambda a, s, u: {"a": a, "shape": 0.5 + 8 * u, "scale": s},
    "log_logistic": lambda a, s, u: {"a": a, "shape": 1 + 6 * u, "scale": s},
    "effort_rayleigh": lambda a, s, u: {"a": a, "r": 0.005 + 0.05 * u, "N": 100, "beta": 1 / s**2},
}


def random_case(model, random):
    def spread(low, high):
        return math.exp(random.uniform(math.log(low), math.log(high)))

    faults, scale = spread(10, 2000), spread(0.01, 1e5)
    truth = curve(model, **FAMILIES[model](faults, scale, random.random()))
    target = {"mission_time": scale * spread(0.002, 0.3), "target_reliability": random.uniform(0.05, 0.99)}
    costs = COSTS | {"fix_cost_in_field": spread(0.7, 30), "test_cost_per_unit": faults / scale * spread(0.02, 10)}
    asked = (target, costs, target | costs)[random.integers(3)]
    if truth.finite and random.random() < 0.3:
        field = {"effort_after_release": "restarts"} if truth.has_effort else {"field_detection_rate": 0.5 / scale}
        asked = asked | field
    return truth, ReleasePolicy(**asked, life_cycle=scale * spread(3, 60)), random.choice([0, scale * spread(0.05, 2)])


def failures_in_use(truth, policy, release, use):
    left = truth.total_faults - truth.mean_value(release)
    if policy.field_detection_rate:
        return left * (1 - np.exp(-policy.field_detection_rate * use))
    if policy.effort_after_release == "restarts":
        return left * truth.mean_value(use) / truth.total_faults
    return truth.mean_value(release + use) - truth.mean_value(release)


def cost_of(truth, policy, t):
    in_test, in_field, per_unit = policy.costs or (0, 0, 1)
    later = failures_in_use(truth, policy, t, policy.life_cycle - t)
    return in_test * truth.mean_value(t) + in_field * later + per_unit * t


@pytest.mark.parametrize("model", FAMILIES)
def test_the_plan_is_as_good_as_a_brute_force_search(model):
    random, answered = np.random.default_rng(6), 0
    for _ in range(60):
        truth, policy, now = case = random_case(model, random)
        plan, times = plan_release(*case), np.linspace(now, policy.life_cycle, 20_001)
        step = times[1] - times[0]
        if policy.target_reliability:
            met = np.exp(-failures_in_use(truth, policy, times, policy.mission_time)) >= policy.target_reliability
            times = times[np.logical_and.accumulate(met[::-1])[::-1]]
        costs = cost_of(truth, policy, times)
        if not len(times) or costs.argmin() == len(times) - 1:
            assert plan.t_release is None, case
            continue
        answered += 1
        assert plan.t_release >= max(now, times[0] - step), case
        assert plan.t_release == approx(times[costs.argmin()], abs=2 * step), case
        assert cost_of(truth, policy, plan.t_release) <= costs.min() + 1e-5 * (abs(costs.min()) + step), case
    assert answered >= 10


def test_the_quiet_before_an_s_shaped_peak_does_not_meet_the_target():
    late_peak = curve("weibull", a=300, shape=6, scale=50)
    assert reliability(late_peak, 1, at=0) > 0.99
    assert plan_release(late_peak, ReleasePolicy(**TARGET)).t_release > 50


def test_a_target_alone_or_costs_alone_is_enough():
    by_target, by_cost = (plan_release(GROWING, ReleasePolicy(**asked)) for asked in (TARGET, COSTS))
    assert by_target.t_release == approx(10 * math.log(GROWING.mean_value(1) / -math.log(0.9)))
    assert (by_target.binding, by_target.t_cost, by_target.expected_cost) == ("reliability", None, None)
    assert by_cost.t_release == approx(10 * math.log(100 * 0.1 * 4 / 2), rel=1e-5)
    assert (by_cost.binding, by_cost.t_reliability, by_cost.target_cost) == ("cost", None, None)


def test_a_time_that_is_past_means_release_now():
    plan = plan_release(GROWING, ReleasePolicy(**TARGET, **COSTS), now=80)
    assert (plan.verdict, plan.t_release, plan.binding, plan.target_cost) == ("release now", 80, "none", 0)
    assert plan.t_cost < plan.t_reliability < 80


@pytest.mark.parametrize(
    ("truth", "asked", "verdict"),
    [
        (GROWING, TARGET, "not reached within the life cycle"),
        (GROWING, COSTS | {"test_cost_per_unit": 0}, "not reached within the life cycle"),
        (curve("constant_rate", rate=3), TARGET, "no growth yet"),
        (curve("power_law", alpha=1, beta=1.5), COSTS, "no growth yet"),
    ],
)
def test_no_time_is_given_where_none_would_do(truth, asked, verdict):
    plan = plan_release(truth, ReleasePolicy(**asked, life_cycle=30), now=5)
    assert (plan.verdict, plan.t_release, plan.expected_cost) == (verdict, None, None)


def test_a_field_fix_that_is_cheaper_gives_no_reason_to_test():
    plan = plan_release(GROWING, ReleasePolicy(**COSTS | {"fix_cost_in_field": 0.5}), now=3)
    assert (plan.verdict, plan.t_cost) == ("release now", 0)


def test_endless_faults_have_no_total_cost_without_a_life_cycle():
    plan = plan_release(curve("musa_okumoto", a=40, b=1), ReleasePolicy(**COSTS))
    assert (plan.t_cost, plan.expected_cost, plan.cheapest_cost) == (approx(79, rel=1e-5), None, None)
    with pytest.raises(ValueError, match="needs a life_cycle"):
        plan.cost(79)


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        *((TARGET | {"target_reliability": bad}, "target_reliability must be above 0") for bad in (0, 1, math.nan)),
        (TARGET | {"target_reliability": 95}, "write 0.95"),
        *((COSTS | {name: -1}, f"{name} must be 0 or more") for name in COSTS),
        (COSTS | {"fix_cost_in_field": math.inf}, "fix_cost_in_field must be at most"),
        (TARGET | {"mission_time": 0}, "mission_time must be above 0"),
        (TARGET | {"life_cycle": 4}, r"life_cycle \(4\) has already ended"),
        (TARGET | {"effort_after_release": "stops"}, "continues or restarts"),
        (TARGET | {"effort_after_release": "restarts", "field_detection_rate": 1}, "Keep one"),
        ({"target_reliability": 0.9}, "needs mission_time"),
        ({"fix_cost_in_test": 1}, "fix_cost_in_field and test_cost_per_unit"),
        ({}, "give target_reliability"),
    ],
)
def test_an_unusable_policy_names_the_setting(asked, message):
    with pytest.raises(ValueError, match=message):
        plan_release(GROWING, ReleasePolicy(**asked), now=5)


def test_a_field_detection_rate_needs_a_number_of_faults():
    with pytest.raises(ValueError, match="field_detection_rate needs a finite number of faults"):
        plan_release(curve("musa_okumoto", a=40, b=1), ReleasePolicy(**TARGET, field_detection_rate=0.1))


def test_reliability_for_any_mission_time():
    chances = reliability(GROWING, [0, 1, 1e9], at=40)
    assert chances == approx([1, math.exp(-100 * (math.exp(-4) - math.exp(-4.1))), math.exp(-100 * math.exp(-4))])
    with pytest.raises(ValueError, match="mission_time"):
        reliability(GROWING, -1, at=40)


def test_the_reliability_interval_holds_the_truth_nine_times_in_ten():
    random, truth, held = np.random.default_rng(3), reliability(GROWING, 1, at=30), []
    for _ in range(150):
        times = np.sort(random.exponential(10, random.poisson(100)))
        band = reliability_band(fit("goel_okumoto", FailureTimes(times[times < 30], 30)), 1)
        held.append(band.lower <= truth <= band.upper)
    assert 0.84 <= np.mean(held) <= 0.97
