from pathlib import Path

import numpy as np
import pytest
from scipy.stats import nbinom

from srgm_lib import FailureCounts, FailureTimes, curve, fit, mean_value_chart, rate_chart
from srgm_lib.charts.baseline import fading_sums
from srgm_lib.charts.limits import quantiles
from srgm_lib.charts.mean_value import _tick
from srgm_lib.charts.rise import rise_chart
from srgm_lib.charts.worsenings import find_worsenings

HAYAKAWA = FailureTimes(np.loadtxt(Path(__file__).parents[3] / "flows/demo/data/hayakawa.csv", skiprows=1) / 10)
STEADY = curve("constant_rate", rate=1)


def daily(counts, **options):
    return rate_chart(FailureCounts(np.arange(1, len(counts) + 1), counts), window=7, **options)


def steady_days(rng, weekly, dispersion, days):
    if dispersion == 1:
        return rng.poisson(weekly / 7, days)
    return rng.negative_binomial(weekly / 7 / (dispersion - 1), 1 / dispersion, days)


def test_the_limits_are_the_same_for_every_model():
    for model in ("power_law", "musa_okumoto"):
        chart = mean_value_chart(fit(model, HAYAKAWA), HAYAKAWA)
        assert (chart.lcl[0], chart.cl[0], chart.ucl[0]) == pytest.approx((0.00135091, 0.693147, 6.60765), rel=1e-5)
        assert len(chart) == 29
        assert not chart.surges.any() and not chart.lulls.any()


def test_the_printed_musa_okumoto_parameters_give_the_papers_points():
    printed = curve("musa_okumoto", a=21.3144, b=1.6471)
    chart = mean_value_chart(printed, HAYAKAWA)
    assert chart.values[:4] == pytest.approx([0.8484, 0.8490, 1.6029, 2.7031], abs=1e-4)
    assert printed.mean_value(0.22065) == pytest.approx(chart.ucl[0], rel=1e-4)
    assert not chart.surges.any() and not chart.lulls.any()


def test_the_printed_power_law_parameters_put_two_points_below_the_limit():
    chart = mean_value_chart(curve("power_law", alpha=2.5250, beta=3.9422), HAYAKAWA)
    assert chart.points[chart.surges].tolist() == [1, 2]


@pytest.mark.parametrize(("every", "sensitivity"), [(1, 1), (3, 1), (1, 10)])
def test_poisson_failures_breach_the_mean_value_chart_at_its_level(every, sensitivity):
    model = curve("power_law", alpha=2, beta=0.5)
    times = (np.random.default_rng(1).exponential(size=400_000 * every).cumsum() / 2) ** 2
    chart = mean_value_chart(model, FailureTimes(times), every=every, sensitivity=sensitivity)
    assert (chart.surges.mean(), chart.lulls.mean()) == pytest.approx([0.00135 * sensitivity] * 2, rel=0.15)


def test_the_open_gap_can_be_a_lull_but_no_surge():
    long, short = (mean_value_chart(STEADY, FailureTimes([1, 2, 3], end)) for end in (10, 3.0001))
    assert long.complete.tolist() == [True, True, False]
    assert long.lulls.tolist() == [False, False, True]
    assert not short.surges.any()


def test_the_open_gap_counts_the_failures_short_of_the_next_point():
    chart = mean_value_chart(STEADY, FailureTimes([1, 2, 3, 4, 5, 6]), every=3)
    assert (chart.failures.tolist(), chart.values.tolist()) == ([3, 2], [3, 2])


@pytest.mark.parametrize("resolution", [1, None])
def test_ties_of_a_coarse_clock_are_no_surge(resolution):
    times = np.floor(np.random.default_rng(2).exponential(size=2000).cumsum()) + 1
    assert mean_value_chart(STEADY, FailureTimes(times), resolution=0).surges.sum() > 500
    assert not mean_value_chart(STEADY, FailureTimes(times), resolution=resolution).surges.any()


@pytest.mark.parametrize(("unit", "decimals"), [(1, 0), (60, 4), (3600, 7), (86400, 9)])
def test_the_tick_of_a_clock_is_found_in_any_unit(unit, decimals):
    seconds = np.cumsum([5, 0, 0, *np.random.default_rng(9).integers(3, 900, 100)])
    assert _tick(np.round(seconds / unit, decimals)) == pytest.approx(1 / unit, rel=0.01)


def test_a_tie_on_a_fine_clock_is_a_surge():
    chart = mean_value_chart(STEADY, FailureTimes([1.0002, 2.5001, 2.5001, 3.7]))
    assert chart.surges.tolist() == [False, True, False]


@pytest.mark.parametrize("weekly", [1, 3, 8, 20, 200])
@pytest.mark.parametrize("dispersion", [1, 2, 5])
def test_steady_counts_breach_the_rate_chart_within_its_level(weekly, dispersion):
    rng = np.random.default_rng(3)
    charts = [daily(steady_days(rng, weekly, dispersion, 1000)) for _ in range(20)]
    surges, lulls = np.mean([(chart.surges.mean(), chart.lulls.mean()) for chart in charts], axis=0)
    assert surges + lulls < (0.01 if dispersion == 1 else 0.05) and lulls < 0.005


def test_no_later_day_changes_a_point_and_no_day_of_a_window_its_limits():
    counts = steady_days(np.random.default_rng(4), 30, 2, 200)
    whole, early = daily(counts), daily(counts[:120])
    for name in ("values", "lcl", "cl", "ucl", "surges", "lulls"):
        assert np.array_equal(getattr(whole, name)[: len(early)], getattr(early, name))
    counts[-7:] += 50
    surged = daily(counts)
    assert surged.surges[-1]
    assert (surged.lcl[-1], surged.cl[-1], surged.ucl[-1]) == (whole.lcl[-1], whole.cl[-1], whole.ucl[-1])


def test_three_failures_a_week_that_stop_are_a_lull_within_eight_weeks():
    rng = np.random.default_rng(5)
    for _ in range(100):
        chart = daily(np.append(steady_days(rng, 3, 1, 365), np.zeros(56)))
        assert chart.lulls[-1] and chart.starts[-1] <= 365
        assert chart.values[-1] < chart.lcl[-1] < chart.cl[-1] < chart.ucl[-1]


@pytest.mark.parametrize("day", [0, 100])
def test_an_import_neither_hides_the_next_surge_nor_makes_a_lull(day):
    counts = steady_days(np.random.default_rng(6), 10, 1, day + 60)
    counts[day] += 2000
    counts[-7:] += 5
    chart = daily(counts)
    assert chart.surges[-1] and not chart.lulls.any()


def test_a_partial_day_can_be_a_surge_but_no_lull():
    ends, counts = np.append(np.arange(1, 100), 99.1), np.append(np.full(93, 20), np.zeros(7))
    chart = rate_chart(FailureCounts(ends, counts), window=7, partial=True)
    assert chart.lulls[-2] and not chart.lulls[-1] and not chart.complete[-1]
    assert chart.cl[-1] == pytest.approx(20 * 6.1, rel=0.01)
    counts[-1] = 400
    assert rate_chart(FailureCounts(ends, counts), window=7, partial=True).surges[-1]


def test_a_small_batch_is_told_from_a_surge_and_a_large_one_is_not():
    def last_point(week, minutes_apart=None):
        counts = [*np.tile([0, 0, 2, 0, 0, 0, 0, *[0] * 7], 8), *week]
        times = minutes_apart and FailureTimes(
            [day + n * minutes_apart / 1440 for day, count in enumerate(counts) for n in range(count)]
        )
        chart = daily(counts, times=times)
        return bool(chart.surges[-1]), bool(chart.batches[-1])

    assert last_point([0, 0, 0, 0, 0, 0, 8]) == (True, True)
    assert last_point([1, 1, 1, 2, 1, 1, 1]) == (True, False)
    assert last_point([0, 0, 0, 0, 0, 0, 8], minutes_apart=90) == (True, False)
    assert last_point([0, 4, 0, 0, 0, 0, 4], minutes_apart=5) == (True, True)
    assert last_point([0, 0, 0, 0, 0, 0, 16], minutes_apart=1) == (True, False)


def test_a_longer_period_is_expected_to_hold_more():
    ends = np.append(np.arange(1, 20), 24)
    chart = rate_chart(FailureCounts(ends, [10] * 19 + [50]))
    assert chart.cl[-1] == pytest.approx(50, rel=0.02) and not chart.surges.any()


def test_sensitivity_narrows_the_limits():
    counts = steady_days(np.random.default_rng(7), 40, 2, 300)
    low, usual, high = (daily(counts, sensitivity=each) for each in (0.001, 1, 10))
    assert np.all(low.ucl > usual.ucl) and np.all(usual.ucl > high.ucl) and np.all(high.ucl > high.cl)
    assert np.all(low.lcl <= usual.lcl) and np.all(usual.lcl < high.lcl)


@pytest.mark.parametrize("chance", [0.00005, 0.6, 0.98, 0.9998])
def test_the_limits_are_exact_quantiles(chance):
    rng = np.random.default_rng(8)
    mean, dispersion = 10 ** rng.uniform(-2, 5, 500), 1 + 10 ** rng.uniform(-1.3, 2, 500)
    exact = nbinom.ppf(chance, mean / (dispersion - 1), 1 / dispersion)
    assert np.array_equal(quantiles(chance, mean, dispersion, np.zeros(500)), exact)


def test_short_and_empty_data_give_charts_without_breaches():
    assert len(daily(np.ones(27))) == 0
    assert len(mean_value_chart(STEADY, FailureTimes([1]))) == 0
    empty = daily(np.zeros(50_000))
    assert np.isfinite(empty.ucl).all() and not empty.lulls.any()


def test_no_later_day_changes_a_point_of_the_rise_chart_or_how_a_worsening_began():
    rng = np.random.default_rng(10)
    counts = rng.poisson(np.repeat([1, 6, 1, 2.2, 1, 3, 9, 3], [200, 7, 60, 90, 100, 60, 7, 60]))

    def charted(days):
        data, rate = FailureCounts(np.arange(1, days + 1), counts[:days]), daily(counts[:days])
        rise = rise_chart(data, rate)
        found = find_worsenings(data.counts, rate, rise, lambda _: True)
        return rise, [(each.is_rise, each.first, each.since, round(each.before, 9)) for each in found]

    whole, worsenings = charted(len(counts))
    assert len(worsenings) >= 4
    for days in range(120, len(counts), 11):
        early, so_far = charted(days)
        assert so_far == [each for each in worsenings if each[1] <= days]
        assert np.array_equal(early.surges, whole.surges[: len(early)])
        assert np.allclose(early.ucl, whole.ucl[: len(early)])


def test_days_that_are_not_settled_can_be_a_surge_but_no_lull():
    counts = np.append(np.full(100, 10), np.zeros(20))
    chart = daily(counts, settled=100)
    assert daily(counts).lulls.any() and not chart.lulls.any()
    assert chart.cl[-1] == pytest.approx(70, rel=0.01) and np.count_nonzero(~chart.complete) == 20
    counts[-1] = 200
    assert daily(counts, settled=100).surges[-1]


def test_spikes_that_come_every_month_are_learnt_as_the_projects_way():
    counts = np.tile([*[2] * 21, *[5] * 7], 20)
    chart = daily(counts)
    assert chart.surges[:60].any() and not chart.surges[-200:].any()


def test_fading_sums_are_exact_over_many_half_lives():
    values, expected = np.random.default_rng(11).poisson(3, 2000).astype(float), [0.0]
    for value in values:
        expected.append(expected[-1] * 0.5 ** (1 / 5) + value)
    assert fading_sums(values, 5) == pytest.approx(expected[1:], rel=1e-9)
