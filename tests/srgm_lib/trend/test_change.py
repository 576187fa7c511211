import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize_scalar

from srgm_lib import FailureTimes, change_point, curve, fit
from tests.failure_data import counts_of, in_unit, textbook_log
from tests.support import needs_data


def logs(inverse, count=100):
    """Of 300 failures until time 1, given the inverse of m(t) / m(1)."""
    return [FailureTimes(np.sort(inverse(u)), 1) for u in np.random.default_rng(11).uniform(size=(count, 300))]


def jump(at, ratio):
    return lambda u: np.interp(u, [0, at / (at + ratio * (1 - at)), 1], [0, at, 1])


@pytest.mark.slow
def test_a_smooth_trend_is_flagged_about_one_time_in_twenty():
    noisy = [counts_of(row) for row in np.random.default_rng(12).negative_binomial(5, 1 / 3, (60, 52))]
    inverses = (lambda u: u, np.square, lambda u: -np.log1p(u * np.expm1(-3)) / 3)
    families = [noisy, *(logs(inverse, 60) for inverse in inverses)]
    flagged = [np.mean([change_point(data).time is not None for data in family]) for family in families]
    assert max(flagged) <= 0.12 and 0.02 <= np.mean(flagged) <= 0.08


@pytest.mark.parametrize(("at", "ratio"), [(0.6, 4), (0.4, 0.25)])
def test_a_fourfold_jump_is_found_where_it_is(at, ratio):
    found = [change_point(data) for data in logs(jump(at, ratio), 12)]
    assert sum(each.time == approx(at, abs=0.0501) for each in found) >= 11
    assert np.median([each.ratio for each in found if each.time]) == approx(ratio, rel=0.3)


def test_the_answer_is_the_same_in_any_unit():
    data = logs(jump(0.6, 4), 1)[0]
    plain, scaled = change_point(data), change_point(in_unit(data, 1e7))
    assert (scaled.p_value, scaled.time, scaled.ratio) == approx((plain.p_value, plain.time * 1e7, plain.ratio))


def test_many_periods_are_merged():
    counts = np.random.default_rng(13).poisson(np.where(np.arange(5000) < 3000, 0.2, 0.05))
    assert change_point(counts_of(counts)).time == approx(3000, abs=100)


@pytest.mark.parametrize("data", [FailureTimes([1, 2, 3, 50]), counts_of([90, 90, 90, 2, 2, 2])])
def test_too_few_data_are_not_tested(data):
    found = change_point(data)
    assert (found.tested, found.p_value, found.time) == (False, 1, None)


@needs_data
def test_tohma_jumps_after_test_35():
    found = change_point(textbook_log("tohma"))
    assert (found.time, found.ratio, found.p_value) == (35, approx(5.2, abs=0.05), 0.002)


@needs_data
@pytest.mark.parametrize(
    ("name", "end", "p_value"), [("sys1", 91208, 0.19), ("ntds", None, 0.1), ("crow22", None, 0.8)]
)
def test_the_other_logs_have_no_jump(name, end, p_value):
    found = change_point(textbook_log(name, end))
    assert (found.time, found.p_value) == (None, approx(p_value, abs=0.04))  # both come from simulations


@needs_data
def test_fitting_from_a_time_on_restarts_the_clock():
    whole = textbook_log("sys1", 91208)
    part, kept = whole.since(20000), whole.times[whole.times > 20000]
    goel_okumoto = fit("goel_okumoto", part)
    assert (part.failures, fit("power_law", part).parameters["beta"]) == (57, approx(0.8076, abs=1e-4))
    assert (goel_okumoto.parameters["b"], goel_okumoto.log_likelihood) == approx((1.70745e-5, -460.042), rel=1e-4)
    assert fit("goel_okumoto", FailureTimes(kept, 91208)).limit_model == "constant_rate"  # rows merely dropped

    def on_the_old_clock(shape):
        """Minus the log-likelihood of the same failures, with the best scale."""
        return 57 - np.log(57 * shape.intensity(kept) / np.ptp(shape.mean_value([20000, 91208]))).sum()

    power = minimize_scalar(lambda x: on_the_old_clock(curve("power_law", alpha=1, beta=x)), bounds=(0.1, 1))
    assert power.x == approx(0.3116, abs=1e-4)
    assert on_the_old_clock(goel_okumoto) == approx(460.042, abs=1e-3)
