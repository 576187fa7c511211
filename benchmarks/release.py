"""Can the release advice be believed, and what does it cost to work out?

Usage: python -m benchmarks.release DATA_FOLDER  (see `benchmarks.cuts`)
"""

import sys
from datetime import UTC, datetime
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.cuts import HALVES, all_cuts
from srgm_lib import FailureCounts, FailureTimes, Forecast, curve, fit_all, forecast
from srgm_lib.release import ReleasePolicy, advise_release, plan_release
from tasks.analysis.fits import trends
from tasks.analysis.outlook import outlook_tables
from tasks.analysis.series import LONGEST_DAILY_FIT, WHOLE_PROJECT, Series
from tasks.settings.analysis import AnalysisSettings, FitSettings

MOST_COST_RATIO = 3
WEEK_WITHOUT_FAILURE = {"mission_time": 7, "target_reliability": 0.8}
COSTS = {"fix_cost_in_test": 1, "fix_cost_in_field": 10, "test_cost_per_unit": 2}
SOME_DAY = datetime(2020, 2, 1, tzinfo=UTC)
FOLLOW_UP = 28  # days; any longer, and a release would pass by fading after it shipped
TRUTHS = (
    curve("goel_okumoto", a=200, b=0.015),
    curve("delayed_s", a=200, b=0.03),
    curve("log_logistic", a=200, shape=2, scale=55),
    curve("musa_okumoto", a=25, b=1),
    curve("constant_rate", rate=1),
)


def tracker(times: np.ndarray, end: float) -> Series:
    def counted(width: int) -> FailureCounts:
        ends = np.append(np.arange(width, end, width), end)
        return FailureCounts(ends, np.diff(np.searchsorted(times, ends), prepend=0))

    fitted, seen = counted(1 if end <= LONGEST_DAILY_FIT else 7), FailureTimes(times[times < end], end)
    return Series(WHOLE_PROJECT, fitted, seen, counted(1), SOME_DAY)


def advice_for(series: Series, made: Forecast):
    """The models do not change the advice, so one will do."""
    policy = ReleasePolicy(**WEEK_WITHOUT_FAILURE, life_cycle=series.data.end + 3653)
    comparison = fit_all(series.data, "constant_rate")
    return advise_release(comparison, policy, trends=trends(series, FitSettings()), forecast=made), policy


def simulated(truth, end: float, random: np.random.Generator) -> np.ndarray:
    days = np.arange(end)
    return np.repeat(days + 0.5, random.poisson(truth.mean_value(days + 1) - truth.mean_value(days)))


def known_truths() -> pd.DataFrame:
    """How often the range holds the release time of the curve that made the data."""
    random, rows = np.random.default_rng(1), []
    for truth in TRUTHS:
        for end in random.integers(100, 300, 40).astype(float):
            series = tracker(simulated(truth, end, random), end)
            advice, policy = advice_for(series, forecast(series.times, "project"))
            right = plan_release(truth, policy, end).t_release or np.inf
            held = np.nan if advice.earliest is None else float(advice.earliest <= right <= advice.latest)
            rows.append((truth.model, advice.plan is not None and advice.plan.t_release is not None, held))
    return pd.DataFrame(rows, columns=["truth", "gave_a_time", "range_held"]).groupby("truth", sort=False).mean()


def real_outcomes(folder: Path) -> pd.DataFrame:
    """The share of weeks with no failure in the four after the advised time, or after the cut if none was."""

    def quiet_weeks(times: np.ndarray, start: float | None, seen: float) -> float:
        if start is None or start + FOLLOW_UP > seen:
            return np.nan
        return np.mean(np.diff(np.searchsorted(times, start + np.arange(0, FOLLOW_UP + 1, 7))) == 0)

    rows = []
    for cut in all_cuts(folder):
        if cut.half == HALVES[1] and cut.asked:
            advice, _ = advice_for(tracker(cut.times, cut.past.end), cut.forecast())
            release = advice.plan.t_release if advice.plan else None
            late = quiet_weeks(cut.times, advice.latest, cut.seen) if release else np.nan
            quiet = quiet_weeks(cut.times, release or cut.past.end, cut.seen)
            rows.append((cut.asked["kind"], advice.verdict, quiet, late))
    outcomes = pd.DataFrame(rows, columns=["group", "verdict", "quiet", "late"]).groupby(["group", "verdict"])
    return outcomes.agg(cuts=("quiet", "size"), quiet_weeks=("quiet", "mean"), after_late_end=("late", "mean"))


def cost_ratios() -> pd.DataFrame:
    """CPU time of all the forecast and advice rows, over that of the plain fits."""
    random, rows = np.random.default_rng(2), []
    cases = {
        "half a year, growing": (curve("delayed_s", a=550, b=0.025), 182.0),
        "five years, growing": (curve("musa_okumoto", a=170, b=0.01), 1826.0),
        "two years, steady": (curve("constant_rate", rate=0.7), 730.0),
    }
    for name, (truth, end) in cases.items():
        for _ in range(10):
            series, seconds = tracker(simulated(truth, end, random), end), [process_time()]
            comparison = fit_all(series.data)
            seconds.append(process_time())
            for release in (WEEK_WITHOUT_FAILURE | COSTS, None):
                outlook_tables(series, comparison, AnalysisSettings(release=release))
                seconds.append(process_time())
            rows.append((name, *1000 * np.diff(seconds)))
    times = pd.DataFrame(rows, columns=["series", "fits_ms", "with_advice_ms", "without_ms"])
    medians = times.groupby("series", sort=False).median()
    return medians.assign(ratio=medians.with_advice_ms / medians.fits_ms)


def main(folder: Path) -> int:
    with threadpool_limits(1):
        costs = cost_ratios()
        for table in (costs, known_truths(), real_outcomes(folder)):
            print(table.round(2).to_string(), end="\n\n", flush=True)
    return int(costs.ratio.max() > MOST_COST_RATIO)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
