"""The papers' examples, recomputed from their data, and the maxima of the classic data sets."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from srgm_lib import FailureCounts, FailureTimes, curve, fit, fit_all, running_trend, trend_tests
from tests.failure_data import HAYAKAWA, MUSA_T1, public_data, public_rows
from tests.support import DATA, needs_data


def test_hayakawas_failures_have_no_trend():
    laplace, running = trend_tests(HAYAKAWA)["laplace"], running_trend(HAYAKAWA).laplace
    assert (laplace.statistic, laplace.verdict) == (approx(-0.116, abs=5e-4), "stable")
    assert running[-1] == approx(laplace.statistic)
    assert (running.min(), running.max()) == approx((-1.31, 0.61), abs=5e-3)
    assert fit_all(HAYAKAWA).selected.model == "constant_rate"


def test_musa_okumoto_on_hayakawa_tends_to_a_constant_rate():
    found = fit("musa_okumoto", HAYAKAWA)
    assert (found.status, found.limit_model, found.reason) == ("limit", "constant_rate", "tends to constant_rate")
    assert found.log_likelihood == approx(53.2017, abs=1e-4)
    assert found.parameters == approx({"rate": 30 / HAYAKAWA.end})


def test_power_law_on_hayakawa():
    found = fit("power_law", HAYAKAWA)
    assert found.parameters == approx({"alpha": 16.0324, "beta": 0.99805}, rel=1e-5)
    assert found.log_likelihood == approx(53.2017, abs=1e-4)


@pytest.mark.parametrize(
    ("printed", "reached"),
    [
        (curve("musa_okumoto", a=21.3144, b=1.6471), approx(50.763, abs=1e-3)),
        (curve("power_law", alpha=2.5250, beta=3.9422), approx(5.9, abs=0.05)),
    ],
)
def test_the_printed_estimates_are_below_the_maximum(printed, reached):
    assert np.log(printed.intensity(HAYAKAWA.times)).sum() - printed.mean_value(HAYAKAWA.end) == reached


@pytest.mark.parametrize(
    ("beta", "alpha", "mse", "r_squared"),
    [(0.1, 1.6987, 83.17, -0.036), (0.5, 1.7670, 111.06, -0.384), (1, 1.8794, 134.64, -0.677)],
)
def test_flexible_weibull_with_beta_held(beta, alpha, mse, r_squared):
    found = fit("flexible_weibull", HAYAKAWA, beta=beta)
    assert found.parameters == approx({"alpha": alpha, "beta": beta}, abs=1e-4)
    assert (found.status, found.free_parameters, found.intervals["beta"]) == ("ok", 1, (beta, beta, beta))
    assert found.goodness.mse == approx(mse, abs=0.01)
    assert found.goodness.r_squared == approx(r_squared, abs=1e-3)


def test_flexible_weibull_with_beta_free():
    found = fit("flexible_weibull", HAYAKAWA)
    assert found.parameters == approx({"alpha": 1.69674, "beta": 0.075865}, rel=1e-4)
    assert found.log_likelihood == approx(45.4216, abs=1e-4)


def test_musa_okumoto_on_t1():
    found = fit("musa_okumoto", MUSA_T1)
    assert found.parameters == approx({"a": 41.9913, "b": 0.952857, "theta": 0.0238144, "lambda0": 40.0117}, rel=1e-5)
    assert found.goodness.ks_statistic == approx(0.06499, abs=1e-5)


@needs_data
def test_logistic_effort_on_ohba():
    expected = {"N": 54.8364, "A": 13.0334, "alpha": 0.226337, "a": 394.095, "r": 0.041823}
    assert fit("effort_logistic", public_data("effort/ohba.csv")).parameters == approx(expected, rel=2e-5)


@needs_data
def test_exponential_effort_on_ohba_is_a_straight_line():
    found = fit("effort_exponential", public_data("effort/ohba.csv"))
    assert (found.status, found.limit_model) == ("limit", "goel_okumoto")
    assert "straight line" in found.reason


@needs_data
def test_tohmas_counts_agree_with_rsrat():
    data = public_data("classic/tohma.csv")
    reached = [fit(model, data).log_likelihood for model in ("goel_okumoto", "gamma", "weibull")]
    assert reached == approx([-359.8777, -319.5695, -316.2599], abs=1e-4)


def days_of(tracker):
    created = pd.to_datetime(pd.read_csv(DATA / f"histories/{tracker}.csv").created, utc=True).sort_values()
    return ((created - created.iloc[0].normalize()) / pd.Timedelta(days=1)).to_numpy()


@needs_data
def test_a_peak_beside_the_higher_of_two_limits_is_found():
    found = fit("pareto", FailureTimes(days_of("mrm")))
    assert (found.status, found.log_likelihood) == ("ok", approx(-981.141, abs=1e-3))


@needs_data
def test_a_burst_that_outlasts_the_first_period_is_not_put_at_time_0():
    days = days_of("jclouds")[8:68]
    days = days - np.floor(days[0])
    counts = np.bincount(days.astype(int))
    found = fit("modified_exponential", FailureCounts([*range(1, len(counts)), days[-1] + 1e-5], counts))
    assert found.log_likelihood == approx(-97.119, abs=1e-3)


@needs_data
def test_every_classic_fit_reaches_what_a_dense_search_did():
    sets = {
        row["data"]: public_data(f"classic/{row['data']}.csv", row["observed_until"])
        for row in public_rows("classic/index.csv")
    }
    reference = public_rows("classic/reference.csv")
    assert len(reference) > 600
    for row in reference:
        assert fit(row["model"], sets[row["data"]]).log_likelihood > float(row["log_likelihood"]) - 0.01, row
