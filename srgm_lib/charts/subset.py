"""The weekly chart of one sort of failure, such as the severe ones, whose surge the total may hide."""

import numpy as np

from srgm_lib.charts.baseline import learn_baseline, window_sums
from srgm_lib.charts.chart import Chart
from srgm_lib.charts.limits import LeastExcess, upper_limits
from srgm_lib.charts.rate import RateChart
from srgm_lib.charts.rise import WEEK
from srgm_lib.data import Floats

EXCESS = LeastExcess(failures=4.5, deviations=3.6, tail=0.035)  # less than of all failures: each matters more
OTHERS_PRIOR = 5  # failures added above and below, so that a few others are not taken for a surge of everything


def subset_chart(counts: Floats, rate: RateChart, *, sensitivity: float = 1.0) -> Chart:
    """`counts` are the daily failures of that sort, and `rate` is the chart of all failures, whose points it shares.

    When the other failures are up too, as many more of this sort are expected: that is the rate chart's news.
    """
    assert rate.baseline is not None
    baseline = learn_baseline(counts, np.arange(len(counts) + 1.0), WEEK)
    last = rate.points - 1
    taught = np.minimum(last - WEEK, max(last[0] + rate.complete.sum() - 1, last[0] - WEEK))
    values, usual = window_sums(counts, WEEK)[last], baseline.level[taught] * WEEK
    usual_others = np.maximum(rate.baseline.level[taught] * WEEK - usual, 0)
    mean = usual * np.maximum((rate.values - values + OTHERS_PRIOR) / (usual_others + OTHERS_PRIOR), 1)
    ucl = upper_limits(mean, baseline.dispersion[taught], EXCESS, sensitivity)
    return Chart(
        points=rate.points,
        starts=(rate.points - WEEK).astype(float),
        ends=rate.ends,
        complete=rate.complete,
        failures=values.astype(np.int64),
        values=values,
        lcl=np.zeros(len(last)),
        cl=mean,
        ucl=ucl,
        surges=values > ucl,
        lulls=np.zeros(len(last), bool),
    )
