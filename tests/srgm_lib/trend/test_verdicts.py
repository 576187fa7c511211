import math

import numpy as np
import pytest
from pytest import approx

from srgm_lib import FailureCounts, FailureTimes, curve, running_trend, trend_tests
from tests.failure_data import MUSA_T1, counts_of, in_unit, simulated_counts, simulated_times, textbook_log, true_curve
from tests.support import needs_data

TESTS = ("laplace", "mil_hdbk_189", "lewis_robinson")
COUNTS = np.array([14, 9, 11, 6, 7, 3, 4, 1])


def verdicts(data, suffix="", **options):
    return {trend_tests(data, **options)[name + suffix].verdict for name in TESTS}


def test_the_statistics_for_times_are_the_textbooks():
    times, end, found = MUSA_T1.times, MUSA_T1.end, trend_tests(MUSA_T1)
    laplace, gaps = (times.mean() - end / 2) / (end / math.sqrt(12 * len(times))), np.diff(times, prepend=0)
    assert found["laplace"].statistic == approx(laplace)
    assert found["mil_hdbk_189"].statistic == approx(2 * np.log(end / times).sum())
    assert found["lewis_robinson"].statistic == approx(laplace * gaps.mean() / gaps.std(ddof=1))


def test_laplace_for_counts_is_the_textbooks():
    k, n = len(COUNTS), COUNTS.sum()
    expected = (np.arange(k) @ COUNTS - (k - 1) / 2 * n) / math.sqrt((k * k - 1) / 12 * n)
    assert trend_tests(counts_of(COUNTS))["laplace"].statistic == approx(expected)


def test_fine_counts_give_the_statistics_of_their_times():
    fine = counts_of(np.histogram(MUSA_T1.times, 20_000, (0, 14.8))[0])
    for name in ("laplace", "mil_hdbk_189"):
        assert trend_tests(fine)[name].statistic == approx(trend_tests(MUSA_T1)[name].statistic, rel=2e-3)


def test_longer_periods_are_no_trend():
    widths = np.array([1, 1, 2, 2, 4, 4, 8, 8])
    assert trend_tests(FailureCounts(widths.cumsum(), 10 * widths))["laplace"].statistic == approx(0, abs=1e-9)


@pytest.mark.parametrize("simulate", [simulated_counts, simulated_times])
@pytest.mark.parametrize(("beta", "verdict"), [(0.6, "improving"), (1.6, "worsening")])
def test_a_real_trend_is_found(simulate, beta, verdict):
    data = simulate(curve("power_law", alpha=300 / 100**beta, beta=beta), np.random.default_rng(1))
    assert verdicts(data) == {verdict}


@pytest.mark.parametrize("dispersion", [1, 4])
def test_scatter_alone_is_called_a_trend_about_one_time_in_twenty(dispersion):
    rng = np.random.default_rng(2)
    results = [trend_tests(simulated_counts(true_curve("constant_rate"), rng, dispersion)) for _ in range(400)]
    for name in results[0]:
        assert 0.01 < np.mean([each[name].verdict != "stable" for each in results]) < 0.08, name
    textbook = np.mean([abs(each["laplace"].statistic) > 1.96 for each in results])
    assert (textbook > 0.25) == (dispersion == 4)


@pytest.mark.parametrize("day", [0, 30, -1])
def test_one_bulk_import_is_no_trend(day):
    counts = np.random.default_rng(3).poisson(2, (200, 200))
    counts[:, day] += 300
    results = [trend_tests(counts_of(each))["laplace"] for each in counts]
    assert all(abs(each.statistic) > 5 for each in results)
    assert np.mean([each.verdict != "stable" for each in results]) < 0.1


def test_the_recent_past_has_its_own_verdict():
    data = counts_of(np.random.default_rng(4).poisson(np.interp(np.arange(200), [0, 150, 200], [1, 30, 8])))
    assert verdicts(data) == {"worsening"}
    assert verdicts(data, "_recent", recent=50) == {"improving"}
    recent = trend_tests(data, recent=50)["laplace_recent"]
    assert (recent.start, recent.failures) == (150, data.counts[150:].sum())
    assert trend_tests(data, recent=1000)["laplace_recent"].start == 100


def test_a_stretch_with_too_few_failures_has_no_test():
    assert set(trend_tests(FailureTimes([1, 2, 4, 5, 90], 100))) == set(TESTS)
    assert trend_tests(FailureTimes([1, 2])).to_frame().empty


@pytest.mark.parametrize("data", [MUSA_T1, counts_of(COUNTS)])
@pytest.mark.parametrize("factor", [1e-6, 1e9])
def test_a_change_of_unit_changes_nothing(data, factor):
    plain, scaled = (trend_tests(each).to_frame()[["statistic", "p_value"]] for each in (data, in_unit(data, factor)))
    assert scaled.to_numpy() == approx(plain.to_numpy())


def test_the_running_trend_is_the_test_of_the_data_so_far():
    by_time, by_period = running_trend(MUSA_T1).to_frame(), running_trend(counts_of(COUNTS)).to_frame()
    first_ten = trend_tests(FailureTimes(MUSA_T1.times[:10]))["laplace"].statistic
    assert by_time.loc[MUSA_T1.times[9]].tolist() == approx([10, first_ten, MUSA_T1.times[9] / 10])
    assert by_time.loc[14.8, "laplace"] == approx(trend_tests(MUSA_T1)["laplace"].statistic)
    assert by_period.loc[4].tolist() == approx([40, trend_tests(counts_of(COUNTS[:4]))["laplace"].statistic, 0.1])


def share_improving(logs):
    return np.mean([trend_tests(data)["laplace"].verdict == "improving" for data in logs])


@pytest.mark.parametrize("beta", [0.2, 0.4])
@pytest.mark.parametrize("periods", [None, 12, 200])
def test_early_growth_is_not_taken_for_an_import(beta, periods):
    logs = np.sort(np.random.default_rng(5).uniform(size=(100, 50)) ** (1 / beta))
    if periods:
        assert share_improving(counts_of(np.histogram(times, periods, (0, 1))[0]) for times in logs) >= 0.95
    else:
        assert share_improving(FailureTimes(times, 1) for times in logs) >= 0.95


@pytest.mark.parametrize(("days", "each"), [(1, 40), (5, 30)])
def test_a_small_or_slow_import_at_the_start_is_no_growth(days, each):
    counts = np.random.default_rng(6).poisson(1, (100, 200)) + each * (np.arange(200) < days)
    assert share_improving(map(counts_of, counts)) < 0.08
    assert trend_tests(counts_of(counts[0]))["laplace"].doubt == "burst"


def test_failure_times_that_come_in_clusters_are_seldom_a_trend():
    rng = np.random.default_rng(7)
    logs = [FailureTimes(np.sort(rng.uniform(size=30)).repeat(rng.geometric(1 / 3, 30)), 1) for _ in range(200)]
    found = [trend_tests(data)["laplace"] for data in logs]
    assert np.mean([each.textbook_p_value < 0.05 for each in found]) > 0.3
    assert np.mean([each.verdict != "stable" for each in found]) < 0.09
    assert all((each.doubt is not None) == (each.textbook_p_value < 0.05 <= each.p_value) for each in found)


@needs_data
@pytest.mark.parametrize(
    ("name", "laplace", "textbook", "verdict", "doubt"),
    [
        ("crow22", -2.78, 0.0054, "improving", None),
        ("ntds", -2.45, 0.014, "stable", "scatter"),
        ("ntds34", -5.57, 0, "improving", None),
        ("sys27", -5.17, 0, "improving", None),
    ],
)
def test_the_textbooks_logs(name, laplace, textbook, verdict, doubt):
    found = trend_tests(textbook_log(name))["laplace"]
    assert (found.statistic, found.textbook_p_value) == (approx(laplace, abs=0.005), approx(textbook, abs=5e-4))
    assert (found.verdict, found.doubt) == (verdict, doubt)


@needs_data
def test_lewis_robinson_finds_no_growth_in_ntds():
    assert trend_tests(textbook_log("ntds"))["lewis_robinson"].p_value == approx(0.198, abs=5e-4)
