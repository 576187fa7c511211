"""The chart of recent failures against limits predicted from earlier periods alone.

No later period changes a point, so the chart of a whole history is also what each night of it would have shown.
Lengths are in windows, which for tracker data are weeks.
"""

from dataclasses import dataclass

import numpy as np

from srgm_lib.charts.baseline import WARM_UP, Baseline, learn_baseline, period_edges, window_sums
from srgm_lib.charts.chart import Chart, Flags, Integers, check_sensitivity
from srgm_lib.charts.limits import CERTAIN_TAIL, LeastExcess, chances, lower_limits, margin, upper_limits
from srgm_lib.data import FailureCounts, FailureTimes, Floats

# Fewer than 6 are one person's afternoon. Under 3.7 deviations, chance alone alerts at about four failures a week.
# The tail keeps the chart's level of 5% on erratic counts.
SURGE_EXCESS = LeastExcess(failures=5.5, deviations=3.7, tail=0.015)
GROSS_COUNT, GROSS_RATIO, GROSS_PAST = 20, 5, 13  # so many, at this many times the mean of the last 13, have no excuse
SITTING = 1 / 168  # failures closer than this, an hour of a week, were filed in one sitting
SITTING_OF_GAP = 0.05  # but on a busy project they must also be this much closer than usual
SITTINGS_NEEDED = 0.85  # the share of a surge's least count that must remain when each sitting counts once
LULL_TAIL = 0.00005


@dataclass(frozen=True)
class Silence:
    """The time since the last period with a failure."""

    start: float
    limit: float  # a longer silence is a lull
    rate: float  # failures expected per unit of time when it began


@dataclass(frozen=True, eq=False)
class RateChart(Chart):
    """A rate chart. Where a silence is a lull, its points cover all of it, not one window."""

    batches: Flags  # narrow surges that a few sittings explain, as when someone files a backlog
    silence: Silence | None  # None while the data are too short to tell
    baseline: Baseline | None = None  # likewise


def rate_chart(
    data: FailureCounts,
    *,
    window: int = 1,
    partial: bool = False,
    times: FailureTimes | None = None,
    sensitivity: float = 1.0,
    settled: float | None = None,
) -> RateChart:
    """Chart the failures of each `window` periods in a row: 7 for daily counts.

    With `partial` the last period is not over. It is held to the upper limit of a whole one, and to no lower limit.
    The same goes for the periods after the time `settled`, whose failures are not all known yet.
    `times` are the same failures on a finer clock, which tells a batch from a surge better than their counts can.
    At most 1 point in 20 of a steady series is a breach, while its variance is at most 5 times its mean.
    `sensitivity` multiplies the chance of a false breach.
    """
    check_sensitivity(sensitivity)
    if window < 1:
        raise ValueError(f"window must be at least 1, not {window}")
    if times is not None and times.failures != data.failures:
        raise ValueError(f"times has {times.failures} failures, but data has {data.failures}")
    counts, edges = data.counts, period_edges(data, partial)
    last = np.arange((WARM_UP + 1) * window - 1, len(counts))  # the last period of each point
    if not len(last):
        none, no = np.empty(0), np.empty(0, bool)
        return RateChart(last, none, none, no, last, none, none, none, none, no, no, no, None)
    baseline, final = learn_baseline(counts, edges, window), len(counts) - partial  # so many periods will not change
    if settled is not None:
        final = min(final, int(data.period_ends.searchsorted(settled, "right")))
    first_taught = WARM_UP * window - 1
    taught = np.minimum(last - window, max(final - 1, first_taught))  # the last period behind each point's limits
    starts, ends, complete = edges[last - window + 1], data.period_ends[last], last < final
    values, spans = window_sums(counts, window)[last], edges[last + 1] - starts
    level, spread, lull_tail = baseline.level[taught], baseline.dispersion[taught], LULL_TAIL * sensitivity
    mean, gross = level * spans, _gross_limits(counts, edges, taught, spans, window, sensitivity)
    ucl = np.minimum(upper_limits(mean, spread, SURGE_EXCESS, sensitivity), np.maximum(gross, np.ceil(mean)))
    lcl = np.where(complete, lower_limits(mean, spread, lull_tail), 0)
    cl, surges, batches = level * (ends - starts), values > ucl, np.zeros(len(last), bool)
    if window > 1:
        over = np.flatnonzero(surges & (values <= gross))
        narrow = over[chances(values[over], mean[over], spread[over]) > CERTAIN_TAIL * sensitivity]
        sittings = _sittings(counts, times, last[narrow], window, spans[narrow], mean[narrow])
        batches[narrow] = sittings < SITTINGS_NEEDED * (ucl[narrow] + 0.5)

    # A small project's lower limit is 0, so there only the length of a silence can tell.
    failed = np.maximum.accumulate(np.where(counts > 0, np.arange(len(counts)), 0))[last]
    before = np.maximum(np.minimum(failed, final) - 1, first_taught)
    since, rate, spread = edges[failed + 1], baseline.level[before], baseline.dispersion[before]
    longest = -np.log(lull_tail) * (spread - 1) / np.log(spread) / rate  # from P(0) = dispersion^(−mean/(dispersion−1))
    longest[counts[failed] == 0] = np.inf  # nothing has failed yet
    silent = (edges[np.minimum(last + 1, final)] - since > longest) & (since < starts) & (lcl == 0) & (values == 0)
    starts[silent], cl[silent] = since[silent], (rate * (ends - since))[silent]
    lcl[silent] = np.maximum(lower_limits(cl[silent], spread[silent], lull_tail), 1)
    ucl[silent] = upper_limits(cl[silent], spread[silent], SURGE_EXCESS, sensitivity)

    return RateChart(
        points=last + 1,
        starts=starts,
        ends=ends,
        complete=complete,
        failures=values.astype(np.int64),
        values=values,
        lcl=lcl,
        cl=cl,
        ucl=ucl,
        surges=surges,
        lulls=values < lcl,
        batches=batches,
        silence=Silence(float(since[-1]), float(longest[-1]), float(rate[-1])),
        baseline=baseline,
    )


def _gross_limits(
    counts: Floats, edges: Floats, taught: Integers, spans: Floats, window: int, sensitivity: float
) -> Floats:
    """Past these a count is a surge, however erratic the project has been and however its issues were filed."""
    totals, first = np.append(0, counts.cumsum()), np.maximum(taught + 1 - GROSS_PAST * window, 0)
    usual = (totals[taught + 1] - totals[first]) / (edges[taught + 1] - edges[first]) * spans
    least = np.maximum(GROSS_COUNT, GROSS_RATIO * usual)
    limits: Floats = np.ceil(usual + (least - usual) * margin(sensitivity) - 1e-9) - 1
    return limits


def _sittings(
    counts: Floats, times: FailureTimes | None, last: Integers, window: int, span: Floats, mean: Floats
) -> Floats:
    """Each window's failures, with those filed together counted once. Counts alone show only a busiest period."""
    windows = np.sort(counts[last[:, None] - np.arange(window)])
    totals: Floats = windows.sum(axis=1)
    if times is None:
        totals -= windows[:, -1] - windows[:, -2]
        return totals
    stops, apart = counts.cumsum()[last], span * np.minimum(SITTING, SITTING_OF_GAP / mean)
    filed = (times.times[int(stop - total) : int(stop)] for stop, total in zip(stops, totals, strict=True))
    return np.array([1.0 + np.count_nonzero(np.diff(each) > gap) for each, gap in zip(filed, apart, strict=True)])
