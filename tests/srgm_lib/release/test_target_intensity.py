"""A target on the failure rate, or on the mean time between failures."""

import math

import numpy as np
import pytest
from pytest import approx

from srgm_lib import ReleasePolicy, advise_release, curve, fit, fit_all, forecast, plan_release
from tests.failure_data import counts_of, simulated_counts, textbook_log, true_curve
from tests.support import needs_data

CHE = curve("goel_okumoto", a=1348, b=0.124)
FALLING = simulated_counts(true_curve("goel_okumoto"), np.random.default_rng(0))


def advice(data, **policy):
    return advise_release(fit_all(data, "goel_okumoto"), ReleasePolicy(**policy))


def test_a_curve_meets_the_target_where_its_intensity_does():
    plan = plan_release(CHE, ReleasePolicy(target_mtbf=0.5))
    assert (plan.t_release, plan.binding) == (approx(math.log(1348 * 0.124 / 2) / 0.124, rel=1e-5), "reliability")
    assert plan == plan_release(CHE, ReleasePolicy(target_intensity=2))
    assert (plan.intensity_now, plan.intensity(plan.t_release)) == approx((1348 * 0.124, 2), rel=1e-4)


@pytest.mark.parametrize("highest", [2, 20])
def test_two_targets_must_both_be_met(highest):
    chance, rate = {"mission_time": 0.1, "target_reliability": 0.7}, {"target_intensity": highest}
    alone, other, both = (plan_release(CHE, ReleasePolicy(**keys)).t_release for keys in (chance, rate, chance | rate))
    assert both == approx(max(alone, other))


def test_with_a_rate_of_its_own_in_the_field_the_faults_left_set_the_intensity():
    plan = plan_release(CHE, ReleasePolicy(target_intensity=2, field_detection_rate=0.05))
    assert 0.05 * (1348 - CHE.mean_value(plan.t_release)) == approx(2, rel=1e-4)


def test_the_advice_and_its_range_are_the_forecasts():
    made = forecast(FALLING)
    target = float(made.intensity().estimate) / 3
    found, wait = advice(FALLING, target_intensity=target), made.time_to_intensity(target)
    assert (found.verdict, found.plan.intensity_now) == ("keep testing", approx(3 * target))
    waits = np.array([found.plan.t_release, found.earliest, found.latest]) - FALLING.end
    assert waits == approx([wait.estimate, wait.lower, wait.upper], rel=1e-3, abs=0.02)


def test_a_target_that_is_only_just_met_does_not_release():
    rate = float(forecast(FALLING).intensity().estimate)
    assert [advice(FALLING, target_intensity=rate * times).verdict for times in (1.02, 4)] == [
        "cannot tell",
        "release now",
    ]


def test_idle_weeks_meet_no_target():
    counts, effort = [30, 26, 19, 17, 12, 11, 8, 7], [5] * 8
    busy, idle = counts_of(counts, effort=effort), counts_of(counts + [0] * 10, effort=effort + [0] * 10)
    before, after = (advice(data, target_mtbf=1) for data in (busy, idle))
    assert after.foreseen.intensity_now == approx(before.foreseen.intensity_now) and after.verdict != "release now"


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"target_mtbf": 0}, "target_mtbf must be above 0"), ({"target_mtbf": 2, "target_intensity": 3}, "Keep one")],
)
def test_bad_targets(keys, message):
    with pytest.raises(ValueError, match=message):
        ReleasePolicy(**keys)


@needs_data
@pytest.mark.parametrize(
    ("name", "model", "time"),
    [("ntds", "goel_okumoto", 514.62), ("ntds", "delayed_s", 305.08), ("crow22", "power_law", 4671.1)],
)
def test_the_textbooks_times_to_an_mtbf_of_100(name, model, time):
    assert plan_release(fit(model, textbook_log(name)), ReleasePolicy(target_mtbf=100)).t_release == approx(
        time, rel=1e-4
    )
