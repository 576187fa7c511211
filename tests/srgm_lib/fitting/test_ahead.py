"""Targets, horizons and waits, with one fit taken as exact."""

import math

import numpy as np
import pytest
from pytest import approx

from srgm_lib import MODEL_NAMES, FailureCounts, fit, reliability
from tests.failure_data import MUSA_T1, simulated_counts, textbook_log, true_curve
from tests.support import needs_data


@pytest.mark.parametrize("model", [name for name in MODEL_NAMES if not name.startswith("effort")])
def test_the_intensity_meets_its_target_at_the_time_given_and_stays_there(model):
    found = fit(model, MUSA_T1)
    target = float(found.intensity(20)) or 1e-9
    time = found.time_to_intensity(target * 1.001)
    if model == "constant_rate":
        assert (time, found.time_to_intensity(target * 0.999)) == (0, math.inf)
    elif model == "flexible_weibull":  # it rises in the end
        assert time == math.inf
    else:
        assert found.intensity(time) == approx(target * 1.001)
        assert found.intensity(time * np.geomspace(1.001, 1e6, 50)).max() < target * 1.001


def test_the_wait_agrees_with_the_reliability_and_the_count():
    found = fit("musa_okumoto", simulated_counts(true_curve("musa_okumoto"), np.random.default_rng(0)))
    first, fifth = found.wait(), found.wait(5)
    assert reliability(found, [first.lower, first.estimate, first.upper], 100) == approx([0.95, 0.5, 0.05])
    assert found.failures([0.999 * fifth.upper, 1.001 * fifth.upper]).lower.tolist() == [4, 5]
    assert found.never(5) == 0


@needs_data
@pytest.mark.parametrize(
    ("model", "time"), [("goel_okumoto", 514.62), ("delayed_s", 305.08), ("constant_rate", math.inf)]
)
def test_when_ntds_reaches_one_failure_in_100_days(model, time):
    assert fit(model, textbook_log("ntds")).time_to_intensity(0.01) == approx(time, abs=0.01)


@needs_data
def test_an_s_shaped_curve_also_passes_the_target_on_its_way_up():
    assert fit("delayed_s", textbook_log("ntds")).intensity(1.08) == approx(0.01, rel=0.005)


@needs_data
def test_the_crow_amsaa_example():
    found = fit("power_law", textbook_log("crow22"))
    assert found.parameters == approx({"alpha": 0.4239, "beta": 0.6142}, abs=1e-4)
    assert (found.mtbf(620), found.time_to_intensity(1 / 100)) == approx((45.88, 4671.1), rel=1e-4)


@needs_data
def test_what_goel_okumoto_expects_of_ntds():
    found = fit("goel_okumoto", textbook_log("ntds"))
    assert (found.parameters["a"], found.remaining_faults.estimate) == approx((33.99, 7.99), abs=0.005)
    assert [found.wait(k).estimate for k in (1, 3, 8)] == approx([15.67, 70.34, 553.5], abs=0.005)
    assert (found.never(8), found.wait(8).upper) == (approx(0.454, abs=5e-4), math.inf)
    coming = found.failures(599)
    assert (coming.estimate, coming.lower, coming.upper) == (approx(7.744, abs=5e-4), 3, 13)


@needs_data
def test_tandem_in_weeks_and_in_hours_of_testing():
    weeks = textbook_log("tandem")
    hours = FailureCounts(weeks.effort.cumsum(), weeks.counts)
    for data, figures in ((weeks, (112.484, 0.109920, -42.852)), (hours, (122.021, 1.71221e-4, -40.798))):
        found = fit("goel_okumoto", data)
        assert (*found.parameters.values(), found.log_likelihood) == approx(figures, rel=3e-5)
    for model, chances in (("power_law", (0.048, 0.112)), ("goel_okumoto", (0.164, 0.269))):
        assert reliability(fit(model, hours), [500, 359], hours.end) == approx(chances, abs=5e-4)
