"""How often did more failures come than the upper end of the faults left allowed?

Usage: python -m benchmarks.remaining_faults DATA_FOLDER [--models]  (see `benchmarks.cuts`)

The forecast's range is set against the failures that came after each held-out cut. With --models, the selected model's
intervals are judged instead, on every series cut at 20%, 30%, ... 90% of its time, which takes some minutes.
Series end while faults remain, so the true share of misses is at least the one shown.
"""

import math
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cuts import HALVES, all_cuts, read_histories
from benchmarks.release import tracker
from srgm_lib import FailureCounts, FailureData, FailureTimes, fit_all

CUTS = np.arange(2, 10) / 10
MOST_MISSED = 0.1  # a range that starts at 0 leaves its whole tenth above it

Cut = tuple[str, FailureData, int]  # the group, the data until the cut, and the failures of the whole series


def tracker_cuts(folder: Path) -> Iterator[Cut]:
    for _, _, bugs in read_histories(folder):
        versions = bugs.groupby("version").day if "version" in bugs else ()
        large = (days.to_numpy() for name, days in versions if len(days) >= 20 and any(map(str.isdigit, name)))
        releases = [("releases", days - np.floor(days[0])) for days in large]
        for group, times in [("whole trackers", bugs.day.to_numpy()), *releases]:
            for end in np.ceil(CUTS * times[-1]):
                yield group, tracker(times, end).data, len(times)


def classic_cuts(folder: Path) -> Iterator[Cut]:
    for row in pd.read_csv(folder / "index.csv").itertuples():
        log = pd.read_csv(folder / f"{row.data}.csv")
        for end in CUTS * row.observed_until:
            past = log[log.iloc[:, 0] <= end]
            if row.kind == "times":
                yield "classic logs", FailureTimes(past.failure_time, end), row.failures
            else:
                yield "classic logs", FailureCounts(past.period_end, past.failures), row.failures


def outcome(group: str, data: FailureData, failures: int) -> dict[str, object]:
    comparison, row = fit_all(data), {"group": group, "cuts": 1}
    alone = comparison.selected and comparison.selected.remaining_faults
    for name, interval in (("one model", alone), ("stored", comparison.remaining_faults())):
        upper = interval.upper if interval else math.inf
        row |= {f"{name}: bounded": upper < math.inf, f"{name}: passed": failures - data.failures > upper}
    return row


def by_the_forecast(folder: Path) -> Iterator[dict[str, object]]:
    for cut in all_cuts(folder):
        if cut.half == HALVES[1]:
            left, came = cut.forecast().faults_left, len(cut.times) - cut.past.failures
            bounded = {"stored: bounded": left.upper < math.inf, "stored: passed": came > left.upper}
            yield {"group": cut.group, "cuts": 1, **bounded, "middle passed": came > left.estimate}


def main(folder: Path, *, models: bool) -> int:
    rows = by_the_forecast(folder)
    if models:
        rows = (outcome(*cut) for cut in (*tracker_cuts(folder / "histories"), *classic_cuts(folder / "classic")))
    table = pd.DataFrame(rows).groupby("group").sum()
    table.loc["all"] = total = table.sum()
    print(table.to_string())
    return int(total["stored: passed"] > MOST_MISSED * total["stored: bounded"])


if __name__ == "__main__":
    usable = len(sys.argv) > 1 and sys.argv[2:] in ([], ["--models"])
    sys.exit(main(Path(sys.argv[1]), models=len(sys.argv) == 3) if usable else __doc__)
