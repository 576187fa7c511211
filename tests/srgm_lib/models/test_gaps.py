"""Jelinski-Moranda, geometric and Littlewood-Verrall, checked against their textbook formulas."""

import math
import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize
from scipy.stats import expon, lomax

from srgm_lib import FailureTimes, fit, fit_all
from tests.failure_data import TRUTH, counts_of, in_unit, textbook_log
from tests.support import needs_data

LAWS = {
    "jelinski_moranda": lambda i, N, phi: expon(scale=1 / (phi * (N - i + 1))),
    "geometric": lambda i, D, k: expon(scale=1 / (D * k ** (i - 1))),
    "littlewood_verrall": lambda i, alpha, beta0, beta1: lomax(alpha, scale=beta0 + beta1 * i),
}
every_model = pytest.mark.parametrize("model", LAWS)


def sample(model, seed=0, quiet=0.0):
    times = LAWS[model](np.arange(1, 201), **TRUTH[model]).rvs(random_state=seed).cumsum()
    return FailureTimes(times, times[-1] + quiet)


def log_likelihood(model, data, parameters):
    n, law = data.failures, LAWS[model]
    seen = law(np.arange(1, n + 1), **parameters).logpdf(np.diff(data.times, prepend=0)).sum()
    return seen + law(n + 1, **parameters).logsf(data.end - data.times[-1])


@every_model
def test_a_general_optimiser_finds_nothing_better(model):
    data = sample(model, quiet=3)
    found = fit(model, data)
    assert (found.status, found.log_likelihood) == ("ok", approx(log_likelihood(model, data, found.parameters)))

    def loss(steps):
        moved = {name: value * (1 + step) for (name, value), step in zip(found.parameters.items(), steps, strict=True)}
        return np.nan_to_num(-log_likelihood(model, data, moved), nan=1e300)

    rival = minimize(loss, np.full(len(found.parameters), 1e-3), method="Nelder-Mead", options={"fatol": 1e-3})
    assert found.log_likelihood >= -rival.fun - 1e-3


@every_model
def test_intervals_cover_the_truth_nine_times_in_ten(model):
    fits = [each for seed in range(100) if (each := fit(model, sample(model, seed))).status == "ok"]
    held = [
        each.intervals[name][1] <= value <= each.intervals[name][2]
        for each in fits
        for name, value in TRUTH[model].items()
    ]
    assert len(fits) > 90 and 0.82 < np.mean(held) < 0.97


@every_model
def test_the_next_failure_follows_from_those_seen_and_the_quiet_time(model):
    found = fit(model, sample(model, quiet=3))
    law = LAWS[model](201, **found.parameters)
    assert found.mtbf(found.data.end) == found.summary()["mtbf"] == approx(law.mean())
    assert found.wait().estimate == approx(law.isf(law.sf(3) / 2) - 3)
    assert found.never() == 0
    assert found.mean_value(found.data.end) == approx(200, rel=0.1)


@every_model
def test_a_fit_survives_pickling_and_a_change_of_unit(model):
    found = fit(model, sample(model))
    copy, scaled = pickle.loads(pickle.dumps(found)), fit(model, in_unit(found.data, 1e7))
    assert (copy.summary(), copy.intervals) == (found.summary(), found.intervals)
    assert scaled.log_likelihood + 200 * math.log(1e7) == approx(found.log_likelihood, abs=1e-3)
    assert np.median(copy.draws(200).mean_value([found.data.end])) == approx(200, rel=0.15)


def test_they_need_failure_times_and_not_too_many():
    assert "time of each failure" in fit("geometric", counts_of([9, 5, 3, 1])).reason
    long = FailureTimes(np.arange(1, 5002) ** 2)
    assert "at most 5,000 failures" in fit("geometric", long).reason
    assert "geometric" not in fit_all(long).fits


@needs_data
@pytest.mark.parametrize(
    ("name", "model", "parameters", "best"),
    [
        ("sys1", "jelinski_moranda", [141.9029, 3.49665e-5], -973.267),
        ("sys1", "geometric", [0.0106304, 0.977115], -966.517),
        ("sys1", "littlewood_verrall", [7.4307, 84.43, 54.635], -968.417),
        ("ntds", "jelinski_moranda", [31.2159, 0.006849], -81.896),
        ("ntds", "geometric", [0.201611, 0.954811], -82.666),
        ("ntds", "littlewood_verrall", [2.9634, 16.54, 0.0989], -81.475),
    ],
)
def test_the_published_estimates(name, model, parameters, best):
    found = fit(model, textbook_log(name))
    assert list(found.parameters.values()) == approx(parameters, rel=4e-4 if len(parameters) == 3 else 6e-5)
    assert found.log_likelihood == approx(best, abs=1e-3)


@needs_data
def test_the_quiet_time_at_the_end_counts():
    found = [fit(model, textbook_log("sys1", 91208)).log_likelihood for model in LAWS]
    assert found == approx([-973.752, -967.649, -970.536], abs=1e-3)


@needs_data
def test_jelinski_moranda_counts_the_faults_left_from_its_total():
    assert fit("jelinski_moranda", textbook_log("ntds")).remaining_faults.estimate == approx(5.2159, abs=1e-3)


@needs_data
def test_the_limits():
    early = FailureTimes(textbook_log("ntds").times[:21])
    gaps = np.diff(early.times, prepend=0)
    assert np.arange(21) @ gaps / gaps.sum() == approx(8.58, abs=0.005)  # growth needs over 10
    assert {fit(model, early).limit_model for model in LAWS} == {"constant_rate"}
    spent = fit("jelinski_moranda", FailureTimes(textbook_log("ntds34").times[:32]))
    assert (spent.status, spent.parameters["N"], spent.remaining_faults, spent.never()) == ("limit", 32, None, 1)
    assert fit("littlewood_verrall", textbook_log("hayakawa")).limit_model == "linear_gaps"
