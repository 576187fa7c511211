"""Which model is believed, how sure a fit is, and what is said of the faults that remain."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from scipy.stats import chi2, kstest

from srgm_lib import FailureTimes, compare, curve, fit, fit_all
from tests.failure_data import END, HAYAKAWA, MUSA_T1, counts_of, in_unit, simulated_counts, simulated_times, true_curve

NEARLY_DONE = curve("goel_okumoto", a=600, b=0.05)


def samples(truth, count, dispersion=1):
    rng = np.random.default_rng(5)
    return [simulated_counts(truth, rng, dispersion) for _ in range(count)]


@pytest.mark.parametrize("dispersion", [1, 4])
def test_a_steady_rate_is_seldom_taken_for_a_curve(dispersion):
    chosen = [fit_all(data).selected.model for data in samples(true_curve("constant_rate"), 40, dispersion)]
    assert chosen.count("constant_rate") >= 33


@pytest.mark.parametrize("model", ["goel_okumoto", "delayed_s", "musa_okumoto"])
def test_the_true_model_is_usually_selected(model):
    chosen = [fit_all(data).selected.model for data in samples(true_curve(model), 10)]
    assert chosen.count(model) >= 6


def test_a_limit_never_competes_with_the_model_that_it_tends_to():
    comparison = fit_all(HAYAKAWA)
    limits = {name for name, each in comparison.fits.items() if each.limit_model in comparison.fits}
    assert {"goel_okumoto", "musa_okumoto"} <= limits
    assert not (limits | {"logistic_curve", "gompertz_curve"}) & comparison.weights.keys()
    assert sum(comparison.weights.values()) == approx(1)


def test_limits_with_one_curve_count_once_and_keep_their_status():
    comparison = fit_all(HAYAKAWA, ["goel_okumoto", "musa_okumoto"])
    assert comparison.weights == {"goel_okumoto": 1}
    assert (comparison.selected.status, comparison.remaining_faults()) == ("limit", None)


def test_weights_follow_the_aic_scaled_by_the_dispersion():
    comparison = fit_all(samples(true_curve("goel_okumoto"), 1, dispersion=4)[0], ["goel_okumoto", "power_law"])
    first, second = comparison.fits.values()
    assert comparison.dispersion > 2
    odds = math.exp((first.log_likelihood - second.log_likelihood) / comparison.dispersion)
    assert comparison.weights["goel_okumoto"] / comparison.weights["power_law"] == approx(odds)


@pytest.mark.parametrize("factor", [1, 60, 3600, 1 / 24])
def test_a_lucky_unit_of_time_does_not_select_log_power(factor):
    comparison = fit_all(in_unit(MUSA_T1, factor))
    assert (comparison.delta_aic["log_power"] < comparison.delta_aic["musa_okumoto"]) == (factor <= 1)
    assert comparison.selected.model == "musa_okumoto"


def test_nothing_is_selected_without_a_likelihood():
    for comparison in (fit_all(FailureTimes([1, 2])), fit_all(MUSA_T1, "logistic_curve")):
        assert (comparison.selected, comparison.weights, comparison.remaining_faults()) == (None, {}, None)


def test_fits_of_other_data_are_not_compared():
    with pytest.raises(ValueError, match="same data"):
        compare([fit("goel_okumoto", HAYAKAWA), fit("power_law", MUSA_T1)])


def test_effort_models_run_where_there_is_effort():
    counts = [9, 12, 7, 4, 3, 1]
    added = fit_all(counts_of(counts, effort=counts)).fits.keys() - fit_all(counts_of(counts)).fits.keys()
    assert added == {"effort_exponential", "effort_rayleigh", "effort_weibull", "effort_logistic"}


def test_models_of_the_gaps_are_scored_but_ranked_only_among_themselves():
    comparison = fit_all(MUSA_T1)
    assert comparison.delta_aic["geometric"] < 2 and "geometric" not in comparison.weights
    assert fit_all(MUSA_T1, ["jelinski_moranda", "geometric"]).selected.model == "geometric"


def test_an_interval_is_that_of_the_profile_likelihood():
    found = fit("goel_okumoto", MUSA_T1)
    n, total = MUSA_T1.failures, MUSA_T1.times.sum()

    def beyond_reach(a):
        best = minimize_scalar(lambda b: b * total - n * math.log(a * b) - a * math.expm1(-b * 14.8), bounds=(0.01, 1))
        return 2 * (found.log_likelihood + best.fun) / found.dispersion - chi2.ppf(0.9, 1)

    a, lower, upper = found.intervals["a"]
    assert (lower, upper) == approx((brentq(beyond_reach, 50, a), brentq(beyond_reach, a, 500)), rel=0.01)


def test_scatter_is_measured_and_widens_the_intervals():
    truth = curve("goel_okumoto", a=3000, b=0.025)
    calm, noisy = ([fit("goel_okumoto", data) for data in samples(truth, 20, dispersion)] for dispersion in (1, 4))
    assert np.mean([each.dispersion for each in noisy]) == approx(4, rel=0.15)
    assert max(each.goodness.chi_square_p_value for each in noisy) < 0.001
    assert np.median([each.goodness.chi_square_p_value for each in calm]) > 0.2
    widths = [np.mean([np.ptp(each.intervals["b"]) for each in fits]) for fits in (calm, noisy)]
    assert widths[1] / widths[0] == approx(2, rel=0.15)


def test_kolmogorov_smirnov_agrees_with_scipy():
    data = simulated_times(true_curve("weibull"), np.random.default_rng(6))
    found = fit("goel_okumoto", data)
    expected = kstest(found.mean_value(data.times[:-1]) / found.mean_value(data.times[-1]), "uniform")
    assert found.goodness.ks_statistic == approx(expected.statistic)
    assert found.goodness.ks_p_value == approx(expected.pvalue, rel=0.1)


def test_a_right_models_interval_holds_the_faults_that_remain():
    rng, truth = np.random.default_rng(8), true_curve("goel_okumoto")
    intervals = np.array([fit("goel_okumoto", data).remaining_faults for data in samples(truth, 300)])
    left = rng.poisson(truth.total_faults - truth.mean_value(END), 300)
    assert 0.86 < np.mean((intervals[:, 1] <= left) & (left <= intervals[:, 2])) < 0.97


def test_weak_growth_leaves_the_faults_unbounded():
    found = fit("goel_okumoto", counts_of([12, 9, 11, 8, 10, 8]))
    assert found.status == "ok"
    assert found.remaining_faults.upper == found.intervals["a"].upper == math.inf
    assert found.intervals["b"].lower == 0


def test_t1_supports_no_bound_on_its_faults_whatever_one_model_says():
    comparison = fit_all(MUSA_T1)
    assert comparison.fits["goel_okumoto"].remaining_faults.upper < 40
    assert comparison.remaining_faults("goel_okumoto").upper == math.inf
    assert comparison.remaining_faults("delayed_s") is None  # ruled out
    assert comparison.fits["frechet"].remaining_faults.estimate > 10_000
    assert comparison.remaining_faults("frechet") is None
    assert all(row["remaining_upper"] in (None, math.inf) for row in comparison.summary())


def test_a_dip_after_a_rise_is_not_the_end_of_the_faults():
    comparison = fit_all(counts_of([1, 3, 6, 12, 22, 35, 50, 60, 52, 30, 12, 4]))
    assert comparison.selected.remaining_faults.upper < 30
    assert comparison.remaining_faults().upper == math.inf


def test_failures_that_have_tailed_off_get_a_bound_that_allows_for_a_long_tail():
    bounded = 0
    for data in samples(NEARLY_DONE, 10):
        comparison = fit_all(data)
        own, judged = comparison.selected.remaining_faults, comparison.remaining_faults()
        assert judged.lower <= own.lower and judged.estimate == own.estimate
        assert judged.upper >= max(own.upper, data.counts[50:].sum())
        bounded += judged.upper < 100
    assert bounded >= 6


def test_a_comparison_reads_well_in_a_notebook():
    comparison = fit_all(MUSA_T1)
    frame = comparison.to_frame()
    assert frame.index[0] == "musa_okumoto" and frame["selected"].sum() == 1
    assert frame.loc["pareto", "limit_model"] == "musa_okumoto"
    assert "* musa_okumoto" in repr(comparison) and len(repr(comparison).splitlines()) == 1 + len(frame)
