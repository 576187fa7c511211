import math

import numpy as np
import pytest
from pytest import approx
from scipy.stats import kstest

from srgm_lib import DataError, FailureTimes, fit, prequential
from tests.failure_data import MUSA_T1, counts_of, textbook_log
from tests.support import needs_data


@needs_data
@pytest.mark.parametrize(
    ("model", "best", "distances", "rounded", "helps"),
    [
        ("musa_okumoto", -761.393, (0.0805, 0.0642), (0.48, 0.10, 0.05), False),
        ("littlewood_verrall", -764.868, (0.1437, 0.1099), (0.56, 0.15, 0.09), True),
        ("goel_okumoto", -768.568, (0.1525, 0.1245), (0.42, 0.18, 0.13), True),
        ("jelinski_moranda", -770.211, (0.1768, 0.1206), (0.41, 0.20, 0.12), True),
    ],
)
def test_the_records_on_sys1(model, best, distances, rounded, helps):
    found = prequential(model, textbook_log("sys1"))
    assert (found.start, len(found.u), len(found.recalibrated_u)) == (35, 101, 86)
    assert (found.log_likelihood, found.critical_distance) == approx((best, 0.133), abs=1e-3)
    assert (found.u_distance, found.y_distance) == approx(distances, abs=1e-4)
    raw = kstest(found.u[-86:], "uniform").statistic
    assert (found.mean_u, raw, found.recalibrated_distance) == approx(rounded, abs=0.005)
    assert found.recalibration_helps == helps


@needs_data
def test_a_failure_after_the_last_fault_rules_the_model_out():
    found = prequential("jelinski_moranda", textbook_log("ntds34"), 30)
    assert (found.log_likelihood, found.u[2]) == (-math.inf, 0)


def test_a_constant_rate_predicts_from_the_mean_gap_so_far():
    times = np.array([2.0, 5, 6, 10, 10, 17])
    rates, gaps = np.arange(3, 6) / times[2:5], np.diff(times)[2:]
    found = prequential("constant_rate", FailureTimes(times, 30), 3)
    assert found.u == approx(1 - np.exp(-rates * gaps))
    assert found.log_likelihood == approx((np.log(rates) - rates * gaps).sum())
    assert (found.y[-1], found.recalibrated_distance, found.recalibration_helps) == (1, None, False)


def test_recalibration_shortens_an_optimists_wait_and_is_not_offered_for_a_right_model():
    times = np.random.default_rng(0).exponential(size=150).cumsum()
    assert not prequential("constant_rate", FailureTimes(times)).recalibration_helps
    quickening = FailureTimes(np.sqrt(times))
    record, whole = prequential("constant_rate", quickening), fit("constant_rate", quickening)
    assert record.mean_u < 0.4 and record.recalibration_helps
    assert record.recalibrated_wait(whole) == approx(whole.wait().estimate / 2, rel=0.25)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("goel_okumoto", MUSA_T1, 114), "under the log's 114 failures"),
        (("gamma", MUSA_T1, 3), "cannot be fitted to the first 3 failures: needs at least 4"),
        (("goel_okumoto", counts_of([9, 5, 1])), "needs FailureTimes"),
    ],
)
def test_bad_calls(arguments, message):
    with pytest.raises((DataError, TypeError), match=message):
        prequential(*arguments)
