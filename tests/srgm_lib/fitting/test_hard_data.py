"""Bad data get an error that names the place. Extreme data get an answer, or a status with its reason."""

import gc
import math
import weakref

import numpy as np
import pytest
from pytest import approx

from srgm_lib import (
    DataError,
    FailureCounts,
    FailureTimes,
    change_point,
    curve,
    fit,
    fit_all,
    running_trend,
    trend_tests,
)
from srgm_lib.models import MODELS
from tests.failure_data import HAYAKAWA, counts_of, in_unit

# Sockets that other tests left open are collected at any time.
pytestmark = pytest.mark.filterwarnings(
    "error", "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, -2, 3],), r"Value 2 of times \(-2\) is negative"),
        (([1, 3, 2],), r"Value 3 of times \(2\) is before the one above it. Sort"),
        (([1, math.nan],), "Value 2 of times .* is missing"),
        (([1, None],), "Value 2 of times .* is missing"),
        (([1, math.inf],), "Value 2 of times .* is infinite"),
        (([1, "soon"],), "times must be numbers"),
        (([[1, 2], [3, 4]],), "one list of numbers"),
        ((np.array(["2026-01-01"], "M8[D]"),), "For dates, give the days"),
        (([1, 2, 3], 2.5), "ends at 2.5, before the last failure at 3"),
        (([1], math.inf), "must be finite"),
        (([1], math.nan), "must be finite"),
        (([1], "late"), "must be a number"),
    ],
)
def test_bad_times(arguments, message):
    with pytest.raises(DataError, match=message):
        FailureTimes(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1, 2.5]), r"Value 2 of counts \(2.5\) is not a whole number"),
        (([1, 2], [-1, 2]), "Value 1 of counts .* is negative"),
        (([1, 2], [1, math.nan]), "Value 2 of counts .* is missing"),
        (([1, 2], [1, 1e30]), "too large to be a count"),
        (([1, 1], [1, 2]), "Value 2 of period_ends .* is not after its period's start"),
        (([0, 1], [1, 2]), "The first period starts at 0"),
        (([1, 2, 3], [1, 2]), "3 period ends but 2 values of counts"),
        (([1, 2], [1, 2], [1]), "2 period ends but 1 values of effort"),
        (([1, 2], [1, 2], [1, -1]), "Value 2 of effort .* is negative"),
        (([], []), "no periods"),
    ],
)
def test_bad_counts(arguments, message):
    with pytest.raises(DataError, match=message):
        FailureCounts(*arguments)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit("goel-okumoto", HAYAKAWA), "nearest known one is 'goel_okumoto'"),
        (lambda: fit("gamma", [1, 2, 3]), "must be FailureTimes or FailureCounts, not list"),
        (lambda: fit_all([1, 2, 3]), "must be FailureTimes or FailureCounts, not list"),
        (lambda: trend_tests([1, 2, 3]), "must be FailureTimes or FailureCounts, not list"),
        (lambda: running_trend([1, 2, 3]), "must be FailureTimes or FailureCounts, not list"),
        (lambda: fit("gamma", HAYAKAWA, beta=1), "Only flexible_weibull"),
        (lambda: fit("flexible_weibull", HAYAKAWA, beta=0), "beta must be above 0"),
        (lambda: fit("gamma", FailureTimes([1])).mean_value(1), "gamma has no curve: needs at least 4 failures"),
        (lambda: curve("goel_okumoto", a=1), "takes a, b, but got a"),
        (lambda: curve("goel_okumoto", a=1, b=-1), "b of goel_okumoto must lie between 0 and inf"),
        (lambda: HAYAKAWA.since(5), "before the end of observation at 1.8735, but is 5"),
        (lambda: counts_of([3, 2, 1]).since(1.2), "lies inside a period. Give a period's end, such as 1"),
        (lambda: fit("gamma", HAYAKAWA).time_to_intensity(0), "must be above 0"),
        (lambda: fit("gamma", HAYAKAWA).wait(1.5), "k must be a whole number"),
        (lambda: fit("gamma", HAYAKAWA).failures(-1), "horizon must be a finite length"),
        (lambda: trend_tests(HAYAKAWA, recent=0), "recent must be a length of time above 0"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_data_cannot_change_under_their_fits():
    given = np.array([1.0, 2, 4])
    data = FailureTimes(given)
    given[0] = 0.5
    assert data.times[0] == 1
    with pytest.raises(AttributeError, match="Make a new FailureTimes"):
        data.end = 9
    with pytest.raises(ValueError, match="read-only"):
        data.times[0] = 0


def test_what_is_kept_about_data_goes_with_them():
    data = counts_of([9, 7, 4, 3, 1], effort=[1, 2, 3, 2, 1])
    fit_all(data).summary()
    alive = weakref.ref(data)
    del data
    gc.collect()
    assert alive() is None


_RANDOM = np.random.default_rng(3)
EXTREMES = {
    "no failures": FailureTimes([], 10),
    "no time": FailureTimes([0, 0, 0, 0, 0]),
    "three failures": FailureTimes([1, 3, 9], 10),
    "ties": FailureTimes([1] * 10 + [9] * 10, 10),
    "all tied": FailureTimes([5] * 6, 10),
    "all at the end": FailureTimes([10] * 6),
    "failures at time 0": FailureTimes([0, 0, 1, 2, 2, 7], 10),
    "clockwork": FailureTimes(np.arange(1, 21)),
    "all late": FailureTimes(np.sort(_RANDOM.beta(40, 1, 40)) * 10, 10),
    "all early": FailureTimes(np.sort(_RANDOM.beta(0.1, 1, 40)) * 10, 10),
    "one sharp peak": FailureTimes(np.sort(_RANDOM.normal(7, 0.2, 50)), 10),
    "an age of silence": FailureTimes(np.sort(_RANDOM.uniform(0, 1, 20)), 1e7),
    "only empty periods": counts_of([0] * 5),
    "one period": counts_of([7], effort=[1]),
    "two periods": counts_of([5, 3], effort=[1, 2]),
    "one busy period": counts_of([0, 0, 9, 0, 0], effort=[1] * 5),
    "empty periods between": counts_of([5, 0, 0, 0, 0, 0, 5], effort=[1, 2, 3, 0, 0, 2, 1]),
    "even counts": counts_of([4] * 10, effort=[2] * 10),
    "no effort spent": counts_of([6, 4, 3, 1], effort=[0] * 4),
    "a steep end": counts_of([0] * 30 + [1, 3, 9, 30]),
    "doubling": counts_of([2, 3, 7, 15, 32, 70]),
    "a million counted": counts_of([10**6, 400_000, 100_000, 30_000, 10_000], effort=[1, 2, 3, 2, 1]),
}


def holds_nan(values):
    return any(isinstance(value, float) and math.isnan(value) for value in values)


@pytest.mark.parametrize("factor", [1e-6, 1, 1e9])
@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_data_give_an_answer_or_a_reason(name, factor):
    data = in_unit(EXTREMES[name], factor)
    comparison = fit_all(data)
    assert not any(holds_nan(row.values()) for row in comparison.summary())
    assert not any(holds_nan(vars(test).values()) for test in trend_tests(data).values())
    assert np.isfinite(running_trend(data).laplace).all()
    assert 0 < change_point(data).p_value <= 1
    t = data.end * np.array([0, 1e-9, 0.5, 1, 10])
    for each in comparison.fits.values():
        assert (each.reason is None) == (each.status == "ok")
        assert (each.curve is not None) == (each.status in ("ok", "limit"))
        assert all(lower <= estimate <= upper for estimate, lower, upper in each.intervals.values())
        if each.curve:
            assert not np.isnan([each.mean_value(t), each.intensity(t), each.mtbf(t)]).any()
            assert not np.isnan(each.draws(10).mean_value(t)).any()
        if each.log_likelihood is not None and not MODELS[each.model].gaps:
            assert each.mean_value(data.end) == approx(data.failures, rel=1e-3) or each.model == "flexible_weibull"


@pytest.mark.parametrize(
    ("name", "model", "status", "reason"),
    [
        ("no failures", "constant_rate", "too_few_failures", "needs at least 3 failures, and there are 0"),
        ("three failures", "gamma", "too_few_failures", "needs at least 4 failures, and there are 3"),
        ("no time", "constant_rate", "failed", "no time was observed"),
        ("all tied", "truncated_normal", "failed", "every failure is at the same time"),
        ("failures at time 0", "power_law", "failed", "a failure at time 0 has no likelihood"),
        ("one period", "goel_okumoto", "failed", "needs at least 2 periods"),
        ("one busy period", "weibull", "failed", "every failure is in one period"),
        ("no effort spent", "effort_rayleigh", "failed", "with the test effort"),
        ("clockwork", "effort_rayleigh", "failed", "with the test effort"),
        ("even counts", "goel_okumoto", "limit", "tends to constant_rate"),
        ("even counts", "effort_exponential", "limit", "failures per unit of effort do not fall"),
        ("a steep end", "delayed_s", "limit", "tends to power_law with beta = 2"),
        ("doubling", "log_normal", "limit", "tends to power_law"),
        ("doubling", "gompertz", "limit", "tends to exponential_growth"),
    ],
)
def test_the_reason_says_what_is_wrong(name, model, status, reason):
    found = fit(model, EXTREMES[name])
    assert found.status == status
    assert reason in found.reason
    assert found.remaining_faults is None


@pytest.mark.parametrize("name", ["three failures", "failures at time 0", "an age of silence"])
def test_goel_okumoto_solves_its_likelihood_equation(name):
    data = EXTREMES[name]
    b = fit("goel_okumoto", data).parameters["b"]
    assert 1 / b + data.end * math.exp(-b * data.end) / math.expm1(-b * data.end) == approx(data.times.mean(), rel=1e-3)


@pytest.mark.parametrize("name", ["all late", "one sharp peak", "a steep end"])
@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_a_unit_in_which_parameters_overflow_never_gives_another_curve(name, factor):
    data = EXTREMES[name]
    plain, scaled = fit_all(data).fits, fit_all(in_unit(data, factor)).fits
    for model in plain.keys() - {"log_power"}:
        if plain[model].curve and scaled[model].curve:
            assert scaled[model].status == plain[model].status
            assert scaled[model].goodness.mse == approx(plain[model].goodness.mse, rel=1e-2)


def test_a_million_failure_times():
    times = np.sort(np.random.default_rng(4).gamma(2.5, 20, 1_000_000))
    data = FailureTimes(times[times < 200], 200)
    comparison = fit_all(data)
    best = comparison.selected
    assert best.parameters == approx({"a": 1e6, "shape": 2.5, "rate": 0.05}, rel=0.01)
    for each in (best, comparison.fits["weibull"], comparison.fits["log_normal"]):
        assert each.log_likelihood == approx(np.log(each.intensity(data.times)).sum() - each.mean_value(200), abs=0.01)
