"""Measured effort is the clock: time without testing is no evidence."""

import numpy as np
import pytest
from pytest import approx

from srgm_lib import DataError, FailureCounts, ReleasePolicy, advise_release, fit_all, forecast
from srgm_lib.release.effort_trend import effort_trend

FAILURES = [40, 31, 27, 19, 16, 13, 9, 8, 6, 5, 4, 3]
POLICY = ReleasePolicy(mission_time=1, target_reliability=0.8, life_cycle=5000)


def log(failures=FAILURES, effort=10, idle=0, idle_effort=0):
    counts = np.r_[failures, np.zeros(idle)]
    efforts = np.r_[np.broadcast_to(effort, len(failures)), np.full(idle, idle_effort)]
    return FailureCounts(np.arange(1, len(counts) + 1), counts, efforts)


def advice(data, **more):
    return advise_release(fit_all(data, "goel_okumoto"), POLICY, forecast=forecast(data, **more))


@pytest.mark.parametrize("idle_effort", [0, 0.01])
def test_idle_periods_change_nothing(idle_effort):
    before, after = log(), log(idle=10, idle_effort=idle_effort)
    assert forecast(after).failures([1, 5]).estimate == approx(forecast(before).failures([1, 5]).estimate, rel=0.02)
    said, said_later = advice(before), advice(after)
    assert said.verdict == said_later.verdict == "keep testing"
    assert said_later.plan.reliability_now == approx(said.plan.reliability_now, rel=0.03)
    assert said_later.plan.t_release - 22 == approx(said.plan.t_release - 12, rel=0.03)


def test_a_pause_in_the_middle_is_left_out_and_its_failures_are_kept():
    paused = log([*FAILURES[:4], 15, 1, 0, *FAILURES[5:]], [10] * 5 + [0, 0] + [10] * 7)
    assert forecast(paused).failures(3).estimate == approx(forecast(log()).failures(3).estimate)


def test_failures_that_fall_only_with_the_effort_are_no_growth():
    winding_down = log(FAILURES, effort=FAILURES)
    assert effort_trend(winding_down)["laplace"].verdict == "stable"
    assert advice(winding_down).verdict == "no growth yet"
    assert effort_trend(log(idle=10))["laplace_recent"].start == 6


def test_the_forecast_follows_the_planned_effort():
    usual, planned = forecast(log()), forecast(log(), planned_effort=[20, 0, 5])
    assert planned.effort([1, 2, 4]).tolist() == approx([20, 20, 30])
    assert planned.failures([1, 2, 4]).estimate == approx(usual.failures([2, 2, 3]).estimate)
    assert planned.reliability(1).estimate == approx(usual.reliability(2).estimate)
    assert (usual.effort(1), planned.faults_left) == (10, usual.faults_left)


def test_more_testing_brings_the_release_nearer_and_less_does_not():
    little, usual, double = (advice(log(), planned_effort=effort) for effort in (0.1, 10, 20))
    assert little.foreseen.reliability_now == approx(usual.foreseen.reliability_now)
    assert little.verdict != "release now"
    assert double.plan.t_release - 12 == approx((usual.plan.t_release - 12) / 2, rel=1e-3)


def test_an_effort_column_of_zeros_is_no_measure():
    plain = FailureCounts(range(1, 13), FAILURES)
    assert forecast(log(effort=0)).failures(2).estimate == forecast(plain).failures(2).estimate
    with pytest.raises(DataError, match="needs counts with the effort"):
        forecast(plain, planned_effort=5)


@pytest.mark.parametrize("planned", [0, [5, 0], -1, [], "much", np.nan])
def test_an_unusable_plan_is_refused(planned):
    with pytest.raises(DataError, match="the planned effort must"):
        forecast(log(), planned_effort=planned)
