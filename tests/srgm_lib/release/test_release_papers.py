"""The worked examples of D.-K. Kim, Che and Yang. docs/methods.md says why some printed values differ."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from srgm_lib import FailureTimes, curve, fit
from srgm_lib.release import ReleasePolicy, plan_release, reliability
from tests.support import ROOT

KIM = curve("musa_okumoto", lambda0=40, theta=0.0238)
KIM_POLICY = ReleasePolicy(
    mission_time=0.3,
    target_reliability=0.95,
    fix_cost_in_test=2,
    fix_cost_in_field=6,
    test_cost_per_unit=10,
    life_cycle=10000,
)
CHE = curve("goel_okumoto", a=1348, b=0.124)
CHE_POLICY = ReleasePolicy(
    mission_time=0.1,
    target_reliability=0.7,
    fix_cost_in_test=1,
    fix_cost_in_field=5,
    test_cost_per_unit=100,
    life_cycle=100,
)
YANG = {
    "exponential": curve("effort_exponential", a=146.30, r=0.04396, N=292.4698, beta=0.0820),
    "rayleigh": curve("effort_rayleigh", a=148.60, r=0.04548, N=291.4158, beta=0.00938),
    "weibull": curve("effort_weibull", a=147.35, r=0.07992, N=292.67, beta=0.001154, m=2.390),
    "logistic": curve("effort_logistic", a=146.00, r=0.32568, N=295.8442, A=4673.86, alpha=0.5013),
}


def test_kims_policy():
    plan = plan_release(KIM, KIM_POLICY)
    assert (plan.t_cost, plan.t_reliability) == (approx(15.756, abs=5e-4), approx(244.54, abs=5e-3))
    assert (plan.verdict, plan.binding, plan.t_release) == ("keep testing", "reliability", plan.t_reliability)


def test_kims_printed_time_misses_his_target():
    assert reliability(KIM, 0.3, at=175.32) == approx(0.931, abs=5e-4)


def test_kims_policy_from_the_unrounded_fit():
    times = np.loadtxt(ROOT / "flows/demo/data/musa-t1.csv", skiprows=1)
    plan = plan_release(fit("musa_okumoto", FailureTimes(times, 14.8)), KIM_POLICY)
    assert (plan.t_cost, plan.t_release) == (approx(15.747, abs=5e-4), approx(244.40, abs=5e-3))
    assert plan.reliability_now == approx(plan.reliability(14.8))


def test_ches_example():
    plan = plan_release(CHE, CHE_POLICY)
    assert (plan.t_cost, plan.t_reliability) == approx((15.3228, 30.9763), abs=5e-5)
    assert (plan.cheapest_cost, plan.expected_cost) == approx((3686.70, 4561.37), abs=5e-3)
    assert plan.target_cost == approx(4561.37 - 3686.70, abs=0.01)
    assert plan.reliability_at_release == approx(0.7, abs=1e-5)


def test_cost_decides_only_below_ches_bound():
    bound = plan_release(CHE, CHE_POLICY).cost_decides_below
    assert bound == approx(0.08336, abs=5e-6)
    assert bound == approx(math.exp(-100 * CHE.mean_value(0.1) / (1348 * 0.124 * 4)), rel=1e-4)
    below, above = (plan_release(CHE, replace(CHE_POLICY, target_reliability=bound * k)) for k in (0.99, 1.01))
    assert (below.binding, below.target_cost, above.binding) == ("cost", 0, "reliability")


@pytest.mark.parametrize(
    ("test_cost", "target", "case", "t_release", "binding"),
    [
        (100, 0.7, 1, 30.9763, "reliability"),
        (100, 1e-8, 2, 15.3228, "cost"),
        (700, 0.7, 3, 30.9763, "reliability"),
        (700, 1e-8, 4, 0, "none"),
    ],
)
def test_ches_four_cases(test_cost, target, case, t_release, binding):
    plan = plan_release(CHE, replace(CHE_POLICY, test_cost_per_unit=test_cost, target_reliability=target))
    assert (plan.policy_case, plan.t_release, plan.binding) == (case, approx(t_release, abs=5e-5), binding)


def test_ches_second_rate_after_release():
    plan = plan_release(CHE, replace(CHE_POLICY, field_detection_rate=0.05))
    assert (plan.t_cost, plan.t_reliability) == approx((15.2355, 23.6814), abs=5e-5)


def test_a_second_rate_equal_to_the_first_changes_nothing():
    one, two = (plan_release(CHE, replace(CHE_POLICY, field_detection_rate=rate)) for rate in (None, 0.124))
    assert (two.t_cost, two.t_release, two.expected_cost) == approx((one.t_cost, one.t_release, one.expected_cost))


@pytest.mark.parametrize(
    ("effort", "restarting", "continuing"),
    [("exponential", 10.69, 9.52), ("rayleigh", 10.25, 13.06), ("weibull", 8.74, 11.51), ("logistic", 10.41, 12.05)],
)
def test_yangs_release_times_in_both_readings(effort, restarting, continuing):
    policy = ReleasePolicy(mission_time=1, target_reliability=0.95)
    assert plan_release(YANG[effort], policy).t_release == approx(continuing, abs=5e-3)
    restarts = replace(policy, effort_after_release="restarts")
    assert plan_release(YANG[effort], restarts).t_release == approx(restarting, abs=5e-3)
