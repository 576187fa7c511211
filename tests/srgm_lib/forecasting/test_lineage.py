"""A young release learns from the rest of its project."""

import numpy as np
import pytest
from pytest import approx

from srgm_lib import DataError, FailureTimes, Lineage, forecast

START, AGE = 1000, 30
OWN = np.linspace(0.5, AGE - 0.5, 20)
BACKGROUND = np.arange(0.0, START + AGE)


def made(others=(), project=BACKGROUND):
    return forecast(FailureTimes(OWN, AGE), "release", lineage=Lineage(project, others, START))


def quarter(*arguments, **more):
    return float(made(*arguments, **more).failures(91).estimate)


def earlier(lasting):
    return [start + np.linspace(0.5, lasting, 60) for start in (0, 150, 300, 450)]


def test_a_release_lasts_as_its_projects_earlier_ones_did():
    assert quarter(earlier(30)) < 0.7 * quarter() < 0.7 * quarter(earlier(500))


def test_a_newer_release_takes_over():
    assert quarter([START + np.linspace(15, 29, 40)]) < 0.75 * quarter()


def test_a_burst_across_the_project_is_not_the_releases_level():
    burst = np.sort(np.r_[BACKGROUND, START + np.linspace(10, 29, 100)])
    assert quarter(project=burst) < 0.8 * quarter()


def test_a_test_campaign_after_a_quiet_year_is_not_written_off_as_a_burst():
    assert quarter(project=np.r_[np.arange(500.0), START + OWN]) > 0.5 * quarter()


def test_a_first_release_fades_by_the_priors():
    alone = forecast(FailureTimes(OWN, AGE), "release").failures(91)
    assert quarter() == approx(alone.estimate, rel=0.05)
    assert 0.2 < alone.estimate / (91 * len(OWN) / AGE) < 0.7


def test_failures_after_the_end_of_observation_are_not_seen():
    later, now = START + AGE + np.arange(1.0, 200), START + AGE
    others = [*earlier(30), START + np.array([20, 25.0]), START + np.linspace(15, 29, 10), np.arange(900.0, 908)]
    peeking = made([*(np.r_[each, later] for each in others), later], np.r_[BACKGROUND, later])
    assert all(each.max() < now for each in others)
    assert peeking.failures([7, 91]).estimate == approx(made(others).failures([7, 91]).estimate)


def test_a_releases_own_record_overrules_the_priors():
    times = np.sort(np.random.default_rng(0).exponential(25, 800))
    own = forecast(FailureTimes(times[times < 80], 80), "release", lineage=Lineage(BACKGROUND, earlier(500), 900))
    assert own.weights["usual_release"] < 0.1 < 0.8 < made().weights["usual_release"]
    assert own.failures(91).lower <= (times >= 80).sum() <= own.failures(91).upper


@pytest.mark.parametrize(
    ("kind", "lineage", "message"),
    [
        ("project", Lineage([1]), "needs kind 'release'"),
        ("release", Lineage([1], [[3, 2, 1]]), "each in order"),
        ("release", Lineage([]), "needs the project's failures"),
    ],
)
def test_bad_input(kind, lineage, message):
    with pytest.raises(DataError, match=message):
        forecast(FailureTimes(OWN, AGE), kind, lineage=lineage)
