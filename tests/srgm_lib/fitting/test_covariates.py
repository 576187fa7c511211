import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.special import expit
from scipy.stats import poisson

from srgm_lib import allocate_effort, choose_covariates, effort_to_find, fit_all, fit_covariates
from tests.failure_data import counts_of, covariate_log
from tests.support import needs_data

HAZARDS = {
    "geometric": lambda i, b: b + 0 * i,
    "negative_binomial": lambda i, b: i * b * b / (1 + b * (i - 1)),
    "discrete_weibull": lambda i, b: 1 - b ** (2 * i - 1),
}
TRUE_B = {"geometric": 0.02, "negative_binomial": 0.05, "discrete_weibull": 0.9993}
PERIODS = np.arange(1, 31)


def means(hazard, total, b, push):
    missed = (1 - HAZARDS[hazard](PERIODS, b)) ** np.exp(push)
    return total * (1 - missed) * np.append(1, missed.cumprod()[:-1])


def sample(hazard="geometric", seed=0, idle=1):
    """Only `runs` and `hours` bring failures."""
    rng = np.random.default_rng(seed)
    columns = {name: rng.uniform(0, 5, 30) for name in ("runs", "hours", *(f"idle{n}" for n in range(idle)))}
    return counts_of(
        rng.poisson(means(hazard, 400, TRUE_B[hazard], 0.3 * columns["runs"] + 0.2 * columns["hours"]))
    ), columns


@pytest.mark.parametrize("hazard", HAZARDS)
def test_a_general_optimiser_finds_nothing_better(hazard):
    data, columns = sample(hazard)
    found, matrix = fit_covariates(hazard, data, columns), np.array(list(columns.values()))

    def loss(x):
        return -poisson.logpmf(data.counts, means(hazard, math.exp(x[0]), expit(x[1]), x[2:] @ matrix)).sum()

    best = np.array(
        [
            math.log(found.total_faults),
            math.log(found.b / (1 - found.b)),
            *(each.estimate for each in found.effects.values()),
        ]
    )
    assert (found.status, found.log_likelihood) == ("ok", approx(-loss(best), abs=1e-3))
    assert found.log_likelihood >= -minimize(loss, best + 0.02).fun - 1e-3
    assert found.fitted.sum() == approx(data.failures)


def test_an_effects_interval_covers_it_nine_times_in_ten():
    effects = [fit_covariates("geometric", *sample(seed=seed)).effects["runs"] for seed in range(200)]
    assert 0.82 < np.mean([each.lower <= 0.3 <= each.upper for each in effects]) < 0.98


@pytest.mark.parametrize("idle", [1, 6])
def test_the_columns_that_matter_are_chosen(idle):
    ranked = choose_covariates(*sample(idle=idle))
    assert (ranked[0].hazard, ranked[0].delta_aic) == ("geometric", 0)
    assert {"runs", "hours"} <= ranked[0].columns.keys() and len(ranked[0].columns) <= 3


def test_a_columns_unit_and_origin_change_no_likelihood():
    data, columns = sample()
    plain = fit_covariates("geometric", data, columns)
    moved = fit_covariates("geometric", data, columns | {"runs": 1e6 * (columns["runs"] + 100)})
    assert moved.log_likelihood == approx(plain.log_likelihood, abs=1e-3)
    assert moved.effects["runs"].estimate * 1e6 == approx(plain.effects["runs"].estimate, rel=1e-3)


def test_faults_that_do_not_run_out_are_a_limit_that_still_predicts():
    hours = np.tile([1.0, 3, 2, 4], 5)
    found = fit_covariates("geometric", counts_of(2**hours + (np.arange(20) >= 18)), {"hours": hours})
    assert (found.status, found.total_faults, found.remaining_faults) == ("limit", math.inf, None)
    assert found.effects["hours"].lower < math.log(2) < found.effects["hours"].upper < 1
    assert found.next_period({"hours": 3}) == approx(8, rel=0.05)


@pytest.mark.parametrize(
    ("counts", "columns", "reason"),
    [
        ([1, 1, 0, 0, 0], {"x": [1, 2, 3, 1, 2]}, "needs at least 4 failures"),
        ([9, 5, 1], {"x": [1, 2, 3]}, "needs at least 5 periods"),
        ([0, 9, 0, 0, 0], {"x": [1, 2, 3, 1, 2]}, "in one period"),
        ([9, 5, 3, 2, 1], {"x": [2] * 5}, "x is the same in every period"),
        ([9, 5, 3, 2, 1, 1], {"x": [1, 2, 3] * 2, "y": [2, 4, 6] * 2}, "cannot be told apart"),
    ],
)
def test_the_reason_says_what_is_wrong(counts, columns, reason):
    found = fit_covariates("geometric", counts_of(counts), columns)
    assert reason in found.reason and found.log_likelihood is found.aic is None


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda data: fit_covariates("weibull", data, {}), "They are: geometric"),
        (lambda data: fit_covariates("geometric", data, {"x": [1]}), "30 periods but 1 values of x"),
        (lambda data: fit_covariates("geometric", data, {"x": [math.nan] * 30}), "Value 1 of x .* is missing"),
        (lambda data: fit_covariates("geometric", data, {}).next_period({"x": 1}), "no column 'x'"),
        (lambda data: allocate_effort(fit_covariates("geometric", data, {}), -1), "budget must be"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call(sample()[0])


def test_no_other_split_of_the_budget_finds_more():
    found, costs = fit_covariates("geometric", *sample(idle=0)), {"runs": 4, "hours": 1}
    best = allocate_effort(found, 12, costs)
    assert best.amounts["hours"] == found.columns["hours"].max() and best.cost == approx(12)
    hours = np.linspace(0, best.amounts["hours"], 20)
    assert best.failures == approx(max(found.next_period({"hours": x, "runs": (12 - x) / 4}) for x in hours))
    assert effort_to_find(found, best.failures, costs).amounts == approx(best.amounts)
    assert effort_to_find(found, found.remaining_faults * 0.9) is None
    assert allocate_effort(found, 1000, costs).cost < 25


@needs_data
@pytest.mark.parametrize(
    ("name", "hazard", "best", "total"),
    [
        ("ds1", "geometric", -28.404, 55.12),
        ("ds1", "negative_binomial", -27.355, 55.31),
        ("ds1", "discrete_weibull", -28.813, 54.97),
        ("ds2", "geometric", -23.007, 41.63),
        ("ds2", "negative_binomial", -25.451, 40.59),
        ("ds2", "discrete_weibull", -30.668, 40.39),
    ],
)
def test_the_fits_of_ds1_and_ds2(name, hazard, best, total):
    found = fit_covariates(hazard, *covariate_log(name))
    assert (found.log_likelihood, found.total_faults) == (approx(best, abs=1e-3), approx(total, abs=0.005))


@needs_data
def test_ds1_in_full():
    data, columns = covariate_log("ds1")
    found = fit_covariates("geometric", data, columns)
    estimates = [found.b, *(each.estimate for each in found.effects.values())]
    assert estimates == approx([0.026192, 0.217742, 0.031327, 0.177020], abs=2e-6)
    assert (found.aic, fit_all(data).selected.aic) == approx((66.8, 75.4), abs=0.05)
    fewer = [fit_covariates("geometric", data, some).log_likelihood for some in ({"F": columns["F"]}, {})]
    assert fewer == approx([-31.213, -41.468], abs=1e-3)
    free, capped = allocate_effort(found, 10, capped=False), allocate_effort(found, 10)
    assert (free.amounts, capped.amounts) == ({"E": 10, "F": 0, "C": 0}, approx({"E": 7.6, "F": 0, "C": 2.4}))
    even, idle = found.next_period(dict.fromkeys("EFC", 10 / 3)), found.next_period({})
    figures = [found.remaining_faults, free.failures, even, capped.failures, idle]
    assert figures == approx([1.123, 0.234, 0.117, 0.215, 0.029], abs=5e-4)


@needs_data
def test_f_alone_wins_on_ds2():
    assert list(choose_covariates(*covariate_log("ds2"))[0].columns) == ["F"]
