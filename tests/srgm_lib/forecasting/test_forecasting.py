from dataclasses import astuple

import numpy as np
import pytest
from pytest import approx

from benchmarks import cuts
from benchmarks import forecasts as benchmark
from srgm_lib import DataError, FailureCounts, FailureTimes, curve
from srgm_lib.forecasting import forecast
from srgm_lib.forecasting.year_end import lost_days
from tests.support import DATA, needs_data

STEADY = curve("constant_rate", rate=1)


def daily(truth, days, random, batch=1):
    return batch * random.poisson(np.diff(truth.mean_value(np.arange(days + 1))) / batch)


def counted(counts):
    return FailureCounts(np.arange(1, len(counts) + 1), counts)


def tried(truth, days, kind, batch=1):
    """Over many simulated series: the 91-day error over the naive rule's, and the interval's coverage."""
    random, rows = np.random.default_rng(4), []
    for _ in range(60):
        past, future = np.split(daily(truth, days + 91, random, batch), [days])
        band, happened = forecast(counted(past), kind).failures(91), future.sum()
        rows.append((band.estimate - happened, past[-91:].sum() - happened, band.lower <= happened <= band.upper))
    error, naive_error, coverage = np.abs(rows).mean(axis=0)
    return error / naive_error, coverage


@pytest.mark.parametrize("kind", ["test", "project", "release"])
@pytest.mark.parametrize("truth", [curve("goel_okumoto", a=500, b=0.01), curve("delayed_s", a=500, b=0.02)])
def test_a_true_growth_curve_gets_the_benefit_of_it(truth, kind):
    error_ratio, coverage = tried(truth, 220, kind)
    assert error_ratio < 0.25
    assert coverage >= 0.85


@pytest.mark.parametrize("batch", [1, 5])
def test_a_steady_project_beats_the_naive_rule_even_when_bugs_come_in_batches(batch):
    error_ratio, coverage = tried(STEADY, 900, "project", batch)
    assert error_ratio < 1
    assert coverage >= 0.85


def test_a_lasting_change_of_level_is_followed_and_one_burst_is_not():
    past = daily(STEADY, 700, np.random.default_rng(0))
    doubled, burst = past + (np.arange(700) >= 600), past + 100 * (np.arange(700) == 690)
    assert forecast(counted(doubled), "project").failures(91).estimate > 150
    assert forecast(counted(burst), "project").failures(91).estimate < 125


@pytest.mark.parametrize("silence", [20, 60, 200])
def test_after_a_sudden_silence_the_past_is_not_replayed_and_nothing_is_certain(silence):
    made = forecast(counted(np.r_[daily(STEADY, 200, np.random.default_rng(0)), np.zeros(silence)]), "project")
    weekly = np.diff(made.failures(7 * np.arange(40)).estimate)
    assert weekly.max() <= 1.05 * weekly[0] < 7
    assert made.reliability(7).lower < 0.97


def with_year_ends(days, quiet_share):
    """Four failures a day from a 1 January on, and `quiet_share` of that for the ten days around each New Year."""
    return counted(np.where((np.arange(days) + 8) % 365.2425 < 10, round(4 * quiet_share), 4))


def test_the_lull_at_the_year_end_is_foreseen_and_is_not_taken_for_growth():
    before, after = (with_year_ends(days, 0.25) for days in (1088, 1099))
    ahead = forecast(before, "project", new_year=0)
    assert ahead.failures(7).estimate < 14
    assert ahead.method.endswith("less the year-end lull")
    assert forecast(after, "project", new_year=0).failures(91).estimate == approx(364, rel=0.05)
    assert forecast(after, "project").failures(91).estimate < 0.92 * 364


def test_a_team_that_works_through_the_year_end_is_learned():
    lost = lost_days(lambda t: 4 * t, end=3000, new_year=0)
    first, second, eighth = np.diff(lost(365.2425 * np.arange(0.5, 9)))[[0, 1, 7]]
    assert first == approx(8, abs=0.1)
    assert first > second > 2 > eighth


def test_scores_show_whether_growth_curves_earn_their_keep():
    made = forecast(counted(daily(curve("goel_okumoto", a=900, b=0.008), 400, np.random.default_rng(0))), "project")
    scores = {score.candidate: score for score in made.scores(91)}
    assert (
        scores["goel_okumoto"].error_ratio < 0.5 < scores["naive"].error_ratio == 1 < scores["long_level"].error_ratio
    )
    assert scores["blend"].expected == approx(made.failures(91).estimate)
    assert sum(made.weights.values()) == approx(1)
    assert made.growth_weight > 0.9
    assert "goel_okumoto" in made.method


def test_the_naive_score_is_that_of_a_plain_rolling_trial():
    weeks = np.random.default_rng(0).poisson(6, 40)
    scores = forecast(FailureCounts(7 * np.arange(1, 41), weeks), "project").scores(28)
    naive = next(score for score in scores if score.candidate == "naive")
    misses = [abs(weeks[start - 4 : start].sum() - weeks[start : start + 4].sum()) for start in range(4, 37)]
    assert (naive.trials, naive.error, naive.expected) == (len(misses), approx(np.mean(misses)), weeks[-4:].sum())


def test_no_trial_sees_its_own_outcome():
    quiet = np.full(40, 5)
    scores = [
        forecast(FailureCounts(7 * np.arange(1, 42), [*quiet, last]), "project").scores(7) for last in (100, 1100)
    ]
    for before, after in zip(*scores, strict=True):
        assert (after.error - before.error) * after.trials == approx(1000)


def test_a_log_is_forecast_in_its_own_unit():
    times = np.sort(np.random.default_rng(2).exponential(10, 150))
    hours, seconds = (forecast(FailureTimes(times[times < 20] * k, 20 * k)).failures(5 * k) for k in (1, 3600))
    assert np.array(astuple(seconds)) == approx(np.array(astuple(hours)))


@pytest.mark.parametrize("kind", ["test", "project", "release"])
@pytest.mark.parametrize(
    "data",
    [
        FailureTimes([0.3]),
        FailureTimes([0, 0, 0], 0.001),
        FailureTimes([1, 2, 3], 9000),
        FailureTimes([500] * 400),
        FailureCounts([30], [12]),
        FailureCounts([1, 2, 300], [4, 0, 9]),
        counted([10**9] * 50),
        counted(2 ** np.arange(25)),
    ],
    ids=repr,
)
def test_awkward_series_get_ordered_finite_answers(data, kind):
    made, ahead = forecast(data, kind, new_year=None if kind == "test" else 5), [0, 1e-6, 7, 91, 1e5]
    failures, chances = made.failures(ahead), made.reliability(ahead)
    for band in (failures, chances):
        assert np.all((band.lower >= 0) & (band.lower <= band.estimate) & (band.estimate <= band.upper))
    assert np.all(np.isfinite(failures.upper)) and np.all(np.diff(failures.estimate) >= 0)
    assert (failures.upper[0], chances.lower[0]) == (0, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: forecast(FailureTimes([], 5)), "at least one failure"),
        (lambda: forecast(FailureTimes([1, 2]), "tracker"), "kind must be one of"),
        (lambda: forecast(FailureTimes([1, 2]), new_year=3), "new_year must be"),
        (lambda: forecast(FailureTimes([1, 2])).failures(-1), "horizon must be"),
        (lambda: forecast(FailureTimes([1, 2])).reliability(np.nan), "mission_time must be"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(DataError, match=message):
        call()


@needs_data
@pytest.mark.slow
def test_held_out_series_are_forecast_better_than_by_the_naive_rule():
    held_out = [cut for cut in cuts.all_cuts(DATA) if cut.half == "held out"]
    sample = [cut for place, cut in enumerate(held_out) if place % 3 == 0 or cut.group.startswith("classic")]
    longest = benchmark.scored(benchmark.trials(sample)).xs(("held out", "long"), level=("half", "horizon"))
    for group, goal in benchmark.GOALS.items():
        assert longest.error_ratio[group] < goal and 0.85 <= longest.held[group] <= 0.96, longest
