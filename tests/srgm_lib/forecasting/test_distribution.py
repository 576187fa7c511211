"""Every figure of a forecast is read from one distribution."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import nbinom

from srgm_lib import Count, DataError, FailureCounts, FailureTimes, curve, forecast
from tests.support import DATA, needs_data


def daily(truth, days, seed=0):
    return np.random.default_rng(seed).poisson(np.diff(truth.mean_value(np.arange(days + 1))))


def counted(counts):
    return FailureCounts(np.arange(1, len(counts) + 1), counts)


SERIES = {
    "falling": counted(daily(curve("goel_okumoto", a=400, b=0.03), 100)),
    "steady": counted(daily(curve("constant_rate", rate=1), 150)),
    "in batches": counted(4 * daily(curve("constant_rate", rate=0.1), 300)),
    "silent": FailureTimes(np.arange(1, 13), 400),
    "one burst": FailureTimes(np.linspace(0.4, 0.5, 12), 2),
}


@pytest.fixture(params=[(name, kind) for name in SERIES for kind in ("test", "project", "release")], ids=str)
def made(request):
    name, kind = request.param
    return forecast(SERIES[name], kind)


def test_the_figures_agree_with_draws_from_the_distribution(made):
    count = made.count([1, 7, 91])
    drawn, band = count.draws(np.random.default_rng(0), 40_000), made.failures([1, 7, 91])
    assert made.reliability([1, 7, 91]).estimate == approx((drawn == 0).mean(axis=0), abs=0.01)
    assert count.mean == approx(drawn.mean(axis=0), rel=0.1, abs=0.005)
    assert np.all(((band.lower <= drawn) & (drawn <= band.upper)).mean(axis=0) > 0.89)


def test_a_longer_time_never_brings_less(made):
    ahead = np.geomspace(0.01, made.course.life, 40)
    band, left = made.failures(ahead), made.faults_left
    for name in ("lower", "estimate", "upper"):
        assert np.all(np.diff(np.append(getattr(band, name), getattr(left, name))) >= -1e-9), name
    assert np.all(np.diff(made.reliability(ahead).estimate) <= 0)
    assert made.count(30).mean == approx(made.count(10).mean + made.count(20, after=10).mean)


def test_the_wait_and_the_rate_follow_from_the_counts(made):
    wait = made.wait(1).estimate
    if np.isfinite(wait):
        assert made.reliability(wait).estimate == approx(0.5, abs=0.005)
    else:
        assert made.never(1) > 0.5
    assert made.intensity(5).estimate == approx(made.count(0.01, after=5).middle / 0.01, rel=0.01)


def test_the_time_to_an_intensity_is_when_the_rate_gets_there():
    made = forecast(SERIES["falling"])
    wait = made.time_to_intensity([100, 0.1, 1e-12])
    assert (wait.estimate[0], wait.estimate[2]) == (0, np.inf)
    assert made.intensity(wait.estimate[1]).estimate == approx(0.1)
    assert wait.lower[1] < wait.estimate[1] < wait.upper[1]


@pytest.mark.parametrize(("mean", "variance"), [(0.02, 0.05), (3, 3.5), (40, 400), (1e4, 1e6)])
def test_a_count_from_its_moments_is_negative_binomial(mean, variance):
    count, law = Count.of(mean, variance), nbinom(mean**2 / (variance - mean), mean / variance)
    chances = [0.01, 0.05, 0.5, 0.9, 0.999]
    assert count.quantile(chances).tolist() == law.ppf(chances).tolist()
    assert (count.log_none(), count.variance) == approx((law.logpmf(0), variance))


def test_the_faults_left_are_bounded_only_where_failures_run_out():
    left = forecast(SERIES["falling"]).faults_left
    assert left.lower <= 400 * np.exp(-3) <= left.upper < 400
    for kind in ("test", "project", "release"):
        assert forecast(SERIES["steady"], kind).faults_left.upper == np.inf


@needs_data
@pytest.mark.parametrize("name", ["textbook/ntds", "classic/tohma"])
def test_the_textbooks_faults_left_are_not_too_few(name):
    """Eight more failures came after the NTDS log. Its best model counts 1, and Tohma's 2."""
    table = np.loadtxt(DATA / f"{name}.csv", delimiter=",", skiprows=1)
    data = FailureTimes(table) if table.ndim == 1 else FailureCounts(*table.T)
    made = forecast(data)
    assert made.faults_left.lower <= 8 <= made.faults_left.estimate < data.failures
    assert made.faults_left.estimate > made.failures(data.end / 4).estimate


@pytest.mark.parametrize("kind", ["project", "release"])
def test_no_forecast_passes_the_busiest_day_kept_up(kind):
    random, horizons = np.random.default_rng(1), np.array([1, 7, 91, 365])
    for _ in range(40):
        end = float(np.exp(random.uniform(-2, 4)))
        times = np.sort(end * random.uniform(size=random.integers(3, 40)) ** random.choice([0.05, 0.3, 1]))
        busiest = np.bincount(times.astype(int)).max()
        assert np.all(forecast(FailureTimes(times, end), kind).failures(horizons).estimate <= busiest * horizons + 1e-9)


def test_a_projects_first_days_are_neither_blown_up_nor_lost():
    for times, end in (([0.5, 1.2, 1.9, *np.linspace(2.1, 2.9, 9)], 3), (np.linspace(0.1, 0.8, 12), 1.9)):
        assert 10 < forecast(FailureTimes(times, end), "project").failures(91).estimate < 200


@pytest.mark.parametrize("kind", ["test", "project", "release"])
def test_a_trickle_after_a_steep_fall_is_not_forecast_away(kind):
    counts = np.r_[daily(curve("goel_okumoto", a=2000, b=0.2), 20), daily(curve("constant_rate", rate=2), 150)]
    made = forecast(counted(counts), kind)
    assert made.failures(7).estimate == approx(14, rel=0.4)
    assert made.reliability(7).estimate < 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda made: made.wait(0), "k must be a whole number"),
        (lambda made: made.time_to_intensity(0), "target must be a rate"),
        (lambda made: made.count(1, after=-1), "after must be"),
        (lambda made: made.count(1).quantile(1), "chance must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(DataError, match=message):
        call(forecast(SERIES["steady"]))
