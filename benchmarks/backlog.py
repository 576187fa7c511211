"""Does the forecast of open failures beat "as many as now", and does its 90% range hold?

Usage: python -m benchmarks.backlog FOLDER

The folder holds a CSV file for each tracker, with the columns `created`, `resolved` and, where known, `resolution`.
Each is cut at 61 dates, as it stood then. An error ratio is the geometric mean, over trackers, of the summed absolute
error divided by the naive rule's. The constants were chosen on every other tracker, in the order of their names.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cuts import read_histories
from srgm_lib import FailureTimes, forecast
from srgm_lib.backlog import Arrivals, Lifecycles, closing_pace, forecast_backlog
from warehouse.exports.fields.vocabulary import DISMISSED
from warehouse.exports.fields.words import fold

HORIZONS = (7, 28, 91)
CUTS = 61
FEWEST_REPORTS = 50


def cases(name: str, first: pd.Timestamp, bugs: pd.DataFrame) -> Iterator[tuple]:
    filed = bugs.day.to_numpy()
    closed = ((pd.to_datetime(bugs.resolved, utc=True) - first) / pd.Timedelta(days=1)).to_numpy()
    dismissed = bugs.get("resolution", pd.Series("", bugs.index)).fillna("").map(fold).isin(DISMISSED).to_numpy()
    for cut in np.linspace(364, filed[-1] - HORIZONS[-1], CUTS).astype(int):
        seen = filed < cut
        if seen.sum() < FEWEST_REPORTS:
            continue
        reports = Lifecycles.seen(filed[seen], closed[seen], cut, dismissed[seen])
        failures = FailureTimes(reports.filed[~reports.dismissed], cut)
        arrivals = Arrivals.of(forecast(failures, "project", new_year=1 - first.day_of_year))
        made = forecast_backlog(reports, closing_pace(reports), arrivals, steady=True)
        for days in HORIZONS:
            actual = ((filed < cut + days) & ~(closed < cut + days)).sum()
            yield name, days, reports.is_open.sum(), actual, *made.at(days)


def report(title: str, scored: pd.DataFrame) -> None:
    print(f"{title}: {', '.join(scored.tracker.unique())}")
    for days, rows in scored.groupby("days"):
        errors = rows[["expected", "now"]].sub(rows.actual, axis=0).abs().groupby(rows.tracker).sum()
        ratios = errors.expected / errors.now
        print(
            f"  {days:2} days: error {np.exp(np.log(ratios).mean()):.2f} of the naive rule's "
            f"({ratios.min():.2f} to {ratios.max():.2f}); "
            f"the range holds {rows.actual.between(rows.lower, rows.upper).mean():.0%} of {len(rows)}"
        )


if __name__ == "__main__":
    scored = pd.DataFrame(
        [case for history in read_histories(Path(sys.argv[1])) for case in cases(*history)],
        columns=["tracker", "days", "now", "actual", "expected", "lower", "upper"],
    )
    names = sorted(scored.tracker.unique())
    report("Chosen on", scored[scored.tracker.isin(names[0::2])])
    report("Held back", scored[scored.tracker.isin(names[1::2])])
