"""Advice from data: a time only where the data support one, and a range that holds the truth."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx

from srgm_lib import FailureCounts, FailureTimes, curve, fit_all, forecast, trend_tests
from srgm_lib.release import ReleasePolicy, advise_release, plan_release

GROWING = curve("goel_okumoto", a=400, b=0.03)
MODELS = ("constant_rate", "goel_okumoto", "delayed_s", "musa_okumoto", "power_law", "weibull")


def target(chance=0.9, life_cycle=2000, **more):
    return ReleasePolicy(mission_time=1, target_reliability=chance, life_cycle=life_cycle, **more)


def simulated(truth, periods, seed=0):
    means = np.diff(truth.mean_value(np.arange(periods + 1)))
    return np.random.default_rng(seed).poisson(means)


def compared(counts, models=MODELS):
    return fit_all(FailureCounts(np.arange(1, len(counts) + 1), counts), models)


def test_the_range_holds_the_true_release_time_and_is_of_use():
    right = plan_release(GROWING, target()).t_release
    all_advice = [advise_release(compared(simulated(GROWING, 100, seed)), target()) for seed in range(40)]
    timed = [each for each in all_advice if each.verdict == "keep testing"]
    assert len(timed) >= 36
    assert np.mean([each.earliest <= right <= each.latest for each in timed]) >= 0.8
    assert np.median([each.plan.t_release for each in timed]) == approx(right, rel=0.2)
    assert np.median([each.latest - each.earliest for each in timed]) < 1.25 * right
    assert all(each.earliest <= each.plan.t_release <= each.latest for each in timed)


def test_the_models_asked_for_change_their_own_plans_and_not_the_advice():
    counts = simulated(GROWING, 100)
    alone, among_all = (advise_release(compared(counts, models), target()) for models in (["delayed_s"], None))
    assert (alone.plan, alone.earliest, alone.latest) == (among_all.plan, among_all.earliest, among_all.latest)
    assert alone.plans[alone.model] == plan_release(compared(counts, ["delayed_s"]).selected, target()) != alone.plan


@pytest.mark.parametrize("periods", [60, 100, 160, 260])
def test_the_advice_is_read_from_the_forecast(periods):
    comparison = compared(simulated(GROWING, periods), ["goel_okumoto"])
    made, plan = forecast(comparison.selected.data), advise_release(comparison, target(0.8)).foreseen
    assert plan.reliability_now == approx(made.reliability(1).estimate)
    assert (plan.verdict == "release now") == (plan.reliability_now >= 0.8)
    if plan.verdict == "keep testing":
        assert made.reliability(1, after=plan.t_release - periods).estimate == approx(0.8, abs=1e-3)


def test_the_cheapest_time_is_when_a_unit_of_testing_saves_what_it_costs():
    comparison = compared(simulated(GROWING, 100), ["goel_okumoto"])
    policy = ReleasePolicy(fix_cost_in_test=1, fix_cost_in_field=11, test_cost_per_unit=2, life_cycle=1000)
    made, plan = forecast(comparison.selected.data), advise_release(comparison, policy).plan
    wait, seen = plan.t_release - 100, comparison.selected.data.failures
    assert made.intensity(wait).estimate == approx(2 / 10, rel=0.01)
    in_test, in_field = made.count([wait, 900 - wait], after=[0, wait]).middle
    assert plan.expected_cost == approx(seen + in_test + 11 * in_field + 2 * plan.t_release)


def test_a_field_detection_rate_meets_the_forecasts_faults_left():
    comparison = compared(simulated(GROWING, 160), ["goel_okumoto"])
    plan = advise_release(comparison, target(field_detection_rate=1e3)).foreseen  # every fault shows at once
    assert plan.reliability_now == approx(forecast(comparison.selected.data).never(1))


def test_a_steady_rate_that_is_low_enough_is_released_though_doubt_grows_with_distance():
    advice = advise_release(compared(np.tile([0, 0, 0, 0, 1], 60)), target(0.7, life_cycle=1e5))
    assert (advice.verdict, advice.plan.t_reliability) == ("release now", 300)


def test_a_rising_series_is_never_told_to_release():
    data = FailureTimes([1, *np.linspace(55, 100, 25)], 100)
    assert trend_tests(data)["laplace"].verdict == "worsening" != trend_tests(data)["laplace_recent"].verdict
    advice = advise_release(fit_all(data, MODELS), target(0.05))
    assert advice.foreseen.reliability_now > 0.05
    assert (advice.verdict, advice.obstacle) == ("no growth yet", "worsening")


def test_a_very_long_life_cycle_does_not_blur_the_range():
    comparison = compared(simulated(GROWING, 100), ["goel_okumoto"])
    short, long = (advise_release(comparison, target(life_cycle=end)) for end in (500, 1e12))
    assert (long.earliest, long.latest) == approx((short.earliest, short.latest), rel=0.03)


def test_a_steady_rate_is_given_a_time_no_more_often_than_a_trend_test_errs():
    steady = curve("constant_rate", rate=2)
    all_advice = [advise_release(compared(simulated(steady, 80, seed)), target()) for seed in range(40)]
    doubtful = [each for each in all_advice if each.verdict != "no growth yet"]
    assert len(doubtful) <= 3
    assert all(each.latest == math.inf for each in doubtful)


@pytest.mark.parametrize(
    ("counts", "policy", "verdict", "obstacle"),
    [
        (simulated(GROWING, 260), target(), "release now", None),
        (simulated(GROWING, 100), target(0.99, life_cycle=120), "not reached within the life cycle", None),
        (np.r_[simulated(GROWING, 100), np.arange(25)], target(), "no growth yet", "worsening"),
        (simulated(curve("delayed_s", a=400, b=0.02), 45), target(), "no growth yet", "worsening"),
        (np.full(60, 3), target(), "no growth yet", "no_trend"),
        ([1, 0, 1], target(), "cannot tell", "no_fit"),
    ],
)
def test_verdicts(counts, policy, verdict, obstacle):
    advice = advise_release(compared(counts), policy)
    assert (advice.verdict, advice.obstacle) == (verdict, obstacle)
    assert (advice.plan is None) == (obstacle is not None)


def test_a_field_detection_rate_needs_a_count_of_faults():
    advice = advise_release(compared(simulated(GROWING, 50), ["musa_okumoto"]), target(field_detection_rate=0.1))
    assert (advice.verdict, advice.obstacle, advice.plans) == ("cannot tell", "no_fault_count", {})


def test_a_curve_that_misses_the_latest_failures_is_not_believed():
    plateau = np.r_[simulated(curve("goel_okumoto", a=2000, b=0.2), 20), np.full(60, 2)]
    advice = advise_release(compared(plateau, ["goel_okumoto"]), target())
    assert advice.plans["goel_okumoto"].verdict == "release now"
    assert advice.verdict != "release now"
    assert math.exp(-2) < advice.foreseen.reliability_now < 2 * math.exp(-2)  # the doubt favours a clean period


def test_a_target_that_is_only_just_met_is_no_reason_to_release():
    comparison = compared(simulated(GROWING, 130), ["goel_okumoto"])
    just_met = advise_release(comparison, target()).foreseen.reliability_now - 1e-3
    advice = advise_release(comparison, target(just_met))
    assert (advice.verdict, advice.obstacle, advice.earliest) == ("cannot tell", "disagreement", 130)
    assert 130 < advice.latest < math.inf


def test_the_same_data_give_the_same_advice_even_from_another_process():
    counts = simulated(GROWING, 100)
    shipped = pickle.loads(pickle.dumps(compared(counts, None)))
    assert advise_release(compared(counts, None), target()) == advise_release(shipped, target())


@pytest.mark.parametrize("options", [{}, {"kind": "release", "new_year": 30}])
def test_advice_can_be_sent_back_from_another_process(options):
    comparison = compared(simulated(GROWING, 100), ["goel_okumoto"])
    advice = advise_release(comparison, target(), forecast=forecast(comparison.selected.data, **options))
    copy = pickle.loads(pickle.dumps(advice))
    assert copy == advice and copy.foreseen.reliability(150) == advice.foreseen.reliability(150)


def test_advice_does_not_depend_on_the_unit_of_time():
    times = np.sort(np.random.default_rng(1).exponential(30, 200))
    hours, seconds = (
        advise_release(
            fit_all(FailureTimes(times[times < 100] * unit, 100 * unit), MODELS),
            ReleasePolicy(mission_time=unit, target_reliability=0.95),
        )
        for unit in (1, 3600)
    )
    expected = 3600 * np.array([hours.earliest, hours.plan.t_release, hours.latest])
    assert (seconds.earliest, seconds.plan.t_release, seconds.latest) == approx(expected, rel=0.01)
