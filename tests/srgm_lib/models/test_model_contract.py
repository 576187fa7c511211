"""What every model promises. A new model needs only its row in TRUTH."""

import math
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.stats import poisson

from srgm_lib import MODEL_NAMES, FailureTimes, curve, fit
from srgm_lib.models import MODELS
from tests.failure_data import END, TRUTH, in_unit, simulated_counts, simulated_times, true_curve

POISSON_MODELS = [name for name in MODEL_NAMES if not MODELS[name].gaps]  # test_gaps.py has the others
SAMPLES = [
    (name, simulate)
    for name in POISSON_MODELS
    for simulate in (simulated_counts, simulated_times)
    if simulate is simulated_counts or not MODELS[name].effort
]
every_model = pytest.mark.parametrize("model", MODEL_NAMES)
every_sample = pytest.mark.parametrize(("model", "simulate"), SAMPLES)


def sample(model, simulate):
    return simulate(true_curve(model), np.random.default_rng(7))


def log_likelihood(fitted, data):
    if isinstance(data, FailureTimes):
        return np.log(fitted.intensity(data.times)).sum() - fitted.mean_value(data.end)
    return poisson.logpmf(data.counts, np.diff(fitted.mean_value(data.period_ends), prepend=0.0)).sum()


def closeness(fitted, data):
    times, totals = data.cumulative()
    return -((totals - fitted.mean_value(times)) ** 2).sum()


def test_each_model_has_a_true_curve():
    assert set(TRUTH) == set(MODEL_NAMES)


@every_model
def test_intensity_is_the_derivative_of_the_mean_value(model):
    rng = np.random.default_rng(1)
    for _ in range(20):
        varied = curve(model, **{name: value ** rng.uniform(0.9, 1.1) for name, value in TRUTH[model].items()})
        t = rng.uniform(1, END, 30)
        slope = (varied.mean_value(t * (1 + 1e-5)) - varied.mean_value(t * (1 - 1e-5))) / (2e-5 * t)
        assert varied.intensity(t) == pytest.approx(slope, rel=1e-4, abs=1e-7)
        assert varied.mtbf(t) * varied.intensity(t) == pytest.approx(1)


@every_model
def test_the_curve_rises_from_its_start_to_its_faults(model):
    truth, t = true_curve(model), np.array([0, 1e-9, 1, 10, END, 10 * END])
    values = truth.mean_value(t)
    assert values[0] == 0 or MODELS[model].method == "least_squares"
    assert np.all(np.diff(values) >= 0)
    assert not np.isnan(truth.intensity(t)).any()
    assert np.ndim(truth.mean_value(3)) == np.ndim(truth.intensity(3)) == 0
    if not truth.finite:
        assert truth.total_faults == math.inf
        with pytest.raises(ValueError, match="no finite number of faults"):
            truth.detection_rate(1)
        return
    assert truth.detection_rate(t[2:5]) == pytest.approx(truth.intensity(t[2:5]) / (truth.total_faults - values[2:5]))
    assert truth.has_effort or truth.mean_value(1e12) == pytest.approx(truth.total_faults)


@every_sample
def test_a_general_optimiser_finds_nothing_better(model, simulate):
    data = sample(model, simulate)
    found, declared = fit(model, data), MODELS[model]
    assert (found.status, found.reason, found.limit_model) == ("ok", None, None)
    merit = closeness if declared.method == "least_squares" else log_likelihood
    free = declared.parameters[: found.free_parameters]
    held = {name: found.parameters[name] for name in declared.parameters}

    def loss(steps):
        moved = {name: TRUTH[model][name] * math.exp(step) for name, step in zip(free, steps, strict=True)}
        try:
            return -merit(curve(model, **held | moved), data)
        except ValueError:  # outside the parameters' range
            return 1e300

    rival = minimize(loss, np.full(len(free), 0.01), method="Nelder-Mead", options={"xatol": 1e-2, "fatol": 1e-3})
    assert merit(found, data) >= -rival.fun - 1e-3
    if merit is closeness:
        assert found.log_likelihood is found.aic is found.bic is None
    else:
        assert found.log_likelihood == pytest.approx(merit(found, data), abs=1e-3)
        assert found.aic == pytest.approx(2 * len(free) - 2 * found.log_likelihood)
        assert found.bic == pytest.approx(math.log(data.failures) * len(free) - 2 * found.log_likelihood)


@every_sample
def test_every_figure_is_there_and_survives_pickling(model, simulate):
    found = fit(model, sample(model, simulate))
    figures = found.summary()
    for name in ("mse", "r_squared", "ks_statistic", "chi_square_p_value", "dispersion", "intensity", "mtbf"):
        assert math.isfinite(figures[name]), name
    assert figures["r_squared"] > 0.95
    assert ("remaining_faults" in figures) == ("detection_rate" in figures) == found.curve.finite
    assert all(each.lower <= each.estimate <= each.upper for each in found.intervals.values())
    assert found.to_frame()["estimate"].to_dict() == found.parameters
    copy = pickle.loads(pickle.dumps(found))
    assert (copy.summary(), copy.intervals) == (figures, found.intervals)
    totals = copy.draws(400).mean_value([END])
    assert np.array_equal(totals, found.draws(400).mean_value([END]))
    assert totals.std() == pytest.approx(math.sqrt(found.data.failures * found.dispersion), rel=0.3)


@every_sample
@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_a_change_of_unit_changes_nothing(model, simulate, factor):
    data = sample(model, simulate)
    plain, scaled = fit(model, data), fit(model, in_unit(data, factor))
    if model == "log_power":
        assert scaled.goodness.mse != pytest.approx(plain.goodness.mse, rel=0.01)
    elif (model, factor) == ("gompertz_curve", 1e-6):  # its b would be 0.95 to the power of a million
        assert scaled.status == "failed" and "unit of time" in scaled.reason
    else:
        t = np.array([5, 50, END])
        assert scaled.status == "ok"
        assert scaled.mean_value(t * factor) == pytest.approx(plain.mean_value(t), rel=1e-3)
        assert scaled.intensity(t * factor) * factor == pytest.approx(plain.intensity(t), rel=1e-3)
        if plain.remaining_faults:
            assert scaled.remaining_faults == pytest.approx(plain.remaining_faults, rel=0.01, abs=1)
        if plain.log_likelihood is not None:
            shift = data.failures * math.log(factor) * isinstance(data, FailureTimes)
            assert scaled.log_likelihood + shift == pytest.approx(plain.log_likelihood, abs=1e-3)


@pytest.mark.parametrize("model", POISSON_MODELS)
def test_parameters_are_recovered_and_their_intervals_cover_them_nine_times_in_ten(model):
    """A third of the samples scatter three times as much as a Poisson process."""
    rng, truth = np.random.default_rng(2), true_curve(model)
    samples = [simulated_counts(truth, rng, dispersion) for dispersion in (1, 1, 3) * 40]
    fits = [each for each in (fit(model, data) for data in samples) if each.status == "ok"]
    assert len(fits) > 110
    covered = []
    for name in MODELS[model].parameters[: fits[0].free_parameters]:
        estimates, lower, upper = np.array([each.intervals[name] for each in fits]).T
        low, high = np.quantile(estimates, [0.25, 0.75])
        assert low < TRUTH[model][name] < high
        covered.append((lower <= TRUTH[model][name]) & (TRUTH[model][name] <= upper))
    assert 0.82 < np.mean(covered) < 0.97
